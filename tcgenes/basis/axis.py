"""The axis on which curves are smooth: time itself, its logarithm or its rank."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array

TIME_SCALES = ("linear", "log", "rank")

# An axis suits the times if none lies further than this share of the span from even spacing.
_EVEN_ENOUGH = 0.1501


def positions(times: Array, scale: str, at: Array | None = None) -> Array:
    """Where the times `at` lie on the axis that the sampled, increasing `times` define."""
    at = times if at is None else at
    if scale == "linear":
        return at
    if scale == "log":
        # A series that includes 0 starts one step in, so the unit of time does not matter.
        shift = 0 if times[0] > 0 else times[1] - 2 * times[0]
        logs: Array = np.log((at + shift) / (times[0] + shift))
        return logs
    return np.asarray(np.interp(at, times, np.arange(len(times))))


def cubic_weights(x: Array, at: Array) -> Array:
    """Weights of the values at `x` that give a cubic Hermite curve at other places."""
    each, steps = np.eye(len(x)), np.diff(x)
    slopes = np.gradient(each, x, axis=0)
    left = np.clip(np.searchsorted(x, at, "right") - 1, 0, len(steps) - 1)
    step, u = steps[left][..., None], ((at - x[left]) / steps[left])[..., None]
    secant = (each[left + 1] - each[left]) / step
    bend = (slopes[left] - secant) * (1 - u) - (slopes[left + 1] - secant) * u
    return np.asarray(each[left] + step * u * (secant + (1 - u) * bend))


def choose_time_scale(times: Array) -> str:
    """The plainest axis on which the times are about evenly spaced."""
    for scale in ("linear", "log"):
        x = positions(times, scale)
        if np.abs((x - x[0]) / np.ptp(x) - np.linspace(0, 1, len(x))).max() <= _EVEN_ENOUGH:
            return scale
    return "rank"
