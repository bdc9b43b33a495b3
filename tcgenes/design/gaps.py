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
from tcgenes.support.arrays import Array, sum_of_squares

_RIDGE = 1e-11  # leaves a gap at the gene's mean where nothing else determines it
_UNDETERMINED = 1e-8
_AT_ONCE = 1_000_000  # entries of the systems


@dataclass(frozen=True)
class _Alike:
    """Genes with about as many gaps. The lists of those with fewer are padded."""

    genes: Array
    samples: Array  # gaps x genes
    real: Array  # gaps x genes: not padding

    @cached_property
    def _patterns(self) -> tuple[Array, Array]:
        """One gene for each distinct set of gaps, and each gene's place among those."""
        keys = np.zeros(len(self.genes), np.uint64)
        for row in ((self.samples + 1) * self.real).astype(np.uint64):
            keys = (keys ^ (keys >> np.uint64(29)) ^ row) * np.uint64(0xBF58476D1CE4E5B9)
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return first, which

    def roots(self, gram: Map) -> Array:
        """Gaps x gaps x genes: Cholesky factors of the systems, which are found once a pattern."""
        first, which = self._patterns
        real, diagonal = self.real.T[first], np.arange(len(self.real))
        blocks = gram.blocks(self.samples.T[first])
        if not real.all():
            blocks *= real[:, :, None] & real[:, None, :]
        blocks[:, diagonal, diagonal] += np.where(real, _RIDGE, 1)
        roots = np.linalg.cholesky(blocks).transpose(1, 2, 0)
        return np.ascontiguousarray(roots).take(which, axis=2)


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
            place, roots = part.samples * values.shape[1] + part.genes, part.roots(to_z.gram)
            shift = _backward(roots, _forward(roots, pull.take(place) * part.real))
            values.ravel()[place[part.real]] -= shift[part.real]
            determined = np.einsum("iig->ig", roots) ** 2 > _UNDETERMINED
            lost[part.genes] = np.count_nonzero(determined & part.real, axis=0)
        return values, lost

    def uncertainty(self, to_z: Map, weights: Array) -> Array:
        """The variance that the filled gaps add to sums of samples, for each row of `weights`."""
        added = np.zeros((len(weights), len(self.counts)))
        for part in self._parts:
            own = weights[:, part.samples] * part.real
            added[:, part.genes] = sum_of_squares(_forward(part.roots(to_z.gram), own))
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
            slots = np.arange(counts[genes].max())[:, None]
            real = slots < counts[genes]
            yield _Alike(genes, samples[starts[genes] + slots * real], real)


# LAPACK solves one small system at a time, which is several times slower than these two.
def _forward(roots: Array, right: Array) -> Array:
    """Solve `roots @ x = right` for each gene, in place."""
    for i, row in enumerate(roots):
        right[..., i, :] -= np.einsum("jg,...jg->...g", row[:i], right[..., :i, :])
        right[..., i, :] /= row[i]
    return right


def _backward(roots: Array, right: Array) -> Array:
    """Solve `roots.T @ x = right` for each gene, in place."""
    for i in reversed(range(len(roots))):
        right[i] /= roots[i, i]
        right[:i] -= roots[i, :i] * right[i]
    return right
