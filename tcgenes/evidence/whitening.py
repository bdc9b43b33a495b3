"""Where a design's curves lie once the shared noise is whitened.

A gene's white residuals are its weighted samples, less the nuisance and with the shared noise
whitened. They span the d coordinates, but are far cheaper to get: the map to them is the identity
plus one of low rank. Whitening bends the curves, so they get orthonormal axes of their own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.noise.shared import SharedNoise
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Whitening:
    """The maps between samples, white residuals, axes and coefficients."""

    design: Design
    shared: SharedNoise

    @property
    def whitens(self) -> bool:
        return len(self.shared.log_variance) > 0

    @cached_property
    def whitener(self) -> Map:
        """From the design's coordinates to white ones."""
        return self.shared.stretch(-self.shared.power)

    @cached_property
    def _residuals(self) -> Map:
        return self.stretch(-self.shared.power)

    def stretch(self, power: float) -> Map:
        """`shared.stretch` for weighted samples, which also removes their nuisance."""
        nuisance = self.design.nuisance
        directions = np.hstack([nuisance, self.design.orthonormal.T @ self.shared.directions])
        change = np.append(-np.ones(nuisance.shape[1]), self.shared.change(power))
        return Map.near_identity(directions, change)

    @cached_property
    def to_white(self) -> Map:
        """From a typical gene's values to its white residuals."""
        return self._residuals.after(self.design.weighting.forth)

    @cached_property
    def from_coordinates(self) -> Map:
        """From the design's coordinates to the white residuals."""
        return self._residuals.after(self.design.orthonormal.T)

    @cached_property
    def _lengths(self) -> tuple[Array, Array]:
        """The few directions in which whitening changes a curve's length, and by what factor."""
        part, k = self.shared.directions[: self.design.k], self.design.k
        span = np.linalg.qr(part)[0]
        part = span.T @ part
        change, turn = np.linalg.eigh(part * self.shared.change(-2 * self.shared.power) @ part.T)
        return (span @ turn).reshape(k, -1), np.sqrt(1 + change)

    @cached_property
    def curves(self) -> Array:
        """k x k: each curve coefficient along the axes."""
        directions, lengths = self._lengths
        return Map.near_identity(directions, lengths - 1).dense

    @cached_property
    def to_coefficients(self) -> Map:
        """The inverse of `curves`."""
        directions, lengths = self._lengths
        return Map.near_identity(directions, 1 / lengths - 1)

    @cached_property
    def from_plain(self) -> Map:
        """k x k: the least-squares coefficients of `Batch.plain`, were the other coordinates 0."""
        part = self.shared.directions[: self.design.k]
        corner = Map.near_identity(part, self.shared.change(-self.shared.power))  # of `whitener`
        return self.to_coefficients.after(self.to_coefficients).after(corner)

    @cached_property
    def own_axes(self) -> Array:
        """Samples x k: the design's own."""
        return self.design.orthonormal.rows(slice(self.design.k)).dense.T

    @cached_property
    def to_rows(self) -> Array:
        """From the white residuals to `Batch.rows`."""
        return np.vstack([self.axes.T, self.own_axes.T]) if self.whitens else self.axes.T

    @cached_property
    def axes(self) -> Array:
        """Samples x k: the orthonormal columns that are closest to the whitened curves."""
        return np.asarray(self._residuals @ self.own_axes @ self.to_coefficients.dense)
