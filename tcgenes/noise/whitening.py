"""Generalised least squares under hidden factors: where the curves lie once those are whitened.

A gene's white residuals are its weighted samples, less the nuisance and with the factors
whitened. They span the d coordinates, but are far cheaper to get: the map to them is a sparse one
plus one of low rank. Whitening bends the curves, so they get orthonormal axes of their own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.noise.hidden_factors import HiddenFactors
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Whitening:
    """The maps between samples, white residuals, axes and coefficients."""

    design: Design
    factors: HiddenFactors

    @cached_property
    def directions(self) -> Array:
        """The factors over the weighted samples."""
        return self.design.orthonormal.T @ self.factors.directions

    @cached_property
    def _whitener(self) -> Map:
        change = np.expm1(-self.factors.removed / 2)
        return Map.near_identity(self.directions[:, change != 0], change[change != 0])

    @cached_property
    def to_white(self) -> Map:
        """From a typical gene's values to its white residuals."""
        return self._whitener.after(self.design.projection).after(self.design.weighting.forth)

    @property
    def remaining(self) -> Array:
        """The share of each sample's information that is left once the factors are whitened."""
        before = self.design.projection.after(self.design.weighting.forth).column_squares
        idle = 1e-9 * before.max()  # the nuisance takes all of some samples
        return np.asarray((self.to_white.column_squares + idle) / (before + idle))

    @cached_property
    def from_coordinates(self) -> Map:
        """From the design's coordinates to the white residuals."""
        return self._whitener.after(self.design.orthonormal.T)

    @cached_property
    def _lengths(self) -> tuple[Array, Array]:
        """The few directions in which whitening changes a curve's length, and by what factor."""
        part, k = self.factors.directions[: self.design.k], self.design.k
        span = np.linalg.qr(part)[0]
        part = span.T @ part
        change, turn = np.linalg.eigh(part * np.expm1(-self.factors.removed) @ part.T)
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
    def axes(self) -> Array:
        """Samples x k: the orthonormal columns that are closest to the whitened curves."""
        unwhitened = self.design.orthonormal.rows(slice(self.design.k)).dense.T
        return np.asarray(self._whitener @ unwhitened @ self.to_coefficients.dense)

    @cached_property
    def smooth_axes(self) -> Array:
        """Those that are left once the design's noise coordinates are taken for noise."""
        return np.asarray(self.axes[:, : self.design.first_noise])

    @cached_property
    def to_noise(self) -> Map:
        """From values to the white residuals without `smooth_axes`."""
        return self._without(self.smooth_axes)

    @cached_property
    def to_error(self) -> Map:
        """The same without any curve."""
        return self._without(self.axes)

    def _without(self, axes: Array) -> Map:
        return Map.near_identity(axes, -np.ones(axes.shape[1])).after(self.to_white)
