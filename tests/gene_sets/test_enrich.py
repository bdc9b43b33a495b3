import gzip

import numpy as np
import pandas as pd
import pytest
from helpers import read_dataset
from scipy import stats

import tcgenes
from tcgenes import InputError
from tcgenes.cli import main
from tcgenes.export.workbook import write_workbook
from tcgenes.gene_sets.statistics.membership import members_of
from tcgenes.gene_sets.statistics.ranks import RankTest, added_variance

DESIGNS = {
    "series": ({}, {}),
    "no replicates": ({"times": 16, "replicates": 1}, {}),
    "patients": (
        {"groups": ["a", "b"], "times": 4, "replicates": 6, "subject_sd": 0.3, "missing": 0.03},
        {"group": "group", "subject": "subject"},
    ),
    "contrast": ({"groups": ["c", "a", "b"], "times": 4}, {"group": "group", "contrast": "b - a"}),
}  # fmt: skip


def planted(name="series"):
    """A hundred sets of 25 genes that share noise. The first three respond, weakly."""
    simulated, design = DESIGNS[name]
    adata = tcgenes.simulate(3000, responding=0, values="intensities", **simulated)
    rng, obs = np.random.default_rng(1), adata.obs
    units = pd.factorize(obs.get("subject", obs.index))[0]
    adata.X[:, :2500] += np.repeat(rng.normal(0, 0.08, (units.max() + 1, 100))[units], 25, axis=1)
    u = (obs["time"] / obs["time"].max()).to_numpy()
    treated = np.asarray(obs.get("group", "b") == "b")
    adata.X[:, :25] += (0.7 * (u > 0.2) * treated)[:, None]
    adata.X[:, 25:50] -= (0.7 * (u > 0.7) * treated)[:, None]
    adata.X[:, 50:75] += np.outer(u * treated, np.resize([0.9, -0.9], 25))
    names = ["early", "late", "both", *(f"quiet {i}" for i in range(97))]
    sets = {name: list(adata.var_names[25 * i : 25 * i + 25]) for i, name in enumerate(names)}
    return adata, design, sets


@pytest.mark.parametrize("name", DESIGNS)
def test_sets_that_respond_are_found_and_those_that_share_noise_are_not(name):
    adata, design, sets = planted(name)
    table = tcgenes.detect(adata, **design).enrich(sets).set_index("set")
    called = set(table.index[table["qvalue"] <= 0.05])
    assert {"early", "late", "both"} <= called
    assert len(called) <= 4
    assert table["pvalue"].is_monotonic_increasing
    assert table.loc[["early", "late"], "direction"].tolist() == [1, -1]
    assert table.loc[["early", "late", "both"], "both_ways"].tolist() == [False, False, True]
    assert set(table.loc["early", "leading_genes"]) <= set(sets["early"])


def test_random_sets_have_uniform_pvalues_where_many_genes_respond():
    result, rng = tcgenes.detect(tcgenes.simulate(3000, responding=0.4)), np.random.default_rng(0)
    sets = {
        i: rng.choice(result.table.index, rng.integers(8, 150), replace=False) for i in range(800)
    }
    for by in ("response", "time"):
        assert stats.kstest(result.enrich(sets, by=by)["pvalue"], "uniform").statistic < 0.05


@pytest.mark.parametrize("shared", [0, 1])
def test_places_give_honest_pvalues_to_sets_that_share_noise(shared):
    rng, sets = np.random.default_rng(0), np.arange(40_000).reshape(-1, 20)
    z = rng.normal(size=(16, sets.size)) + shared * rng.normal(size=(16, len(sets))).repeat(20, 1)
    places = RankTest.of(
        -np.sum(z[:4] ** 2, axis=0) / np.sum(z**2, axis=0), z[8:], np.zeros(sets.size, int)
    )
    members = members_of(list(sets), sets.size)
    likely = places.likely(members)
    pvalues = places.pvalues(members, added_variance(likely) * likely)
    assert 0.02 < (pvalues < 0.05).mean() < 0.09
    assert (pvalues < 0.001).mean() < 0.004


def test_by_time_gives_the_order_of_events_and_so_does_the_plot():
    adata, _, sets = planted()
    result = tcgenes.detect(adata)
    first = result.enrich(sets, by="time").query("qvalue <= 0.05").groupby("set")["time"].min()
    assert (first["early"], first["late"]) == (4, 10)
    rows = tcgenes.pl.enrichment(result, ["late", "early"]).get_yticklabels()
    assert [row.get_text() for row in rows] == ["early", "late"]
    ax = tcgenes.pl.enrichment(result, "early")
    assert ax.lines[25].get_ydata()[-1] == pytest.approx(0.7, abs=0.2)


def test_by_pattern_is_fishers_test():
    adata, _, sets = planted()
    result = tcgenes.detect(adata)
    row = result.enrich(sets, by="pattern").iloc[0]
    own = result.clusters().query("cluster == @row.pattern").index
    counts = pd.crosstab(adata.var_names.isin(own), adata.var_names.isin(sets[row["set"]]))
    assert row["pvalue"] == pytest.approx(stats.fisher_exact(counts, "greater").pvalue)


def test_probes_count_once_and_like_sets_share_a_head():
    adata, _, _ = planted()
    adata.var["position"], adata.var["Symbol"] = range(3000), [f"Sy{i // 2}" for i in range(3000)]
    sets = {f"s{i}": [f"SY{j}" for j in range(12 * i, 12 * i + 12)] for i in range(60)}
    result = tcgenes.detect(adata)
    table = result.enrich(sets | {"twin": [*sets["s0"][1:], "nothing"]}).set_index("set")
    assert table.loc[["s0", "twin"], "n_genes"].tolist() == [12, 11]
    assert table.loc["s0", "head"] == table.loc["twin", "head"] != table.loc["s2", "head"]
    assert "720 of the gene sets' 721 genes matched the annotation 'Symbol'" in " ".join(
        repr(result).split()
    )


def test_sets_of_another_kind_show_both_sides(result):
    with pytest.raises(InputError, match=r"such as 'TP53'.*the result has 'gene"):
        result.enrich({"a": ["TP53", "MYC"]})
    with pytest.raises(InputError, match="no gene sets yet"):
        result.enrich()


@pytest.mark.parametrize("way", ["gmt.gz", "csv", "xlsx"])
def test_gmt_files_as_they_are_saved_reach_every_output(tmp_path, monkeypatch, way):
    monkeypatch.chdir(tmp_path)
    adata, _, sets = planted()
    sets["=1,3-beta; x"] = sets.pop("early")[:20]
    rows = pd.DataFrame([pd.Series([name, "", *genes]) for name, genes in sets.items()])
    if way == "gmt.gz":
        text = rows.to_csv(sep="\t", header=False, index=False)
        (tmp_path / "sets.gmt.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    elif way == "csv":
        rows.to_csv("sets.csv", sep=";", header=False, index=False)
    else:
        write_workbook(
            {"sets": rows.iloc[1:].set_axis(rows.iloc[0].fillna(""), axis=1)},
            tmp_path / "sets.xlsx",
        )
    adata.write_h5ad("in.h5ad")
    flags = f"--gene-sets sets.{way} -o out.h5ad -o out.xlsx --enrichment sets_out.csv"
    assert main(["detect", "in.h5ad", *flags.split()]) == 0
    expected, loaded = tcgenes.detect(adata), tcgenes.load("out.h5ad")
    pd.testing.assert_frame_equal(loaded.enrich(), expected.enrich(sets), check_dtype=False)
    pd.testing.assert_frame_equal(loaded.enrich(by="time"), expected.enrich(by="time"))
    assert (
        "=1,3-beta; x" in pd.read_excel("out.xlsx", "gene sets", engine="openpyxl")["set"].tolist()
    )
    assert "'=1,3-beta; x" in pd.read_csv("sets_out.csv")["set"].tolist()


def test_yeast(shared):
    sets = shared / "genesets" / "yeast_goslim.derived.gmt.gz"
    cycle = tcgenes.detect(read_dataset(shared, "spellman_alpha")).enrich(sets).set_index("set")
    assert cycle.loc["DNA replication (GO:0006260)", "qvalue"] <= 0.05
    heat = tcgenes.detect(read_dataset(shared, "gasch_stress"), subset={"group": "heat1"})
    table = heat.enrich(sets).set_index("set")
    rows = table.loc[["ribosome biogenesis (GO:0042254)", "protein folding (GO:0006457)"]]
    assert (rows["qvalue"] <= 0.05).all()
    assert rows["direction"].tolist() == [-1, 1]


def test_the_ranks_of_an_earlier_analysis_are_no_entrez_ids(adata):
    tcgenes.detect(adata)
    with pytest.raises(tcgenes.InputError, match="Only 0 of the 20 genes"):
        tcgenes.detect(adata).enrich({"by Entrez id": range(1, 21)})
