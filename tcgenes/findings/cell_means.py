"""Each gene's mean in each group at each time, with the covariance that the design gives those."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.basis.axis import choose_time_scale
from tcgenes.findings.curves import expression
from tcgenes.findings.record import Analysis
from tcgenes.kinds.gaussian_process import Kernel, Means
from tcgenes.model.fitter import Fits
from tcgenes.support.arrays import Array, indicators

_MOST_CELLS = 24  # in a group; the times of a longer series are pooled in windows


@dataclass(frozen=True)
class CellMeans:
    analysis: Analysis
    group: Array  # of each cell
    times: Array
    values: Array  # cells x genes
    covariance: Array
    variance: Array
    dof: Array

    @classmethod
    def of(cls, analysis: Analysis, rows: Array) -> CellMeans:
        """For tested genes. Values are adjusted for covariates and fixed subjects."""
        time = analysis.samples["time"].to_numpy()
        if (period := analysis.params.period) and np.ptp(time) >= period:
            time = time.min() + np.round((time - time.min()) % period, 9) % period
        each = [_windows(time, member) for member in analysis.members]
        cells, group = np.vstack(each), np.repeat(np.arange(len(each)), [*map(len, each)])
        means = cells / cells.sum(axis=1, keepdims=True)
        place = analysis.members.argmax(axis=0) * len(analysis.times)
        place += np.searchsorted(analysis.times, analysis.samples["time"].to_numpy())

        def of_fits(fit: Fits) -> Array:
            missing = np.isnan(fit.adjusted)
            counts = cells @ ~missing
            found = cells @ np.where(missing, 0, fit.adjusted) / np.maximum(counts, 1)
            if not counts.all():  # a cell without values takes the fitted curve
                curves = expression(analysis, np.ones(missing.shape[1]), fit)[0]
                found = np.where(counts > 0, found, means @ np.nan_to_num(curves[place]))
            return np.vstack(
                [found, np.mean(cells.sum(axis=1)[:, None] / np.maximum(counts, 0.5), axis=0)]
            )

        found, fitter = analysis.from_fits(rows, of_fits), analysis.fitted().fitter
        roots = fitter.scorer.design.weighting.back.T @ means.T
        variance, dof = fitter.variances(analysis.order[rows])
        return cls(
            analysis, group, means @ time, found[:-1], roots.T @ roots, variance * found[-1], dof
        )

    def among(self, *groups: int, free: bool = True) -> tuple[Means, Array, Kernel]:
        """The cells of these groups, in the span that all cover; each one's group; a kernel."""
        params, spans = self.analysis.params, [self.times[self.group == code] for code in groups]
        own = np.isin(self.group, groups)
        if not params.period:  # with the cells on either side, which bound the curves there
            first, last = max(times[0] for times in spans), min(times[-1] for times in spans)
            for code, times in zip(groups, spans, strict=True):
                low, high = times[times <= first][-1], times[times >= last][0]
                own &= (self.group != code) | ((low <= self.times) & (self.times <= high))
        times, constants = (
            np.unique(self.times[own].round(9)),
            indicators(self.group[own])[:, groups],
        )
        whole = np.array_equal(times, self.analysis.times.round(9))
        scale = params.time_scale if whole or len(times) < 2 else choose_time_scale(times)
        means = Means(
            self.times[own], self.values[own], self.covariance[np.ix_(own, own)], self.variance,
            self.dof, constants if free else constants[:, :0],
        )  # fmt: skip
        return means, self.group[own], Kernel(times, scale, params.period)


def _windows(time: Array, member: Array) -> Array:
    """Cells x samples."""
    times, step = np.unique(time[member], return_inverse=True)
    cells = np.zeros((count := min(len(times), _MOST_CELLS), len(time)))
    cells[step * count // len(times), member] = 1
    return cells
