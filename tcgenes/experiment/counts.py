"""Read counts: the libraries' sizes, and logarithms that do not depend on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from tcgenes.support.arrays import Array

LEAST_READS = 15  # in all samples together, and at least one for each sample on average
PSEUDOCOUNT = 0.5  # with it, the log of a Poisson count of 2 or more is nearly unbiased
_MEANS = np.geomspace(1e-3, 200, 50)  # beyond which the bias of the log no longer changes
_DISPERSIONS = 0.005, 2.0
_ROUGH_DISPERSION = 0.3  # only weighs genes against each other
_COARSE = 5  # reads of a typical gene
_SUBSAMPLE = 1_000  # genes


def has_reads(raw: Array) -> Array:
    """Whether each gene has enough reads for its logarithm to mean something."""
    return np.asarray(np.nansum(raw, axis=0) >= max(LEAST_READS, len(raw)))


@dataclass(frozen=True)
class Libraries:
    sizes: Array  # with a geometric mean of 1
    dispersion: float  # of a typical gene: its variance is mean + dispersion * mean^2

    @classmethod
    def of(cls, raw: Array, sizes: Array) -> Libraries:
        """The dispersion comes from neighbouring samples, which responses hardly move."""
        scaled = raw[:, :_SUBSAMPLE] / sizes[:, None]
        mean = _means(raw[:, :_SUBSAMPLE], sizes)
        squares = np.nansum(np.square(np.diff(scaled, axis=0)), axis=0) / (2 * len(raw) - 2)
        excess = (squares - mean * np.mean(1 / sizes)) / np.square(mean)
        return cls(sizes, float(np.clip(np.median(excess[mean >= np.median(mean)]), *_DISPERSIONS)))

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """For each of `_MEANS`: the mean of log(count + 1/2) over log mean, and its slope."""
        counts, size = np.arange(int(_MEANS[-1] * (3 + 12 * self.dispersion))), 1 / self.dispersion
        logs = gammaln(counts + size) - gammaln(counts + 1)
        logs = logs + np.log(_MEANS / (_MEANS + size))[:, None] * counts
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))
        expected = chances @ np.log(counts + PSEUDOCOUNT) / chances.sum(axis=1)
        return expected - np.log(_MEANS), np.gradient(expected, np.log(_MEANS))

    def logs(self, raw: Array) -> Array:
        """log2(count + 1/2), as each sample would show it in a library of the typical size.

        Dividing by the size is not enough: the log of a small count is biased, and a bias that
        follows the libraries' depth would pass for a response.
        """
        return self._logs(raw, _means(raw, self.sizes))

    def _logs(self, raw: Array, means: Array) -> Array:
        typical = np.log(np.maximum(means, _MEANS[0]))
        expected = typical + np.log(self.sizes)[:, None]
        (bias, slope), (usual_bias, usual_slope) = self._at(expected), self._at(typical)
        departure = (np.log(raw + PSEUDOCOUNT) - expected - bias) * (usual_slope / slope)
        return np.asarray((typical + usual_bias + departure) / np.log(2))

    def with_reads(self, logs: Array) -> Array:
        """Marks the values of `logs` that came from at least one read, as nearly as they show."""
        means = np.exp2(logs) - PSEUDOCOUNT
        means = _means(means.clip(0) * self.sizes[:, None], self.sizes)
        return np.asarray(logs > self._logs(np.full(logs.shape, 0.4), means))

    def _at(self, log_means: Array) -> tuple[Array, Array]:
        bias, slope = self._moments
        grid = np.log(_MEANS)
        below = np.maximum(grid[0] - log_means, 0)
        return np.interp(log_means, grid, bias) + below, np.interp(log_means, grid, slope)


def _means(raw: Array, sizes: Array) -> Array:
    """Summed in one order, so that a gene's last digit does not depend on its neighbours."""
    raw = np.ascontiguousarray(raw)
    depth = (sizes[:, None] * ~np.isnan(raw)).sum(axis=0)
    return np.asarray(np.nansum(raw, axis=0) / np.maximum(depth, 1e-300))


def with_shallow_by_sums(sizes: Array, raw: Array) -> Array:
    """The median of small counts lies below their mean, so shallow libraries are summed."""
    mean = _means(raw, sizes)
    shallow = sizes * np.median(mean) < _COARSE
    if not shallow.any():
        return sizes
    weights = 1 / (1 + _ROUGH_DISPERSION * np.outer(sizes, mean))
    by_sums = np.nansum(raw * weights, axis=1) / ((weights * ~np.isnan(raw)) @ mean)
    logs = np.log(np.where(shallow, np.maximum(by_sums, 1e-6), sizes))
    return np.asarray(np.exp(logs - logs.mean()))


def size_factors(raw: Array) -> tuple[Array, str]:
    """The libraries' sizes, and how they were found. A few large responses cannot sway them."""
    everywhere = raw[:, (raw > 0).all(axis=0)]
    if everywhere.shape[1] >= min(max(50, raw.shape[1] / 4), max(raw.shape[1] / 2, 1)):
        logs = np.log(everywhere)  # Anders and Huber 2010
        logs -= logs.mean(axis=0)
        # The ratios of genes with few reads are coarse and biased.
        strong = everywhere.mean(axis=0) >= np.median(everywhere.mean(axis=0))
        factors, way = np.median(logs[:, strong], axis=1), "the median of ratios"
    else:
        mean = _means(raw, np.ones(len(raw)))
        weights = 1 / (1 + _ROUGH_DISPERSION * mean)
        shares = (
            np.nan_to_num(raw) @ weights / np.maximum(~np.isnan(raw) @ (weights * mean), 1e-300)
        )
        factors, way = np.log(np.maximum(shares, 1e-6)), "the weighted mean of ratios"
    return np.exp(factors - factors.mean()), way
