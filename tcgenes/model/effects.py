"""The size, direction and timing of curves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.support.arrays import Array, column_best, first_true

_HARMONICS = 3
# A sharp daily peak has harmonics too. A gene gets a shorter period only if that is this much
# stronger than the given one.
_STRONGER = 1.5


@dataclass(frozen=True)
class Describer:
    """Measures each contrast's curve at the times at which its groups were compared."""

    times: Array
    compared: Array  # contrasts x times
    from_start: bool  # the level is free, so excursions are measured from the first time
    by_range: bool  # the effect is the curve's range, and not its largest excursion
    period: float | None
    rhythmic: bool  # the curve is a rhythm itself, and not the difference between two

    @property
    def columns(self) -> list[str]:
        rhythm = ["amplitude", "phase", "period"] if self.period else []
        return ["effect", "direction", "peak_time", "onset_time", "max_time", "min_time", *rhythm]

    def __call__(self, curves: Array) -> list[Array]:
        """For (contrasts x times) x genes; with several contrasts, of the largest."""
        found = self.each(curves)
        if len(found) == 1:
            return found[0]
        largest = np.argmax([measures[0] for measures in found], axis=0)
        return list(np.array(found)[largest, :, np.arange(len(largest))].T)

    def each(self, curves: Array) -> list[list[Array]]:
        """The same for every contrast."""
        each = zip(np.split(curves, len(self.compared)), self.compared, strict=True)
        return [
            self._measure(curve if at.all() else curve[at], self.times[at]) for curve, at in each
        ]

    def _measure(self, curve: Array, times: Array) -> list[Array]:
        genes = np.arange(curve.shape[1])
        excursion = curve - curve[0] if self.from_start else curve
        size = (
            np.ptp(curve, axis=0)
            if self.by_range
            else np.abs(curve if self.rhythmic else excursion).max(axis=0)
        )
        if self.rhythmic:  # a rhythm has no start, and its peak is the crest
            swings = self.from_start | (np.ptp(curve, axis=0) >= np.abs(curve.mean(axis=0)))
            excursion = np.where(swings, curve - curve.min(axis=0), excursion)
        # Of the equal peaks of several cycles, rounding must not choose.
        tilt = 1 - 1e-5 * np.linspace(0, 1, len(times))[:, None] if self.period else 1
        peak = column_best(np.abs(excursion) * tilt)[1]
        top = excursion[peak, genes]
        share = excursion * (1 / np.where(np.abs(top) < 1e-300, 1, top))
        tilted = (curve - curve.mean(axis=0)) * tilt if self.period else curve
        extremes = [times[first_true(tilted == end)] for end in (tilted.max(0), tilted.min(0))]
        timing = [times[peak], self._onset(share, times), *extremes]
        rhythm = _rhythm(curve, times, self.period) if self.period else []
        return [size, np.where(top < 0, -1.0, 1.0), *timing, *rhythm]

    def _onset(self, share: Array, times: Array) -> Array:
        """When a curve first gets halfway to its peak; a rhythm must be rising."""
        reached, genes = share >= 0.5, np.arange(share.shape[1])
        if self.rhythmic:
            reached[1:] &= ~reached[:-1].copy()
            reached[0] &= ~reached[1:].any(axis=0)
        after = first_true(reached)
        before = np.maximum(after - 1, 0)
        low, high = share[before, genes], share[after, genes]
        part = (0.5 - low) / np.where(high > low, high - low, np.inf)
        return between_samples(times[before] + part * (times[after] - times[before]), times)


def rounded(times: Array, step: Array | float) -> Array:
    """To the digits that samples this far apart can show: at least a fortieth of their step."""
    digit = 10 ** np.ceil(-np.log10(np.where(step > 0, step, 1e-9) / 4))
    return np.asarray(np.round(times * digit) / digit)


def between_samples(values: Array, times: Array) -> Array:
    """Rounded, each by the step in which it lies. A sampled time stays as it is."""
    after = np.searchsorted(times, values).clip(1, len(times) - 1)
    low, high = times[after - 1], times[after]
    near = rounded(values, high - low).clip(low, high)
    return np.where((low < values) & (values < high), near, values)


def _rhythm(curve: Array, times: Array, period: float) -> list[Array]:
    """The amplitude, phase and period of the strongest harmonic that the times can tell apart."""
    to_waves = harmonics_of(times, period)
    cos, sin = (to_waves @ curve).swapaxes(0, 1)
    heights = np.hypot(cos, sin)
    best = np.vstack([heights[0] * _STRONGER, heights[1:]]).argmax(axis=0), np.arange(cos.shape[1])
    cycle = period / (best[0] + 1)
    return [heights[best], np.arctan2(sin[best], cos[best]) / (2 * np.pi) % 1 * cycle, cycle]


def harmonics_of(times: Array, period: float) -> Array:
    """Harmonics x (cosine, sine) x times: least-squares weights of those that the times show."""
    count = _HARMONICS
    while count > 1 and (
        len(times) <= 2 * count or np.linalg.cond(waves(times, period, count)) >= 5
    ):
        count -= 1
    return np.linalg.pinv(waves(times, period, count), 1e-8)[1:].reshape(count, 2, -1)


def waves(times: Array, period: float, harmonics: int) -> Array:
    """Times x columns: the constant, and then the cosine and sine of each harmonic."""
    angles = 2 * np.pi * np.outer(np.arange(1, harmonics + 1), times) / period
    return np.column_stack([np.ones(len(times)), *(f(a) for a in angles for f in (np.cos, np.sin))])
