"""A samples x genes matrix, wherever it lives, as dense blocks of genes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from tcgenes.errors import InputError
from tcgenes.support.arrays import Array, dense
from tcgenes.support.blocks import joined
from tcgenes.support.progress import progress
from tcgenes.support.threads import cores, in_threads

# Maps samples x genes values to what `joined` takes. It must not change them.
BlockFunction = Callable[[Array], Sequence[Any]]

_BLOCK = 320_000  # values that a block function gets at once
_READ = 2_000_000  # values that are fetched at once from a disk or by a Dask worker
_COPIED = 2_500_000  # a matrix up to this size is copied, so later changes to it do no harm


class Matrix:
    """Dense, sparse, on disk or Dask. A large one is made dense only a block at a time."""

    def __init__(self, values: Any, source: str, rows: Array | None = None) -> None:
        """`rows` chooses samples."""
        if hasattr(values, "tocsc") and values.format != "csc":
            values = values.tocsc()
        elif np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        elif isinstance(values, np.ndarray) or hasattr(values, "to_numpy"):
            values = np.asarray(values)
        if values.dtype.kind not in "biuf":
            raise InputError(
                f"The matrix of {source} holds {values.dtype}, not numbers. Convert it to float, "
                "with NaN for gaps."
            )
        if rows is not None:
            in_memory = isinstance(values, np.ndarray) or hasattr(values, "tocsc")
            values = values[rows] if in_memory or _is_dask(values) else _Rows(values, rows)
        self.samples, self.genes = map(int, values.shape)
        if self.samples * self.genes <= _COPIED and not _is_dask(values):
            whole = _read(values, 0, self.genes)
            values = np.array(whole, order="C")
        self._values = values

    def map(self, function: BlockFunction, label: str) -> list[Any]:
        """Apply a function to every block, and join its arrays."""
        edges = self._edges()
        spans = list(pairwise(edges))
        if _is_dask(self._values):
            parts = _on_dask(self._values.rechunk((-1, tuple(np.diff(edges).tolist()))), function)
        else:
            parts = in_threads(lambda span: in_blocks(function, _read(self._values, *span)), spans)
        return joined(progress(parts, len(spans), label), self.genes)

    def take(self, genes: Array) -> Array:
        """The values of these genes, as float."""
        values = self._values
        if isinstance(values, np.ndarray):
            return _columns(values, genes).astype(float, order="C", copy=False)
        if _is_dask(values) and len(genes):
            order = np.argsort(genes)
            return dense(values[:, genes[order]].compute())[:, np.argsort(order)].astype(float)
        if hasattr(values, "tocsc"):
            return dense(values[:, genes]).astype(float, copy=False)
        taken = np.empty((self.samples, len(genes)))
        for start, stop in pairwise(self._edges()):
            if len(within := np.flatnonzero((start <= genes) & (genes < stop))):
                first, last = genes[within].min(), genes[within].max()
                taken[:, within] = _read(values, first, last + 1)[:, genes[within] - first]
        return taken

    def _edges(self) -> list[int]:
        in_memory = isinstance(self._values, np.ndarray) or hasattr(self._values, "tocsc")
        width = max((_BLOCK if in_memory else _READ) // self.samples, 1)
        if chunks := getattr(self._values, "chunksize", getattr(self._values, "chunks", None)):
            if chunks[1] <= 4 * width:  # whole stored chunks, so that each is unpacked once
                width = max(width // chunks[1], 1) * chunks[1]
        elif self.genes > width:  # equal shares for all threads
            rounds = -(-self.genes // (width * cores()))
            width = -(-self.genes // (rounds * cores()))
        return [*range(0, self.genes, width), self.genes]


class _Rows:
    """Some rows of a matrix on disk."""

    def __init__(self, values: Any, rows: Array) -> None:
        self.values, self.rows, self.shape = values, rows, (len(rows), values.shape[1])

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        return np.asarray(_read(self.values, key[1].start, key[1].stop)[self.rows])


def in_blocks(function: BlockFunction, values: Any) -> Sequence[Array]:
    """Apply a function to values that may be more than a block."""
    values = dense(values)
    samples, genes = values.shape
    width = max(_BLOCK // samples, 1)
    if genes <= width:
        return function(values)
    return joined((function(values[:, i : i + width]) for i in range(0, genes, width)), genes)


def _columns(values: Array, genes: Array) -> Array:
    # `take` is the quicker, but first copies a whole matrix that is not in C order.
    return values.take(genes, axis=1) if values.flags.c_contiguous else values[:, genes]


def _is_dask(values: Any) -> bool:
    return hasattr(values, "to_delayed")


def _read(values: Any, start: int, stop: int) -> Array:
    if getattr(values, "format", "") == "csr":  # on disk, where a column spans every row
        step = max(_READ // values.shape[1], 1)
        rows = range(0, values.shape[0], step)
        return np.vstack([dense(values[row : row + step][:, start:stop]) for row in rows])
    return dense(values[:, start:stop])


def _on_dask(values: Any, function: BlockFunction) -> Iterable[Sequence[Array]]:
    """Run on the user's cluster if there is one, and otherwise on Dask's own scheduler."""
    from dask.base import compute
    from dask.delayed import delayed

    # One task holds the function, so that the model travels to each worker once.
    shared = delayed([partial(in_blocks, function)], traverse=False, pure=False)[0]
    tasks = [delayed(_call)(shared, block) for block in values.to_delayed().ravel()]
    try:
        client = sys.modules["distributed"].get_client()
    except (KeyError, ValueError):
        step = 8 * cores()  # in rounds, which lets the progress bar move
        return (part for i in range(0, len(tasks), step) for part in compute(*tasks[i : i + step]))
    return (future.result() for future in client.compute(tasks))


def _call(function: BlockFunction, block: Any) -> Sequence[Array]:
    return function(block)
