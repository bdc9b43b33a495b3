"""A curve as a few sums, which can be asked for jointly, and the least effect that they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.model.effects import harmonics_of
from tcgenes.model.posterior import Answer, Joint
from tcgenes.support.arrays import Array, indicators

_MOST = 32  # the times of a longer series are pooled; the cost grows with their square
_PHASES = 24


@dataclass(frozen=True)
class Windows:
    """One curve, at the times at which it is known."""

    times: Array
    weights: Array  # those times x the values of all curves
    period: float | None = None  # the times are then evenly spread over one cycle

    @classmethod
    def of(cls, times: Array, known: Array, curve: int, *, from_start: bool) -> Windows:
        """`known` is curves x times."""
        places = np.flatnonzero(known[curve])
        # The first time stays alone, since changes are measured from it.
        window = np.ceil(np.linspace(0, min(len(places), _MOST) - 1, len(places)) - 1e-9)
        means = indicators(window.astype(int)).T
        means /= means.sum(axis=1, keepdims=True)
        weights = np.zeros((len(means), known.size))
        weights[:, curve * len(times) + places] = means
        return cls(means @ times[places], weights - from_start * weights[0])

    @classmethod
    def over_a_cycle(
        cls, times: Array, known: Array, curve: int, period: float, count: int = _PHASES
    ) -> Windows:
        """The curve's first harmonics, without its level."""
        places, phases = np.flatnonzero(known[curve]), np.arange(count) * period / count
        to_waves = harmonics_of(times[places], period)
        angles = 2 * np.pi / period * np.outer(phases, np.arange(1, len(to_waves) + 1))
        weights = np.zeros((count, known.size))
        weights[:, curve * len(times) + places] = (
            np.cos(angles) @ to_waves[:, 0] + np.sin(angles) @ to_waves[:, 1]
        )
        return cls(phases, weights, period)


def least_effect(joint: Joint, *, by_range: bool) -> Answer:
    """A sum that the effect cannot be below: the mean of the curve about its extremes.

    The effect is the curve's range, or else its largest distance from 0. Times that are about as
    extreme as each other are averaged, which is surer than any one of them.
    """
    mean = joint.mean
    error = np.sqrt(np.einsum("gii->g", joint.covariance) / len(mean)) + 1e-300

    def near_top(values: Array) -> Array:
        weights = np.exp((values - values.max(axis=0)) / error)
        return np.asarray(weights / weights.sum(axis=0))

    high, low = near_top(mean), near_top(-mean)
    if by_range:
        return joint.along(high - low)
    return joint.along(np.where(mean.max(axis=0) > -mean.min(axis=0), high, -low))
