"""Each group's amplitude and phase, and their differences, with intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.model.curves import Expression
from tcgenes.model.effects import harmonics_of
from tcgenes.model.posterior import Joint
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.tables.by_group import over_time


def cycling(analysis: Analysis) -> Array:
    """The rows that were selected, or that change over the cycle in any group."""
    chosen = analysis.selected
    if analysis.params.period and analysis.groups:
        each = (over_time(analysis, code) for code in range(len(analysis.groups)))
        own = [ranking.columns["selected"] for ranking in each if not isinstance(ranking, str)]
        chosen = np.any([chosen, *own], axis=0)
    return np.flatnonzero(chosen)


def rhythms(analysis: Analysis, rows: Array) -> pd.DataFrame:
    """The cosine of the given period in each group's curve. Intervals are by the delta method."""
    if not (period := analysis.params.period):
        raise InputError("Rhythms need a period. Pass basis=tcgenes.Fourier(period=...) to detect.")
    rows, sampled = rows[analysis.tested[rows]], analysis.fitted().cells.sampled
    weights = np.zeros((len(sampled), 2, *sampled.shape))
    for code, group_times in enumerate(sampled):
        weights[code, :, code, group_times] = harmonics_of(analysis.times[group_times], period)[0].T
    weights = weights.reshape(len(sampled), 2, -1)

    def question(curves: Expression) -> list[Array]:
        pairs = [
            curves.jointly(np.vstack([group_weights, weights[0]])) for group_weights in weights
        ]
        return [np.stack([_against_reference(pair, period) for pair in pairs], axis=2)]

    (measures,) = analysis.ask(rows, question)
    measures[2:, :, 0] = np.nan
    names = ["amplitude", "phase", "amplitude_difference", "phase_difference"]
    frame = analysis.long_frame(rows, analysis.groups)
    for name, (value, half) in zip(names if analysis.groups else names[:2], measures, strict=False):
        lower = np.maximum(value - half, 0) if name == "amplitude" else value - half
        for suffix, array in (("", value), ("_lower", lower), ("_upper", value + half)):
            frame[name + suffix] = array.T.ravel()
    return frame


def _against_reference(joint: Joint, period: float) -> Array:
    """Amplitude, phase and their differences x (estimate, half the interval) x genes.

    `joint` has a group's cosine and sine, and then the reference's.
    """
    cos, sin = joint.mean[::2], joint.mean[1::2]
    amplitude, angle = np.hypot(cos, sin) + 1e-300, np.arctan2(sin, cos)
    outward = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    around = np.stack([-outward[:, 1], outward[:, 0]], axis=1) / amplitude.clip(1e-50)[:, None]
    found = []
    for signs in np.array([[1, 0], [1, -1]]):
        size, reach = (
            joint.along((slopes * signs[:, None, None]).reshape(4, -1)).half
            for slopes in (outward, around)
        )
        # A rhythm that may be none may have any phase.
        turn = np.where(reach >= 1, np.pi, np.arcsin(np.minimum(reach, 1)))
        start = -np.pi * abs(signs[1])
        phase = (signs @ angle - start) % (2 * np.pi) + start
        found += [[signs @ amplitude, size], np.array([phase, turn]) * period / (2 * np.pi)]
    return np.array(found)
