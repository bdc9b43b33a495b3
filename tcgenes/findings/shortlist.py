"""Genes for the bench: the surest large effects, spread over the patterns."""

from __future__ import annotations

from numbers import Integral

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.findings.names import symbols_of
from tcgenes.findings.patterns import Patterns
from tcgenes.findings.record import Analysis
from tcgenes.model.fitter import Fits
from tcgenes.support.arrays import Array


def shortlist(analysis: Analysis, patterns: Patterns, n: int) -> pd.DataFrame:
    """The patterns take turns to give their best remaining gene."""
    if not isinstance(n, Integral) or n < 1:
        raise InputError(f"n must be a whole number from 1 up, not {n!r}.")
    rows = np.flatnonzero(analysis.selected)
    table = analysis.table.iloc[rows][["rank", "qvalue", "direction", "peak_time", "effect"]]
    table = table.assign(effect_lower=analysis.from_fits(rows, lambda fit: _lower(analysis, fit)))
    table = table.join(patterns.genes[["cluster", "description"]])
    if (symbols := symbols_of(analysis)) is not None:
        table.insert(0, "symbol", symbols.to_numpy()[rows])
    table = table.sort_values("effect_lower", ascending=False, kind="stable")
    turns = table.groupby("cluster").cumcount().to_numpy()
    return table.iloc[np.sort(np.argsort(turns, kind="stable")[:n])].sort_values(
        "cluster", kind="stable"
    )


def _lower(analysis: Analysis, fit: Fits) -> Array:
    """The least effect that the 95% band allows."""
    shape, covered = (*analysis.covered.shape, fit.mean.shape[1]), analysis.covered[:, :, None]
    mean, half = fit.mean.reshape(shape), fit.half.reshape(shape)
    high = np.max(mean - half, axis=1, where=covered, initial=-np.inf)
    low = np.min(mean + half, axis=1, where=covered, initial=np.inf)
    if analysis.params.shapes_only:
        return np.asarray(np.maximum(high - low, 0).max(axis=0))
    if analysis.level_is_free:
        start = np.arange(len(mean)), analysis.covered.argmax(axis=1)
        high, low = high - (mean + half)[start], low - (mean - half)[start]
    return np.asarray(np.maximum(high, -low).clip(0).max(axis=0))
