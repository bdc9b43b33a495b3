"""Array types and the linear algebra that several steps share."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# A direction with less than this share of its length left counts as already spanned.
DEPENDENT = 1e-7


def orthogonal_part(vectors: Array, basis: Array) -> Array:
    """Remove the span of the orthonormal columns `basis`; twice, to undo rounding."""
    for _ in range(2):
        vectors = vectors - basis @ (basis.T @ vectors)
    return vectors


def orthonormalise(
    columns: Array, against: Array | None = None, tolerance: float = DEPENDENT
) -> tuple[Array, Array]:
    """Gram-Schmidt in column order, skipping columns that add nothing.

    Returns the new orthonormal columns and the positions of the columns that gave them.
    QR without pivoting cannot skip a column, and with pivoting it loses the order.
    """
    lengths = np.linalg.norm(columns, axis=0)
    if against is not None:
        columns = orthogonal_part(columns, against)
    found = np.empty((len(columns), min(columns.shape)), order="F")
    kept: list[int] = []
    for position, column in enumerate(columns.T):
        rest = orthogonal_part(column, found[:, : len(kept)])
        length = np.linalg.norm(rest)
        if length > tolerance * lengths[position] and len(kept) < found.shape[1]:
            found[:, len(kept)] = rest / length
            kept.append(position)
    return found[:, : len(kept)], np.array(kept, dtype=int)


def complement(basis: Array) -> Array:
    """Orthonormal columns that complete the orthonormal columns `basis`."""
    return np.linalg.qr(basis, mode="complete")[0][:, basis.shape[1] :]


def indicators(codes: Array, count: int | None = None) -> Array:
    """One 0/1 column for each code."""
    return np.equal.outer(codes, np.arange(codes.max() + 1 if count is None else count)) * 1.0


def sum_of_squares(columns: Array) -> Array:
    """The squared length of each column."""
    squares: Array = np.einsum("...ig,...ig->...g", columns, columns)
    return squares


def softmax_columns(logs: Array) -> Array:
    """Turn each column of logs, in place, into shares; return the log of each column's total."""
    top = logs.max(axis=0)
    logs -= top
    np.maximum(logs, -600, out=logs)  # subnormal numbers are a hundred times slower
    np.exp(logs, out=logs)
    total = logs.sum(axis=0)
    logs *= 1 / total
    log_total: Array = top + np.log(total)
    return log_total
