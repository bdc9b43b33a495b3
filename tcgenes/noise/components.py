"""How much of each source of noise a gene has, in multiples of what a typical gene has.

`multiples` gives sources x genes, and `draw` the true multiples of simulated genes. `dof` gives the
degrees of freedom of sums of the coefficients (rows), from those of each gene's `whole` noise.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma

from tcgenes.design.coordinates import Design, Weighting
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.noise.strata import Strata
from tcgenes.support.arrays import Array, indicators, sum_of_squares

_LEAST_GENES = 20  # to learn how genes differ in their mix
_UNKNOWN_SPREAD = 1.0  # the variance of a log multiple, where it cannot be learned


def count_variances(sizes: Array, dispersion: float, level: Array) -> tuple[Array, Array]:
    """Each sample's relative variance in a typical gene, and the share of it that is counting."""
    counting = 1 / (np.exp2(np.median(level)) * sizes)
    variances = counting + dispersion
    return variances / variances.mean(), counting / variances


@dataclass(frozen=True)
class CountComponents:
    """The log of a count has the variance 1 / expected count + dispersion."""

    strata: Strata
    typical: float  # mean count

    @classmethod
    def learn(
        cls, design: Design, sizes: Array, dispersion: float, level: Array
    ) -> tuple[Design, CountComponents]:
        """The design, weighted for libraries of these sizes, and its sources."""
        variances, counting = count_variances(sizes, dispersion, level)
        design = Design.of(design.plan, Weighting.of_variances(variances))
        strata = Strata.of(design, [Map.diagonal(np.sqrt(counting))])
        return design, cls(strata, float(np.exp2(np.median(level))))

    def multiples(self, z: Array, level: Array) -> Array:
        return self.draw(level, None)

    def draw(self, level: Array, rng: np.random.Generator | None) -> Array:
        multiples = np.stack([self.typical * np.exp2(-level), np.ones(len(level))])
        # How noisy a gene is on the whole is left to the variance prior.
        return np.asarray(multiples / (self.strata.shares.mean(axis=0) @ multiples))

    def dof(self, sums: Array, whole: Array) -> Array:
        return whole


@dataclass(frozen=True)
class SubjectComponents:
    """Each stratum's variance over the last one's is log-normal across genes."""

    strata: Strata
    members: Array  # strata x error axes
    centre: Array  # of the log ratios
    covariance: Array  # of the true log ratios
    gain: Array  # from the observed log ratios to their posterior means

    @classmethod
    def learn(
        cls, design: Design, data: MaskedMatrix, sample_variances: Array | None = None
    ) -> tuple[Design, SubjectComponents]:
        """The design, weighted as generalised least squares would, and its sources.

        `sample_variances` are given where they differ.
        """
        start = Weighting.of_variances(
            np.ones(len(data.values)) if sample_variances is None else sample_variances
        )
        design = Design.of(design.plan, start)
        first = cls._fitted(design, data)
        columns = [start.forth @ term.columns for term in design.plan.random]
        # The expected mean square of each stratum is linear in the terms' variances.
        loads = [sum_of_squares(first.strata.errors(design.orthonormal @ c).T) for c in columns]
        means = first.members[:-1] / np.maximum(first.members[:-1].sum(axis=1, keepdims=True), 1)
        expected = means @ np.transpose(loads)
        variances = np.maximum(np.linalg.lstsq(expected, np.expm1(first.centre))[0], 0)
        factor = np.hstack([c * np.sqrt(v) for c, v in zip(columns, variances, strict=True)])
        design = Design.of(design.plan, start.then(Weighting.of_shared(factor, design.plan.blocks)))
        return design, cls._fitted(design, data)

    @classmethod
    def _fitted(cls, design: Design, data: MaskedMatrix) -> SubjectComponents:
        strata = Strata.of_random_terms(design)
        count = strata.shares.shape[1]
        members = indicators(strata.shares[design.k :].argmax(axis=1), count).T
        ratios = _log_ratios(strata, members, design.rotation @ data.filled(design.rotation))
        ratios = ratios[:, data.counts <= np.quantile(data.counts, 0.25)]
        # A stratum without error coordinates is not known at all.
        chance = polygamma(1, np.maximum(members.sum(axis=1), 0.01) / 2)
        noise, centre = np.diag(chance[:-1]) + chance[-1], ratios.mean(axis=1)
        covariance = _UNKNOWN_SPREAD * np.eye(count - 1)
        if ratios.shape[1] >= _LEAST_GENES:
            spreads, axes = np.linalg.eigh(np.atleast_2d(np.cov(ratios)) - noise)
            covariance = axes * np.maximum(spreads, 0) @ axes.T
        gain = covariance @ np.linalg.inv(covariance + noise)
        return cls(strata, members, centre, covariance, gain)

    def multiples(self, z: Array, level: Array) -> Array:
        observed = _log_ratios(self.strata, self.members, z) - self.centre[:, None]
        return self._multiples(self.gain @ observed)

    def draw(self, level: Array, rng: np.random.Generator) -> Array:
        return self._multiples(
            rng.multivariate_normal(0 * self.centre, self.covariance, len(level)).T
        )

    def dof(self, sums: Array, whole: Array) -> Array:
        # Satterthwaite's rule, with what is left of the doubt about each multiple.
        shares = self.strata.variances(sums, np.eye(len(self.members)))
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        lean = (shares - self.members.sum(axis=1) / self.members.sum())[:, :-1]
        doubt = np.einsum("sa,ab,sb->s", lean, self.covariance - self.gain @ self.covariance, lean)
        return np.asarray(2 / (2 / whole + doubt[:, None]))

    def _multiples(self, departures: Array) -> Array:
        return np.vstack([np.exp(self.centre[:, None] + departures), np.ones(departures.shape[1])])


VarianceComponents = CountComponents | SubjectComponents


def _log_ratios(strata: Strata, members: Array, z: Array) -> Array:
    """Unbiased logs of each stratum's variance over the last one's; 0 where either is unknown."""
    dof = members.sum(axis=1)[:, None]
    squares = members @ np.square(strata.errors(z))
    # Missing values and ties can empty a stratum.
    squares = np.maximum(
        squares, 1e-4 * np.maximum(dof, 1) * squares.sum(axis=0) / dof.sum() + 1e-300
    )
    logs = np.log(squares / 2) - digamma(np.maximum(dof, 1) / 2)
    return np.asarray((logs[:-1] - logs[-1]) * (dof[:-1] * dof[-1] > 0))
