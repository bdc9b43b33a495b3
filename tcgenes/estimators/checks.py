"""Checks on the arguments of the estimators."""

from __future__ import annotations

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tcgenes.arrays import Array
from tcgenes.errors import InputError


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


def check_number(name: str, value: object, *, zero: bool = False) -> None:
    """Refuse anything but a finite positive number, or 0 where that is allowed."""
    number = float(value) if isinstance(value, Real) else np.nan
    if not (0 < number < np.inf or (zero and number == 0)):
        kind = "a number from 0 up" if zero else "a positive number"
        raise InputError(f"{name} must be {kind}, not {value!r}.")
