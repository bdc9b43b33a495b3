"""What `detect` promises, on simulations with known truth."""

import numpy as np
import pytest
from helpers import found, quietly, recall_and_false, same_table, time_means

import tcgenes

pytestmark = pytest.mark.slow

EXPERIMENTS = {
    "ratios": {},
    "few times": {"times": 4, "values": "intensities"},
    "no replicates": {"times": 16, "replicates": 1, "values": "intensities"},
    "gaps": {"missing": 0.15},
    "counts": {"values": "counts"},
}


@pytest.mark.parametrize("responding", [0, 0.1])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_null_pvalues_are_uniform(name, responding):
    adata = tcgenes.simulate(20_000, responding=responding, **EXPERIMENTS[name])
    result = tcgenes.detect(adata)
    pvalues = adata.var["tcgenes_pvalue"][~adata.var["responds"]].dropna()
    assert 0.04 <= (pvalues < 0.05).mean() <= 0.06
    assert (pvalues < 0.001).mean() <= 0.002
    if responding:
        recall, false = recall_and_false(result, adata)
        assert recall > 0.6
        assert false <= 0.06
    else:
        assert len(result.genes) <= 3


@pytest.mark.parametrize("basis", ["legendre", "fourier", "wavelet"])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_bands_cover_the_truth_and_profiles_beat_the_time_means(name, basis):
    adata = tcgenes.simulate(4000, **EXPERIMENTS[name])
    result = tcgenes.detect(adata, basis=basis)
    if name == "counts":
        adata.X = np.log2(
            adata.X / adata.X.sum(axis=1, keepdims=True) * adata.X.sum(axis=1).mean() + 1
        )
    truth, means = (time_means(adata, result.genes, layer).to_numpy() for layer in ("truth", None))
    if result.params["baseline"] == "flat":
        truth, means = (x - np.nanmean(x, axis=1, keepdims=True) for x in (truth, means))
    band = result.curves()
    assert (
        0.90 <= np.mean((band["lower"] <= truth.ravel()) & (truth.ravel() <= band["upper"])) <= 0.98
    )
    profiles = result.profiles(genes=result.genes).to_numpy()
    assert np.mean((profiles - truth) ** 2) < np.nanmean((means - truth) ** 2)


@pytest.mark.parametrize(
    ("winner", "shape", "times", "effect"),
    [
        ("wavelet", "spike", 64, 1.2),
        ("legendre", "trend", 24, 0.8),
    ],
)
def test_each_basis_wins_where_it_should(winner, shape, times, effect):
    shares = dict.fromkeys(["legendre", "fourier", "wavelet"], 0)
    for seed in range(5):
        adata = tcgenes.simulate(400, times, 1, shapes=shape, effect=effect, seed=seed)
        for basis in shares:
            shares[basis] += found(tcgenes.detect(adata, basis=basis, baseline="flat"), adata) / 5
    assert shares.pop(winner) > max(shares.values()) + 0.02


def test_fourier_wins_on_fast_rhythms_and_a_period_on_any():
    adata = tcgenes.simulate(1000, 48, 1, responding=0)
    rng, time = np.random.default_rng(0), adata.obs["time"].to_numpy()[:, None]
    adata.var["responds"] = np.arange(1000) < 25  # too few to teach their shape
    adata.X[:, :25] += 0.3 * np.cos(2 * np.pi * (time / 5 + rng.random(25)))
    bases = "legendre", "wavelet", "fourier", tcgenes.Fourier(period=5)
    *others, free, given = (found(tcgenes.detect(adata, basis=basis), adata) for basis in bases)
    assert given >= free > max(others) + 0.02


@pytest.mark.parametrize("basis", ["legendre", "fourier", "wavelet"])
@pytest.mark.parametrize("responders", [15, 600])
def test_a_strong_rhythm_in_twelve_samples_is_found_under_any_basis(basis, responders):
    adata = tcgenes.simulate(3000, np.arange(0, 48, 4), 1, responding=0, values="intensities")
    phase, time = np.random.default_rng(0).random(responders), adata.obs["time"].to_numpy()
    adata.X[:, :responders] += 2 * np.cos(2 * np.pi * (time[:, None] / 24 + phase))
    called = adata.var_names.isin(tcgenes.detect(adata, basis=basis).genes)
    assert called[:responders].mean() > 0.85
    assert called[responders:].sum() <= 0.1 * called.sum()


def test_noise_that_arrays_share_is_discounted():
    gains, false = [], []
    for seed in range(8):
        adata = tcgenes.simulate(4000, 8, 2, values="intensities", seed=seed)
        rng = np.random.default_rng(seed + 100)
        adata.X += rng.normal(size=(16, 2)) @ rng.normal(0, 0.25, (2, 4000))
        whitened, plain = (quietly(tcgenes.detect, adata, whiten=on) for on in (True, False))
        gains.append(found(whitened, adata) - found(plain, adata))
        false.append(recall_and_false(whitened, adata)[1])
    assert np.mean(gains) > 0.1
    assert np.mean(false) <= 0.06


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_response_that_most_genes_share_is_not_taken_for_noise(replicates):
    adata = tcgenes.simulate(2000, 12, replicates, shapes="trend", responding=0.8, effect=1.5)
    recall, false = recall_and_false(tcgenes.detect(adata, baseline="flat"), adata)
    assert recall > 0.9
    assert false < 0.05


def test_one_stray_value_is_no_response():
    adata = tcgenes.simulate(2000, 12, 1, responding=0)
    adata.X[np.arange(100) % 12, np.arange(100)] += 3
    assert len(tcgenes.detect(adata).genes) <= 2


def test_result_is_repeatable_and_free_of_order_beyond_the_learning_subset():
    adata = tcgenes.simulate(12_000, 6, 2, missing=0.02, values="intensities")
    rng = np.random.default_rng(0)
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first = tcgenes.detect(adata)
    np.testing.assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002
    same_table(first, tcgenes.detect(adata), 0)
    same_table(first, tcgenes.detect(adata[rng.permutation(12), rng.permutation(12_000)].copy()))


@pytest.mark.parametrize(("genes", "counts"), [(3_000, True), (12_000, False)])
def test_result_is_free_of_order_where_genes_have_the_same_values_in_other_samples(genes, counts):
    adata, rng = tcgenes.simulate(genes, 3, 2), np.random.default_rng(0)
    adata.X = rng.poisson(2 ** (adata.X + 2.5)) if counts else adata.X.round(1)
    other = adata[rng.permutation(6), rng.permutation(genes)].copy()
    same_table(quietly(tcgenes.detect, adata), quietly(tcgenes.detect, other))


def test_effect_direction_and_timing():
    adata = tcgenes.simulate(
        300, np.arange(0, 48, 2), 3, responding=0, noise=0.03, values="intensities"
    )
    time = adata.obs["time"].to_numpy()
    adata.X[:, 0] -= 2 * np.exp(-(((time - 20) / 6) ** 2))
    adata.X[:, 1] += 1.5 * np.cos((time - 7) * np.pi / 12)
    dip = tcgenes.detect(adata).table.loc["gene001"]
    assert (dip["direction"], dip["peak_time"]) == (-1, 20)
    assert dip["effect"] == pytest.approx(2, abs=0.1)
    assert dip["onset_time"] == pytest.approx(20 - 6 * np.sqrt(np.log(2)), abs=0.3)
    rhythm = tcgenes.detect(adata, basis=tcgenes.Fourier(period=24)).table.loc["gene002"]
    assert (rhythm["amplitude"], rhythm["phase"]) == pytest.approx((1.5, 7), abs=0.05)


def test_fdr_and_min_effect_change_only_the_selection(adata, result):
    table = tcgenes.detect(adata, fdr=0.3, min_effect=1.5).table
    assert table["selected"].equals((table["qvalue"] <= 0.3) & (table["effect"] >= 1.5))
    assert table["selected"].equals(table["n_coefficients"] > 0)
    assert 0 < table["selected"].sum() < len(result.genes)
    assert table["score"].equals(result.table["score"])


def test_null_pvalues_in_five_times_without_replicates():
    for responding in (0, 0.1):
        adata = tcgenes.simulate(20_000, 5, 1, responding=responding)
        tcgenes.detect(adata)
        assert 0.038 <= (adata.var["tcgenes_pvalue"][~adata.var["responds"]] < 0.05).mean() <= 0.06


def test_a_rare_shape_is_not_pulled_toward_the_common_one():
    adata = tcgenes.simulate(5000, 4, 6, responding=0)
    step, rng = adata.obs["time"].to_numpy(int), np.random.default_rng(0)
    common, rare = np.array([0.1, 0.5, 1, 0.7]), np.array([0.1, 0.4, 0.7, 1])
    sizes = rng.uniform(1, 2.5, 1060)
    truth = np.where(np.arange(1060) < 60, rare[:, None], common[:, None]) * sizes
    adata.X[:, :1060] += truth[step]
    result, genes = tcgenes.detect(adata), adata.var_names[:60]
    assert (result.table["peak_time"][genes] == 3).mean() >= 0.9
    band, wanted = result.curves(genes), truth[:, :60].T.ravel()
    assert np.mean((band["lower"] <= wanted) & (wanted <= band["upper"])) >= 0.9


@pytest.mark.parametrize("times", [48, 96])
def test_a_large_brief_event_is_found_on_the_defaults(times):
    adata = tcgenes.simulate(2000, times, 1, responding=0, values="intensities")
    centres = np.linspace(3, times - 4, 30)
    adata.X[:, :30] += 3 * np.exp(-((np.arange(times)[:, None] - centres) ** 2) / 2)
    assert len({*tcgenes.detect(adata).genes} & {*adata.var_names[:30]}) >= 28
