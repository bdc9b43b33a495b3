"""Each group's amplitude and phase, and their differences, with intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tcgenes.design.missing import levels
from tcgenes.errors import InputError
from tcgenes.model.curves import Expression
from tcgenes.model.effects import harmonics_of, waves
from tcgenes.model.posterior import Joint
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.tables.by_group import over_time

_LEAST_GENES, _MOST_GENES = 10, 2_000  # for a shift of the whole study


def cycling(analysis: Analysis) -> Array:
    """The rows that were selected, or that change over the cycle in any group."""
    chosen = analysis.selected
    return np.flatnonzero(
        chosen | _changing(analysis).any(axis=0) if analysis.params.period else chosen
    )


def every_rhythm(analysis: Analysis) -> pd.DataFrame:
    return analysis.once("rhythms", lambda: rhythms(analysis, cycling(analysis)))


def cyclers(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Each group's rows of `rhythms` for the genes that cycle in it."""
    table = every_rhythm(analysis).query("cycles")
    return {group: table[table["group"] == group] for group in analysis.groups} or {"": table}


def _changing(analysis: Analysis) -> Array:
    """Groups x genes: whether a gene is selected for a change over time in that group alone."""
    each = (over_time(analysis, code) for code in range(len(analysis.groups)))
    none = np.zeros_like(analysis.selected)
    found = [none if isinstance(alone, str) else alone.columns["selected"] for alone in each]
    return np.array(found or [analysis.selected])


def phase_shifts(analysis: Analysis) -> dict[str, tuple[int, float, float]]:
    """Of the genes that cycle in a group and the reference: how many, their mean shift, and half
    its 95% interval.

    A sample that is a little early is so in all genes, so the error is clustered by sample.
    """
    (_, first), *others = cyclers(analysis).items()
    speed, found = 2 * np.pi / (analysis.params.period or 1), {}
    angles = speed * analysis.samples["time"].to_numpy()
    for code, (group, rows) in enumerate(others, 1):
        if len(rows := rows[rows["gene"].isin(first["gene"])]) < _LEAST_GENES:
            continue
        mean = np.mean(np.exp(1j * speed * rows["phase_difference"].to_numpy()))
        genes = analysis.table.index.get_indexer(pd.Index(rows["gene"]))[:_MOST_GENES]
        values = analysis.from_estimates(genes, lambda estimates: estimates.adjusted)
        each = [_shared_error(angles[own], values[own]) for own in analysis.members[[0, code]]]
        dof = max(analysis.members[[0, code]].sum() - 6, 1)
        # Genes whose shifts disagree leave their mean direction less sure.
        variance = sum(each) + (1 - abs(mean) ** 2) / (2 * len(rows) * abs(mean) ** 2)
        half = min(stdtrit(dof, 0.975) * np.sqrt(variance), np.pi)
        found[group] = len(rows), float(np.angle(mean) / speed), float(half / speed)
    return found


def _shared_error(angles: Array, values: Array) -> float:
    """The variance of the genes' mean phase, by a sandwich over the samples."""
    design = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
    values = np.where(np.isnan(values), levels(values), values)
    _, cos, sin = fitted = (to_fit := np.linalg.pinv(design)) @ values
    slopes = (np.outer(to_fit[2], cos) - np.outer(to_fit[1], sin)) / (cos**2 + sin**2 + 1e-300)
    pulls = np.nanmean(slopes * (values - design @ fitted), axis=1)
    return float(pulls @ pulls * len(angles) / max(len(angles) - 3, 1))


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
        each = zip(curves.mean.reshape(*sampled.shape, -1), sampled, strict=True)
        return [
            np.stack([_against_reference(pair, period) for pair in pairs], axis=2),
            np.array([_is_wave(analysis.times[own], curve[own], period) for curve, own in each]),
        ]

    measures, is_wave = analysis.ask(rows, question)
    measures[2:, :, 0] = np.nan
    names = ["amplitude", "phase", "amplitude_difference", "phase_difference"]
    frame = analysis.long_frame(rows, analysis.groups)
    for name, (value, half) in zip(names if analysis.groups else names[:2], measures, strict=False):
        lower = np.maximum(value - half, 0) if name == "amplitude" else value - half
        for suffix, array in (("", value), ("_lower", lower), ("_upper", value + half)):
            frame[name + suffix] = array.T.ravel()
    cycles = (is_wave > 0) & _changing(analysis)[:, rows]
    return frame.assign(cycles=cycles.T.ravel() & (frame["amplitude_lower"] > 0))


def _is_wave(times: Array, curves: Array, period: float) -> Array:
    """Whether the cosine explains most of a curve's variance, as it does not of a spike's."""
    design = waves(times, period, 1)
    rest = curves - design @ np.linalg.pinv(design) @ curves
    return np.asarray(rest.var(axis=0) < curves.var(axis=0) / 2)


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
