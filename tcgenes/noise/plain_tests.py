"""Moderated F tests of each gene, as limma's, which hold whatever the hidden factors are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from tcgenes.design.coordinates import Design
from tcgenes.noise.variance_prior import prior_from_squares
from tcgenes.support.arrays import Array, sum_of_squares

_CURVES = 6  # the smoothest of each contrast, which are tested
_MOST_TESTS = 4  # each is adjusted for one more factor
_MANY = 30  # genes, from which a list speaks for a pattern that genes share
_LENGTHS = 40  # of the lists that are looked at


@dataclass(frozen=True)
class FTest:
    statistics: Array
    rank: int
    dof: float

    @classmethod
    def of(cls, explained: Array, rank: int, errors: Array, dof: int, level: Array) -> FTest:
        """From each gene's sums of squares."""
        ones = np.ones(len(errors))
        prior = prior_from_squares(errors, dof * ones, level, ones)
        variances = (errors + prior.nu * prior.s0(level) ** 2) / (dof + prior.nu)
        return cls(np.maximum(explained, 0) / rank / variances, rank, dof + prior.nu)

    def rates(self, weights: Array, least: float) -> tuple[Array, Array]:
        """For lists of several lengths, in which genes count by their weights: lengths and FDRs."""
        order = np.argsort(-self.statistics)
        lengths = np.cumsum(weights[order])
        wanted = np.geomspace(min(least, lengths[-1] / 2), 0.99 * lengths[-1], _LENGTHS)
        places = np.searchsorted(lengths, wanted)
        pvalues = fdtrc(self.rank, self.dof, self.statistics[order[places]]) + 1e-300
        return lengths[places], pvalues * lengths[-1] / lengths[places]

    @property
    def selected_share(self) -> float:
        """About the share of the genes that is selected at an FDR of 5%."""
        lengths, rates = self.rates(np.ones(len(self.statistics)), 1)
        return float(lengths[rates <= 0.05].max(initial=0) / len(self.statistics))


@dataclass(frozen=True)
class PlainTests:
    """The test of smooth curves: as it is, adjusted for one factor, for two, and so on."""

    tests: list[FTest]
    factors: int

    @classmethod
    def of(cls, design: Design, factors: Array, z: Array, level: Array) -> PlainTests:
        rank = min(design.first_noise, _CURVES * len(design.plan.compared))
        curves = np.pad(design.by_smoothness[:rank].T, ((0, design.d - design.k), (0, 0)))
        stronger = factors[:, : min(factors.shape[1], _MOST_TESTS, design.d - rank) - 1]
        axes, total = np.linalg.qr(np.hstack([curves, stronger]))[0], sum_of_squares(z)
        errors = (total - np.cumsum(np.square(axes.T @ z), axis=0)[rank - 1 :]).clip(0)
        totals = total - np.cumsum(np.square(np.vstack([0 * total, stronger.T @ z])), axis=0)
        tests = [
            FTest.of(whole - error, rank, error, design.d - rank - taken, level)
            for taken, (whole, error) in enumerate(zip(totals, errors, strict=True))
            if error.max() > 1e-12 * total.max()
        ]
        return cls(tests, factors.shape[1])

    def evidence(self, weights: Array) -> Array:
        """For each factor, beside the stronger: -ln of the least FDR of a list of many genes."""
        least = [-np.log(test.rates(weights, _MANY)[1].min()) for test in self.tests]
        return np.pad(np.array(least, float), (0, self.factors - len(least)))

    @property
    def selected_share(self) -> float:
        return self.tests[0].selected_share if self.tests else 0
