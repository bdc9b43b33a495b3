"""Kinds of response and of difference, on simulations with known truth."""

import anndata
import numpy as np
import pandas as pd
import pytest
from helpers import quietly, read_dataset

import tcgenes
from tcgenes import pl
from tcgenes.cli import main
from tcgenes.tables.kinds import differences

TIMES, EACH, GENES = np.repeat(np.arange(12.0), 3), 40, 1200


def pulse(t):
    return np.exp(-(((t - 5.3) / 1.3) ** 2) / 2)


def step(t):
    return 1 / (1 + np.exp(-1.5 * (t - 4.4)))


def planted(curves, **obs):
    rng = np.random.default_rng(0)
    values = rng.normal(0, 0.25, (len(obs["time"]), GENES)) + rng.normal(8, 1, GENES)
    signal = np.repeat(np.column_stack(list(curves.values())), EACH, axis=1)
    values[:, : signal.shape[1]] += signal * rng.choice([-2, 2], signal.shape[1])
    truth = pd.Series(np.repeat(list(curves), EACH)).rename(index=str)
    return anndata.AnnData(values, obs=pd.DataFrame(obs).rename(index=str)), truth


def covered(table, column, truth):
    return ((table[f"{column}_lower"] <= truth) & (truth <= table[f"{column}_upper"])).mean()


def two_groups():
    base = pulse(TIMES)
    pairs = {
        "level": (base, base + 0.8), "gained": (0 * base, base), "lost": (base, 0 * base),
        "stronger": (base, 2 * base), "weaker": (2 * base, base),
        "earlier": (base, pulse(TIMES + 2)), "later": (base, pulse(TIMES - 2)),
        "shape": (base, step(TIMES)), "alike": (base, base),
    }  # fmt: skip
    group = np.repeat(["control", "treated"], len(TIMES))
    curves = {kind: np.concatenate(pair) for kind, pair in pairs.items()}
    return planted(curves, time=np.tile(TIMES, 2), group=group)


@pytest.fixture(scope="module")
def compared():
    adata, truth = two_groups()
    return tcgenes.detect(adata, group="group", time_unit="h"), truth


def test_dynamics():
    curves = {"transient": pulse(TIMES), "sustained": step(TIMES), "rhythmic": np.cos(1.2 * TIMES)}
    adata, truth = planted(curves | {"reversing": pulse(TIMES + 2) - step(TIMES - 3)}, time=TIMES)
    table = tcgenes.detect(adata).dynamics().set_index("gene").reindex(truth.index)
    assert (table["kind"] == truth).groupby(truth).mean().min() > 0.85
    assert covered(table[truth == "transient"], "peak_time", 5.3) > 0.85
    assert covered(table[truth == "sustained"], "onset_time", 4.4) > 0.85
    assert covered(table[truth == "sustained"], "effect", 2) > 0.8


@pytest.mark.parametrize("trouble", ["none", "subjects", "covariate", "counts", "gaps"])
def test_differences(trouble):
    (adata, truth), rng, design = two_groups(), np.random.default_rng(1), {}
    if trouble == "subjects":
        adata.obs["id"] = codes = np.arange(72) % 3 + 3 * (np.arange(72) >= 36)
        adata.X += rng.normal(0, 0.25, (6, GENES))[codes]
        design = {"subject": "id"}
    elif trouble == "covariate":
        adata.obs["age"] = rng.normal(size=72)
        adata.X += np.outer(adata.obs["age"], rng.normal(size=GENES))
        design = {"covariates": "age"}
    elif trouble == "counts":
        adata.X = 1.0 * rng.poisson(2**adata.X * rng.uniform(0.5, 2, (72, 1)))
    elif trouble == "gaps":
        adata.X[rng.random(adata.shape) < 0.1] = np.nan
    result = quietly(tcgenes.detect, adata, group="group", **design)
    table = result.differences(truth.index).set_index("gene")
    right = (table["kind"] == truth.replace("alike", "unclear")).groupby(truth).mean()
    assert right.min() >= 0.7
    assert right["alike"] == 1
    assert covered(table[truth == "later"], "delay", 2) > 0.85
    assert covered(table[truth == "weaker"], "ratio", 0.5) > 0.85
    assert covered(table[truth == "alike"], "level", 0) > 0.85


def test_a_genes_answer_does_not_depend_on_the_others_asked_for(compared):
    result = compared[0]
    whole = result.differences().set_index("gene")
    one = result.differences(result.genes[7]).set_index("gene")
    pd.testing.assert_frame_equal(one, whole.loc[one.index], rtol=1e-4)


def test_the_summary_gives_the_answer(compared):
    assert "later (median 2 h)" in " ".join(str(compared[0]).split())


def test_within_groups_is_each_group_alone(compared):
    adata, _ = two_groups()
    alone = tcgenes.detect(adata, subset={"group": "treated"})
    own = compared[0].within_groups().query("group == 'treated' and selected")
    assert len({*own["gene"]} ^ {*alone.genes}) <= 4
    heights = [bar.get_height() for bar in pl.upset(compared[0]).patches]
    assert heights[0] == pytest.approx(7 * EACH, abs=5)


def test_sets_of_a_kind(compared):
    result, truth = compared
    sets = {"slow": truth.index[truth == "later"], "other": [str(n) for n in range(900, 950)]}
    table = result.enrich(sets, by="differences").query("qvalue <= 0.05")
    assert table[["set", "group", "kind"]].to_numpy().tolist() == [["slow", "treated", "later"]]
    assert pl.dotplot(result, by="differences").get_xticklabels()[0].get_text() == "treated later"
    for by in ("dynamics", "within_groups"):
        assert set(result.enrich(by=by).query("qvalue <= 0.05")["set"]) == {"slow"}


def test_the_shortlist_takes_the_surest_effects_of_every_pattern(compared):
    result = compared[0]
    table = result.shortlist(20)
    assert len(table) == 20
    assert np.ptp(table["cluster"].value_counts()) <= 1
    assert table["cluster"].nunique() == result.clusters()["cluster"].nunique()
    assert (table["effect_lower"].between(1, table["effect"])).all()


def test_an_unknown_period_is_estimated_and_hinted_at():
    times, rng = np.arange(0, 50.0, 2), np.random.default_rng(2)
    adata = tcgenes.simulate(1000, times, 1, responding=0, values="intensities")
    with pytest.warns(tcgenes.TcgenesWarning, match="may be no rhythm at all"):
        tcgenes.detect(adata, basis=tcgenes.Fourier("auto"))
    adata.X[:, :100] += np.cos(2 * np.pi * (times[:, None] / 19.5 + rng.random(100)))
    period = tcgenes.detect(adata, basis=tcgenes.Fourier("auto")).params["period"]
    assert period == pytest.approx(19.5, abs=0.3)
    assert "Fourier(period='auto')" in " ".join(tcgenes.detect(adata).notes)


def test_every_table_is_in_the_command_the_workbook_and_a_saved_result(tmp_path):
    two_groups()[0].write_h5ad(tmp_path / "in.h5ad")
    names = ["dynamics", "differences", "within_groups", "rhythms", "shortlist"]
    flags = [f"--{name.replace('_', '-')}={tmp_path / name}.csv" for name in names]
    flags += [f"--output={tmp_path}/out.{kind}" for kind in ("xlsx", "h5ad")]
    assert main(["detect", str(tmp_path / "in.h5ad"), "--group=group", "--period=12", *flags]) == 0
    loaded, sheets = (
        tcgenes.load(tmp_path / "out.h5ad"),
        pd.read_excel(tmp_path / "out.xlsx", None, engine="openpyxl"),
    )
    for name in names:
        written, again = pd.read_csv(tmp_path / f"{name}.csv"), getattr(loaded, name)()
        numbers = again.select_dtypes("float").columns
        np.testing.assert_allclose(written[numbers], again[numbers], rtol=1e-3, atol=1e-3)
        assert list(sheets[name.replace("_", " ")].columns) == list(written.columns)


def test_figures_for_a_paper(compared):
    result = compared[0]
    ax = pl.volcano(result, genes=result.genes[:6], y="fdr")
    ax.figure.canvas.draw()
    points = np.vstack([ax.transData.transform(own.get_offsets()) for own in ax.collections])
    labels = [text for text in ax.texts if text.get_text()]
    assert [text.get_text() for text in labels] == result.genes[:6]
    assert not any(text.get_window_extent().count_contains(points) for text in labels)
    cells = pl.heatmap(result, columns="samples", scale="log2", order="pattern").images[0]
    assert cells.get_array().shape == (len(result.genes), 72)
    assert np.abs(cells.get_array()).max() > 4
    first = pl.clusters(result)[0]
    assert first.get_legend_handles_labels()[1] == [" control", " treated"]
    assert first.get_xlabel() == "Time (h)"
    many = tcgenes.detect(tcgenes.simulate(300, 4, 2, groups=list("abcdefghij")), group="group")
    assert len(pl.profiles(many, many.table.index[0])) == 3


def test_known_biology(shared):
    def detect(name, **design):
        return quietly(tcgenes.detect, read_dataset(shared, name), group="group", **design)

    liver = detect("hfd_liver", reference="NC", basis=tcgenes.Fourier(24), baseline="flat")
    assert liver.differences("ENSMUSG00000059824")["kind"].tolist() == ["earlier"]
    interferon = ["IFI44L", "IFIT1", "IFIT3", "RSAD2", "MX1", "ISG15"]
    kinds = detect("flu_huang", subject="subject").differences(interferon)["kind"]
    assert kinds.isin(["gained", "stronger"]).all()
    stresses = detect("gasch_stress").within_groups().groupby("gene")["selected"].sum()
    known = (shared / "datasets" / "gasch_stress" / "truth_esr.txt").read_text().split()
    assert stresses[stresses.index.isin(known)].median() >= 9


def test_asking_for_no_gene_leaves_later_answers_whole():
    result = tcgenes.detect(tcgenes.simulate(400))
    assert result.dynamics([]).empty
    assert result.dynamics()["gene"].tolist() == result.genes
    assert result.dynamics([]).empty


def test_no_delay_lies_beyond_those_that_were_tried():
    times, rng = np.array([0.0, 1, 2, 4, 8]), np.random.default_rng(0)
    shifts = differences.Shifts.of(times, "log", None)
    reference, group = rng.normal(size=(2, len(times), 50, 96)).astype(np.float32)
    delays = differences.classify(reference, group, group[0], shifts, True, True, False)[2]
    assert [delays.min(), delays.max()] == pytest.approx([-0.4 * 8, 0.4 * 8])
