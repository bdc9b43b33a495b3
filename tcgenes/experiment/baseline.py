"""What "no response" means for these values, and what was subtracted from them beforehand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from tcgenes.design.layout import Layout
from tcgenes.design.missing import levels
from tcgenes.support.arrays import Array, unit_length
from tcgenes.support.log import Log

BASELINES = ("zero", "flat")
_SUBSAMPLE = 1_000  # genes
# Log ratios against a matched control leave the typical gene within this many of its own
# standard deviations of 0.
_NEAR_ZERO = 1.5
_LEAST_GENES, _NOTABLE = 100, 0.15  # to show a shared noise; the least that counts
_TIED = 0.05  # beyond a half: the share of the genes whose shape predicts the sign of their mean


@dataclass(frozen=True)
class Baseline:
    name: str
    ratios: bool  # the values lie around 0, so their noise cannot follow their level
    anchor: Array | None  # the samples whose mean was subtracted from each gene
    standardised: bool  # each gene was also divided by its own spread
    shared: float = 0  # the noise of a reference that all ratios share, in variances of one


def choose_baseline(
    asked: str, values: Array, layout: Layout, scale: str, log: Log, period: float | None = None
) -> Baseline:
    """Settle the baseline from some genes' log values."""
    every, values = values, values[:, :_SUBSAMPLE]
    level = levels(values)
    spread = np.sqrt(levels(np.square(values - level)))
    offset = float(np.median(np.abs(level)) / (np.median(spread) or 1))
    around_zero = offset < _NEAR_ZERO and np.mean(level < 1e-9) > 0.05
    ratios = "dye" in layout.columns or (scale != "counts" and bool(around_zero))
    compares = layout.question.compares
    anchor, done = _anchor(values, layout, offset) if ratios else (None, "")
    name = "zero" if compares or ratios else "flat"
    if compares and anchor is not None and not anchor.all():
        name = "flat"  # each group has an offset of its own: the noise of its first sample
    name, shared = "flat" if period else name, 0.0
    if asked == "auto":
        if period:
            reason = "a period asks about the rhythm, and not the level"
        elif compares:
            reason = "groups are compared"
        elif ratios:
            reason = "most genes lie around 0, as log ratios do"
        else:
            reason = "most genes have a level of their own, as intensities do"
        log.notes.append(f"baseline='{name}', since {reason}.")
        if name == "zero" and not compares and anchor is None and "dye" not in layout.columns:
            shared = _shared_noise(every, log)
    elif asked == "zero" and not ratios and not compares:
        log.warnings.append(
            "baseline='zero' selects every gene that differs from 0, and here most do. For "
            "intensities, or ratios to a common reference, pass baseline='flat'."
        )
    if anchor is not None:
        log.notes.append(f"{done}, so only changes over time can be tested.")
    standardised = is_standardised(values)
    if standardised:
        log.warnings.append(
            "Each gene was scaled to the same variance. Effects are then in its own standard "
            "deviations, and small responses rank with large ones. If you can, pass the values "
            "before scaling."
        )
    return Baseline(name if asked == "auto" else asked, bool(ratios), anchor, standardised, shared)


def _shared_noise(values: Array, log: Log) -> float:
    """Ratios to one sample, such as a time 0 that is left out, all carry that sample's noise.

    That moves even a quiet gene's mean from 0, by at most the noise of one array, and whatever its
    shape. Where the quieter genes' means go with their shapes, they are responses instead.
    """
    values = values[:, ~np.isnan(values).any(axis=0)]
    steps = np.sqrt(np.mean(np.square(np.diff(values, axis=0)), axis=0) / 2)
    if (steps > 0).sum() < max(_LEAST_GENES, 3 * len(values)):
        return 0
    values, steps = values[:, steps > 0], steps[steps > 0]
    means = (unit := unit_length(values)).mean(axis=0)
    predicted = np.linalg.lstsq((unit - means).T, means, rcond=1e-6)[0] @ (unit - means)
    agree = (predicted * means > 0)[values.std(axis=0) <= np.median(values.std(axis=0))]
    if agree.mean() > 0.5 + max(_TIED, 1.5 / np.sqrt(len(agree))):
        return 0
    sizes = np.abs(values.mean(axis=0)) / steps
    shared = float((np.median(sizes) / stdtrit(len(values) / 1.5, 0.75)) ** 2 - 1 / len(values))
    if shared < _NOTABLE:
        return 0
    log.notes.append(
        "A typical gene's ratios are offset from 0, as ratios to one sample are, so that sample's "
        "noise was allowed for. If each has a control of its own, pass baseline='zero'."
    )
    return min(shared, 1)


def is_standardised(values: Array) -> bool:
    """Whether the genes' spreads are far more alike than chance allows."""
    values = values[:, :_SUBSAMPLE]
    low, high = np.quantile(np.sqrt(levels(np.square(values - levels(values)))), [0.2, 0.8])
    return bool(values.shape[1] >= 20 and high - low < 0.3 * high / np.sqrt(len(values)))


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
