"""Sines and cosines, orthonormal on the sampled times."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np

from tcgenes.basis.protocol import Basis, Functions
from tcgenes.errors import InputError
from tcgenes.support.arrays import Array, indicators, orthonormalise

# Harmonics are drawn exactly while their fit is at most this much less certain between the
# sampled times than at them. Beyond that it would swing.
_TAME = 1.25
_LEAST_TIMES = 12  # with fewer, a rhythm of unknown period fits too much
_MOST_CYCLES = 6


@dataclass(frozen=True)
class Fourier(Basis):
    """Sines and cosines: for rhythms.

    Parameters
    ----------
    period
        The length of one cycle, in the unit of the times. Times a whole period apart then
        count as replicates. `"auto"` estimates the period that the genes share, which then
        stands in `params["period"]`. By default the span of the times plus one step, which can
        hold any curve.
    harmonics
        How many harmonics a curve has. 1 is a cosinor model, a plain rhythm, and anything
        sharper then counts as noise. By default all that the times allow.
    """

    period: float | Literal["auto"] | None = None
    harmonics: int | None = None
    name = "fourier"

    def __post_init__(self) -> None:
        if self.period not in (None, "auto") and not (
            isinstance(self.period, Real) and 0 < self.period < np.inf
        ):
            raise InputError(
                f"The period must be a positive number or 'auto', not {self.period!r}."
            )
        if self.harmonics is not None and not (
            isinstance(self.harmonics, Integral) and self.harmonics > 0
        ):
            raise InputError(f"harmonics must be a whole number from 1 up, not {self.harmonics!r}.")

    @property
    def fixed_period(self) -> float | None:
        return None if self.period in (None, "auto") else float(self.period)

    def period_on(self, positions: Array) -> float:
        """The period that is used on these positions."""
        steps = max(len(positions) - 1, 1)
        return float(self.fixed_period or np.ptp(positions) * (1 + 1 / steps) or 1)

    def at(self, positions: Array) -> Functions:
        turns = (positions - positions[0]) / self.period_on(positions)
        _, first, phase = np.unique(np.round(turns, 9) % 1 // 1e-8, True, True)
        angle = 2 * np.pi * turns[first][phase]
        values = np.full((len(angle), 1), len(angle) ** -0.5)
        names, roughness = ["constant"], [0.0]
        following = np.column_stack([np.cos(angle), np.sin(angle)])
        most = min(len(first), 2 * (self.harmonics or len(first)) + 1)
        while values.shape[1] < most:
            new, kept = orthonormalise(following, values)
            if not len(kept):  # phases so close together that the recurrence ran out of digits
                new = orthonormalise(indicators(phase), values, 1e-3)[0][:, :1]
                kept = np.zeros(1, int)
            new = new[:, : most - values.shape[1]]
            harmonic = int(roughness[-1] + 0.5) // 2 + 1
            names += [f"{('cos', 'sin')[which]}{harmonic}" for which in kept[: new.shape[1]]]
            roughness += [2 * harmonic - 0.5] * new.shape[1]
            values = np.column_stack([values, new])
            following = np.cos(angle)[:, None] * new  # spans the next harmonic, and stays stable
        return Functions(values, names, np.array(roughness))

    def motifs(self, positions: Array, most: int) -> list[Array]:
        """Pure rhythms of any phase. Without a given period, they need not fit the span."""
        cycles = (
            np.arange(1, len(positions) / 4 + 0.1, 0.5) if self.fixed_period is None else np.ones(1)
        )
        turns = np.outer(cycles[: most // 4], positions - positions[0]) / self.period_on(positions)
        return [np.column_stack([np.cos(a), np.sin(a)]) for a in 2 * np.pi * turns]

    def smooth_part(self, positions: Array, new: Array) -> tuple[Array, Array]:
        period = self.period_on(positions)

        def waves(x: Array, count: int) -> Array:
            angles = 2 * np.pi * np.outer(x - positions[0], np.arange(1, count + 1)) / period
            return np.column_stack([np.ones(len(x)), np.cos(angles), np.sin(angles)])

        between = np.linspace(positions[0], positions[-1], 8 * len(positions))
        count = 0
        for trial in range(1, min((len(positions) - 1) // 2, self.harmonics or 24) + 1):
            sampled = waves(positions, trial)
            if np.linalg.cond(sampled) > 1e3:
                break
            spread = np.linalg.norm(waves(between, trial) @ np.linalg.pinv(sampled), axis=1)
            if spread.max() > _TAME:
                break
            count = trial
        return waves(positions, count), waves(new, count)


def free_rhythms(times: Array) -> list[Array]:
    """Cosine and sine of 1.5, 2, 2.5 ... cycles over the series, with 4 or more times to a cycle.

    Slower waves are smooth curves in any basis.
    """
    cycles = np.arange(1.5, min(len(times) / 4, _MOST_CYCLES) + 0.1, 0.5)
    turns = np.outer(cycles * (len(times) >= _LEAST_TIMES), times - times[0])
    angles = 2 * np.pi * turns[turns.any(axis=1)] / Fourier().period_on(times)
    return [np.column_stack([np.cos(angle), np.sin(angle)]) for angle in angles]
