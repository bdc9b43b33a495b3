"""Actual visit days, gathered around the planned ones.

The times that were given are facts. They are pooled only where subjects came back to the same
visits, each on days of their own.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.log import Log

OFFSET = "time within each visit"
_TIGHT = 0.75  # a visit's span, over its distance from the next
_MOST_VISITS = 50
_PLANNED = 0.3  # of a visit's subjects: a time that so many share was planned
_LEAST_SUBJECTS, _MANY_SCHEDULES = 4, 12


def gather_visits(layout: Layout, log: Log) -> Layout:
    """Give the samples of one visit one time, and adjust for their days by a slope at each."""
    if layout.subject is None:
        return layout
    times, step = np.unique(layout.time, return_inverse=True)
    seen = np.unique(np.column_stack([layout.subject, layout.group, step]), axis=0)
    units, steps = np.unique(seen[:, :2], axis=0, return_inverse=True)[1].ravel(), seen[:, 2]
    if not _have_days_of_their_own(units, times[steps]):
        return layout
    least = int(np.bincount(units).max())
    for count in range(least, min(2 * least, 2 * len(times) // 3, _MOST_VISITS) + 1):
        visit = _clusters(times, count)
        if visit is not None and len(np.unique(units * count + visit[steps])) == len(seen):
            visit = _with_planned_times_apart(visit, np.bincount(steps))
            return _gathered(layout, visit[step], log) if visit[-1] + 1 < len(times) else layout
    return layout


def _have_days_of_their_own(units: Array, times: Array) -> bool:
    """Under a plan, staggered or not, subjects come once or share the steps between their times."""
    schedules = np.split(times, np.flatnonzero(np.diff(units)) + 1)
    steps = [np.diff(schedule).round(6).tobytes() for schedule in schedules if len(schedule) > 1]
    enough = min(max(len(steps) / 2, _LEAST_SUBJECTS), _MANY_SCHEDULES)
    return len(steps) > len(schedules) / 2 and len(set(steps)) >= enough


def _clusters(times: Array, count: int) -> Array | None:
    """Each time's cluster, if there are this many that are tight."""
    steps = np.diff(times)
    cuts = np.sort(np.argsort(-steps, kind="stable")[: count - 1])
    spans = times[np.append(cuts, -1)] - times[np.append(0, cuts + 1)]
    room = np.minimum(np.append(steps[cuts], np.inf), np.append(np.inf, steps[cuts]))
    return np.searchsorted(cuts, np.arange(len(times))) if (spans <= _TIGHT * room).all() else None


def _with_planned_times_apart(visit: Array, subjects: Array) -> Array:
    """A cluster that holds two planned times is no visit."""
    planned = subjects >= np.maximum(_PLANNED * np.bincount(visit, subjects)[visit], 2)
    apart = (np.bincount(visit, planned) > 1)[visit]
    return np.cumsum(np.append(False, (np.diff(visit) > 0) | apart[1:]))


def _gathered(layout: Layout, visit: Array, log: Log) -> Layout:
    centres = np.array([np.median(layout.time[visit == each]) for each in range(visit.max() + 1)])
    offset = layout.time - centres[visit]
    slopes = indicators(visit) * (offset / np.abs(offset).max())[:, None]
    # With few samples to a visit, a slope would take the place of the groups' difference.
    slopes = slopes[:, slopes.any(axis=0) & (np.bincount(visit) >= 3 * max(len(layout.groups), 1))]
    log.warnings.append(
        f"Each {layout.column('subject')} came on days of its own, so the "
        f"{len(np.unique(layout.time))} distinct times were taken for {len(centres)} visits, at "
        f"{', '.join(f'{time:g}' for time in centres)}. No sample was more than "
        f"{np.abs(offset).max():g} from its visit. If the visits were others, pass a column of "
        "the planned times as time (--time)."
    )
    covariates = layout.covariates | ({OFFSET: slopes} if slopes.size else {})
    return replace(layout, time=centres[visit], covariates=covariates)
