"""Work on many genes, a block at a time. Genes are the last axis of every array."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from tcgenes.support.arrays import Array
from tcgenes.support.progress import progress
from tcgenes.support.threads import in_threads

PART = 500_000  # values that are fetched at once
# Values in a span's largest array. Smaller spans would fit a core's cache better, but lose more
# than that to the interpreter, for whose lock the threads wait after every call.
_SPAN = 600_000


def joined(parts: Iterable[Sequence[Any]], genes: int) -> list[Any]:
    """Join the arrays of consecutive blocks as they arrive.

    What only some genes have comes as a list, anywhere but first, and is joined as a list.
    """
    whole: list[Any] = []
    start = 0
    for arrays in parts:
        if (stop := start + arrays[0].shape[-1]) == genes and not whole:
            return list(arrays)
        whole = whole or [
            [] if isinstance(a, list) else np.empty((*a.shape[:-1], genes), a.dtype) for a in arrays
        ]
        for target, array in zip(whole, arrays, strict=True):
            if isinstance(array, list):
                target += array
            else:
                target[..., start:stop] = array
        start = stop
    return whole


def spans(genes: int, width: int) -> list[slice]:
    """Equal spans of genes, at `width` values for each."""
    count = max(-(-genes // max(_SPAN // width, 128)), 1)
    return [slice(genes * i // count, genes * (i + 1) // count) for i in range(count)]


def in_spans(function: Callable[[slice], Sequence[Array]], genes: int, width: int) -> list[Array]:
    """Apply a function to each of `spans`, and join its arrays."""
    return joined(in_threads(function, spans(genes, width)), genes)


def by_spans(function: Callable[[Array], Array], values: Array) -> Array:
    """The same for a function of one array's columns."""
    return in_spans(lambda span: [function(values[:, span])], values.shape[1], len(values) or 1)[0]


def in_parts(
    function: Callable[[Array], Sequence[Array]], genes: Array, samples: int, label: str
) -> list[Array]:
    """Apply a function to a few genes at a time, which are given by their place in the input.

    They are taken in that order, so that a matrix on disk is read once.
    """
    order = np.argsort(genes, kind="stable")
    parts = np.array_split(order, len(genes) * samples // PART + 1)
    whole: list[Array] = []
    done = in_threads(lambda part: function(genes[part]), parts)
    for part, arrays in zip(parts, progress(done, len(parts), label), strict=True):
        whole = whole or [np.empty((*a.shape[:-1], len(genes)), a.dtype) for a in arrays]
        for target, array in zip(whole, arrays, strict=True):
            target[..., part] = array
    return whole
