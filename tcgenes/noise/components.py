"""How much of each source of noise a gene has, in multiples of what a typical gene has.

The sources are the strata of the subjects' random terms, each split into counting noise and the
rest. A gene's counting noise follows from its mean, and its strata are learned from its residuals.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, polygamma

from tcgenes.design.coordinates import Design
from tcgenes.design.missing import MaskedMatrix
from tcgenes.noise.strata import Strata
from tcgenes.support.arrays import Array, indicators

_LEAST_GENES = 20  # to learn how genes differ in their mix
_UNKNOWN_SPREAD = 1.0  # the variance of a log multiple, where it cannot be learned


def count_variances(sizes: Array, dispersion: float, level: Array) -> tuple[Array, Array]:
    """Each sample's relative variance in a typical gene, and the share of it that is counting.

    The log of a count has the variance 1 / expected count + dispersion.
    """
    counting = 1 / (np.exp2(np.median(level)) * sizes)
    variances = counting + dispersion
    return variances / variances.mean(), counting / variances


@dataclass(frozen=True)
class VarianceComponents:
    """Each stratum's variance over the last one's is log-normal across genes."""

    strata: Strata
    typical: float | None  # mean count
    members: Array  # the subjects' strata x error axes
    centre: Array  # of the log ratios
    covariance: Array  # of the true log ratios
    gain: Array  # from the observed log ratios to their posterior means

    @classmethod
    def learn(
        cls, design: Design, data: MaskedMatrix, counting: Array | None
    ) -> VarianceComponents | None:
        """`counting` is each sample's counting variance. None where all genes have one mix."""
        if counting is None and not design.plan.random:
            return None
        strata, count = Strata.of(design, counting), len(design.plan.random)
        shares = strata.by_subject[design.k :]
        members = indicators(shares.argmax(axis=1), count + 1).T
        typical = None if counting is None else float(np.exp2(np.median(data.level)))
        none = np.zeros((count, count))
        alike = cls(strata, typical, members, np.zeros(count), none, none)
        if not count:
            return alike
        data = data.take(np.flatnonzero(data.counts <= np.quantile(data.counts, 0.25)))
        ratios = alike._log_ratios(design.rotation @ data.filled(design.rotation), data.level)
        # A stratum without error coordinates is not known at all.
        chance = polygamma(1, np.maximum(members.sum(axis=1), 0.01) / 2)
        noise, covariance = np.diag(chance[:-1]) + chance[-1], _UNKNOWN_SPREAD * np.eye(count)
        if ratios.shape[1] >= _LEAST_GENES:
            spreads, axes = np.linalg.eigh(np.atleast_2d(np.cov(ratios)) - noise)
            covariance = axes * np.maximum(spreads, 0) @ axes.T
        gain = covariance @ np.linalg.inv(covariance + noise)
        return replace(alike, centre=ratios.mean(axis=1), covariance=covariance, gain=gain)

    def multiples(self, z: Array, level: Array) -> Array:
        """Sources x genes."""
        if not len(self.centre):
            return self._multiples(np.empty((0, len(level))), level)
        observed = self._log_ratios(z, level) - self.centre[:, None]
        return self._multiples(self.centre[:, None] + self.gain @ observed, level)

    def draw(self, level: Array, rng: np.random.Generator) -> Array:
        """The true multiples of simulated genes."""
        if not len(self.centre):
            return self._multiples(np.empty((0, len(level))), level)
        return self._multiples(
            rng.multivariate_normal(self.centre, self.covariance, len(level)).T, level
        )

    def dof(self, sums: Array, whole: Array) -> Array:
        """Of sums of the coefficients (rows), from those of each gene's `whole` noise."""
        if not (count := len(self.centre)):
            return whole
        # Satterthwaite's rule, with what is left of the doubt about each multiple.
        each = np.tile(np.eye(count + 1), (1 if self.typical is None else 2, 1))
        shares = self.strata.variances(sums, each)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        lean = (shares - self.members.sum(axis=1) / self.members.sum())[:, :-1]
        doubt = np.einsum("sa,ab,sb->s", lean, self.covariance - self.gain @ self.covariance, lean)
        return np.asarray(2 / (2 / whole + doubt[:, None]))

    def _multiples(self, log_ratios: Array, level: Array) -> Array:
        strata = np.vstack([np.exp(log_ratios), np.ones(len(level))])
        if self.typical is None:
            return strata
        counting = self.typical * np.exp2(-level)
        share = self.strata.shares[:, : len(strata)].sum(axis=1).mean()
        # How noisy a gene is on the whole is left to the variance prior.
        return np.asarray(np.vstack([strata * counting, strata]) / (1 + share * (counting - 1)))

    def _log_ratios(self, z: Array, level: Array) -> Array:
        """Unbiased logs of each stratum's variance over the last one's; 0 where one is unknown."""
        dof, squares = self.members.sum(axis=1)[:, None], np.square(self.strata.errors(z))
        if self.typical is not None:
            typical = self._multiples(np.zeros((len(dof) - 1, len(level))), level)
            squares /= self.strata.shares[self.strata.k :] @ typical
        squares = self.members @ squares
        # Missing values and ties can empty a stratum.
        squares = np.maximum(
            squares, 1e-4 * np.maximum(dof, 1) * squares.sum(axis=0) / dof.sum() + 1e-300
        )
        logs = np.log(squares / 2) - digamma(np.maximum(dof, 1) / 2)
        return np.asarray((logs[:-1] - logs[-1]) * (dof[:-1] * dof[-1] > 0))
