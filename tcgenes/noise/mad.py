"""Noise by the median absolute deviation of coordinates that hold no signal."""

from __future__ import annotations

from functools import cache

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.support.arrays import Array, row_medians
from tcgenes.support.blocks import by_spans

_NORMAL_QUARTILE = 0.6744897501960817
_MAD_VARIANCE = 1.3605  # 1 / (4 q phi(q))^2 at that quartile q


def pooled_mad(noise: Array) -> float:
    """One standard deviation for all values, which have mean 0. NaN is passed over."""
    sizes = np.abs(noise[~np.isnan(noise)])
    if not sizes.size:
        return 0.0
    middle = sizes.size // 2
    sizes.partition(middle)  # at one place, which is much quicker than the two of np.median
    lower = sizes[: middle + sizes.size % 2].max()
    return float((lower + sizes[middle]) / 2 / _NORMAL_QUARTILE)


def noise_values(data: MaskedMatrix, to_noise: Map) -> tuple[Array, Array]:
    """Each gene's noise coordinates, rescaled for missing values, and their degrees of freedom.

    A gene whose missing values take them all away has NaN.
    """
    z, dof = data.project(to_noise)
    return (z * np.sqrt(len(z) / np.where(dof > 0, dof, np.nan)) if data else z), dof


def gene_mads(noise: Array) -> Array:
    """The MAD of each column; NaN where it has no values."""
    medians = by_spans(lambda part: row_medians(np.abs(part.T, order="C")), noise)
    return np.asarray(medians / _NORMAL_QUARTILE)


@cache
def log_mad_moments(length: int) -> tuple[float, float]:
    """The mean and variance of log MAD^2 for this many standard normal values."""
    if length > 200:  # the median of absolute values is then as good as normal
        return 0, 4 * _MAD_VARIANCE / length
    draws = np.random.default_rng(length).standard_normal((length, max(60_000 // length, 500)))
    logs = 2 * np.log(gene_mads(draws))
    return float(logs.mean()), float(logs.var())
