"""Actual visit days, gathered around the planned ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.log import Log

OFFSET = "time within each visit"
_TIGHT = 0.75  # a visit's span, over its distance from the next
_MOST_VISITS = 50


def gather_visits(layout: Layout, log: Log) -> Layout:
    """Give the samples of one visit one time, where subjects came on days of their own.

    What the days within a visit change is adjusted for, by a slope at each visit.
    """
    if layout.subject is None:
        return layout
    times, step = np.unique(layout.time, return_inverse=True)
    seen = np.unique(np.column_stack([layout.subject, layout.group, step]), axis=0)
    units = np.unique(seen[:, :2], axis=0, return_inverse=True)[1].ravel()
    least = int(np.bincount(units).max())
    for count in range(least, min(2 * least, 2 * len(times) // 3, _MOST_VISITS) + 1):
        visit = _clusters(times, count) if count > 1 else None
        if visit is not None and len(np.unique(units * count + visit[seen[:, 2]])) == len(seen):
            return _gathered(layout, visit[step], log)
    return layout


def _clusters(times: Array, count: int) -> Array | None:
    """Each time's cluster, if there are this many that are tight."""
    steps = np.diff(times)
    cuts = np.sort(np.argsort(-steps, kind="stable")[: count - 1])
    spans = times[np.append(cuts, -1)] - times[np.append(0, cuts + 1)]
    room = np.minimum(np.append(steps[cuts], np.inf), np.append(np.inf, steps[cuts]))
    return np.searchsorted(cuts, np.arange(len(times))) if (spans <= _TIGHT * room).all() else None


def _gathered(layout: Layout, visit: Array, log: Log) -> Layout:
    centres = np.array([np.median(layout.time[visit == each]) for each in range(visit.max() + 1)])
    offset = layout.time - centres[visit]
    slopes = indicators(visit) * (offset / np.abs(offset).max())[:, None]
    # With few samples to a visit, a slope would take the place of the groups' difference.
    slopes = slopes[:, slopes.any(axis=0) & (np.bincount(visit) >= 3 * max(len(layout.groups), 1))]
    log.notes.append(
        f"The {len(np.unique(layout.time))} distinct times are {len(centres)} visits, at "
        f"{', '.join(f'{time:g}' for time in centres)}. No sample was more than "
        f"{np.abs(offset).max():g} from its visit."
    )
    covariates = layout.covariates | ({OFFSET: slopes} if slopes.size else {})
    return replace(layout, time=centres[visit], covariates=covariates)
