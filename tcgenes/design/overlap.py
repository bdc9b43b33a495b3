"""The times at which groups can be compared, and the curves that they have without a response.

A contrast is tested and described only within the span that all of its groups cover. A sample
beyond that gets a mean of its own, so it shows the noise and nothing else.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.layout import SHARED, Layout
from tcgenes.errors import InputError, some
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

_SHARED_TIMES = 0.6  # of the sparsest group's times; with fewer, curves are compared as splines


@dataclass(frozen=True)
class Overlap:
    common: Array  # times x the functions of a curve that is not tested
    compared: list[Array]  # for each contrast, the places of its times
    idle: Array  # groups x times: sampled, but part of no comparison
    most: int | None = None  # functions in a contrast, where the common curve is a spline


def overlap_of(layout: Layout, times: Array, x: Array, log: Log) -> Overlap:
    """`x` holds the positions of the distinct `times`."""
    question, step = layout.question, np.searchsorted(times, layout.time)
    if question.is_slope:
        return _of_trait(layout, step, x, log)
    if not layout.groups:
        return Overlap(np.eye(len(x)), [np.arange(len(x))], np.zeros((1, len(x)), bool))
    sampled = np.zeros((len(layout.groups), len(x)), bool)
    for code in range(len(sampled)):
        sampled[code, step[layout.group == code]] = True
    start = np.isin(np.arange(len(x)), step[layout.group == SHARED])
    if not question.compares:  # a shared control is then the first time of each
        sampled, start = sampled | start, start & False
    asked = question.weights != 0
    seen = np.cumsum(sampled, axis=1)
    covers = (seen > 0) & (seen - sampled < seen[:, -1:])  # from a group's first time to its last
    spans = np.array([covers[row].all(axis=0) for row in asked])
    shared = np.array([sampled[row].all(axis=0) for row in asked])
    fewest = np.array(
        [(sampled[row] & span).sum(axis=1).min() for row, span in zip(asked, spans, strict=True)]
    )
    if (shared.sum(axis=1) < np.maximum(2 - start.any(), _SHARED_TIMES * fewest)).any():
        overlap = _as_splines(layout, sampled, spans, x, log)
    else:
        idle = sampled & ~(asked.T @ shared)
        overlap = Overlap(np.eye(len(x)), [np.flatnonzero(row) for row in shared], idle)
    _warn_of_idle_samples(layout, times, sampled, overlap.idle & asked.any(axis=0)[:, None], log)
    return overlap


def _of_trait(layout: Layout, step: Array, x: Array, log: Log) -> Overlap:
    """A slope is known at the times at which samples of one group differ in the trait."""
    trait, cells, groups = layout.loadings[:, 0], layout.cells, len(layout.groups) or 1
    varied = np.bincount(cells, trait != trait[np.unique(cells, return_index=True)[1]][cells]) > 0
    compared, idle = np.unique(step[varied[cells]]), np.zeros((groups, len(x)), bool)
    if len(compared) > 1 and np.isin(step, compared).mean() >= _SHARED_TIMES:
        return Overlap(np.eye(len(x)), [compared], idle)
    if np.median(np.bincount(cells)) > 1 or len(x) < 4:
        raise InputError(
            f"{layout.column('trait')} is confounded with "
            f"{' and '.join(map(layout.column, ['time', 'group'][: 1 + (groups > 1)]))}: a slope "
            "needs samples that differ only in the trait, at most times. Leave out the trait or "
            "the group."
        )
    size = int(np.clip(len(step) // (4 * groups), 2, min(len(x), 8)))
    log.warnings.append(
        f"Few samples share a time, so the curve at the mean of {layout.column('trait')} is a "
        f"spline of {size} degrees of freedom. A briefer change adds to the noise."
    )
    return Overlap(_spline(x, x, size), [np.arange(len(x))], idle, max(size // 2, 2))


def _spline(x: Array, reach: Array, size: int) -> Array:
    """This many B-splines at `x`, with their knots among `reach`."""
    from scipy.interpolate import BSpline

    degree = min(3, size - 1)
    inner = np.quantile(reach, np.linspace(0, 1, size - degree + 1))
    knots = np.concatenate([[reach[0]] * degree, inner, [reach[-1]] * degree])
    return np.asarray(BSpline.design_matrix(x.clip(reach[0], reach[-1]), knots, degree).toarray())


def _warn_of_idle_samples(
    layout: Layout, times: Array, sampled: Array, idle: Array, log: Log
) -> None:
    if not idle.any():
        return
    count = np.sum(idle[layout.group, np.searchsorted(times, layout.time)] & (layout.group >= 0))
    when, asked = idle.any(axis=0), layout.question.weights.any(axis=0)
    lacking = np.flatnonzero(asked & (~sampled[:, when]).any(axis=1))
    log.warnings.append(
        f"{count} of {len(layout.time)} samples have no control to be compared with: "
        f"{some(layout.groups[code] for code in lacking)} was not sampled at "
        f"{some((f'{time:g}' for time in times[when]), 8)}. A response at those times is not "
        "tested. To ask whether one group changes over time, pass its name as contrast."
    )


def _as_splines(layout: Layout, sampled: Array, spans: Array, x: Array, log: Log) -> Overlap:
    compared, used = [], np.zeros_like(sampled)
    for row, span in zip(layout.question.weights, spans, strict=True):
        codes = np.flatnonzero(row)
        # The group with the fewest times says how finely the contrast can be known.
        inside = [
            steps for code in codes[::-1] if len(steps := np.flatnonzero(sampled[code] & span)) > 1
        ]
        if not inside:
            raise InputError(
                f"{layout.column('group')} is confounded with {layout.column('time')}: the times "
                f"of {some(layout.groups[code] for code in codes)} do not overlap enough for "
                "their curves to be compared. Choose groups that share a span with subset. To "
                "ask how each group changes at its own times, pass one group as contrast, and "
                "call within_groups() on the result."
            )
        compared.append(steps := min(inside, key=len))
        for code in codes:  # each group takes part with the times that enclose the compared ones
            places = np.flatnonzero(sampled[code])
            first = places[max(np.searchsorted(places, steps[0], "right") - 1, 0)]
            used[code, first : places[np.searchsorted(places, steps[-1])] + 1] = True
    used &= sampled
    counts, reach = used.sum(axis=1)[used.any(axis=1)], x[used.any(axis=0)]
    # The common curve gets the freedom that a coarse difference leaves, since its misfit would
    # look like a difference. Some is kept back for the noise, and for the difference itself.
    most, free = int(np.clip(counts.min() // 2, 2, 6)), max(len(counts) - len(compared), 1)
    size = min(
        len(reach), (used.sum() - most * len(compared)) // free, max(len(layout.time) // 4, 8)
    )
    if layout.cells.max() + 1 == len(layout.time):
        size = min(size, counts.max())
    size = max(size, 2)
    log.warnings.append(
        f"The groups were sampled at different times, so their common curve is a spline of {size} "
        "degrees of freedom. A change that is briefer than the steps can pass for a difference."
    )
    return Overlap(_spline(x, reach, size), compared, sampled & ~used, most)
