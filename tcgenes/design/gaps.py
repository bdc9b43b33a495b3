"""Genes with missing values.

A gap is one more nuisance column, the indicator of its sample. Filling it with the value that
makes the gene's coordinates shortest gives what the gene's own design would give, and costs one
degree of freedom. That takes one small linear system for each gene. Genes are the last axis.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array

_RIDGE = 1e-11  # leaves a gap at the gene's mean where nothing else determines it
_UNDETERMINED = 1e-8
_AT_ONCE = 2_000_000  # entries of the systems


@dataclass(frozen=True)
class _Alike:
    """Genes with about as many gaps. The lists of those with fewer are padded."""

    genes: Array
    samples: Array  # genes x gaps
    real: Array  # genes x gaps: not padding

    def system(self, gram: Map) -> Array:
        blocks, diagonal = gram.blocks(self.samples), np.arange(self.samples.shape[1])
        if not self.real.all():
            blocks *= self.real[:, :, None] & self.real[:, None, :]
        blocks[:, diagonal, diagonal] += np.where(self.real, _RIDGE, 1)
        return blocks


class Gaps:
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
    def _parts(self) -> list[_Alike]:
        return list(_by_count(self.missing, self.counts)) if self else []

    @property
    def given(self) -> Array:
        """The values with their NaN; in `values`, a gap holds the gene's mean."""
        return np.where(self.missing, np.nan, self.values) if self else self.values

    def take(self, genes: Array) -> Gaps:
        return Gaps(np.where(self.missing[:, genes], np.nan, self.values[:, genes]))

    def filled(self, to_z: Map, around: Array | None = None) -> Array:
        """The values, with gaps that make `to_z @ (values - around)` shortest."""
        return self.solved(to_z, around)[0]

    def project(self, to_z: Map) -> tuple[Array, Array]:
        """The coordinates with the gaps projected out, and how many each gene has left."""
        values, lost = self.solved(to_z)
        return to_z @ values, len(to_z) - lost

    def solved(self, to_z: Map, around: Array | None = None) -> tuple[Array, Array]:
        """As `filled`, and how many coordinates each gene loses."""
        if not self:
            return self.values, self.counts
        pull = to_z.gram @ (self.values if around is None else self.values - around)
        values, lost = self.values.copy("C"), np.zeros_like(self.counts)
        for part in self._parts:
            place = part.samples * values.shape[1] + part.genes[:, None]
            shift, pivots = _solve(
                part.system(to_z.gram), (pull.take(place) * part.real)[..., None]
            )
            values.ravel()[place[part.real]] -= shift[..., 0][part.real]
            lost[part.genes] = np.count_nonzero((pivots > _UNDETERMINED) & part.real, axis=1)
        return values, lost

    def uncertainty(self, to_z: Map, weights: Array) -> Array:
        """The variance that the filled gaps add to sums of samples, for each row of `weights`."""
        added = np.zeros((len(weights), len(self.counts)))
        for part in self._parts:
            own = weights.T[part.samples] * part.real[..., None]
            added[:, part.genes] = np.einsum(
                "gms,gms->sg", own, _solve(part.system(to_z.gram), own)[0]
            )
        return added


def levels(values: Array) -> Array:
    """Each gene's mean; 0 where it has no values."""
    means: Array = values.mean(axis=0)
    if np.isnan(means).any():
        seen = ~np.isnan(values)
        means = np.where(seen, values, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return means


def _by_count(missing: Array, counts: Array) -> Iterator[_Alike]:
    """Counts above 4 are pooled in steps of a half, since each system has a fixed cost too."""
    samples = np.flatnonzero(missing.T) % len(missing)
    starts, low = np.cumsum(counts) - counts, 0
    while low < counts.max():
        high = low + 1 if low < 4 else low * 3 // 2
        alike = np.flatnonzero((counts > low) & (counts <= high))
        step, low = max(_AT_ONCE // high**2, 1), high
        for start in range(0, len(alike), step):
            genes = alike[start : start + step]
            slots = np.arange(counts[genes].max())
            real = slots < counts[genes, None]
            yield _Alike(genes, samples[starts[genes, None] + slots * real], real)


def _solve(systems: Array, right: Array) -> tuple[Array, Array]:
    """Solve a stack of positive definite systems. Also returns their pivots."""
    size = systems.shape[1]
    if size > 4:
        roots = np.diagonal(np.linalg.cholesky(systems), axis1=1, axis2=2)
        return np.linalg.solve(systems, right), roots**2
    # LAPACK takes one system at a time, which for small ones is several times slower than this.
    rows = np.concatenate([systems, right], axis=2).transpose(1, 2, 0).copy()
    pivots = np.empty((size, len(systems)))
    for i in range(size):
        pivots[i] = rows[i, i]
        rows[i, i:] /= pivots[i]
        for other in range(size):
            if other != i:
                rows[other, i + 1 :] -= rows[other, i] * rows[i, i + 1 :]
    return rows[:, size:].transpose(2, 0, 1), pivots.T
