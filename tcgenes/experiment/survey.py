"""One quick pass over every gene, and the bounded subset from which the model is learned."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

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

    ids: pd.Index[Any] | pd.Series[Any]  # as they were given, so some may repeat
    keys: Array
    observed: Array
    varies: Array  # and is no control
    positive: Array  # all its values are above 0
    counts: Array  # all its values are whole numbers from 0 up

    def subset(self, matrix: Matrix, usable: Array) -> tuple[Array, Array]:
        """Usable genes, as if at random and whatever their order in the input; their values.

        Where there are too many, a hash of the ids picks them, so that no change of the values
        picks others. Otherwise their values alone order them, and their ids have no say.
        """
        genes = np.flatnonzero(usable)
        size = min(LEARNING_GENES, max(_LEARNING_VALUES // int(self.observed.max() or 1), 500))
        keys = self.keys[genes]
        if len(genes) > size:
            lots = self._lots[genes]
            places = np.flatnonzero(lots <= np.partition(lots, size)[size])
            genes = genes[places[np.lexsort([keys[places], lots[places]])[:size]]]
            return genes, matrix.take(genes)
        genes = genes[np.argsort(keys, kind="stable")]
        keys, values = self.keys[genes], matrix.take(genes)
        # Genes with the same values in another order, as small counts often are, share a key.
        if (keys[1:] == keys[:-1]).any():
            order = np.lexsort([_arrangements(values, keys), keys])
            return genes[order], values.take(order, axis=1)
        return genes, values

    @cached_property
    def _lots(self) -> Array:
        return pd.util.hash_array(np.asarray(self.ids, dtype=object), categorize=False)


def _arrangements(values: Array, keys: Array) -> Array:
    """A hash of which sample has which of a gene's values. A sample is known by its own values."""
    hashes = np.zeros(len(keys), np.uint64)
    for row in values:
        with np.errstate(over="ignore"):
            bits = np.where(np.isnan(row), np.nan, row + 0.0).astype(np.float32).view(np.uint32)
        hashed = _mixed(bits.astype(np.uint64) * _ODD + keys)
        hashes += _mixed(hashed + hashed.sum())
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
    found = Survey(data.var.get("original_id", data.var.index), *columns)
    return replace(found, varies=found.varies & ~data.controls)
