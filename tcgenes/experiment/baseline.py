"""What "no response" means for these values, and what was subtracted from them beforehand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

BASELINES = ("zero", "flat")
_GLANCE = 1_000  # genes
# Log ratios against a matched control leave the typical gene within this many of its own
# standard deviations of 0.
_NEAR_ZERO = 1.5


@dataclass(frozen=True)
class Baseline:
    name: str
    ratios: bool  # the values lie around 0, so their noise cannot follow their level
    anchor: Array | None  # the samples whose mean was subtracted from each gene


def choose_baseline(asked: str, values: Array, layout: Layout, scale: str, log: Log) -> Baseline:
    """Settle the baseline from some genes' log values."""
    values = values[:, :_GLANCE]
    level, spread = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    offset = float(np.median(np.abs(level)) / (np.median(spread) or 1))
    ratios = scale != "counts" and offset < _NEAR_ZERO and np.mean(level < 1e-9) > 0.05
    anchor, done = _anchor(values, layout, offset) if ratios else (None, "")
    name = "zero" if layout.groups or ratios else "flat"
    if layout.groups and anchor is not None and not anchor.all():
        name = "flat"  # each group has an offset of its own: the noise of its first sample
    if asked == "auto":
        if layout.groups:
            reason = "groups are compared"
        elif ratios:
            reason = "most genes lie around 0, as log ratios do"
        else:
            reason = "most genes have a level of their own, as intensities do"
        log.notes.append(f"baseline='{name}', since {reason}.")
    elif asked == "zero" and not ratios and not layout.groups:
        log.warnings.append(
            "baseline='zero' selects every gene that differs from 0, and here most do. For "
            "intensities, or ratios to a common reference, pass baseline='flat'."
        )
    if anchor is not None:
        log.notes.append(f"{done}, so only changes over time can be tested.")
    return Baseline(name if asked == "auto" else asked, bool(ratios), anchor)


def _anchor(values: Array, layout: Layout, offset: float) -> tuple[Array | None, str]:
    seen = ~np.isnan(values)
    filled = np.where(seen, values, 0)
    nothing = 0.02 * np.median(np.abs(filled[seen]))  # allows for rounding in the file
    first = layout.time == layout.time.min()
    if np.quantile(np.abs(filled[first].mean(axis=0)), 0.9) <= nothing:
        return first * 1.0, "Each gene was set to 0 at the first time"
    if values.shape[1] < 30:
        return None, ""
    # Without centring, the mean of n values lies about 0.67 / sqrt(n) deviations from 0.
    by_mean = offset * np.sqrt(len(values)) < 0.3
    complete = values[:, seen.all(axis=0)]
    by_median = complete.size and np.mean(np.abs(np.median(complete, axis=0)) <= nothing) > 0.8
    return (np.ones(len(values)), "Each gene was centred") if by_mean or by_median else (None, "")
