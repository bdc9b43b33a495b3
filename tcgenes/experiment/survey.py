"""One quick pass over every gene, and the bounded subset from which the model is learned."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcgenes.errors import InputError
from tcgenes.experiment.matrix import Matrix
from tcgenes.io.dataset import Dataset
from tcgenes.support.arrays import Array

# Noise and shapes are as well known from this many genes as from a million.
LEARNING_GENES = 8_000
_LEARNING_VALUES = 10_000_000  # bounds the memory where there are thousands of samples
_ODD = np.uint64(0xBF58476D1CE4E5B9)


@dataclass(frozen=True)
class Survey:
    """One entry for each gene."""

    keys: Array
    observed: Array
    varies: Array  # and is no control
    positive: Array  # all its values are above 0
    counts: Array  # all its values are whole numbers from 0 up

    def subset(self, matrix: Matrix, usable: Array) -> tuple[Array, Array]:
        """Usable genes, chosen and ordered by their values alone, as if at random; their values.

        Genes with the same values in another order, as small counts and rounded ratios often are,
        share a key. They are taken all or none, and ordered by which sample has which value.
        """
        genes = np.flatnonzero(usable)
        size = min(LEARNING_GENES, max(_LEARNING_VALUES // int(self.observed.max() or 1), 500))
        if len(genes) > size:
            keys = self.keys[genes]
            places = np.argpartition(keys, size)[: size + 1]
            whole = places[keys[places] < keys[places[-1]]]
            genes = genes[whole if len(whole) > size // 10 else places[:-1]]
        genes = genes[np.argsort(self.keys[genes], kind="stable")]
        keys, values = self.keys[genes], matrix.take(genes)
        if (keys[1:] == keys[:-1]).any():
            order = np.lexsort([_arrangements(values, keys), keys])
            return genes[order], values.take(order, axis=1)
        return genes, values


def _arrangements(values: Array, keys: Array) -> Array:
    """A hash of which sample has which of a gene's values. A sample is known by its own values."""
    hashes = np.zeros(len(keys), np.uint64)
    for row in values:
        with np.errstate(over="ignore"):
            bits = np.where(np.isnan(row), np.nan, row + 0.0).astype(np.float32).view(np.uint32)
        own = _mixed(bits.astype(np.uint64) * _ODD + keys)
        hashes += _mixed(own + own.sum())
    return hashes


def _mixed(keys: Array) -> Array:
    return np.asarray((keys ^ (keys >> np.uint64(29))) * _ODD)


def fingerprints(values: Array) -> Array:
    """A hash of each gene's values that ignores their order, and whether they are 32 or 64 bit."""
    with np.errstate(over="ignore"):
        bits = np.add(values, 0.0, dtype=np.float32, casting="unsafe").view(np.uint32)
    # The plain sum would give the counts (1, 4) and (2, 2) one key; the shifted one does not.
    bits &= 0x7FFFFFFF  # gaps come with either sign
    keys = bits.sum(axis=0, dtype=np.uint32).astype(np.uint64) << np.uint64(32)
    bits ^= bits >> 13
    bits *= np.uint32(0x9E3779B1)
    keys |= bits.sum(axis=0, dtype=np.uint32)
    return _mixed(keys)


def _survey_block(values: Array) -> list[Array]:
    low, high = values.min(axis=0), values.max(axis=0)
    observed = np.full(len(low), len(values), np.int32)
    if np.isnan(low).any():
        observed -= np.isnan(values).sum(axis=0, dtype=np.int32)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    counts = ~(low < 0) & ~(high > np.floor(high))
    counts[counts] = ~(values[:, counts] > np.floor(values[:, counts])).any(axis=0)
    # Squares of anything larger overflow.
    huge = (high.astype(float) > 1e100) | (low.astype(float) < -1e100)
    return [fingerprints(values), observed, high > low, ~(low <= 0), counts, huge]


def survey(matrix: Matrix, data: Dataset) -> Survey:
    """Look at every value once, and refuse infinities."""
    *columns, huge = matrix.map(_survey_block, "Reading")
    if len(bad := np.flatnonzero(huge)):
        values = matrix.take(bad[:1])[:, 0]
        sample = int(np.nanargmax(np.abs(values)))
        others = f" So do {len(bad) - 1:,} more genes." if len(bad) > 1 else ""
        raise InputError(
            f"In {data.source}, gene '{data.var.index[bad[0]]}' has an infinite value "
            f"({values[sample]:g}) in sample '{data.obs.index[sample]}'.{others} This comes from "
            "the log of 0: pass the values before the log, or set these to NaN."
        )
    found = Survey(*columns)
    return replace(found, varies=found.varies & ~data.controls)
