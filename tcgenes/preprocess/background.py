"""Intensity as normal background plus exponential signal, and two ways to fit that."""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx

from tcgenes.support.arrays import Array

_GRID = 2**14  # points at which RMA looks for a density's mode


def expected_signal(x: Array, mean: float, sd: float, signal: float) -> Array:
    """Given the background's mean and standard deviation, and the mean signal."""
    centre = x - mean - sd**2 / signal
    with np.errstate(over="ignore"):
        expected = centre + sd * np.sqrt(2 / np.pi) / erfcx(-centre / sd / np.sqrt(2))
    return np.asarray(np.maximum(expected, 1e-6))


def by_modes(x: Array) -> Array:
    """RMA's correction (Irizarry et al. 2003), whose parameters are modes of densities."""
    x_sorted = np.sort(x)
    mean = _mode(x_sorted[x_sorted < _mode(x_sorted)])
    below = x_sorted[x_sorted < mean] - mean
    sd = float(np.sqrt(2 * np.square(below).sum() / (len(below) - 1)))
    return expected_signal(x, mean, sd, _mode(x_sorted[x_sorted > mean] - mean))


def _mode(x: Array) -> float:
    """Of sorted values, under Epanechnikov's kernel with Silverman's bandwidth.

    The grids are those of R's `density`, since RMA's values depend on them.
    """
    from scipy.signal import fftconvolve

    if len(x) < 3 or x[0] == x[-1]:
        raise ValueError("its intensities hardly vary")
    first, third = np.interp(np.array([0.25, 0.75]) * (len(x) - 1), np.arange(len(x)), x)
    width = 0.9 * min(x.std(ddof=1), (third - first) / 1.34 or np.inf) * len(x) ** -0.2
    low, high = x[0] - 7 * width, x[-1] + 7 * width
    share, place = np.modf((x - low) / (high - low) * (_GRID - 1))
    mass = np.bincount(place.astype(int), 1 - share, _GRID)
    mass += np.bincount(place.astype(int) + 1, share, _GRID)[:_GRID]
    reach = width * np.sqrt(5) / (2 * (high - low) / (2 * _GRID - 1))
    kernel = 1 - np.square(np.arange(-int(reach), int(reach) + 1) / reach)
    points = np.linspace(low + 4 * width, high - 4 * width, _GRID)
    density = np.interp(points, np.linspace(low, high, _GRID), fftconvolve(mass, kernel, "same"))
    return float(points[density.argmax()])


def normexp(x: Array) -> Array:
    """The correction of Ritchie et al. (2007), by the saddle-point likelihood. NaN stays."""
    from scipy.optimize import minimize

    values, counts = np.unique(x[~np.isnan(x)], return_counts=True)
    if len(values) < 4:
        raise ValueError("its intensities hardly vary")
    known = np.repeat(values, counts)
    mean = max(np.quantile(known, 0.05), values[1])
    sd = np.sqrt(np.mean(np.square(known[known < mean] - mean)))
    start = np.array([mean / sd, np.log(sd), np.log(max(known.mean() - mean, sd / 10))])

    def deviance(p: Array) -> float:
        with np.errstate(all="ignore"):
            total = -counts @ _log_density(values, p[0] * sd, *np.exp(p[1:])) / len(known)
        return float(total) if np.isfinite(total) else np.inf

    simplex = start + np.vstack([np.zeros(3), np.eye(3) / 2])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-9, "maxiter": 600}
    best = minimize(deviance, start, method="Nelder-Mead", options=options).x  # type: ignore[call-overload]
    return expected_signal(x, best[0] * sd, *np.exp(best[1:]))


def _log_density(x: Array, mean: float, sd: float, signal: float) -> Array:
    """To second order, from K(t) = mean t + (sd t)^2 / 2 - log(1 - signal t), where K'(t) = x."""
    # With u = 1 - signal t, that equation is a quadratic in u, of which one root is positive.
    a = sd**2 / signal
    b = x - mean - a
    root = np.sqrt(b * b + 4 * sd**2)
    u = np.where(b > 0, 2 * signal / (root + b), (root - b) / (2 * a))
    t, pull = (1 - u) / signal, signal / u
    second = sd**2 + pull**2
    share = pull**2 / second
    first_order = (mean - x) * t + (sd * t) ** 2 / 2 - np.log(u) - np.log(2 * np.pi * second) / 2
    return np.asarray(first_order + 3 / 4 * share**2 - 5 / 6 * share**3)
