"""Each part of the samples' covariance is recovered, and keeps the list's FDR."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from helpers import quietly
from scipy import stats

import tcgenes

GENES = 2000
RNG = np.random.default_rng


def sheet(times, *sizes):
    """Groups of so many subjects, each seen at every time."""
    rows = [
        (time, f"g{group}", f"{group}_{subject}")
        for group, size in enumerate(sizes)
        for subject in range(size)
        for time in range(times)
    ]
    return pd.DataFrame(rows, columns=["time", "group", "subject"]).rename(index=str)


def response(obs, genes=GENES):
    """In the last group, the first tenth of the genes rise or fall."""
    sizes = np.resize([1.5, -1.5], genes) * (np.arange(genes) < genes // 10)
    return np.outer(obs["time"] / obs["time"].max() * (obs["group"] == obs["group"].max()), sizes)


def analysed(obs, covariance, genes=GENES, **options):
    rng = RNG(0)
    noise = np.linalg.cholesky(covariance) @ rng.normal(size=(len(obs), genes))
    values = rng.normal(8, 1, genes) + 0.25 * rng.lognormal(0, 0.2, genes) * noise
    adata = AnnData(values + response(obs, genes), obs=obs)
    return quietly(tcgenes.detect, adata, **options)


def assert_sound(result, least=0.7):
    true = np.array(result.genes, int) < len(result.table) // 10
    assert true.sum() > least * len(result.table) / 10
    assert true.mean() > 0.9


@pytest.mark.parametrize(
    ("sizes", "noisy"), [((6, 2), "group == 'g1'"), ((4,), "time == 0"), ((4,), "index == '5'")]
)
def test_a_noisy_group_time_or_sample_is_weighted_down(sizes, noisy):
    obs = sheet(5, *sizes).drop(columns="subject")
    marked = obs.eval(noisy)
    options = {"group": "group"} if sizes[1:] else {}
    result = analysed(obs, np.diag(np.where(marked, 4.0, 1)), **options)
    weights = result.samples["weight"][obs.index]
    assert weights[marked].mean() / weights[~marked].mean() == pytest.approx(0.25, abs=0.08)
    assert_sound(result, 0.5)


def test_even_noise_gets_even_weights():
    obs = sheet(5, 4).drop(columns="subject")
    assert analysed(obs, np.eye(20)).samples["weight"].between(0.85, 1.15).all()


def test_a_mislabelled_sample_is_weighted_down():
    adata = tcgenes.simulate(GENES, 6, 4, values="intensities", effect=2, responding=0.4)
    adata.X[0] = adata.X[-1] + RNG(0).normal(0, 0.3, GENES)
    assert quietly(tcgenes.detect, adata).samples["weight"][adata.obs_names[0]] < 0.4


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_subjects_and_the_correlation_of_their_visits(correlation):
    obs = sheet(8, 5, 5)
    same = np.equal.outer(*[obs["subject"].to_numpy()] * 2)
    lags = np.abs(np.subtract.outer(*[obs["time"].to_numpy()] * 2))
    result = analysed(obs, same * (0.5 + correlation**lags), group="group", subject="subject")
    assert result.params["serial_correlation"] == pytest.approx(correlation, abs=0.15)
    assert_sound(result)


def test_751_subjects_are_no_replicates_of_each_other():
    obs, rng = sheet(4, 376, 375), RNG(1)
    subjects = pd.factorize(obs["subject"])[0]
    values = rng.normal(8, 1, (751, 300))[subjects] + rng.normal(0, 0.3, (len(obs), 300))
    adata = AnnData(values + response(obs, 300), obs=obs)
    assert_sound(quietly(tcgenes.detect, adata, group="group", subject="subject", normalize="none"))


def test_counts_of_uneven_depth_with_subjects():
    obs, rng = sheet(4, 5, 5), RNG(2)
    subjects = pd.factorize(obs["subject"])[0]
    depth = np.where((obs["group"] == "g1") & (obs["time"] == 3), 0.1, 1)
    logs = rng.normal(6, 1.5, GENES) + rng.normal(0, 0.4, (10, GENES))[subjects] + response(obs)
    counts = rng.poisson(depth[:, None] * 2 ** (logs + rng.normal(0, 0.15, logs.shape)))
    result = quietly(
        tcgenes.detect, AnnData(counts * 1.0, obs=obs), group="group", subject="subject"
    )
    weights = result.samples["weight"][obs.index]
    assert weights[depth < 1].max() < 0.5 * weights[depth == 1].median()
    assert_sound(result, 0.6)


def test_the_default_list_is_at_an_fdr_of_five_percent_and_is_a_map_list():
    """Under a binomial prior on the number of genes, the paper's objective peaks at that list."""
    table = tcgenes.detect(tcgenes.simulate(GENES)).table
    assert table["selected"].equals(table["qvalue"] <= 0.05)
    scores, count = table["score"].to_numpy(), table["selected"].sum()
    share, sizes = 1 / (1 + np.exp(scores[count - 1 : count + 1].mean())), np.arange(GENES + 1)
    choices = stats.binom.logpmf(sizes, GENES, 0.5) + GENES * np.log(2)
    objective = np.append(0, scores.cumsum()) + stats.binom.logpmf(sizes, GENES, share) - choices
    assert objective.argmax() == count
