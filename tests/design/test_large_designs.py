"""Many subjects and many groups get the answers that the plain way gives."""

import numpy as np
import pytest
from helpers import quietly

import tcgenes
from tcgenes.design import subject_blocks

ARMS = {"groups": ["control", "drug"]}
CASES = {  # the arguments of simulate, and of detect
    "one series": ({"values": "intensities"}, {}),
    "log ratios, whose level is tested": ({"values": "ratios"}, {"baseline": "zero"}),
    "two arms": (ARMS, {"group": "group"}),
    "two arms, by shape": (ARMS, {"group": "group", "baseline": "flat"}),
    "counts": ({"values": "counts"}, {}),
    "missing values": ({"missing": 0.05}, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_blocks_agree_with_dense_maps(name, monkeypatch):
    made, asked = CASES[name]
    adata = tcgenes.simulate(300, 4, 12, subject_sd=0.4, effect=0.5, **made)
    adata = adata[np.random.default_rng(0).random(adata.n_obs) > 0.12].copy()  # missed visits
    results = []
    for least in (1000, 1):
        monkeypatch.setattr(subject_blocks, "LEAST_SUBJECTS", least)
        results.append(quietly(tcgenes.detect, adata, subject="subject", **asked))
        assert results[-1].analysis.fitted().design.plan.subjects.blocks.many == (least == 1)
    dense, sparse = (result.analysis.fitted().design for result in results)
    assert (dense.d, dense.k) == (sparse.d, sparse.k)
    rows = sparse.orthonormal.dense
    np.testing.assert_allclose(rows @ rows.T, np.eye(sparse.d), atol=1e-9)
    np.testing.assert_allclose(rows.T @ rows, sparse.projection.dense, atol=1e-9)
    np.testing.assert_allclose(sparse.rotation @ sparse.plan.nuisance, 0, atol=1e-9)
    np.testing.assert_allclose(sparse.rotation.gram.dense, dense.rotation.gram.dense, atol=0.03)
    one, other = (result.table["score"][adata.var_names] for result in results)
    assert one.corr(other) > 0.995
    assert len(set(results[0].genes) ^ set(results[1].genes)) <= 2


def test_pvalues_are_uniform_with_many_subjects():
    adata = tcgenes.simulate(3000, 3, 40, responding=0, subject_sd=0.5, **ARMS)
    result = tcgenes.detect(adata, subject="subject", group="group")
    assert result.analysis.fitted().design.plan.subjects.blocks.many
    assert np.mean(result.table["pvalue"] < 0.05) == pytest.approx(0.05, abs=0.015)
    assert not result.genes


def test_each_of_many_groups_is_ranked_as_in_a_study_of_its_own():
    adata = tcgenes.simulate(400, 6, 3, groups=["control", *"abcde"])
    table = tcgenes.detect(adata, group="group").by_group().query("group == 'c'").set_index("gene")
    alone = tcgenes.detect(adata, group="group", subset={"group": ["control", "c"]})
    assert np.corrcoef(table["score"][alone.table.index], alone.table["score"])[0, 1] > 0.995
    assert len(set(table.index[table["selected"]]) ^ set(alone.genes)) <= 1


def test_a_group_that_cannot_be_compared_alone_spares_the_others():
    adata = tcgenes.simulate(300, 8, 2, groups=["control", "drug", "late"])
    times = np.unique(adata.obs["time"])
    step, group = np.searchsorted(times, adata.obs["time"]), adata.obs["group"]
    adata = adata[np.where(group == "late", step >= 4, step < 4)].copy()
    result = quietly(tcgenes.detect, adata, group="group", contrast="drug - control")
    with pytest.warns(tcgenes.TcgenesWarning, match="'late' alone cannot be compared"):
        table = result.by_group().groupby("group")
    assert table["pvalue"].count().to_dict() == {"drug": 300, "late": 0}
    assert table["selected"].sum().to_dict() == {"drug": len(result.genes), "late": 0}
