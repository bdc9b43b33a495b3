"""Each tuned component earns its place: its test holds on the defaults, and fails without it."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, found, quietly, recall_and_false, time_means
from scipy.optimize import minimize
from scipy.special import softmax

import tcgenes
from tcgenes.design.missing import MaskedMatrix
from tcgenes.model import settings
from tcgenes.model.prior.mixture import Covariance
from tcgenes.model.prior.response_prior import ResponsePrior
from tcgenes.model.prior.weights import fit_proportions, fit_weights
from tcgenes.support.tuning import Tuning

RNG = np.random.default_rng
CASES = {}


def without(**off):
    """Register a check, with the value that takes its component away."""
    return lambda check: CASES.update({name: (value, check) for name, value in off.items()})


def silent(times, replicates, genes=2000, **options):
    adata = tcgenes.simulate(
        genes, times, replicates, responding=0, values="intensities", **options
    )
    return adata, adata.obs[["time"]].to_numpy() / adata.obs["time"].max()


def detect(adata, **options):
    return quietly(tcgenes.detect, adata, **options)


def called(adata, first):
    return adata.var_names[:first].isin(detect(adata).genes).mean()


@without(variance_floor=0)
def a_trace_in_a_quiet_probe_is_no_response():
    adata, u = silent(8, 3)
    adata.X[:, :500] = 3 + RNG(0).normal(0, 0.004, (24, 500))
    adata.X[:, :20] += 0.05 * u
    return called(adata, 20) < 0.2


@without(outlier_size=0, least_outliers=0)
def a_lone_stray_value_is_no_response():
    adata, _ = silent(12, 1, 8000, noise_df=np.inf)
    adata.X[11, 0] += 3
    return detect(adata).table["score"][adata.var_names[0]] < 2


def with_factor(adata, scores, seed=0):
    adata.X += np.outer(scores, RNG(seed).normal(size=adata.n_vars))
    return adata


@without(least_factor=0)
def faint_responders_make_no_factor():
    adata, u = silent(3, 2, 8000)
    adata.X[:, :1200] += 0.3 * u * RNG(0).choice([-1, 1], 1200)
    return not len(detect(adata).factors())


@without(least_variance=1e-12)
def noise_in_an_emptied_direction_is_no_response():
    adata, _ = silent(6, 3)
    step = np.where(np.arange(18) < 9, 1, 0)[:, None]  # as if a batch had been removed
    step = (step - step.mean()) / np.linalg.norm(step - step.mean())
    adata.X -= step @ (step.T @ adata.X)
    adata.X[:, :20] += 0.15 * step
    return called(adata, 20) < 0.2


@without(whitening=0)
def responses_are_found_beneath_a_factor():
    adata = tcgenes.simulate(2000, 6, 3, values="intensities")
    for seed in range(3):
        with_factor(adata, RNG(seed + 1).normal(size=18), seed)
    return recall_and_false(detect(adata), adata)[0] > 0.5


@without(variance_spread=1e-4)
def a_noisy_sample_is_weighted_down():
    adata, _ = silent(5, 3, noise_df=np.inf)
    adata.X[4] += RNG(7).normal(0, 0.6, 2000)
    return detect(adata, whiten=False).samples["weight"][adata.obs_names[4]] < 0.4


@without(most_weight=1e3)
def a_sample_that_is_too_quiet_earns_little_weight():
    adata, _ = silent(5, 3, noise_df=np.inf)
    adata.X[4] = adata.X[3] + RNG(0).normal(0, 0.02, 2000)
    return detect(adata, whiten=False).samples["weight"].max() < 2


def response_factor(replicates=4, times=6, size=1.0, other=0.0):
    adata, u = silent(times, replicates)
    with_factor(adata, size * u[:, 0] * RNG(2).lognormal(0, 0.15, len(u)))
    return with_factor(adata, other * RNG(3).normal(size=len(u)), 1)


@without(response_odds=1e-30, evidence=0)
def a_response_that_all_genes_share_is_found():
    return len(detect(response_factor(size=2)).genes) > 1300


@without(loading_dof=1e9)
def the_few_genes_that_bear_most_of_an_unproven_factor_are_less_sure():
    adata, u = silent(6, 2, 4000, noise_df=np.inf)
    adata.X += 0.5 * np.outer(RNG(0).normal(size=12) + 3 * u[:, 0], RNG(1).standard_t(4, 4000))
    return detect(adata).table["pvalue"].min() > 7e-6


@without(later=1e-30)
def a_response_is_found_behind_a_stronger_batch():
    adata = with_factor(response_factor(size=0.7), 2 * RNG(5).normal(size=24), 2)
    return detect(adata).factors()["role"].tolist()[:2] == ["noise", "response"]


@without(chance_curve=0)
def a_response_that_scatters_is_discounted_a_little():
    factors = detect(response_factor(size=3)).analysis.fitted().method.noise.whitening.factors
    return 0.02 < factors.removed[0] / factors.log_variance[0] < 0.5


@without(drift=0)
def rhythms_outrank_a_drift_of_the_arrays():
    adata, u = silent(18, 1)
    with_factor(adata, 0.9 * u[:, 0])
    adata.X[:, :100] += 0.7 * np.cos(4 * np.pi * u + RNG(1).uniform(0, 7, 100))
    return adata.var_names[:100].isin(detect(adata).table.index[:200]).mean() > 0.6


@without(most_drift=np.inf)
def a_strong_trend_is_not_taken_for_drift():
    adata, u = silent(12, 1)
    return len(detect(with_factor(adata, 3 * u[:, 0])).genes) > 1400


@without(smallest_size=10_000)
def faint_responses_are_found():
    adata = tcgenes.simulate(3000, effect=0.45)
    return recall_and_false(detect(adata), adata)[0] > 0.65


@without(rhythm_weight=0)
def a_few_rhythms_are_found():
    adata, u = silent(12, 1)
    adata.X[:, :15] += np.cos(5.5 * np.pi * u + RNG(1).uniform(0, 7, 15))
    return called(adata, 15) > 0.5


@without(late_weight=0)
def a_late_response_is_flatter_until_it_starts():
    adata, u = silent(8, 2)
    adata.X[:, :20] += 2 * np.maximum(3 * u - 2, 0)
    early = detect(adata).by_time(adata.var_names[:20]).query("0 < time < 5")["estimate"]
    return early.abs().mean() < 0.19


@without(event_weight=0)
def brief_events_are_found():
    adata, u = silent(48, 1)
    adata.X[:, :20] += 3 * np.exp(-((47 * u - np.linspace(3, 44, 20)) ** 2) / 2)
    return called(adata, 20) > 0.85


def rough_shapes(count=1):
    adata, _ = silent(12, 2, 4000)
    adata.var["responds"] = np.arange(4000) < 400
    shapes = RNG(4).normal(0, 0.2, (12, count)).repeat(2, axis=0)
    adata.X[:, :400] += shapes @ RNG(5).normal(0, (1.5 if count == 1 else 1.15), (count, 400))
    return adata


@without(data_driven_weight=1e-9)
def a_shared_shape_gets_most_of_the_weight():
    return detect(rough_shapes()).prior().weights.filter(like="data", axis=0).sum().sum() > 0.7


@without(most_shapes=0)
def a_shared_rough_shape_is_learned():
    return found(detect(adata := rough_shapes()), adata) > 0.36


@without(most_rank=1)
def a_shape_that_varies_gets_more_than_one_direction():
    model = detect(rough_shapes(3)).analysis.fitted().method
    return max(len(own.shares) for own in model.prior.covariances[-model.prior.data_driven :]) > 1


@without(training_probability=0, genes_per_shape=1)
def noise_teaches_no_shape():
    adata, u = silent(16, 1, 8000)
    adata.X[:, :25] += 3 * u  # too few to teach, but they make every gene a little suspect
    return detect(adata).params["learned_shapes"] == 0


@without(smooth_training=False)
def learned_shapes_are_smoother_than_their_genes():
    adata, u = silent(12, 2, 4000)
    adata.X[:, :80] += u * RNG(0).choice([-1, 1], 80)
    shapes = detect(adata).prior().shapes.filter(like="data-driven", axis=0)
    return np.abs(np.diff(shapes, 2)).mean() < 0.05


@without(folds=0)
def a_gene_is_not_scored_under_its_own_shape():
    result = detect(rough_shapes(3))
    fitted = result.analysis.fitted()
    values = fitted.experiment.transform(fitted.experiment.matrix.take(fitted.order[:100]))
    flattered = fitted.method.score(MaskedMatrix(values)).score
    return np.mean(flattered - result.table["score"].iloc[:100]) > 0.05


@without(prior_genes=0)
def a_rare_shape_keeps_some_weight():
    weights = detect(tcgenes.simulate(3000, shapes="trend", effect=2)).prior().weights
    return weights.loc["smooth inf"].sum() > 0.01


@without(level_knots=0)
def genes_that_are_hardly_expressed_seldom_respond():
    adata, u = silent(6, 3, 4000)
    adata.X[:, np.argsort(adata.X.mean(axis=0))[-1200::2]] += u - 0.5
    chance = detect(adata).prior().trend["probability"]
    return chance.iloc[-1] > 5 * chance.iloc[0]


@without(knot_genes=1e-3)
def a_few_responders_make_no_trend():
    adata, u = silent(6, 3, 4000)
    adata.X[:, adata.X.mean(axis=0).argmax()] += 3 * (u[:, 0] - 0.5)
    chance = detect(adata).prior().trend["probability"]
    return chance.max() < 1.5 * chance.min()


@without(own_shape=0)
def a_strong_gene_follows_its_own_values():
    adata, u = silent(8, 3)
    adata.X[:, :400] += u * RNG(0).uniform(5, 10, 400)
    adata.X[9:12, 0] += 0.6
    curve = detect(adata).curves(adata.var_names[0], kind="expression")["mean"]
    return abs(curve[3] - adata.X[9:12, 0].mean()) < 0.05


@without(kept_gamma=1e12)
def profiles_keep_enough_coefficients():
    result = detect(adata := tcgenes.simulate(3000))
    truth = time_means(adata, result.genes, "truth").to_numpy()
    return np.sqrt(np.mean((result.profiles(genes=result.genes).to_numpy() - truth) ** 2)) < 0.17


@pytest.mark.parametrize("name", vars(Tuning()))
def test_a_component_earns_its_place(name, monkeypatch):
    off, check = CASES[name]
    assert check()
    monkeypatch.setattr(settings, "TUNING", replace(Tuning(), **{name: off}))
    assert not check()
    assert f"| `{name}` |" in (ROOT / "docs" / "ablation.md").read_text("utf-8")


def test_the_weights_maximise_their_objective():
    rng, start = RNG(0), np.array([0.5, 0.3, 0.2])
    z = rng.normal(size=3000) * np.repeat([1, 3, 8], [2400, 200, 400])
    variances = np.array([[4], [16], [100]])
    factors = np.exp(z**2 / 2 * (1 - 1 / variances)).clip(max=1e80) / np.sqrt(variances)

    def objective(share, weights):
        return np.log(1 - share + share * weights @ factors).sum() + 30 * start @ np.log(weights)

    best = minimize(lambda x: -objective(1 / (1 + np.exp(-x[0])), softmax(x[1:])), np.zeros(4))
    shares = (start[:, None] * factors / (start @ factors)).astype("f4")
    prior = ResponsePrior([Covariance.of("", np.ones((1, 1)))], variances[:, 0] - 1, start[None])
    fitted, _ = fit_weights(prior, shares, np.log(start @ factors), 30)
    assert objective(fitted.responding, fitted.weights[0]) == pytest.approx(-best.fun, abs=0.5)
    penalty = 30 * start @ np.log(fitted.weights[0])
    assert fitted.log_likelihood + penalty == pytest.approx(-best.fun, abs=0.5)


def test_the_proportions_maximise_their_objective():
    rng, imagined, variances = RNG(1), np.array([3, 1, 2]), np.array([[1], [9], [100]])
    z = rng.normal(size=900) * np.repeat([1, 3, 10], [600, 100, 200])
    likelihoods, members = np.exp(-(z**2) / 2 / variances) / variances**0.5, rng.random((2, 900))

    def objective(p, row):
        return row @ np.log(p @ likelihoods) + imagined @ np.log(p)

    for fitted, row in zip(fit_proportions(likelihoods, members, imagined), members, strict=True):
        best = minimize(lambda x, row: -objective(softmax(x), row), np.zeros(3), args=row)
        assert objective(fitted, row) == pytest.approx(-best.fun, abs=0.05)
