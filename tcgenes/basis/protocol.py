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
    """Interpolate so that a curve never leaves the range of its two neighbouring values (PCHIP)."""
    from scipy.interpolate import PchipInterpolator

    known, drawn = np.isfinite(curves).all(axis=1), np.full((len(curves), len(new)), np.nan)
    if known.any():
        with np.errstate(over="ignore"):  # where a step is next to 0
            drawn[known] = PchipInterpolator(positions, curves[known], axis=1)(new)
    return drawn
