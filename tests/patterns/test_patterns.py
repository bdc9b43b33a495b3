import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes

U = np.linspace(0, 1, 12)
SHAPES = {
    r"up, most at [23], then back": np.exp(-(((U - 0.25) / 0.12) ** 2)),
    r"down by [567], and stays": -U,
    r"up by 9, and stays": 1 / (1 + np.exp(-(U - 0.8) * 25)),
    r"oscillates: .*": -np.sin(5 * np.pi * U),
}


def planted(shapes):
    adata = tcgenes.simulate(1000, 12, 3, responding=0, values="intensities")
    kinds = np.resize(shapes, 200)
    adata.X[:, :200] += 2 * np.repeat(np.array([SHAPES[kind] for kind in kinds]).T, 3, axis=0)
    return adata, pd.Series(kinds, adata.var_names[:200])


@pytest.mark.parametrize("count", [1, 2, 4])
def test_planted_patterns_are_counted_and_described(count):
    adata, truth = planted(list(SHAPES)[:count])
    patterns = tcgenes.detect(adata).clusters()
    assert patterns["cluster"].max() == count
    for words, genes in truth.groupby(truth):
        assert (
            patterns["description"].reindex(genes.index).fillna("").str.fullmatch(words).mean()
            > 0.95
        )


def test_patterns_are_repeatable_and_their_number_can_be_set():
    adata, _ = planted(list(SHAPES))
    patterns = tcgenes.detect(adata).clusters(6)
    assert patterns["cluster"].nunique() == patterns["pattern"].nunique() == 6
    assert patterns["cluster"].value_counts().sort_index().is_monotonic_decreasing
    pd.testing.assert_frame_equal(tcgenes.detect(adata[::-1, ::-1].copy()).clusters(6), patterns)


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_very_few_selected_genes(adata, result, count):
    least = np.sort(result.table["effect"][result.genes])[::-1][count] + 1e-9
    few = tcgenes.detect(adata, min_effect=least)
    assert len(few.clusters()) == count
    assert few.clusters(max(count, 1))["cluster"].nunique() == count
    with pytest.raises(tcgenes.InputError, match="number of patterns"):
        few.clusters(5)


def test_a_small_wave_is_a_pattern_and_a_lone_gene_has_its_own_words():
    adata = tcgenes.simulate(4000, 12, 3, responding=0, values="intensities")
    curves = {r"up by 9, and stays": slice(1000), r"up, most at [23], then back": slice(1000, 1015)}
    for kind, genes in (curves | {r"oscillates: .*": slice(1015, 1016)}).items():
        adata.X[:, genes] += 3 * np.repeat(SHAPES[kind], 3)[:, None]
    patterns = tcgenes.detect(adata).clusters()
    assert set(patterns["pattern"][adata.var_names[1000:1015]]) == {"up, most at 3, then back"}
    assert patterns["description"][adata.var_names[1015]].startswith("oscillates")


def test_a_rhythm_peaks_at_its_crest_and_a_shorter_one_is_marked():
    adata = tcgenes.simulate(600, np.arange(0, 48, 2), 2, responding=0, values="intensities")
    time, crests = adata.obs[["time"]].to_numpy(), np.arange(0, 24, 2)
    adata.X[:, :12] += 3 * np.cos((time - crests) * np.pi / 12)
    adata.X[:, 12:13] += 3 * np.cos((time - 3) * np.pi / 6)
    result = tcgenes.detect(adata, basis=tcgenes.Fourier(24))
    table = result.table.loc[adata.var_names[:13]]
    assert table["peak_time"].tolist()[:12] == crests.tolist()
    assert (table["direction"] == 1).all()
    assert table["period"].tolist() == [24] * 12 + [12]
    assert result.clusters()["description"]["gene013"] == "rhythm of 12, highest near 3"
    assert "period 12" in tcgenes.pl.profiles(result, "gene013").get_title()
    assert tcgenes.pl.phases(result).get_legend_handles_labels()[1][1] == "Period 12 (1)"


@pytest.fixture(scope="module")
def pulses():
    """Three pulses that overlap, at sizes from within the noise to clear."""
    adata = tcgenes.simulate(1500, np.arange(0, 24, 3.0), 2, responding=0, values="intensities")
    shape, time = np.arange(600) % 3, adata.obs[["time"]].to_numpy()
    sizes = np.random.default_rng(1).uniform(0.4, 2, 600)
    adata.X[:, :600] += sizes * np.exp(-((time - 8 - 3 * shape) ** 2) / 24)
    return tcgenes.detect(adata), pd.Series(shape, adata.var_names[:600])


def test_a_membership_is_the_chance_of_the_right_pattern(pulses):
    result, shape = pulses
    table, soft = result.clusters(3, genes=shape.index), result.memberships(3, genes=shape.index)
    assert set(table.index) == set(shape.index) > set(result.genes) & set(shape.index)
    assert (soft.idxmax(axis=1) == table["cluster"]).all()
    np.testing.assert_allclose(soft.sum(axis=1), 1)
    named = pd.crosstab(table["cluster"], shape).idxmax(axis=1)
    right = table["cluster"].map(named) == shape[table.index]
    for _, part in table["membership"].groupby(table["membership"] > 0.9):
        assert right[part.index].mean() == pytest.approx(part.mean(), abs=0.12)


def test_sets_by_the_users_own_labels(pulses):
    result, shape = pulses
    sets = {f"shape {number}": shape.index[shape == number][:50] for number in range(3)}
    table = result.enrich(sets, by=shape.map("abc".__getitem__)).query("qvalue < 1e-6")
    assert sorted(zip(table["set"], table["label"], strict=True)) == [
        *zip(sets, "abc", strict=True)
    ]


def test_a_gene_with_a_gap_keeps_its_pattern():
    adata = tcgenes.simulate(1000, 8, 1, responding=0)
    adata.X[:, :200] += np.outer([0, 2, 4, 5, 4, 2, 1, 0], np.repeat([-1, 1], [150, 50]))
    adata.X[1, 150:175] = np.nan
    table = quietly(tcgenes.detect, adata).clusters(2, genes=adata.var_names[:200])
    assert table["cluster"][adata.var_names[:200]].tolist() == [1] * 150 + [2] * 50
    assert table["membership"].min() > 0.9
