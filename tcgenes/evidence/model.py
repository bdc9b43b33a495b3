"""What the pipeline asks of a method. Values are samples x genes, on the log scale."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import stdtr

from tcgenes.design.coordinates import Design
from tcgenes.design.missing import MaskedMatrix
from tcgenes.support.arrays import Array

_UNKNOWN = 1e6  # times the variance of one value: the gaps leave nothing of such a sum


class Scores(NamedTuple):
    """One entry, or one column, for each gene."""

    score: Array  # log Bayes factor
    sigma: Array
    coefficients: Array  # the posterior mean, given a response


class Sums(NamedTuple):
    """Sums x genes: least-squares estimates of weighted sums of a curve's values."""

    estimate: Array  # NaN where the gaps leave none
    error: Array  # its standard error
    dof: Array

    @classmethod
    def of(
        cls,
        data: MaskedMatrix,
        design: Design,
        sums: Array,
        spread: Array,
        variance: Array,
        dof: Array,
    ) -> Sums:
        """`sums` weighs the coefficients; without gaps, their variance is `spread * variance`."""
        weights = (design.to_coefficients.T @ sums.T).T
        if design.d == design.k:
            added = _UNKNOWN * (np.abs(weights) > 1e-9) @ data.missing
        else:
            added = data.uncertainty(design.to_error, weights)
        estimate = weights @ (data.filled(design.to_error) if design.d > design.k else data.values)
        error = np.sqrt((spread + added) * variance)
        return cls(np.where(added < _UNKNOWN, estimate, np.nan), error, dof + 0 * error)

    def pvalues(self) -> Array:
        """Two-sided; NaN for a sum that is 0 by definition."""
        errors = np.where(self.error > 1e-12, self.error, np.nan)
        return np.asarray(2 * stdtr(self.dof, -np.abs(self.estimate) / errors))


class Model(Protocol):
    """Everything that was learned from the experiment as a whole."""

    def score(self, data: MaskedMatrix) -> Scores:
        """Score genes."""

    def keep(self, z: Array, scores: Scores) -> Array:
        """The kept coefficients of responding genes, from their least-squares ones."""

    def band(self, data: MaskedMatrix, to_curve: Array) -> tuple[Array, Array]:
        """The posterior mean of sums of the coefficients (rows), and half their 95% bands."""

    def sums(self, data: MaskedMatrix, weights: Array) -> Sums:
        """Plain estimates, which borrow nothing from other times, for rows of curve weights."""

    def simulate_null(
        self, missing: Array | None, level: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Scores of simulated genes, and log weights under which these follow the null.

        There is one gene for each level. `missing` is samples x genes, and marks what to leave out.
        """

    def describe(self) -> dict[str, object]:
        """What was estimated, for `Result.params`."""
