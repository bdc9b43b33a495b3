"""Checks on the arguments of the estimators."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tcgenes.errors import InputError
from tcgenes.support.arrays import Array


def as_vectors(y: ArrayLike) -> Array:
    """A finite vectors x components array."""
    try:
        array = np.asarray(y, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"y must be a vectors x components array of numbers: {error}") from None
    if array.ndim != 2 or not array.size:
        raise InputError(f"y must be a vectors x components array, but has shape {array.shape}.")
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise InputError(
            f"y[{row}, {column}] is {array[row, column]}. The estimators need finite values; "
            "tcgenes.detect handles gaps."
        )
    return array
