"""Recognising the scale of the values, and bringing them to log2."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.errors import InputError
from tcgenes.experiment.survey import Survey
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

SCALES = ("log", "linear", "counts")
LEAST_READS = 15  # in all samples together, and at least one for each sample on average
_PSEUDOCOUNT = 1.0
_BEYOND_LOGS = 45  # no instrument gives intensities of 2 ** 45
_LOG_TPM = 20  # log2 of a million, the most that values per million reach
_FLOOR_SHARE = 0.02  # at most; as many positive values lie below the floor as others below 0
_GLANCE = 500  # genes are enough to recognise a scale


@dataclass(frozen=True)
class Transform:
    """From the user's values to log2, for the samples in the order of the analysis."""

    scale: str
    samples: Array
    floor: float = 0
    size_factors: Array | None = None

    def __call__(self, raw: Array) -> Array:
        values: Array = raw[self.samples].astype(float, copy=False)
        if self.scale == "log":
            return values
        if self.size_factors is not None:
            values /= self.size_factors[:, None]
            values += _PSEUDOCOUNT
        else:
            np.maximum(values, self.floor, out=values)
        return np.asarray(np.log2(values, out=values))


def has_reads(raw: Array) -> Array:
    """Whether each gene has enough reads for its logarithm to mean something."""
    return np.asarray(np.nansum(raw, axis=0) >= max(LEAST_READS, len(raw)))


def recognise_scale(raw: Array, genes: Survey) -> tuple[str, str]:
    """The scale of some genes' values, and the reason."""
    whole, raw = raw, raw[:, :_GLANCE]
    values = raw[~np.isnan(raw)]
    if genes.counts.all():
        return "counts", "all values are whole numbers from 0 up"
    low, bottom, first, median, high, top = np.quantile(values, [0, 0.01, 0.35, 0.5, 0.99, 0.999])
    if first >= 0 and (high > _BEYOND_LOGS or (low >= 0 and top > 2 * _BEYOND_LOGS)):
        return "linear", f"many values exceed {_BEYOND_LOGS}, too much for logarithms"
    if low >= 0:
        levels = np.nanmean(raw, axis=0)
        least, most = np.quantile(levels, [0.15, 0.85])
        if 0.6 < least < 1.1 and 0.95 < most < 1.8 and 0.75 < median < 1.3:
            return "linear", "the values are positive and lie around 1, as raw ratios do"
        # On a log scale, a gene that is ten times higher is not also ten times noisier. Only the
        # highest genes show that, since log(x + 1) is much like x for the others.
        strong = levels >= np.quantile(levels, 0.85)
        skewed = high > 6 * median and np.nanmax(whole) > _LOG_TPM
        if len(levels) >= 40 and skewed and np.ptp(levels[strong]):
            spread = np.nanstd(raw[:, strong], axis=0)
            slope = np.polyfit(np.log(levels[strong]), np.log(spread), 1)[0]
            if slope > 0.6:
                return "linear", "the values are skewed, and their noise grows in step with them"
    return "log", f"most values lie from {bottom:.2g} to {high:.2g}, as logarithms do"


def fit_transform(
    scale: str, raw: Array, samples: Array, genes: Survey, source: str, log: Log
) -> Transform:
    """The transform for this scale, from the values of some genes."""
    if scale == "log":
        return Transform(scale, samples)
    raw = raw[samples]
    negative = np.mean(raw < 0)
    if negative > (0.4 if scale == "linear" else 0):
        raise InputError(
            f"scale='{scale}', but {negative:.1%} of the values in {source} are negative. If "
            "they are logarithms already, pass scale='log'."
        )
    if scale == "counts":
        return Transform(scale, samples, size_factors=_size_factors(raw, log))
    if genes.positive[genes.varies].all():
        return Transform(scale, samples, np.finfo(float).tiny)
    floor = float(np.quantile(raw[raw > 0], min(np.mean(raw <= 0), _FLOOR_SHARE)))
    log.warnings.append(
        f"{np.sum(genes.varies & ~genes.positive):,} genes have values of 0 or less, which have "
        f"no logarithm. All values below {floor:.3g} were raised to it. If 0 marks a gap, empty "
        "those cells."
    )
    return Transform(scale, samples, floor)


def _size_factors(raw: Array, log: Log) -> Array:
    """Median of ratios (Anders and Huber 2010), which a few large responses cannot sway."""
    everywhere = raw[:, (raw > 0).all(axis=0)]
    if everywhere.shape[1] >= min(50, max(raw.shape[1] / 2, 1)):
        logs = np.log(everywhere)
        logs -= logs.mean(axis=0)
        # The ratios of genes with few reads are coarse and biased.
        strong = everywhere.mean(axis=0) >= np.median(everywhere.mean(axis=0))
        factors, way = np.median(logs[:, strong], axis=1), "the median of ratios"
    else:
        factors, way = np.log(np.maximum(np.nansum(raw, axis=1), 1)), "total reads"
    sizes: Array = np.exp(factors - factors.mean())
    log.notes.append(
        f"Counts were divided by size factors of {sizes.min():.2g} to {sizes.max():.2g} ({way}), "
        "and analysed as log2(count + 1)."
    )
    return sizes
