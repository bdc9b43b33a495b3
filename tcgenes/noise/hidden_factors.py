"""Hidden factors: patterns over the samples that many genes share, such as a batch or a response.

The factors are the leading eigenvectors of the genes' covariance. Where the design has no bearing
on the samples, each points in a random direction, so an F test of its scores against the design
is exact. A factor that passes for chance is noise, in a gene's curve as in its residuals. One that
follows the design beyond chance is a response, and stays in both.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.noise.scatter import tyler_scatter
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.fdr import benjamini_hochberg
from tcgenes.tuning import Tuning

_LEAST_GENES = 100
_DOUBTFUL = 0.05  # with this chance of being noise, no call that rests on a factor has q <= 0.05
MOST_COORDINATES = 1_500  # the cost grows with their cube


@dataclass(frozen=True)
class HiddenFactors:
    """The directions whose variance stands out: the factors, strongest first, then the quiet ones.

    Variances are logs, relative to the median direction.
    """

    directions: Array  # d x directions
    log_variance: Array
    qvalue: Array  # that the direction follows the design
    removed: Array  # the log variance that the score divides by
    noise_chance: Array  # the share of the null's draws that have the direction as noise
    most_removed: Array  # of each, were it noise for sure
    covariance: Array | None = None  # a start for the next estimate

    @classmethod
    def none(cls, d: int) -> HiddenFactors:
        empty = np.empty(0)
        return cls(np.empty((d, 0)), empty, empty, empty, empty, empty)

    @classmethod
    def estimate(
        cls, z: Array, weights: Array, start: Array | None, tuning: Tuning
    ) -> HiddenFactors:
        """From d x genes coordinates, each gene with a weight. All factors count as noise."""
        d, genes = len(z), weights.sum()
        if genes < max(_LEAST_GENES, 2 * d) or d > MOST_COORDINATES:
            return cls.none(d)
        covariance = tyler_scatter(z, weights, start)
        variances, directions = np.linalg.eigh(covariance)
        logs = np.log(np.maximum(variances / np.median(variances), tuning.least_variance))
        # A margin beyond the Marchenko-Pastur edges.
        edges = 2.6 * np.abs(np.log1p(np.array([-1, 1]) * np.sqrt(d / genes)))
        low, high = np.maximum(edges, np.log1p(tuning.least_factor))
        out = np.flatnonzero((logs > high) | (logs < -low))
        directions, logs, ones = directions[:, out[::-1]], logs[out[::-1]], np.ones(len(out))
        removed = tuning.whitening * logs
        return cls(directions, logs, ones, removed, ones, removed, covariance)

    def tested(self, design: Design, tuning: Tuning) -> HiddenFactors:
        """The same factors, each counted as noise only as far as chance explains it."""
        if not self.count:
            return self
        logs, qvalue = self.log_variance, np.ones(len(self.log_variance))
        excess = np.expm1(logs[: self.count])
        pvalues = design_pvalues(self.directions[:, : self.count], design)
        qvalue[: self.count] = benjamini_hochberg(pvalues, weights=excess)
        # Part of even a response factor's curve is chance. Without replicates it may all be a
        # drift of the arrays, which is as smooth as a response and leaves no residuals.
        power = tuning.response_noise if design.replicated else tuning.drift
        doubt, rest = qvalue, np.clip(power * logs, 0, np.log(tuning.most_drift))
        if design.short:  # too few samples for any pattern to be beyond chance
            doubt, rest = 0 * doubt, 0 * rest
        elif design.replicated:
            # Where much of the shared variation is a response, no factor can be assumed free of
            # it. All then stay, and the residuals carry them as they do in limma.
            order = np.argsort(qvalue[: self.count], kind="stable")
            reached = np.cumsum(excess[order]) >= tuning.dominant_share * excess.sum()
            doubt = np.minimum(qvalue, qvalue[order[reached]].min(initial=1))
        # What `drift` whitens guards against a chance factor too, which allows twice the level.
        level = tuning.null_qvalue * (1 if design.replicated else 2)
        share = np.minimum(doubt / tuning.ranking_qvalue, 1)
        return replace(
            self,
            qvalue=qvalue,
            removed=self.most_removed - (1 - share) * (self.most_removed - rest),
            # The square keeps the false calls, summed over all q-values, near the level itself.
            noise_chance=np.minimum(doubt / level, 1) ** 2,
        )

    @property
    def doubtful(self) -> Array:
        """Marks those that the score keeps, though the null does not trust them."""
        return np.asarray((self.noise_chance > _DOUBTFUL) & (self.removed < self.most_removed))

    def leading(self, most: int) -> Array:
        """The factors of which the null leaves most in the score."""
        left = self.noise_chance * np.exp(self.log_variance - self.removed)
        return np.argsort(-left[: self.count], kind="stable")[:most]

    def as_noise(self) -> HiddenFactors:
        """The other reading: those are noise."""
        return replace(
            self,
            removed=np.where(self.doubtful, self.most_removed, self.removed),
            noise_chance=np.where(self.doubtful, 1, self.noise_chance),
        )

    @property
    def count(self) -> int:
        """Of the factors."""
        return int(np.sum(self.log_variance > 0))

    @property
    def whitener(self) -> Map:
        return Map.near_identity(self.directions, np.expm1(-self.removed / 2))

    @property
    def inflation(self) -> float:
        """An array's noise over that of a whitened coordinate."""
        return float(np.sqrt(1 + np.expm1(self.removed).sum() / len(self.directions)))


def design_pvalues(factors: Array, design: Design, *, alone: bool = False) -> Array:
    """For d x factors, strongest first: F tests of each, `alone` or adjusted for the stronger.

    A factor is tested against smooth curves of doubling degrees of freedom, and against rhythms.
    The p-values are joined by their weighted harmonic mean (Wilson 2019).
    """
    most = design.k if design.replicated else min(design.k, design.d // 2)
    ranks = [rank for rank in (2, 4, 8, 16, 32) if rank < 0.8 * most] + [most]
    spaces = [(design.by_smoothness[:rank].T, 1 / len(ranks)) for rank in ranks]
    for rhythm in design.plan.rhythms:
        curves = np.hstack(design.in_each_contrast([rhythm]) or [np.empty((design.k, 0))])
        if 0 < curves.shape[1] <= most:
            spaces.append((np.linalg.qr(curves)[0], 0.5 / len(design.plan.rhythms)))
    total = np.zeros(factors.shape[1])
    for space, weight in spaces:
        rank, pvalues = space.shape[1], np.ones(factors.shape[1])
        along = factors[: design.k, : None if alone else design.d - rank].T @ space
        dof = design.d - rank - np.arange(len(along)) * (not alone)
        if alone:
            left = (1 - sum_of_squares(along.T)).clip(1e-10)
        else:  # the factors are orthonormal, so the Cholesky diagonal holds each one's residual
            rest = (1 + 1e-10) * np.eye(len(along)) - along @ along.T
            left = np.diag(np.linalg.cholesky(rest)) ** 2
        pvalues[: len(along)] = betainc(dof / 2, rank / 2, np.minimum(left, 1))
        total += weight / np.maximum(pvalues, 1e-300)
    return np.asarray(sum(weight for _, weight in spaces) / total)
