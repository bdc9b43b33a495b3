"""Probes to probe sets, by Tukey's median polish."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array
from tcgenes.support.threads import in_threads

_SWEEPS, _SETTLED = 10, 0.01  # RMA stops after these many, or at this relative change
_AT_ONCE = 150_000  # values


def summarise(logs: Array, sizes: Array) -> Array:
    """From arrays x probes, in consecutive sets of these sizes, to arrays x sets."""
    starts, summary = np.cumsum(sizes) - sizes, np.empty((len(logs), len(sizes)))
    parts = []
    for size in np.unique(sizes):
        sets = np.flatnonzero(sizes == size)
        parts += np.array_split(sets, min(len(sets) * size * len(logs) // _AT_ONCE + 1, len(sets)))

    def polish(sets: Array) -> None:
        probes = starts[sets, None] + np.arange(sizes[sets[0]])
        summary[:, sets] = _polished(logs[:, probes].transpose(1, 2, 0).copy()).T

    list(in_threads(polish, parts))
    return summary


def _median(values: Array, axis: int) -> Array:
    ordered, count = np.sort(values, axis), values.shape[axis]
    return np.asarray((ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2)


def _polished(rest: Array) -> Array:
    """For sets x probes x arrays: each array's level, at the median probe."""
    active, before = np.arange(len(rest)), np.zeros(len(rest))
    probes, arrays = np.zeros(rest.shape[:2]), np.zeros((len(rest), rest.shape[2]))
    for _ in range(_SWEEPS):
        probes[active] += (step := _median(rest, 2))
        rest -= step[:, :, None]
        arrays[active] += (step := _median(rest, 1))
        rest -= step[:, None]
        total = np.abs(rest).sum(axis=(1, 2))
        moving = (total > 0) & (np.abs(total - before) >= _SETTLED * total)
        active, before, rest = active[moving], total[moving], rest[moving]
    return np.asarray(arrays + _median(probes, 1)[:, None])
