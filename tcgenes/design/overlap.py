"""The times at which groups can be compared, and the curves that they have without a response."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.errors import InputError, some
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

_SHARED_TIMES = 0.6  # of the sparsest group's times; with fewer, curves are compared as splines


@dataclass(frozen=True)
class Overlap:
    common: Array  # times x the functions of a curve that is not tested
    compared: list[Array]  # for each contrast, the places of its times
    most: int | None = None  # functions in a contrast, where the common curve is a spline


def overlap_of(layout: Layout, times: Array, x: Array, log: Log) -> Overlap:
    """`x` holds the positions of the distinct `times`."""
    question, step = layout.question, np.searchsorted(times, layout.time)
    if not layout.groups:
        return Overlap(np.eye(len(x)), [np.arange(len(x))])
    sampled = np.zeros((len(layout.groups), len(x)), bool)
    for code in range(len(sampled)):
        sampled[code, step[layout.group == code]] = True
    if not question.compares:  # a shared control is then the first time of each
        sampled[:, step[layout.group < 0]] = True
    asked = question.weights != 0
    shared = np.array([sampled[row].all(axis=0) for row in asked])
    fewest = np.array([sampled[row].sum(axis=1).min() for row in asked])
    if (shared.sum(axis=1) < np.maximum(2, _SHARED_TIMES * fewest)).any():
        return _as_splines(layout, sampled, x, log)
    _warn_of_lone_samples(layout, times, sampled, shared, log)
    if question.is_usual:  # without the reference, other groups can still differ from each other
        shared = sampled[1:] & (sampled.sum(axis=0) > 1)
    return Overlap(np.eye(len(x)), [np.flatnonzero(row) for row in shared])


def _warn_of_lone_samples(
    layout: Layout, times: Array, sampled: Array, shared: Array, log: Log
) -> None:
    asked = layout.question.weights != 0
    lone = sampled & asked.any(axis=0)[:, None] & ~(asked.T @ shared)
    if not lone.any():
        return
    count = np.sum(lone[layout.group, np.searchsorted(times, layout.time)] & (layout.group >= 0))
    when = lone.any(axis=0)
    lacking = np.flatnonzero(asked.any(axis=0) & (~sampled[:, when]).any(axis=1))
    log.warnings.append(
        f"{count} of {len(layout.time)} samples have no control to be compared with: "
        f"{some(layout.groups[code] for code in lacking)} was not sampled at "
        f"{some((f'{time:g}' for time in times[when]), 8)}. A response at those times is not "
        "tested. To ask whether one group changes over time, pass its name as contrast."
    )


def _as_splines(layout: Layout, sampled: Array, x: Array, log: Log) -> Overlap:
    from scipy.interpolate import BSpline

    own, compared = [np.flatnonzero(row) for row in sampled], []
    for row in layout.question.weights:
        codes = np.flatnonzero(row)
        if min(own[code][-1] for code in codes) <= max(own[code][0] for code in codes):
            raise InputError(
                f"{layout.column('group')} is confounded with {layout.column('time')}: the times "
                f"of {some(layout.groups[code] for code in codes)} do not overlap, so their "
                "curves cannot be compared. Analyse each group alone."
            )
        compared.append(own[codes[-1]])
    # The common curve gets the freedom that a coarse difference leaves, since its misfit would
    # look like a difference. Some is kept back for the noise, and for the difference itself.
    most = int(np.clip(min(map(len, own)) // 2, 2, 6))
    cells, free = layout.cells.max() + 1, max(layout.question.free.shape[1], 1)
    size = min(len(x), (cells - most * len(compared)) // free, max(len(layout.time) // 4, 8))
    if cells == len(layout.time):
        size = min(size, max(map(len, own)))
    size = max(size, 2)
    degree = min(3, size - 1)
    inner = np.quantile(x, np.linspace(0, 1, size - degree + 1))
    knots = np.concatenate([[x[0]] * degree, inner, [x[-1]] * degree])
    log.warnings.append(
        f"The groups were sampled at different times, so their common curve is a spline of {size} "
        "degrees of freedom. A change that is briefer than the steps can pass for a difference."
    )
    return Overlap(BSpline.design_matrix(x, knots, degree).toarray(), compared, most)
