"""Exact coordinates for genes with missing values.

A gap is one more nuisance column, the indicator of its sample. Projecting it out gives what the
gene's own design would give, and costs one degree of freedom. Genes with the same number of
gaps are handled together. Genes are the last axis of every array.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.arrays import Array, sum_of_squares

# Values in a batch's largest array: about what a core's cache holds.
_BATCH_CELLS = 120_000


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

    def left_of(self, directions: Array) -> Array:
        """Directions x genes: the squared length that the gaps leave of each direction."""
        left: Array = sum_of_squares(directions)[:, None]
        for lost in self.lost:
            left = left - np.square(directions.T @ lost)
        return left


def batches(values: Array, to_z: Array, width: int = 0) -> Iterator[Batch]:
    """Split samples x genes values (NaN for gaps), and map them by the d x samples `to_z`.

    `width` is the number of values that the caller will hold for each gene and gap.
    """
    missing = np.isnan(values)
    d, total = len(to_z), values.shape[1]
    size = max(_BATCH_CELLS // max(width, d), 256)
    if not missing.any():
        for start in range(0, max(total, 1), size):
            z = to_z @ values[:, start : start + size]
            count = z.shape[1]
            yield Batch(slice(start, start + size), z, np.empty((0, d, count)), np.full(count, d))
        return
    counts = missing.sum(axis=0)
    z = to_z @ np.where(missing, 0, values)  # any number would do: its direction is removed
    for count in np.unique(counts):
        alike = np.flatnonzero(counts == count)
        step = max(size // (count + 1), min(64, 40_000 // (count + 1) ** 2 + 1))
        for start in range(0, len(alike), step):
            genes = alike[start : start + step]
            samples = np.nonzero(missing[:, genes].T)[1].reshape(len(genes), count).T
            lost = np.ascontiguousarray(to_z[:, samples].transpose(1, 0, 2))
            yield _project(genes, z.take(genes, axis=1), lost)


def per_gene(
    values: Array, to_z: Array, function: Callable[[Batch], Sequence[Array]], width: int = 0
) -> list[Array]:
    """Apply a function to every batch, and put its arrays back in the order of the genes."""
    whole: list[Array] = []
    for batch in batches(values, to_z, width):
        parts = function(batch)
        whole = whole or [np.empty((*p.shape[:-1], values.shape[1]), p.dtype) for p in parts]
        for target, part in zip(whole, parts, strict=True):
            target[..., batch.genes] = part
    return whole


def levels(values: Array) -> Array:
    """Each gene's mean; 0 where it has no values."""
    means: Array = values.mean(axis=0)
    if (gappy := np.isnan(means)).any():
        some = values[:, gappy]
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


def fill(values: Array, fitted: Array, rotation: Array) -> Array:
    """Replace gaps by the fitted curve plus the gene's own least-squares nuisance."""
    missing = np.isnan(values)
    counts = missing.sum(axis=0)
    if not counts.any():
        return values
    rest = np.where(missing, 0, values - fitted)
    rest += missing * rest.sum(axis=0) / np.maximum(len(values) - counts, 1)
    projector = rotation @ rotation.T
    pull = projector @ rest
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        for genes in np.array_split(alike, len(alike) * count**2 // 4_000_000 + 1):
            samples = np.nonzero(missing[:, genes].T)[1].reshape(len(genes), count)
            # The ridge leaves a gap at the gene's mean where nothing else determines it.
            system = projector[samples[:, :, None], samples[:, None]] + 1e-9 * np.eye(count)
            place = samples, genes[:, None]
            rest[place] -= np.linalg.solve(system, pull[place][..., None])[..., 0]
    return np.where(missing, rest + fitted, values)
