"""The group lasso and the sparse group lasso, which have closed forms in this model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tcgenes.errors import check_number
from tcgenes.estimators.inputs import as_vectors
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class LassoEstimate:
    """The outcome of `sparse_group_lasso`.

    Attributes
    ----------
    estimate
        The estimated means, vectors x components.
    selected
        For each vector, whether its estimate is not zero.
    """

    estimate: Array
    selected: Array


def sparse_group_lasso(y: ArrayLike, lambda1: float, lambda2: float = 0) -> LassoEstimate:
    """Minimise `|y - mu|^2 + lambda1 * |mu|_2 + lambda2 * |mu|_1` for each vector.

    Parameters
    ----------
    y
        Vectors x components.
    lambda1
        The penalty on a vector's length.
    lambda2
        The penalty on each component. 0 gives the group lasso.
    """
    y = as_vectors(y)
    check_number("lambda1", lambda1, zero=True)
    check_number("lambda2", lambda2, zero=True)
    soft = np.sign(y) * np.maximum(np.abs(y) - lambda2 / 2, 0)
    length = np.linalg.norm(soft, axis=1)
    selected = length > lambda1 / 2
    factor = selected * (1 - lambda1 / 2 / np.where(selected, length, 1))
    return LassoEstimate(soft * factor[:, None], selected)
