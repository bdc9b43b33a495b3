import numpy as np
import pytest

import tcgenes


def test_values_are_the_truth_plus_noise():
    adata = tcgenes.simulate(2000, [0, 1, 5], 4, responding=0.2, noise=0.3, noise_df=np.inf)
    assert adata.obs["time"].tolist() == [0] * 4 + [1] * 4 + [5] * 4
    assert adata.var["responds"].sum() == 400
    np.testing.assert_array_equal(adata.layers["truth"].any(axis=0), adata.var["responds"])
    assert (adata.X - adata.layers["truth"]).std() == pytest.approx(0.3, rel=0.02)


def test_the_seed_decides():
    first, again, other = (tcgenes.simulate(50, seed=seed).X for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "options",
    [{"n_genes": 0}, {"times": [0]}, {"shapes": "x"}, {"missing": 2}, {"groups": "ab"}],
)
def test_bad_options(options):
    with pytest.raises(tcgenes.InputError):
        tcgenes.simulate(**options)
