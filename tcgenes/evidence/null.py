"""What a gene that does not respond can look like."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.evidence.batch import log_gains
from tcgenes.support.arrays import Array, exponentiate, single

_START = np.array([0.9, 0.1])


@dataclass(frozen=True)
class Null:
    """The weights of plain noise, and of noise with one outlying array.

    `weights` are what the data show, and give the p-values. The score uses `guarded`, which
    keeps some weight on outliers even where none were seen.
    """

    weights: Array = field(default_factory=_START.copy)

    @property
    def guarded(self) -> Null:
        return Null((self.weights + _START) / 2)

    def log_factor(self, log_outlier: Array) -> Array:
        """The log of the density over that of plain noise, given the same for an outlier."""
        return log_mixture(np.stack([np.zeros_like(log_outlier), log_outlier]), self.weights)

    def fitted(self, log_outlier: Array, silent: Array) -> Null:
        """Fit the weights by EM; `silent` is each gene's chance of no response."""
        density, weight = np.exp(log_outlier.clip(-200, 200)), self.weights[1]
        for _ in range(30):
            outliers = silent @ (density / (density + (1 - weight) / weight))
            weight = (outliers + _START[1]) / (silent.sum() + _START.sum())
        return Null(np.array([1 - weight, weight]))


@dataclass(frozen=True)
class Spikes:
    """One of a map's columns, each as likely as the others, has extra variance `size`."""

    columns: Map
    size: float

    @cached_property
    def _free(self) -> Array:
        squares = self.columns.column_squares
        return np.flatnonzero(squares > 1e-12 * squares.max())

    @cached_property
    def _gains(self) -> Array:
        """Times a column's squared product with z, what its spike explains."""
        gains = self.size / (1 + self.size) / self.columns.column_squares[self._free]
        return np.asarray(gains[:, None], np.float32)

    def log_factor(self, z: Array, unit: Array | float, room: Array, power: Array) -> Array:
        """The log of the density of `z * unit` over that of plain noise; see `Batch`."""
        left = single(self.columns.T @ z, unit / np.sqrt(room))
        left = left if len(left) == len(self._free) else left[self._free]
        np.square(left, out=left)
        left *= self._gains
        logs = log_gains(np.subtract(1, left, out=left), power, out=left)
        return np.asarray(log_sum(logs) - np.log(len(logs)) - np.log1p(self.size) / 2)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """What the spikes add to noise of variance 1."""
        which = self._free[rng.integers(len(self._free), size=count)]
        heights = rng.normal(0, np.sqrt(self.size / self.columns.column_squares[which]))
        return np.asarray(self.columns.columns(which) * heights)


def log_mixture(log_densities: Array, weights: Array) -> Array:
    """The log of each column's weighted sum of densities."""
    top = log_densities.max(axis=0)
    return np.asarray(top + np.log(weights @ exponentiate(log_densities - top).astype(float)))


def log_sum(logs: Array) -> Array:
    """The same without weights, for logs in single precision, which it overwrites."""
    top = logs.max(axis=0)
    logs -= top
    return np.asarray(np.add(top, np.log(exponentiate(logs).sum(axis=0)), dtype=float))
