"""Priors on how many components, or how many vectors, are not zero."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from tcgenes.errors import InputError
from tcgenes.support.arrays import Array


def log_choose(n: int, k: Array) -> Array:
    """The logarithm of the binomial coefficient."""
    logs: Array = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    return logs


def _probability(name: str, value: ArrayLike) -> Array:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.ndim > 1 or not ((array > 0) & (array < 1)).all():
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return array[..., None]


@dataclass(frozen=True)
class Binomial:
    """Each of the n items is non-zero with probability `xi`, independently.

    As in the paper, the probabilities are not renormalised where a count of 0 is ruled out.

    Parameters
    ----------
    xi
        One probability or, for `within`, one for each vector.
    """

    xi: ArrayLike

    def __post_init__(self) -> None:
        _probability("Binomial's xi", self.xi)

    def log_probabilities(self, n: int, first: int) -> Array:
        xi, counts = _probability("xi", self.xi), np.arange(first, n + 1)
        logs: Array = log_choose(n, counts) + counts * np.log(xi) + (n - counts) * np.log1p(-xi)
        return logs


@dataclass(frozen=True)
class Geometric:
    """A truncated geometric law: the count k has probability proportional to (1 - q)**k.

    `q` follows `scipy.stats.geom`, so a larger `q` is sparser. The paper's text writes q**k,
    but its table comes out only with this reading.

    Parameters
    ----------
    q
        One probability or, for `within`, one for each vector.
    """

    q: ArrayLike = 0.3

    def __post_init__(self) -> None:
        _probability("Geometric's q", self.q)

    def log_probabilities(self, n: int, first: int) -> Array:
        q, count = _probability("q", self.q), n + 1 - first
        decay = np.log1p(-q)
        logs: Array = np.arange(count) * decay + np.log(q) - np.log(-np.expm1(count * decay))
        return logs


Prior: TypeAlias = Binomial | Geometric | ArrayLike | list["Prior"]


def log_prior(prior: Prior, n: int, first: int) -> Array:
    """Log probabilities of the counts `first` to n: one row, or one for each vector."""
    if isinstance(prior, Binomial | Geometric):
        return prior.log_probabilities(n, first)
    if isinstance(prior, list | tuple) and any(isinstance(p, Binomial | Geometric) for p in prior):
        return np.stack([log_prior(each, n, first) for each in prior])
    try:
        weights = np.asarray(prior, dtype=float)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.ndim not in (1, 2) or weights.shape[-1] not in (n + 1, n + 1 - first):
        raise InputError(
            f"A prior is Binomial(...), Geometric(...) or {n + 1 - first} probabilities, for the "
            f"counts {first} to {n}."
        )
    used = weights[..., -(n + 1 - first) :]
    if not (np.isfinite(weights).all() and (weights >= 0).all() and (used.sum(-1) > 0).all()):
        raise InputError("A prior's probabilities must be finite, at least 0 and not all 0.")
    with np.errstate(divide="ignore"):
        logs: Array = np.log(used / weights.sum(axis=-1, keepdims=True))
    return logs
