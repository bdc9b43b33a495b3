"""Spotted arrays, from intensities less their local background to normalised logs."""

from __future__ import annotations

import numpy as np

from tcgenes.preprocess.background import normexp
from tcgenes.support.arrays import Array

OFFSET = 50  # added to both colours, which damps the ratios of faint spots
SPAN = 0.3


def ratios(red: Array, green: Array) -> tuple[Array, Array]:
    """M, without its trend along A (Yang et al. 2002), and A."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    red, green = (np.log2(normexp(colour) + OFFSET) for colour in (red, green))
    ratio, level = red - green, (red + green) / 2
    delta = 0.01 * (np.nanmax(level) - np.nanmin(level))
    with np.errstate(invalid="ignore", divide="ignore"):
        trend = lowess(ratio, level, frac=SPAN, it=3, delta=delta, return_sorted=False)
    return ratio - trend, level
