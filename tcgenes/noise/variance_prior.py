"""The prior on the genes' variances: scaled inverse chi-square, with a trend in mean expression.

This is the prior of limma (Smyth 2004), fitted likewise by the moments of log variances.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, digamma, polygamma

from tcgenes.errors import InputError
from tcgenes.noise.mad import gene_mads, log_mad_moments
from tcgenes.support.arrays import Array

_NU = np.geomspace(1e4, 1, 300)  # from "all genes alike" to "next to no moderation"
_SPREAD = polygamma(1, _NU / 2)  # the variance of log sigma^2 at each
_GENES_PER_KNOT = 60
_MOST_KNOTS = 10
_SCALE_FREE = 0.2


@dataclass(frozen=True)
class VariancePrior:
    """sigma^2 = s0(level)^2 * nu / chi-square(nu)."""

    nu: float
    knots: Array  # levels; a single one where the noise does not follow the level
    log_s0: Array
    least: float = 0  # s0 of the well-expressed genes; 0 for no floor

    @classmethod
    def scale_free(cls, scale: float) -> VariancePrior:
        """For genes that were each divided by their own spread, which then says nothing."""
        return cls(_SCALE_FREE, np.zeros(1), np.log([scale]))

    def floor(self, scale: Array) -> Array:
        """The noise of which every gene gets a share, on top of what it shows.

        A probe that sees no transcript is so quiet that a trace of the normalisation would
        otherwise outrank every real response.
        """
        return np.asarray((self.least > 0) * np.maximum(scale, self.least))

    def s0(self, level: Array) -> Array:
        if len(self.knots) == 1:
            return np.full(len(level), np.exp(self.log_s0[0]))
        return np.asarray(np.exp(np.interp(level, self.knots, self.log_s0)))


def prior_from_mads(noise: Array, dof: Array, level: Array | None) -> VariancePrior:
    """Fit the prior to the MAD of each gene's noise coordinates."""
    mads = gene_mads(noise)
    lengths, which = np.unique(np.maximum(dof, 1), return_inverse=True)
    bias, variance = np.array([log_mad_moments(int(length)) for length in lengths])[which].T
    return _match_moments(np.where(dof > 0, mads**2, 0), bias, variance, level, np.ones(len(dof)))


def prior_from_squares(
    squares: Array, dof: Array, level: Array | None, counts: Array
) -> VariancePrior:
    """Fit the prior to each gene's sum of squared noise; `counts` says how much each counts."""
    lengths, which = np.unique(dof, return_inverse=True)
    bias, variance = digamma(lengths / 2) + np.log(2), polygamma(1, lengths / 2)
    return _match_moments(squares, bias[which], variance[which], level, counts)


def _match_moments(
    estimates: Array, bias: Array, variance: Array, level: Array | None, counts: Array
) -> VariancePrior:
    """Match log estimates, which Gaussian noise alone gives this bias and variance."""
    usable = estimates > 1e-12 * np.median(estimates[estimates >= 0])
    if not usable.any():
        raise InputError(
            "The noise cannot be estimated: no gene varies between replicates or neighbouring "
            "times. Pass the measured values, not fitted, smoothed or copied ones."
        )
    logs, variance = np.log(estimates[usable]) - bias[usable], variance[usable]
    precision = 1 / (variance + np.median(variance))
    weights = precision * counts[usable]
    knots, centres, fitted = _trend(logs, weights, None if level is None else level[usable])
    spare = len(logs) - len(knots)
    if spare < 2:
        nu = 1.0
    else:
        scatter = (logs - fitted) ** 2 * len(logs) / spare
        excess = np.average(scatter - variance, weights=weights * precision)
        # Genes that merely happen to look alike must not pass for having one variance.
        uncertainty = np.average(variance, weights=weights * precision) * np.sqrt(2 / spare)
        nu = float(np.interp(max(excess, uncertainty), _SPREAD, _NU))
    log_s0 = (centres + digamma(nu / 2) - np.log(nu / 2)) / 2
    expressed = 0 if level is None else np.quantile(level, 0.75)
    return VariancePrior(nu, knots, log_s0, float(np.exp(np.interp(expressed, knots, log_s0))))


def broken_line(level: Array, quantiles: Array) -> tuple[Array, Array]:
    """Knots at these quantiles of the level, and the knots x genes basis of linear splines."""
    knots = np.unique(np.quantile(np.sort(level), quantiles))
    place = np.interp(level, knots, np.arange(len(knots)))
    return knots, np.maximum(1 - np.abs(place - np.arange(len(knots))[:, None]), 0)


def _trend(logs: Array, weights: Array, level: Array | None) -> tuple[Array, Array, Array]:
    """A broken line through logs against level, if it clearly beats a constant."""
    mean = np.array([np.average(logs, weights=weights)])
    count = min(len(logs) // _GENES_PER_KNOT, _MOST_KNOTS)
    if level is not None and count >= 2:
        # Knots lie closer at both ends, where noise changes fastest.
        knots, hats = broken_line(level, 0.5 - 0.495 * np.cos(np.linspace(0, np.pi, count)))
        centres = np.linalg.lstsq((hats * weights) @ hats.T, hats @ (weights * logs))[0]
        fitted = centres @ hats
        gain, rest = weights @ (fitted - mean) ** 2, weights @ (logs - fitted) ** 2
        if len(knots) > 1 and chdtrc(len(knots) - 1, gain * len(logs) / (rest or 1)) < 1e-3:
            return knots, centres, fitted
    return np.zeros(1), mean, mean
