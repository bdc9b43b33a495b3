import numpy as np
import pytest
import pywt
from helpers import quietly, same_table
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator
from scipy.special import eval_legendre

import tcgenes
from tcgenes import Fourier, Legendre, Wavelet
from tcgenes.basis.protocol import monotone_cubic

BASES = [Legendre(), Fourier(), Wavelet(), Wavelet("haar"), Wavelet("sym4")]
NAMES = ["legendre", "fourier", "wavelet"]


def uneven_times(most):
    steps = st.lists(st.sampled_from([0.25, 0.5, 1, 1, 2, 3, 7, 24]), min_size=3, max_size=most)
    return steps.map(np.cumsum)


@pytest.mark.parametrize("basis", BASES, ids=str)
@given(times=uneven_times(70))
def test_is_orthonormal_and_reconstructs_exactly(basis, times):
    values = basis.at(times).values
    np.testing.assert_allclose(values.T @ values, np.eye(len(times)), atol=1e-9)
    curve = np.sin(times**2)
    np.testing.assert_allclose(values @ (values.T @ curve), curve, atol=1e-9)


@pytest.mark.parametrize("basis", BASES, ids=str)
def test_is_orthonormal_at_500_times(basis):
    values = basis.at(np.arange(500.0)).values
    np.testing.assert_allclose(values.T @ values, np.eye(500), atol=1e-9)


@pytest.mark.parametrize("basis", BASES, ids=str)
@given(times=uneven_times(25))
def test_drawn_curves_pass_through_the_points_and_do_not_swing(basis, times):
    curves = np.random.default_rng(len(times)).uniform(-1, 1, (5, len(times)))
    np.testing.assert_allclose(basis.draw(times, curves, times), curves, atol=1e-9)
    assert np.abs(basis.draw(times, curves, np.linspace(times[0], times[-1], 400))).max() < 3


@pytest.mark.parametrize("basis", NAMES)
@settings(max_examples=15)
@given(times=uneven_times(14), baseline=st.sampled_from(["zero", "flat"]))
def test_profiles_equal_the_time_means_when_every_coefficient_is_kept(basis, times, baseline):
    adata = tcgenes.simulate(60, times, 3, noise=1e-4, noise_df=np.inf, responding=0)
    step = np.searchsorted(times, adata.obs["time"])
    adata.X[:, :5] += np.random.default_rng(0).normal(0, 5, (len(times), 5))[step]
    result = quietly(tcgenes.detect, adata, basis=basis, method="paper", baseline=baseline)
    genes = list(adata.var_names[:5])
    assert (result.coefficients.loc[genes] != 0).all(axis=None)
    means = adata.X[:, :5].reshape(len(times), 3, 5).mean(axis=1).T
    expected = means - means.mean(axis=1, keepdims=True) * (baseline == "flat")
    np.testing.assert_allclose(result.profiles(genes=genes), expected, atol=1e-8)


@pytest.mark.parametrize("basis", NAMES)
@settings(max_examples=15)
@given(
    times=uneven_times(14),
    replicates=st.integers(1, 3),
    missing=st.sampled_from([0, 0.05]),
    method=st.sampled_from(["adaptive", "paper"]),
    unit=st.sampled_from([1 / 24, 60, 1e3 / 7]),
)
def test_result_is_free_of_order_and_unit(basis, times, replicates, missing, method, unit):
    adata = tcgenes.simulate(500, times, replicates, missing=missing, effect=2, responding=0.2)
    rng = np.random.default_rng(0)
    other = adata[rng.permutation(adata.n_obs), rng.permutation(adata.n_vars)].copy()
    other.obs["time"] *= unit
    one, two = (quietly(tcgenes.detect, a, basis=basis, method=method) for a in (adata, other))
    two.table[["peak_time", "onset_time", "max_time", "min_time"]] /= unit
    # An onset is rounded to decimal digits, of at most a quarter of a step.
    onsets = (result.table.pop("onset_time") for result in (one, two))
    np.testing.assert_allclose(*onsets, atol=np.diff(times).max() / 4)
    same_table(one, two, 1e-6)


def test_legendre_approaches_the_legendre_polynomials():
    x = np.linspace(-1, 1, 4001)
    values = Legendre(degree=4).at(x).values
    np.testing.assert_allclose(values / values[-1], eval_legendre(range(5), x[:, None]), atol=3e-3)


def test_fourier_is_the_discrete_fourier_transform_on_even_times():
    curve = np.random.default_rng(0).normal(size=11)
    z = Fourier().at(np.arange(11.0)).values.T @ curve
    power = np.abs(np.fft.rfft(curve, norm="ortho")) ** 2
    np.testing.assert_allclose(z[1::2] ** 2 + z[2::2] ** 2, 2 * power[1:])


def test_fourier_draws_a_sine_exactly_between_the_times():
    times, between = np.arange(0, 48, 4.0), np.linspace(0, 44, 100)
    drawn = Fourier(period=24).draw(times, np.sin(times * np.pi / 12)[None], between)
    np.testing.assert_allclose(drawn[0], np.sin(between * np.pi / 12), atol=1e-9)


def test_wavelets_are_those_of_pywavelets_at_a_power_of_two():
    curve = np.random.default_rng(0).normal(size=16)
    expected = np.concatenate(pywt.wavedec(curve, "haar", "periodization"))
    np.testing.assert_allclose(Wavelet("haar").at(np.arange(16.0)).values.T @ curve, expected)


@pytest.mark.parametrize(
    "make", [lambda: Legendre(0), lambda: Fourier(-1), lambda: Wavelet("bior2.2")]
)
def test_refuses_bad_settings(make):
    with pytest.raises(tcgenes.InputError):
        make()


@pytest.mark.parametrize("count", [2, 3, 4, 9])
def test_a_gap_spoils_only_its_own_monotone_cubic(count):
    rng = np.random.default_rng(count)
    positions, curves = rng.exponential(size=count).cumsum(), rng.normal(size=(300, count))
    curves[:100] = curves[:100].round()  # with flat stretches
    new = np.append(positions, np.linspace(positions[0], positions[-1], 40))
    expected = PchipInterpolator(positions, curves, axis=1)(new)
    curves[0, -1] = expected[0] = np.nan
    np.testing.assert_allclose(monotone_cubic(positions, curves, new), expected, atol=1e-12)
