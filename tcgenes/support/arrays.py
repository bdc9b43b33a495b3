"""Array types and the linear algebra that several steps share."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# A direction with less than this share of its length left counts as already spanned.
DEPENDENT = 1e-7
_PANEL = 48  # columns, from which all earlier ones are removed in one product


def dense(values: Any) -> Array:
    """A sparse or array-like matrix as an array."""
    return np.asarray(values.toarray() if hasattr(values, "toarray") else values)


def orthogonal_part(vectors: Array, basis: Array) -> Array:
    """Remove the span of the orthonormal columns `basis`; twice, to undo rounding."""
    for _ in range(2):
        vectors = vectors - basis @ (basis.T @ vectors)
    return vectors


def orthonormalise(
    columns: Array,
    against: Array | None = None,
    tolerance: float = DEPENDENT,
    lengths: Array | None = None,
) -> tuple[Array, Array]:
    """Gram-Schmidt in column order, skipping columns that add under `tolerance` of their length.

    Returns the new orthonormal columns and the positions of the columns that gave them.
    QR without pivoting cannot skip a column, and with pivoting it loses the order.
    """
    lengths = np.linalg.norm(columns, axis=0) if lengths is None else lengths
    if against is not None:
        columns = orthogonal_part(columns, against)
    found = np.empty((len(columns), min(columns.shape)), order="F")
    kept: list[int] = []
    for start in range(0, columns.shape[1], _PANEL):
        done, panel = len(kept), columns[:, start : start + _PANEL]
        panel = orthogonal_part(panel, found[:, :done]) if done else panel
        for position, column in enumerate(np.asfortranarray(panel).T, start):
            rest = orthogonal_part(column, found[:, done : len(kept)])
            length = np.linalg.norm(rest)
            if length > tolerance * lengths[position] and len(kept) < found.shape[1]:
                found[:, len(kept)] = rest / length
                kept.append(position)
    return found[:, : len(kept)], np.array(kept, dtype=int)


def indicators(codes: Array, count: int | None = None) -> Array:
    """One 0/1 column for each code."""
    return np.equal.outer(codes, np.arange(codes.max() + 1 if count is None else count)) * 1.0


def sum_of_squares(columns: Array) -> Array:
    """The squared length of each column."""
    squares: Array = np.einsum("...ig,...ig->...g", columns, columns)
    return squares


def first_true(marks: Array) -> Array:
    """The first marked row of each column; several times faster than `argmax` down columns."""
    count = len(marks)
    countdown = np.arange(count, 0, -1, dtype=np.min_scalar_type(count))[:, None]
    return np.asarray((count - (marks * countdown).max(axis=0).astype(np.intp)) % count)


def column_best(values: Array) -> tuple[Array, Array]:
    """The largest value of each column, and its row."""
    top = values.max(axis=0)
    return top, first_true(values == top)


def single(values: Array, factor: Array | float) -> Array:
    """The product in single precision, in which logs and exponentials take under half the time.

    Scoring keeps its matrix products in double. In single, they round by a gene's place in its
    block, enough for the order of the genes to change their ranks. Learning need not, since its
    genes come in an order of their own.
    """
    product = np.empty(values.shape, np.float32)
    return np.asarray(np.multiply(values, factor, out=product, casting="same_kind"))


def exponentiate(logs: Array) -> Array:
    """`exp` in single precision, for logs up to 0. It may overwrite them."""
    logs = logs.astype(np.float32, copy=False)
    logs.clip(-60, 0, out=logs)  # subnormal numbers are a hundred times slower
    return np.asarray(np.exp(logs, out=logs))


def row_medians(values: Array) -> Array:
    """The median of each row without its NaN; one sort is ten times as fast as `nanmedian`."""
    if not values.shape[1]:
        return np.full(len(values), np.nan)
    ordered = np.sort(np.ascontiguousarray(values), axis=1)
    count, rows = (~np.isnan(ordered)).sum(axis=1), np.arange(len(ordered))
    return np.asarray(
        (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2
    )


def unit_length(columns: Array) -> Array:
    return np.asarray(columns / np.sqrt(sum_of_squares(columns) + 1e-300))


def log_sum(logs: Array) -> Array:
    """The log of each column's sum of exponentials. It overwrites logs in single precision."""
    top = logs.max(axis=0)
    logs -= top
    return np.asarray(np.add(top, np.log(exponentiate(logs).sum(axis=0)), dtype=float))
