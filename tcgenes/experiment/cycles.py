"""Groups that were sampled in different cycles of a rhythm."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

_GAIN = 0.2  # of the samples


def fold_cycles(time: Array, group: Array, period: float | None, log: Log) -> Array:
    """The times modulo the period, where that lets many more samples be compared."""
    each = [group == name for name in np.unique(group)]
    if not period or len(each) < 2 or any(np.ptp(time[samples]) == 0 for samples in each):
        return time
    first = time.min()
    folded = first + (np.round((time - first) / period, 9) % 1 * period).round(6)
    gains = _comparable(folded, each) - _comparable(time, each)
    if (
        any(np.ptp(folded[samples]) == 0 for samples in each)
        or gains.max() < _GAIN
        or gains.min() < 0
    ):
        return time
    log.notes.append(
        f"The groups were sampled in different cycles, so times are compared modulo {period:g}."
    )
    return np.asarray(folded)


def _comparable(time: Array, groups: list[Array]) -> Array:
    """The shares of the samples at times that all groups have, and in the span that all cover."""
    each = [time[samples] for samples in groups]
    shared = np.all([np.isin(time, group_times) for group_times in each], axis=0)
    within = (time >= max(map(np.min, each))) & (time <= min(map(np.max, each)))
    return np.array([shared.mean(), within.mean()])
