"""Missing values that mean "too low to see".

A gene that lacks every replicate of some times, and is well measured at the others, has not lost
them by chance. Those values are set to the detection limit. All other gaps stay gaps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from tcgenes.design.layout import Layout
from tcgenes.design.missing import levels
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.log import Log

_FALSE_GENES = 0.5  # expected in the whole table, where gaps fall at random
_ARRANGED = 0.05  # the most chance that a gene's own number of gaps falls so neatly
_FAILING = 0.15  # an array that lacks this share of the well-expressed genes has gaps of its own
_BINS, _LIMIT_QUANTILE = 8, 0.01


@dataclass(frozen=True)
class DetectionLimit:
    value: float
    ratios: bool  # a spot that is faint in both channels shows no difference
    cells: Array  # each sample's group and time, as a code that runs through each group's times
    knots: Array  # of mean expression
    rates: Array  # of scattered gaps there
    sample_rates: Array
    log_bound: float

    def absent(self, values: Array) -> Array:
        """Samples x genes: the gaps that chance cannot explain."""
        missing = np.isnan(values)
        marks = np.zeros_like(missing)
        empty = _empty_cells(missing, self.cells)
        genes = np.flatnonzero(empty.any(axis=0) & ~empty.all(axis=0))
        missing, empty = missing[:, genes], empty[:, genes]
        whole, cells, samples = empty[self.cells], empty.sum(axis=0), len(values)
        runs = np.maximum(empty[0] + np.sum(empty[1:] & ~empty[:-1], axis=0), 1)
        ways = _log_choose(np.maximum(cells, 1) - 1, runs - 1)
        ways += _log_choose(len(empty) - cells + 1, runs)
        gaps, lacking = missing.sum(axis=0), whole.sum(axis=0)
        usual = np.interp(levels(values[:, genes]), self.knots, self.rates)
        rate = np.maximum(usual, (gaps - lacking) / (samples - lacking))
        chance = ways + np.sum(whole * np.log(np.maximum(rate, self.sample_rates[:, None])), axis=0)
        neat = ways + _log_choose(gaps, lacking) - _log_choose(samples + 0 * gaps, lacking)
        marks[:, genes] = whole & (chance < self.log_bound) & (neat < np.log(_ARRANGED))
        return marks

    def __call__(self, values: Array) -> Array:
        limit = 0 if self.ratios else np.fmin(np.fmin.reduce(values), self.value)
        return np.where(self.absent(values), limit, values)


def _log_choose(n: Array, k: Array) -> Array:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def _empty_cells(missing: Array, cells: Array) -> Array:
    return np.asarray(indicators(cells).T @ ~missing == 0)


def find_detection_limit(
    values: Array, layout: Layout, genes: int, log: Log, *, ratios: bool, faint: bool
) -> DetectionLimit | None:
    """From some of a table's `genes`. `faint`: the input says that a gap is a value too low."""
    missing, level = np.isnan(values), levels(values)
    if not missing.any() or (ratios and not faint):
        return None
    cells = np.unique(np.column_stack([layout.group, layout.time]), axis=0, return_inverse=True)[1]
    scattered = (
        ~_empty_cells(missing, cells := cells.ravel())[cells]
        | (np.bincount(cells) == 1)[cells, None]
    )
    bins = np.array_split(np.argsort(level, kind="stable"), min(_BINS, len(level)))
    rates = [
        (np.sum(missing[:, genes] & scattered[:, genes]) + 1) / (scattered[:, genes].sum() + 2)
        for genes in bins
    ]
    by_sample = missing[:, level >= np.median(level)].mean(axis=1)
    limit = DetectionLimit(
        float(np.nanquantile(values, _LIMIT_QUANTILE)),
        ratios,
        cells,
        np.array([np.median(level[genes]) for genes in bins]),
        np.array(rates),
        by_sample * (by_sample > _FAILING),
        float(np.log(_FALSE_GENES / genes)),
    )
    absent = limit.absent(values).any(axis=0)
    count = f"{'About ' * (genes > len(level))}{round(absent.mean() * genes):,}"
    low, high = (
        missing[:, np.concatenate(end)][:, ~absent[np.concatenate(end)]].sum()
        for end in (bins[:2], bins[-2:])
    )
    if faint or low - 2 * high > 3 * np.sqrt(low + 4 * high):
        if absent.any():
            log.warnings.append(
                f"{count} genes are missing from every replicate of some times, and well measured "
                "at the others. Gaps here mean too low to see, so those values were set to "
                + ("a log ratio of 0" if ratios else f"the detection limit, {limit.value:.3g}")
                + ". Such a gene's effect is a lower bound; see the column n_below_limit."
            )
        return limit
    if absent.sum() > 2:
        log.warnings.append(
            f"{count} genes are missing from every replicate of some times, and well measured at "
            "the others. Gaps here do not follow low expression, so they were left out of the "
            "test. If they mean too low to see, replace them by the detection limit."
        )
    return None
