import numpy as np
import pytest
from helpers import time_means

import tcgenes


def test_by_time_gives_the_plain_fold_change_beside_the_models(adata, result):
    table = result.by_time()
    observed = table.pivot(index="gene", columns="time", values="observed")
    means = time_means(adata, observed.index)
    np.testing.assert_allclose(observed, means.sub(means[0], axis=0), atol=1e-9)
    later = result.by_time(result.genes, start=4).query("time != 4")
    truth = time_means(adata, result.genes, "truth")
    truth = truth.sub(truth[4], axis=0).drop(columns=4).to_numpy().ravel()
    assert np.mean((later["lower"] <= truth) & (truth <= later["upper"])) > 0.9
    with pytest.raises(tcgenes.InputError, match="start=5 is no sampled time"):
        result.by_time(start=5)


def test_by_group_needs_groups(result):
    with pytest.raises(tcgenes.InputError, match="Pass group"):
        result.by_group()


def test_rhythms_in_groups_have_intervals_that_cover_the_truth():
    adata = tcgenes.simulate(
        1500, np.arange(0, 48, 4), 2, groups=["a", "b"], responding=0, values="intensities"
    )
    b, time = (adata.obs["group"] == "b").to_numpy(), adata.obs["time"].to_numpy()
    adata.X[:, :300] += ((1 - 0.4 * b) * np.cos((time - 22 - 4 * b) * np.pi / 12))[:, None]
    result = tcgenes.detect(adata, group="group", basis=tcgenes.Fourier(24))
    table = result.rhythms(adata.var_names[:300]).query("group == 'b'")
    expected = {"amplitude": 0.6, "phase": 2, "amplitude_difference": -0.4, "phase_difference": 4}
    for name, truth in expected.items():
        covered = (table[f"{name}_lower"] <= truth) & (truth <= table[f"{name}_upper"])
        assert 0.9 <= covered.mean() <= 0.99
