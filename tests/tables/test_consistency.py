"""The tables of one result agree with each other, and their intervals hold the truth."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, time_means
from scipy import stats

import tcgenes

TIMES = np.arange(0, 24, 3.0)


def with_factors(adata, seed):
    rng = np.random.default_rng(seed)
    adata.X += rng.normal(size=(adata.n_obs, 2)) @ rng.normal(0, 0.15, (2, adata.n_vars))
    return adata


@pytest.fixture(scope="module", params=[(0, 0), (1, 0.05)], ids=["whole", "gaps"])
def series(request):
    seed, missing = request.param
    adata = tcgenes.simulate(2000, TIMES, values="intensities", missing=missing, seed=seed)
    truth = time_means(adata, adata.var_names, "truth")
    return quietly(tcgenes.detect, with_factors(adata, seed)), truth


@pytest.fixture(scope="module", params=[None, 24], ids=["trend", "rhythm"])
def groups(request):
    """Each group has a pulse or wave of any size, 0 too, at any time and level."""
    rng = np.random.default_rng(2)
    adata = tcgenes.simulate(2000, TIMES, groups=["wt", "ko"], responding=0, values="intensities")
    time, ko = adata.obs[["time"]].to_numpy(), (adata.obs[["group"]] == "ko").to_numpy()
    centre = rng.uniform(6, 15, 600) + ko * rng.choice([0, 0, -3, 3], 600)
    shape = np.exp(-((time - centre) ** 2) / 20)
    shape = np.cos(np.pi * (time - centre) / 12) if request.param else shape
    sizes = rng.choice([0, 0.3, 1, 2.5], (2, 600))
    adata.X[:, :600] += np.where(ko, *sizes) * shape + ko * rng.choice([0, 0, 1], 600)
    basis = tcgenes.Fourier(24) if request.param else "legendre"
    options = {"group": "group", "basis": basis, "key_added": None}
    with_factors(adata, 2)
    return [quietly(tcgenes.detect, adata, baseline=own, **options) for own in ("zero", "flat")]


def silent_share(result):
    calls = result.by_time(result.genes)
    return 1 - calls["call"].ne(0).groupby(calls["gene"]).any().mean()


def test_a_selected_gene_changes_at_some_time(series, groups):
    assert silent_share(series[0]) <= 0.02
    assert silent_share(groups[0]) <= 0.02


@pytest.mark.parametrize("start", [None, "previous", 9])
def test_calls_keep_their_rate_and_intervals_their_coverage(series, start):
    result, truth = series
    origin = truth.shift(axis=1) if start == "previous" else truth[[start or 0]].to_numpy()
    table = result.by_time(start=start).set_index(["gene", "time"]).dropna(subset="lfsr")
    true = (truth - origin).stack().reindex(table.index)
    called = table["call"] != 0
    assert (table["call"] != np.sign(true))[called].mean() <= 0.05
    assert called.sum() > 1.2 * (table["qvalue"] <= 0.05).sum()
    assert (np.sign(table["estimate"]) == table["call"])[called].all()
    held = true.between(table["lower"], table["upper"]).loc[result.genes]
    assert held[true != 0].mean() > 0.92


def test_the_interval_of_an_effect_holds_the_truth(series):
    result, truth = series
    kinds = result.dynamics().set_index("gene")
    true = pd.Series(np.ptp(truth.loc[kinds.index], axis=1), kinds.index)
    held = true.between(kinds["effect_lower"], kinds["effect_upper"])[true > 0]
    assert held.mean() > 0.92
    assert held[kinds["kind"] == "sustained"].mean() > 0.9


def test_a_gene_has_one_effect_onset_and_peak(series):
    result = series[0]
    kinds, columns = result.dynamics().set_index("gene"), ["effect", "onset_time", "peak_time"]
    np.testing.assert_allclose(kinds[columns], result.table.loc[kinds.index, columns])
    assert (kinds["onset_time"] <= kinds["peak_time"]).all()
    assert (kinds["kind"] == "unclear").mean() < 0.4
    times = result.by_time(result.genes)
    change = times.pivot(index="gene", columns="time", values="estimate").loc[kinds.index]
    assert change.abs().idxmax(axis=1).tolist() == kinds["peak_time"].tolist()
    spread = times.groupby("gene")["observed"].agg(lambda own: own.max() - own.min())
    room = (1.25 * spread + 4 * result.table["sigma"])[kinds.index]
    assert (kinds["effect_upper"] > room).mean() <= 0.01


def test_a_kind_is_named_only_where_the_other_tables_bear_it_out(groups):
    result, shapes = groups
    kinds = result.differences().set_index("gene")
    of = kinds.groupby("kind").groups
    assert {"level", "gained", "lost", "stronger", "weaker", "earlier", "later"} <= set(of)
    assert len(of["unclear"]) < 0.4 * len(kinds)
    assert not shapes.table["selected"][of["level"]].any()
    changes = result.within_groups().pivot(index="gene", columns="group", values="selected")
    assert not changes.loc[of["gained"], "wt"].any()
    assert not changes.loc[of["lost"], "ko"].any()
    lost = result.dynamics(of["lost"]).query("group == 'ko'")
    assert set(lost["kind"]) == {"unclear"}
    assert lost[["onset_time", "peak_time"]].isna().all(axis=None)
    assert (kinds["delay"][of["earlier"]] < 0).all()
    assert (kinds["delay"][of["later"]] > 0).all()
    assert (kinds["ratio"][of["weaker"]] < 1).all()
    assert (kinds["ratio"][of["stronger"]] > 1).all()
    if result.params["basis"] == "fourier":
        assert result.rhythms()["amplitude"].notna().all()


def test_an_answer_does_not_depend_on_which_genes_are_asked(series):
    result, genes = series[0], series[0].genes[3:40:7]
    for ask in (result.dynamics, result.by_time):
        whole = ask().set_index("gene").loc[genes]
        pd.testing.assert_frame_equal(ask(genes).set_index("gene"), whole, atol=1e-3)


def test_a_threshold_keeps_its_rate():
    adata = with_factors(tcgenes.simulate(3000, values="intensities", responding=0.2), 3)
    true = pd.Series(np.ptp(adata.layers["truth"], axis=0), adata.var_names)
    genes = tcgenes.detect(adata, threshold=1).genes
    assert (true[genes] <= 1).mean() <= 0.05
    assert true.index[true > 1.6].isin(genes).mean() > 0.7


def test_a_batch_does_not_turn_a_call_over():
    """Most late samples are of a batch that is far lower, so their plain means fall."""
    adata = tcgenes.simulate(1000, 4, 4, responding=0, values="intensities")
    adata.obs["batch"] = list("aaab" * 2 + "abbb" * 2)
    late = (adata.obs[["time"]] > 1).to_numpy()
    adata.X[:, :60] += 1.5 * late - 6 * (adata.obs[["batch"]] == "b").to_numpy()
    table = quietly(tcgenes.detect, adata, covariates="batch").by_time(adata.var_names[:60])
    last = table.query("time == 3")
    assert (last["observed"] < 0).all()
    assert (last["call"] == 1).mean() > 0.9
    assert last["estimate"].median() == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize(("times", "replicates"), [(6, 2), (4, 3), (12, 1)])
def test_the_fdr_holds_on_correlated_noise(times, replicates):
    """Three factors with heavy-tailed loadings, on which an F test calls genes in bursts."""
    false, longest = [], []
    for seed in range(16):
        rng, share = np.random.default_rng([seed, times]), 0.2 * (seed > 5)
        adata = tcgenes.simulate(
            1200, times, replicates, responding=share, values="intensities", seed=seed
        )
        loadings = 0.15 * stats.t.rvs(4, size=(3, 1200), random_state=rng)
        adata.X += rng.normal(size=(adata.n_obs, 3)) @ loadings
        truth = adata.var["responds"][quietly(tcgenes.detect, adata).genes]
        if share:
            false.append((~truth).sum() / max(len(truth), 1))
        else:
            longest.append(len(truth))
    assert np.mean(false) <= 0.05
    assert max(longest) <= 20


def test_a_response_that_is_too_weak_to_select_is_not_taken_for_none():
    """The reference has half of the response in 300 genes, and none of it in 300 more."""
    adata = tcgenes.simulate(2000, TIMES, groups=["wt", "ko"], responding=0, values="intensities")
    time, ko = adata.obs[["time"]].to_numpy(), (adata.obs[["group"]] == "ko").to_numpy()
    pulses = np.exp(-((time - 9) ** 2) / 20) * np.random.default_rng(0).uniform(0.5, 2, 600)
    adata.X[:, :600] += pulses * np.where(ko, 1, np.repeat([0.5, 0], 300))
    gained = tcgenes.detect(adata, group="group").differences().query("kind == 'gained'")
    assert len(gained) > 150
    assert gained["gene"].isin(adata.var_names[300:600]).mean() > 0.95
