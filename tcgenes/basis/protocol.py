"""What every basis offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Functions:
    """A basis at the sampled positions."""

    values: Array  # positions x functions, orthonormal, the constant first
    names: list[str]
    roughness: Array  # per function: about how often it crosses zero


class Basis(ABC):
    """Functions of time, ordered from simple to complex."""

    name: str

    @abstractmethod
    def at(self, positions: Array) -> Functions:
        """The functions, made orthonormal on these increasing positions."""

    def motifs(self, positions: Array, most: int) -> list[Array]:
        """At most this many typical responses that no single function catches.

        Each is a positions x rank array, of whose columns a response is any combination.
        """
        return []

    def smooth_part(self, positions: Array, new: Array) -> tuple[Array, Array]:
        """Functions that are drawn exactly, as columns: at `positions`, and at `new` ones."""
        return np.empty((len(positions), 0)), np.empty((len(new), 0))

    def draw(self, positions: Array, curves: Array, new: Array) -> Array:
        """Continue curves (rows), known at `positions`, to the `new` positions between them."""
        sampled, wanted = self.smooth_part(positions, new)
        weights = curves @ np.linalg.pinv(sampled).T
        rest = monotone_cubic(positions, curves - weights @ sampled.T, new)
        return np.asarray(weights @ wanted.T + rest)


def monotone_cubic(positions: Array, curves: Array, new: Array) -> Array:
    """Interpolate so that a curve never leaves the range of its two neighbouring values.

    This is PCHIP (Fritsch and Butland 1984). SciPy's takes a fifth of a second to import.
    """
    curves = np.where(np.isfinite(curves).all(axis=1, keepdims=True), curves, np.nan)
    steps = np.diff(positions)
    secants = np.diff(curves) / steps
    slopes = np.hstack([secants, secants[:, -1:]])
    if len(steps) > 1:
        before, after = secants[:, :-1], secants[:, 1:]
        share = (2 * steps[1:] + steps[:-1]) / (3 * (steps[1:] + steps[:-1]))
        mean = np.where(before * after > 0, share * after + (1 - share) * before, np.inf)
        slopes[:, 1:-1] = before * after / mean  # their weighted harmonic mean, or 0 at a turn
        for end, inner in ((0, 1), (-1, -2)):
            own, part = secants[:, end], steps[end] / (steps[end] + steps[inner])
            slope = own + part * (own - secants[:, inner])
            slopes[:, end] = np.sign(own) * np.clip(slope * np.sign(own), 0, 3 * np.abs(own))
    left = np.clip(np.searchsorted(positions, new, "right") - 1, 0, len(steps) - 1)
    u, secant = (new - positions[left]) / steps[left], secants[:, left]
    bend = (slopes[:, left] - secant) * (1 - u) - (slopes[:, left + 1] - secant) * u
    return np.asarray(curves[:, left] + steps[left] * u * (secant + (1 - u) * bend))
