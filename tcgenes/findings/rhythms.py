"""Each group's amplitude and phase, and their differences, with intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tcgenes.design.layout import Question
from tcgenes.errors import InputError
from tcgenes.findings.record import Analysis
from tcgenes.model.effects import waves
from tcgenes.model.fit import Fitted
from tcgenes.support.arrays import Array


def rhythms(analysis: Analysis, rows: Array) -> pd.DataFrame:
    """Least-squares cosines of the given period. The intervals come from the delta method."""
    if not (period := analysis.params.period):
        raise InputError("Rhythms need a period. Pass basis=tcgenes.Fourier(period=...) to detect.")
    rows, fitted = rows[analysis.tested[rows]], analysis.fitted()
    alone = [fitted]
    if analysis.groups:
        each = zip(analysis.groups, np.eye(len(analysis.groups)), strict=True)
        alone = [fitted.asking(Question([name], own[None]), "flat") for name, own in each]
    cosines = np.array([_cosine(one, analysis.order[rows], period) for one in alone])
    amplitude, amplitude_half, phase, phase_half = cosines.swapaxes(0, 1)
    measures = {"amplitude": (amplitude, amplitude_half), "phase": (phase, phase_half)}
    if analysis.groups:
        others = np.where(np.arange(len(alone)) > 0, 1, np.nan)[:, None]
        shift = (phase - phase[0] + period / 2) % period - period / 2
        measures |= {
            "amplitude_difference": (
                others * (amplitude - amplitude[0]),
                np.hypot(amplitude_half, amplitude_half[0]),
            ),
            "phase_difference": (
                others * shift,
                np.minimum(np.hypot(phase_half, phase_half[0]), period / 2),
            ),
        }
    frame = analysis.long_frame(rows, analysis.groups)
    for name, (value, half) in measures.items():
        lower = np.maximum(value - half, 0) if name == "amplitude" else value - half
        for suffix, array in (("", value), ("_lower", lower), ("_upper", value + half)):
            frame[name + suffix] = array.T.ravel()
    return frame


def _cosine(fitted: Fitted, genes: Array, period: float) -> list[Array]:
    """The amplitude, half the width of its interval, and the same for the phase."""
    design = fitted.fitter.scorer.design
    own = design.plan.compared[0][:, None]
    _, to_cos, to_sin = np.linalg.pinv(waves(design.times, period, 1) * own, 1e-8)
    sums = fitted.fitter.sums(genes, np.array([to_cos, to_sin, to_cos + to_sin]))
    (cos, sin, _), (of_cos, of_sin, of_both) = sums.estimate, sums.error**2
    amplitude, angle = np.hypot(cos, sin), np.arctan2(sin, cos)
    along = of_cos * np.cos(angle) ** 2 + of_sin * np.sin(angle) ** 2
    along += (of_both - of_cos - of_sin) * np.sin(angle) * np.cos(angle)
    quantile = stdtrit(sums.dof[0], 0.975)
    reach = (
        quantile * np.sqrt(np.maximum(of_cos + of_sin - along, 0)) / np.maximum(amplitude, 1e-300)
    )
    # A rhythm that may be none may have any phase.
    turn = np.where(reach >= 1, np.pi, np.arcsin(np.minimum(reach, 1)))
    to_time = period / (2 * np.pi)
    return [
        amplitude,
        quantile * np.sqrt(np.maximum(along, 0)),
        angle * to_time % period,
        turn * to_time,
    ]
