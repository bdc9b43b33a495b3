"""Hidden factors: patterns over the samples that many genes share, such as a batch or a response.

The factors are the leading eigenvectors of the weighted samples' covariance across genes. Each has
a posterior probability of being noise. The score divides by its variance to that power, and the
null law holds the factor in that share of its draws.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.noise.factor_posterior import factor_posterior
from tcgenes.noise.plain_tests import PlainTests
from tcgenes.noise.scatter import tyler_scatter
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.tuning import Tuning

_LEAST_GENES = 100
MOST_COORDINATES = 1_500  # the cost grows with their cube
_SURE = 0.05  # the probability of the other role, below which a factor is called a response


@dataclass(frozen=True)
class HiddenFactors:
    """The directions whose variance stands out: the factors, strongest first, then the quiet ones.

    Variances are logs, relative to the median direction.
    """

    directions: Array  # d x directions
    log_variance: Array
    noise_chance: Array  # that no factor up to this one is a response, so that it can be removed
    unrelated: Array  # the probability that this one itself is no response
    scatter: Array  # the log variance that is noise even where the factor stays
    removed: Array  # the log variance that the score divides by
    covariance: Array | None = None  # a start for the next estimate
    plain_share: float = 0  # of the genes, which a test that removes no factor selects
    own_share: float = 0  # of the genes, which respond even if every factor is noise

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
        return cls(directions, logs, ones, ones, 0 * logs, tuning.whitening * logs, covariance)

    def weighed(
        self, design: Design, z: Array, weights: Array, level: Array, tuning: Tuning
    ) -> HiddenFactors:
        """The same factors, each counted as noise only as far as their posterior says."""
        if not (count := self.count):
            return self
        factors, logs = self.directions[:, :count], self.log_variance
        tests = PlainTests.of(design, factors, z, level)
        chances = factor_posterior(design, factors, logs[:count], tests.evidence(weights), tuning)
        chance, unrelated = np.pad(chances, ((0, 0), (0, len(logs) - count)), "edge")
        scatter = tuning.chance_curve * design.replicated * self._chance_curves(design, chance)
        kept = tuning.whitening * np.log1p(scatter)
        if not design.replicated and not design.short:
            # A drift of the arrays is as smooth as a response, and leaves no residuals.
            kept = np.clip(tuning.drift * logs, 0, np.log(tuning.most_drift))
        # A short series has few directions, so removing one costs its ranking much. There a factor
        # counts only by how much likelier it is noise than a response.
        power = np.maximum(2 * chance - 1, 0) if design.short else chance
        return replace(
            self,
            noise_chance=chance,
            unrelated=unrelated,
            scatter=np.log1p(scatter),
            removed=power * tuning.whitening * logs + (1 - power) * kept,
            plain_share=tests.selected_share,
        )

    def _chance_curves(self, design: Design, chance: Array) -> Array:
        """The most variance that chance can add along a factor that stays, beside a gene's own.

        A factor scatters between replicates, and its curve holds as much of that scatter in each
        coefficient. All of it may point along the curve, which the prior of shapes then learns.
        """
        stays = np.maximum(np.exp(self.log_variance) - np.exp(chance * self.log_variance), 0)
        in_curve = sum_of_squares(self.directions[: design.k])
        in_each = (1 - in_curve) / max(design.d - design.k, 1)
        beyond = np.minimum(in_each * design.k, in_curve) * (1 - 1 / design.k)
        return np.asarray(stays * beyond / (1 + stays @ in_each))

    @property
    def roles(self) -> Array:
        """Of the factors: "noise", "response", or "kept" for one that stays though unproven."""
        kinds = [self.noise_chance >= 0.5, self.unrelated <= _SURE]
        return np.select(kinds, ["noise", "response"], "kept")[: self.count]

    def leading(self, most: int) -> Array:
        """The factors of which the null leaves most in the score."""
        left = self.noise_chance * np.exp(self.log_variance - self.removed)
        return np.argsort(-left[: self.count], kind="stable")[:most]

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
