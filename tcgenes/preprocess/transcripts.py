"""Estimated counts, corrected for the effective lengths of what was transcribed.

This is the method "lengthScaledTPM" of tximport (Soneson, Love and Robinson, F1000Research 2015).
Arrays are samples x features.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from tcgenes.support.arrays import Array

_NONE = 1  # the length of what is shorter than the fragments, whose stray reads show no abundance


def length_scaled(counts: Array, lengths: Array) -> Array:
    """The counts that each feature would have at its mean length, in libraries of the same size."""
    known = lengths > _NONE
    usual = np.sum(lengths * known, axis=0) / np.maximum(known.sum(axis=0), 1)
    lengths = np.where(known, lengths, np.maximum(usual, _NONE))
    if (lengths == lengths[0]).all():
        return counts.copy()
    scaled = counts / lengths * lengths.mean(axis=0)
    totals = scaled.sum(axis=1, keepdims=True)
    return np.asarray(scaled * counts.sum(axis=1, keepdims=True) / np.where(totals > 0, totals, 1))


def by_gene(counts: Array, lengths: Array, genes: Array) -> tuple[Array, Array]:
    """Each gene's count, and its transcripts' mean length, weighted by their abundance."""
    member = sparse.csr_array((np.ones(len(genes)), (np.arange(len(genes)), genes)))
    measured = counts * (lengths > _NONE)
    sums, abundance = counts @ member, measured / lengths @ member
    seen = abundance > 0
    mean = np.divide(measured @ member, abundance, out=np.ones_like(sums), where=seen)
    # Without reads, the geometric mean over the other samples stands in, or the plain mean.
    usual = np.exp(np.log(mean).sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    usual = np.where(seen.any(axis=0), usual, lengths.mean(axis=0) @ member / np.bincount(genes))
    return np.ascontiguousarray(sums), np.where(seen, mean, usual)
