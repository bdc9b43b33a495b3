"""Genes with missing values.

A gap is one more nuisance column, the indicator of its sample. Filling it with the value that
makes the gene's coordinates shortest gives what the gene's own design would give, and costs one
degree of freedom. That takes one small linear system for each gene. Genes are the last axis.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.design.systems import Systems, systems_of
from tcgenes.support.arrays import Array

_UNDETERMINED = 1e-8


class MaskedMatrix:
    """The gaps of samples x genes values, and what they do to coordinates."""

    def __init__(self, values: Array) -> None:
        self.values, self.level = values, values.mean(axis=0)
        self.counts = np.zeros(values.shape[1], np.int32)
        self.missing = np.broadcast_to(False, values.shape)
        if np.isnan(self.level).any():
            self.missing = missing = np.isnan(values)
            self.counts = missing.sum(axis=0, dtype=np.int32)
            self.values = values.copy()
            places = np.divmod(np.flatnonzero(missing), values.shape[1])
            self.values[places] = 0
            self.level = self.values.sum(axis=0) / np.maximum(len(values) - self.counts, 1)
            self.values[places] = self.level[places[1]]

    def __bool__(self) -> bool:
        return bool(self.counts.any())

    @cached_property
    def _systems(self) -> list[Systems]:
        return list(systems_of(self.missing, self.counts)) if self else []

    @property
    def given(self) -> Array:
        """The values with their NaN; in `values`, a gap holds the gene's mean."""
        return np.where(self.missing, np.nan, self.values) if self else self.values

    def take(self, genes: Array) -> MaskedMatrix:
        values = self.values.take(genes, axis=1)
        if self:
            values[self.missing.take(genes, axis=1)] = np.nan
        return MaskedMatrix(values)

    def filled(self, to_z: Map, around: Array | None = None) -> Array:
        """The values, with gaps that make `to_z @ (values - around)` shortest."""
        if not self:
            return self.values
        pull = to_z.gram @ (self.values if around is None else self.values - around)
        values = self.values.copy("C")
        for part in self._systems:
            place = part.samples * values.shape[1] + part.genes
            shift = part.solve(to_z.gram, pull.take(place) * part.real)
            values.ravel()[place[part.real]] -= shift[part.real]
        return values

    def lost(self, to_z: Map, sure: int = 0) -> Array:
        """How many coordinates each gene loses. Up to `sure` gaps are known to cost one each."""
        lost = self.counts.copy()
        for part in self._systems:
            if len(part.real) > sure:
                determined = part.pivots(to_z.gram) > _UNDETERMINED
                lost[part.genes] = np.count_nonzero(determined & part.real, axis=0)
        return lost

    def project(self, to_z: Map) -> tuple[Array, Array]:
        """The coordinates with the gaps projected out, and how many each gene has left."""
        return to_z @ self.filled(to_z), len(to_z) - self.lost(to_z)

    def uncertainty(self, to_z: Map, weights: Array) -> Array:
        """The variance that the filled gaps add to sums of samples, for each row of `weights`."""
        added = np.zeros((len(weights), len(self.counts)))
        for part in self._systems:
            at_gaps = weights[:, part.samples] * part.real
            added[:, part.genes] = np.einsum(
                "sig,sig->sg", at_gaps, part.solve(to_z.gram, at_gaps.copy())
            )
        return np.maximum(added, 0)


def levels(values: Array) -> Array:
    """Each gene's mean; 0 where it has no values."""
    means: Array = values.mean(axis=0)
    if np.isnan(means).any():
        seen = ~np.isnan(values)
        means = np.where(seen, values, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return means
