"""The size, direction and timing of curves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.support.arrays import Array, column_best, first_true

_HARMONICS = 3
# A sharp daily peak has harmonics too. A gene gets a shorter period only if that is this much
# stronger than the given one.
_STRONGER = 1.5


@dataclass(frozen=True)
class Describer:
    times: Array
    from_start: bool  # the level is free, so excursions are measured from the first time
    period: float | None
    rhythmic: bool  # the curve is a rhythm itself, and not the difference between two

    @property
    def columns(self) -> list[str]:
        rhythm = ["amplitude", "phase", "period"] if self.period else []
        return ["effect", "direction", "peak_time", "onset_time", *rhythm]

    def __call__(self, curves: Array) -> list[Array]:
        """For (contrasts x times) x genes; with several contrasts, of the largest."""
        times, genes = self.times, np.arange(curves.shape[1])
        curves = curves.reshape(len(curves) // len(times), len(times), len(genes))
        high, low = curves.max(axis=1), curves.min(axis=1)
        sizes = high - low if self.from_start else np.maximum(high, -low)
        curve = curves[0] if len(curves) == 1 else curves[sizes.argmax(axis=0), :, genes].T
        excursion = curve - curve[0] if self.from_start else curve
        if self.rhythmic:  # a rhythm has no start, and its peak is the crest
            swings = self.from_start | (np.ptp(curve, axis=0) >= np.abs(curve.mean(axis=0)))
            excursion = np.where(swings, curve - curve.min(axis=0), excursion)
        # Of the equal peaks of several cycles, rounding must not choose.
        tilt = 1 - 1e-5 * np.linspace(0, 1, len(times))[:, None] if self.period else 1
        peak = column_best(np.abs(excursion) * tilt)[1]
        top = excursion[peak, genes]
        share = excursion * (1 / np.where(np.abs(top) < 1e-300, 1, top))
        timing = [times[peak], self._onset(share)]
        rhythm = self._rhythm(curve) if self.period else []
        return [sizes.max(axis=0), np.where(top < 0, -1.0, 1.0), *timing, *rhythm]

    def _onset(self, share: Array) -> Array:
        """When a curve first gets halfway to its peak; a rhythm must be rising."""
        reached, genes = share >= 0.5, np.arange(share.shape[1])
        if self.rhythmic:
            reached[1:] &= ~reached[:-1].copy()
            reached[0] &= ~reached[1:].any(axis=0)
        after = first_true(reached)
        before = np.maximum(after - 1, 0)
        low, high = share[before, genes], share[after, genes]
        part = (0.5 - low) / np.where(high > low, high - low, np.inf)
        return np.asarray(self.times[before] + part * (self.times[after] - self.times[before]))

    @cached_property
    def _to_waves(self) -> Array:
        """Harmonics x (cos, sin) x times, for as many harmonics as the times can tell apart."""
        assert self.period
        count = next(
            (
                n
                for n in range(_HARMONICS, 1, -1)
                if np.linalg.cond(waves(self.times, self.period, n)) < 5 and len(self.times) > 2 * n
            ),
            1,
        )
        return np.linalg.pinv(waves(self.times, self.period, count), 1e-8)[1:].reshape(count, 2, -1)

    def _rhythm(self, curve: Array) -> list[Array]:
        """The amplitude, phase and period of the strongest harmonic."""
        cos, sin = (self._to_waves @ curve).swapaxes(0, 1)
        heights = np.hypot(cos, sin)
        best = (
            np.vstack([heights[0] * _STRONGER, heights[1:]]).argmax(axis=0),
            np.arange(cos.shape[1]),
        )
        period = float(self.period or 0) / (best[0] + 1)
        return [heights[best], np.arctan2(sin[best], cos[best]) / (2 * np.pi) % 1 * period, period]


def waves(times: Array, period: float, harmonics: int) -> Array:
    """Times x columns: the constant, and then the cosine and sine of each harmonic."""
    angles = 2 * np.pi * np.outer(np.arange(1, harmonics + 1), times) / period
    return np.column_stack([np.ones(len(times)), *(f(a) for a in angles for f in (np.cos, np.sin))])
