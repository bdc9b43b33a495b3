"""Exact coordinates for genes with missing values.

A gap is one more nuisance column, the indicator of its sample. Projecting it out gives what the
gene's own design would give, and costs one degree of freedom. Genes with the same number of
gaps are handled together. Genes are the last axis of every array.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.threads import in_threads

# Values in a batch's largest array: about what a core's cache holds.
_BATCH_CELLS = 300_000


@dataclass(frozen=True)
class Batch:
    """Genes with equally many gaps."""

    genes: Array | slice  # their places in the block
    z: Array  # d x genes, with the gaps projected out
    lost: Array  # gaps x d x genes: orthonormal lost directions, or 0 for one lost already
    dof: Array  # per gene: the coordinates that are left

    @cached_property
    def total(self) -> Array:
        """Each gene's sum of squares."""
        return sum_of_squares(self.z)

    def exponent(self, nu: float) -> Array | float:
        """-(nu + dof) / 2, the power in a multivariate t density."""
        return -(nu + (self.dof if len(self.lost) else len(self.z))) / 2


BatchFunction = Callable[[Batch], Sequence[Array]]


def batches(values: Array, to_z: Map, width: int = 0) -> Iterator[Batch]:
    """Split samples x genes values (NaN for gaps), and map them to coordinates.

    `width` is the number of values that the caller will hold for each gene and gap.
    """
    missing = np.isnan(values)
    if missing.any():
        # Any number would do for a gap, since its direction is removed.
        yield from with_gaps(to_z @ np.where(missing, 0, values), missing, to_z, width)
        return
    for genes in _spans(values.shape[1], max(width, len(to_z))):
        yield _whole(genes, to_z @ values[:, genes])


def with_gaps(z: Array, missing: Array | None, to_z: Map, width: int = 0) -> Iterator[Batch]:
    """Split d x genes coordinates, and project out the samples that are marked as missing."""
    width = max(width, len(z))
    if missing is None:
        yield from (_whole(genes, z[:, genes]) for genes in _spans(z.shape[1], width))
        return
    for count, alike in _by_gaps(missing):
        step = max(_BATCH_CELLS // width // (count + 1), min(64, 40_000 // (count + 1) ** 2 + 1))
        for genes in np.array_split(alike, -(-len(alike) // step)):
            lost = np.empty((count, len(z), len(genes)))
            for gap, samples in enumerate(_gap_samples(missing, genes).T):
                lost[gap] = to_z.columns(samples)
            yield _project(genes, z.take(genes, axis=1), lost)


def _by_gaps(missing: Array) -> list[tuple[int, Array]]:
    """Each number of gaps, and the genes that have it."""
    counts = missing.sum(axis=0, dtype=np.int32)
    return [(int(n), np.flatnonzero(counts == n)) for n in np.flatnonzero(np.bincount(counts))]


def _gap_samples(missing: Array, genes: Array) -> Array:
    """Genes x gaps: the samples that these genes, with equally many gaps, lack."""
    return (np.flatnonzero(missing.T[genes]) % len(missing)).reshape(len(genes), -1)


def _spans(genes: int, width: int) -> list[slice]:
    count = max(-(-genes // max(_BATCH_CELLS // width, 256)), 1)
    return [slice(genes * i // count, genes * (i + 1) // count) for i in range(count)]


def _whole(genes: slice, z: Array) -> Batch:
    return Batch(genes, z, np.empty((0, *z.shape)), np.full(z.shape[1], len(z)))


def per_gene(values: Array, to_z: Map, function: BatchFunction, width: int = 0) -> list[Array]:
    """Apply a function to every batch of the values."""
    return gathered(batches(values, to_z, width), function, values.shape[1])


def gathered(parts: Iterable[Batch], function: BatchFunction, genes: int) -> list[Array]:
    """Apply a function to every batch, and put its arrays back in the order of the genes."""
    whole: list[Array] = []
    for place, arrays in in_threads(lambda batch: (batch.genes, function(batch)), parts):
        whole = whole or [np.empty((*a.shape[:-1], genes), a.dtype) for a in arrays]
        for target, array in zip(whole, arrays, strict=True):
            target[..., place] = array
    return whole


def levels(values: Array) -> Array:
    """Each gene's mean; 0 where it has no values."""
    means: Array = values.mean(axis=0)
    if (gappy := np.isnan(means)).any():
        some = values.compress(gappy, axis=1)
        seen = ~np.isnan(some)
        means[gappy] = np.where(seen, some, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return means


def _project(genes: Array, z: Array, lost: Array) -> Batch:
    dof = np.full(z.shape[1], len(z))
    for gap, direction in enumerate(lost):
        if gap:
            overlap = np.einsum("mdg,dg->mg", lost[:gap], direction)
            direction -= np.einsum("mdg,mg->dg", lost[:gap], overlap)
        squared = sum_of_squares(direction)
        new = squared > 1e-10  # not so for the last sample of a subject
        direction *= new / np.sqrt(np.maximum(squared, 1e-10))
        z -= direction * np.einsum("dg,dg->g", direction, z)
        dof -= new
    return Batch(genes, z, lost, dof)


def fill(values: Array, fitted: Array, nuisance: Array) -> Array:
    """Replace gaps by the fitted curve plus the gene's own least-squares nuisance."""
    missing = np.isnan(values)
    counts = missing.sum(axis=0)
    if not counts.any():
        return values
    rest = np.where(missing, 0, values - fitted)
    rest += missing * rest.sum(axis=0) / np.maximum(len(values) - counts, 1)
    pull = rest - nuisance @ (nuisance.T @ rest)
    for count, alike in _by_gaps(missing):
        for genes in np.array_split(
            alike, len(alike) * count * (count + nuisance.shape[1]) // 4_000_000 + 1
        ):
            samples = _gap_samples(missing, genes)
            # The ridge leaves a gap at the gene's mean where nothing else determines it.
            system = (1 + 1e-9) * np.eye(count) - nuisance[samples] @ nuisance[samples].mT
            place = samples, genes[:, None]
            rest[place] -= np.linalg.solve(system, pull[place][..., None])[..., 0]
    return np.where(missing, rest + fitted, values)
