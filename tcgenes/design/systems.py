"""One small linear system for each gene: the block of a Gram matrix at the gene's gaps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array

_RIDGE = 1e-11  # leaves a gap at the gene's mean where nothing else determines it
_AT_ONCE = 1_000_000  # entries of the systems
# LAPACK takes one system at a time. Up to this many gaps, a step for all genes at once is quicker.
_NARROW = 13


@dataclass(frozen=True)
class Systems:
    """Genes with about as many gaps. The lists of those with fewer are padded."""

    genes: Array
    samples: Array  # gaps x genes
    real: Array  # gaps x genes: not padding

    def solve(self, gram: Map, right: Array) -> Array:
        """Solve for gaps x genes, or for a stack of such, which it may overwrite."""
        roots = self._roots(gram)
        for i, row in enumerate(roots):
            right[..., i, :] -= np.einsum("jg,...jg->...g", row[:i], right[..., :i, :])
            right[..., i, :] /= row[i]
        for i in reversed(range(len(roots))):
            right[..., i, :] /= roots[i, i]
            right[..., :i, :] -= roots[i, :i] * right[..., i, None, :]
        return right

    def pivots(self, gram: Map) -> Array:
        """Gaps x genes: what is left of each gap's square, given those before it."""
        return np.asarray(np.einsum("iig->ig", self._roots(gram)) ** 2)

    def _blocks(self, gram: Map, genes: slice = slice(None)) -> Array:
        real, blocks = self.real[:, genes], gram.blocks(self.samples[:, genes])
        if not real.all():
            blocks *= real[:, None] & real
        diagonal = np.einsum("iig->ig", blocks)
        diagonal += np.where(real, _RIDGE, 1)
        return blocks

    def _roots(self, gram: Map) -> Array:
        """Cholesky factors, in the lower triangles."""
        roots = self._blocks(gram)
        for i, row in enumerate(roots):
            roots[i:, i] -= np.einsum("ijg,jg->ig", roots[i:, :i], row[:i])
            roots[i:, i] /= np.sqrt(row[i])
        return roots


@dataclass(frozen=True)
class _Wide(Systems):
    """Each run of `repeats` genes has the same gaps, and shares one factorisation."""

    repeats: int

    def solve(self, gram: Map, right: Array) -> Array:
        blocks = self._shared(gram)
        runs = right.reshape(-1, len(self.real), len(blocks), self.repeats).transpose(2, 1, 0, 3)
        solved = np.linalg.solve(blocks, runs.reshape(len(blocks), len(self.real), -1))
        return np.asarray(solved.reshape(runs.shape).transpose(2, 1, 0, 3).reshape(right.shape))

    def pivots(self, gram: Map) -> Array:
        roots = np.linalg.cholesky(self._shared(gram))
        return np.repeat(np.einsum("gii->ig", roots) ** 2, self.repeats, axis=1)

    def _shared(self, gram: Map) -> Array:
        return self._blocks(gram, slice(None, None, self.repeats)).transpose(2, 0, 1)


def systems_of(missing: Array, counts: Array) -> Iterator[Systems]:
    """Sort genes by their number of gaps. A gene can come up twice, as padding."""
    samples = np.flatnonzero(missing.T) % len(missing)
    starts, high = np.cumsum(counts) - counts, 0
    while high < counts.max():
        # Counts above 4 are pooled in steps of a half, since each batch has a fixed cost too.
        low, high = high, high + 1 if high < 4 else high * 3 // 2
        alike = np.flatnonzero((counts > low) & (counts <= high))
        for runs in [alike[:, None]] if high <= _NARROW else _runs(alike, missing):
            step = max(_AT_ONCE // (high * max(high, runs.shape[1])), 1)
            for start in range(0, len(runs), step):
                genes = runs[start : start + step].ravel()
                slots = np.arange(counts[genes].max())[:, None]
                real = slots < counts[genes]
                lists = genes, samples[starts[genes] + slots * real], real
                yield Systems(*lists) if high <= _NARROW else _Wide(*lists, runs.shape[1])


def _runs(genes: Array, missing: Array) -> Iterator[Array]:
    """Tables with a row of genes for each set of gaps. Short rows repeat their last gene."""
    bits = np.ascontiguousarray(np.packbits(missing[:, genes], axis=0).T)
    keys = bits.view(f"V{bits.shape[1]}").ravel()
    order = np.argsort(keys, kind="stable")
    _, first, lengths = np.unique(keys[order], return_index=True, return_counts=True)
    tiers = np.ceil(np.log2(lengths) / 2)
    for tier in np.unique(tiers):
        in_tier = tiers == tier
        places = np.minimum(np.arange(lengths[in_tier].max()), lengths[in_tier, None] - 1)
        yield genes[order[first[in_tier, None] + places]]
