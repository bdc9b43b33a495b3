"""Values are taken for what they are."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes

TIMES = np.repeat([0, 2, 6, 12, 24], 3)
NAMES = [f"t{time}h_r{i % 3 + 1}" for i, time in enumerate(TIMES)]
IDS = pd.Index([f"g{i}" for i in range(2000)], name="gene")


def logs(level, seed=0):
    """The first 100 genes rise by 2."""
    rng = np.random.default_rng(seed)
    values = rng.normal(level, 2, (2000, 1)) + rng.normal(0, 0.25, (2000, 15))
    values[:100] += np.repeat(np.linspace(0, 2, 5), 3)
    return values, rng


def detect(values, **options):
    return quietly(tcgenes.detect, pd.DataFrame(values, IDS, NAMES), **options)


def true_and_false(result, true=100):
    called = IDS.isin(result.genes)
    return called[:true].sum(), called[true:].sum()


@pytest.mark.parametrize("expressed", [400, 1500])
def test_background_subtracted_signals_are_no_logarithms(expressed):
    values, rng = logs(9)
    values = 2**values * (np.arange(2000) < expressed)[:, None] + rng.normal(0, 10, values.shape)
    result = detect(values)
    assert result.params["scale"] == "linear"
    assert result.table["effect"][IDS[:100]].median() == pytest.approx(2, abs=0.2)
    true, false = true_and_false(result)
    assert (true > 85, false < 10) == (True, True)
    assert "no log2 fold change does" in " ".join(detect(values, scale="log").warnings)


@pytest.mark.parametrize("level", [17, 26])
def test_whole_intensities_with_zeros_for_gaps_are_no_counts(level):
    values, rng = logs(level)
    gaps = rng.random(values.shape) < 0.03 + (values < level - 3)
    result = detect(np.where(gaps, 0, np.round(2**values)))
    assert result.params["scale"] == "linear"
    assert (result.table["n_observed"][IDS] == 15 - gaps.sum(axis=1)).all()
    true, false = true_and_false(result)
    assert (true > 85, false < 10) == (True, True)


@pytest.mark.parametrize("header", ["{}.Detection", "Detection Pval {}", "p_{}"])
def test_detection_pvalues_are_no_samples(tmp_path, header):
    values, rng = logs(8)
    columns = {}
    for name, own in zip(NAMES, values.T, strict=True):
        columns |= {name: own, header.format(name): rng.random(2000) ** 4}
    pd.DataFrame(columns, IDS).to_csv(tmp_path / "table.csv")
    adata = quietly(tcgenes.read, tmp_path / "table.csv")
    assert list(adata.obs_names) == NAMES
    np.testing.assert_allclose(adata.X, values.T)


@pytest.mark.parametrize("gap", [np.nan, 0])
@pytest.mark.parametrize("absent", [1, 2, 4])
def test_genes_that_are_absent_and_then_abundant_are_found(gap, absent):
    values, _ = logs(26)
    values[100:150] = 28 + values[100:150] - values[100:150].mean(axis=1, keepdims=True)
    values[100:150, : 3 * absent] = 0
    result = detect(np.where(values < 22.5, gap, 2**values))
    own = result.table.loc[IDS[100:150]]
    assert own["selected"].sum() >= 48
    assert (own["direction"] == 1).all()
    assert own[["n_below_limit", "n_observed"]].median().tolist() == [3 * absent, 15 - 3 * absent]
    assert true_and_false(result, 150)[1] < 10
    assert "detection limit" in " ".join(result.warnings)


@pytest.mark.parametrize("share", [0.03, 0.2, 0.5])
@pytest.mark.parametrize("uneven", [False, True])
def test_gaps_that_fall_at_random_make_no_calls(share, uneven):
    false = 0
    for seed in range(3):
        values, rng = logs(26, seed)
        chance = rng.beta(1, 1 / share - 1, (2000, 1)) if uneven else share
        values[(rng.random(values.shape) < chance) | (values < 22.5)] = np.nan
        false += true_and_false(detect(values, fdr=0.025))[1] / 3
    assert false < 6


def test_arrays_that_lack_a_third_of_the_probes_make_no_calls():
    values, _ = logs(26)
    values[values < 22.5] = np.nan
    values[1300:, :3] = np.nan
    assert true_and_false(detect(values))[1] < 8


@pytest.mark.parametrize("colours", [1, 2])
def test_spots_that_the_scanner_could_not_find(tmp_path, colours):
    values, rng = logs(11)
    absent = (np.arange(2000) >= 1950)[:, None] & (TIMES < 6)
    reference = values.mean(axis=1) - 3 * absent.any(axis=1)
    values[1950:] += 13 - values[1950:].mean(axis=1, keepdims=True)
    reference[1950:] = 10
    for place, name in enumerate(NAMES):
        signals = {"635": values[:, place], "532": reference}
        columns = {"Block": 1, "Column": 1, "Row": range(2000), "ID": IDS}
        for wave, signal in list(signals.items())[:colours]:
            front = 100 + 2**signal * ~absent[:, place] + rng.normal(0, 5, 2000)
            columns |= {f"F{wave} Median": front.round(), f"B{wave} Median": 100}
        table = pd.DataFrame(columns | {"Flags": -50 * absent[:, place]})
        header = 'ATF\t1.0\n1\t9\n"Type=GenePix Results 3"\n'
        (tmp_path / f"{name}.gpr").write_text(header + table.to_csv(sep="\t", index=False))
    table = quietly(tcgenes.detect, quietly(tcgenes.read, tmp_path)).table.loc[IDS[1950:]]
    assert (table["n_below_limit"] == 6).all()
    assert table["selected"].mean() > 0.9
