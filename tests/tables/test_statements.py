"""What is said of each time, kind and gene set is no more than the data show."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from helpers import quietly

import tcgenes

RNG = np.random.default_rng
FIRST = [str(gene) for gene in range(100)]


def planted(*curves, times=(0, 3, 8, 20, 40, 70), replicates=3):
    """The first 100 of 1,000 genes have one curve in each group, each at a size of its own."""
    rng, step = RNG(1), np.repeat(np.arange(len(times)), replicates)
    values = rng.normal(8, 1.5, 1000) + rng.normal(0, 0.25, (len(curves) * len(step), 1000))
    values[:, :100] += np.outer(np.array(curves)[:, step], rng.uniform(0.8, 1.5, 100))
    obs = pd.DataFrame({"time": np.tile(np.array(times)[step], len(curves))})
    if curves[1:]:
        obs["group"] = np.repeat(["control", "cold", "heat"][: len(curves)], len(step))
    return AnnData(values, obs=obs.rename(index=str))


def kinds(*curves, **options):
    result = quietly(tcgenes.detect, planted(*curves), group="group", **options)
    return result.differences(FIRST)["kind"]


def test_a_late_response_is_not_called_before_it_starts():
    table = tcgenes.detect(planted([0] * 6, [0, 0, 0, 0.5, 1.2, 1.5]), group="group").by_time()
    calls = table[table["call"] != 0]
    assert (calls["time"] <= 8).sum() <= 3
    assert (calls["time"] == 70).sum() >= 95
    assert (calls["call"] * calls["observed"] > 0).all()
    assert (calls["lfsr"] < 0.5).all()
    assert ((table["lower"] * table["upper"] > 0) == (table["call"] != 0)).all()


def test_no_reads_at_two_times_give_no_call_between_them():
    adata = tcgenes.simulate(600, 4, 3, values="counts")
    adata.X[:, :10] = 400 * (adata.obs[["time"]].to_numpy() == 3)
    adata.X[:3] = RNG(0).binomial(adata.X[:3].astype(int), 0.2)
    table = quietly(tcgenes.detect, adata).by_time(adata.var_names[:10])
    assert table["call"].tolist() == [0, 0, 0, 1] * 10


def test_a_level_must_hold_at_every_time():
    assert (kinds([0] * 6, [0, 0.5, 0.6, 0.6, 0.6, 0.6]) == "level").mean() < 0.1
    assert (kinds([0, 1, 2, 2, 1, 0], [1, 2, 3, 3, 2, 1]) == "level").mean() > 0.85


def test_an_opposite_start_is_another_shape():
    found = kinds([0, 1, 1.3, 1.6, 1.6, 1.7], [0, -1.3, -1.1, -0.2, 1.3, 2.2])
    assert (found == "shape").mean() > 0.9


@pytest.mark.parametrize("option", [{"min_effect": 1.5}, {"threshold": 1}, {"fdr": 1e-4}])
def test_filters_change_no_kind(option):
    curves = [0, 0.3, 0.6, 0.6, 0.3, 0], [0, 0.8, 1.6, 1.6, 0.8, 0]
    assert kinds(*curves, **option).equals(kinds(*curves))


def test_an_onset_within_one_step_may_be_anywhere_in_it():
    table = tcgenes.detect(planted([0, 2, 2, 2], times=(0, 6, 12, 24))).dynamics(FIRST)
    assert (table["onset_time_lower"] <= 1).all()
    assert (table["onset_time_upper"] >= 5).all()
    assert (table["onset_time"] % 1 == 0).all()


def test_few_times_or_one_spike_show_no_rhythm():
    zigzag = tcgenes.detect(planted([0, 2, 0, 2, 0, 2])).dynamics(FIRST)
    assert not (zigzag["kind"] == "rhythmic").any()
    day, hours = tcgenes.Fourier(period=24), np.arange(0, 24, 4)
    for curve, kind in (([0, 0, 2, 0, 0, 0], "transient"), (np.cos(hours / 4), "rhythmic")):
        table = tcgenes.detect(planted(curve, times=hours), basis=day).dynamics(FIRST)
        assert (table["kind"] == kind).mean() > 0.9


def test_the_words_follow_from_the_kind_and_the_extremes():
    result = tcgenes.detect(planted([0, 1.5, 0.5, -1, -2.5, -1]))
    assert result.table.loc[FIRST, ["max_time", "min_time"]].median().tolist() == [3, 40]
    words = result.clusters()["description"]
    reversing = result.dynamics().set_index("gene")["kind"] == "reversing"
    assert words.str.startswith("reverses").equals(reversing[words.index].rename("description"))
    assert words.mode()[0] == "reverses: most up at 3, most down at 40"


@pytest.mark.parametrize(("share", "absent"), [(0, True), (0.6, False)])
def test_a_response_is_absent_only_under_a_third_of_the_largest(share, absent):
    rise = np.array([0, 1, 2, 2, 2, 2])
    result = tcgenes.detect(planted(0 * rise, rise, share * rise), group="group")
    heat = result.by_group().query("group == 'heat'").set_index("gene")["absent"][FIRST]
    assert ((heat > 0.5) == absent).mean() > 0.9


def test_rhythms_has_the_genes_that_cycle_alike():
    hours = np.arange(0, 24, 4)
    adata = planted(*[np.cos(hours * np.pi / 12)] * 2, times=hours)
    result = tcgenes.detect(adata, group="group", basis=tcgenes.Fourier(period=24))
    assert len(result.genes) < 5
    assert len({*FIRST} & {*result.rhythms()["gene"]}) > 95


def test_every_table_of_genes_has_the_symbol():
    adata = planted([0] * 6, [0, 1, 2, 2, 1, 0])
    adata.var["gene_symbol"] = "S" + adata.var_names
    result = tcgenes.detect(adata, group="group")
    names = "curves by_time by_group within_groups dynamics differences clusters shortlist"
    for table in (result.table, *(getattr(result, name)() for name in names.split())):
        rows = table.reset_index()
        assert rows["symbol"].tolist() == ("S" + rows["gene"]).tolist()


@pytest.fixture(scope="module")
def by_expression():
    """Only well-expressed genes respond, most of them upward. The sets are such genes, by lot."""
    adata, rng = tcgenes.simulate(3000, 5, 3, responding=0, values="intensities"), RNG(0)
    high = np.flatnonzero((level := adata.X.mean(axis=0)) > np.median(level))
    moving = rng.choice(high, 600, replace=False)
    adata.X[:, moving] += (adata.obs[["time"]].to_numpy() - 2) / 3 * rng.normal(1, 0.7, 600)
    sets = {f"set{k}": adata.var_names[rng.choice(high, 100, replace=False)] for k in range(40)}
    return tcgenes.detect(adata, normalize="none"), sets


@pytest.mark.parametrize("by", ["response", "time", "pattern", "dynamics"])
def test_being_well_expressed_is_no_process(by_expression, by):
    result, sets = by_expression
    assert result.enrich(sets, by=by).query("qvalue <= 0.05")["set"].nunique() <= 2


def test_nor_is_it_a_regulator(by_expression):
    result, sets = by_expression
    table = result.activities({name: dict.fromkeys(genes, 1) for name, genes in sets.items()})
    assert (table["qvalue"] <= 0.05).sum() <= 2


def test_a_doubt_is_a_record_that_is_saved(tmp_path):
    adata = planted([0, 1, 2, 2, 1, 0])
    adata.X[1] = adata.X[0]
    quietly(tcgenes.detect, adata).save(tmp_path / "result.h5ad")
    result = tcgenes.load(tmp_path / "result.h5ad")
    (doubt,) = (doubt for doubt in result.verdict.doubts if doubt.cause == "copy")
    assert doubt.samples == ["1"]
    assert doubt.remedy == "Leave it out with exclude=['1'] (--exclude 1)."
    assert doubt in result.warnings
