"""Profiles and banded curves, at any times within the sampled range."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tcgenes.basis import Basis
from tcgenes.basis.axis import positions
from tcgenes.basis.protocol import monotone_cubic
from tcgenes.errors import InputError, check_choice
from tcgenes.model.curves import Estimates
from tcgenes.store.analysis import Analysis
from tcgenes.support import limits
from tcgenes.support.arrays import Array

_FINE = 120  # points, with which a curve looks smooth


@dataclass(frozen=True)
class Drawing:
    """Continues curves from the sampled times to others."""

    basis: Basis
    sampled: Array  # positions on the smooth axis
    wanted: Array
    times: Array

    @classmethod
    def at(cls, analysis: Analysis, times: ArrayLike | None) -> Drawing:
        sampled, params = analysis.times, analysis.params
        try:
            wanted = sampled if times is None else np.atleast_1d(np.asarray(times, dtype=float))
        except (TypeError, ValueError):
            raise InputError("times must be numbers. To choose genes, pass genes=.") from None
        limits.check(wanted.size, limits.CURVE_TIMES, "times")
        # A visit stands for the days around it.
        actual = analysis.samples.get("actual_time", sampled)
        first, last, slack = np.min(actual), np.max(actual), 1e-9 * np.ptp(sampled)
        if wanted.ndim != 1 or not np.all((wanted >= first - slack) & (wanted <= last + slack)):
            raise InputError(
                f"Curves are known only within the sampled range, {first:g} to {last:g}. Ask for "
                "a list of times within it."
            )
        basis = params.configured_basis
        scale, clipped = params.time_scale, wanted.clip(sampled[0], sampled[-1])
        if params.period and np.ptp(sampled) < params.period:  # the cycles may have been folded
            folded = sampled[0] + (wanted - sampled[0] + slack) % params.period - slack
            clipped = np.where(wanted > sampled[-1], folded, wanted).clip(sampled[0], sampled[-1])
        return cls(basis, positions(sampled, scale), positions(sampled, scale, clipped), wanted)

    @classmethod
    def finely(cls, analysis: Analysis) -> Drawing:
        """At enough times to look smooth, the sampled ones among them."""
        times = analysis.times
        each = max(_FINE // (len(times) - 1), 1)
        steps = np.arange((len(times) - 1) * each + 1) / each
        return cls.at(analysis, np.interp(steps, np.arange(len(times)), times))

    def banded(self, analysis: Analysis, estimates: Estimates) -> list[Array]:
        """Every group's curve as it is shown, and the lower and upper edges of its band."""
        mean, half = self(estimates.expression), self(estimates.expression_half, smooth=False)
        return [as_shown(analysis, each) for each in (mean, mean - half, mean + half)]

    def __call__(self, curves: Array, *, smooth: bool = True) -> Array:
        """From (groups x sampled times) x genes to genes x groups x wanted times."""
        draw = self.basis.draw if smooth else monotone_cubic
        each = curves.reshape(len(curves) // len(self.sampled), len(self.sampled), curves.shape[1])
        drawn = np.full((curves.shape[1], len(each), len(self.wanted)), np.nan)
        for group, group_curves in enumerate(each):
            # A group's curve runs through the times at which it was sampled, and no further.
            known = ~np.isnan(group_curves).all(axis=1)
            if known.all() and np.array_equal(self.sampled, self.wanted):
                drawn[:, group] = group_curves.T
            elif known.sum() > 1:
                x = self.sampled[known]
                within = (self.wanted >= x[0]) & (self.wanted <= x[-1])
                drawn[:, group, within] = draw(x, group_curves[known].T, self.wanted[within])
            elif known.any():
                drawn[:, group, self.wanted == self.sampled[known]] = group_curves[known].T
        return drawn


def as_shown(analysis: Analysis, values: Array) -> Array:
    """Log values for the eye. Counts are shown as log2(count + 1), which is never below 0."""
    if analysis.params.scale != "counts":
        return values
    return np.asarray(np.log2(np.maximum(np.exp2(values) - analysis.params.pseudocount, 0) + 1))


def at_trait_ends(analysis: Analysis, estimates: Estimates) -> tuple[Array, list[Array]]:
    """A low and a high value of the trait, and every group's curve at each."""
    trait, times = analysis.samples["trait"], analysis.times
    ends, centred = trait.quantile([0.1, 0.9]).to_numpy(), (trait - trait.mean()).fillna(0)
    step = np.searchsorted(times, analysis.samples["time"])
    slopes, tested = estimates.mean, np.tile(analysis.covered[0], len(analysis.members))[:, None]
    if analysis.level_is_free:  # a constant slope was not tested, but the points show it
        cells = np.argmax(analysis.members, axis=0) * len(times) + step
        rest = (
            estimates.adjusted
            - estimates.expression[cells]
            - centred.to_numpy()[:, None] * slopes[step]
        )
        slopes = slopes + centred.to_numpy() @ np.nan_to_num(rest) / np.square(centred).sum()
    slopes = np.tile(slopes, (len(analysis.members), 1)) * tested
    return ends, [estimates.expression + (end - trait.mean()) * slopes for end in ends]


def _check_size(values: int) -> None:
    limits.check(
        values, limits.CURVE_VALUES, "values in these curves", "Pass fewer genes or times."
    )


def profiles(analysis: Analysis, rows: Array, times: ArrayLike | None) -> pd.DataFrame:
    draw = Drawing.at(analysis, times)
    contrasts = len(analysis.question.names)
    _check_size(len(rows) * contrasts * len(draw.times))
    values = np.zeros((len(rows), contrasts, len(draw.times)))
    selected = analysis.selected[rows]
    values[selected] = draw(analysis.expansion.to_curve @ analysis.kept(rows[selected]))
    values += draw(analysis.within_spans(np.zeros((analysis.covered.size, 1))), smooth=False)
    columns = analysis.curve_columns(draw.times)
    flat = values.reshape(len(rows), len(columns))
    return pd.DataFrame(flat, analysis.table.index.take(rows), columns)


def banded(analysis: Analysis, rows: Array, times: ArrayLike | None, kind: str) -> pd.DataFrame:
    check_choice("kind", kind, ["response", "expression"])
    draw = Drawing.at(analysis, times)
    _check_size(len(rows) * len(analysis.members) * len(draw.times))
    estimates = analysis.estimates(rows)
    if kind == "expression":
        names, (mean, lower, upper) = analysis.groups, draw.banded(analysis, estimates)
    else:
        mean = draw(analysis.within_spans(estimates.mean))
        half = draw(analysis.within_spans(estimates.half), smooth=False)
        names, lower, upper = analysis.question.names, mean - half, mean + half
    frame = analysis.long_frame(rows, names, draw.times)
    return frame.assign(mean=mean.ravel(), lower=lower.ravel(), upper=upper.ravel())
