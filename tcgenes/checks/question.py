"""Warnings that a result may answer another question than the one that was meant, and hints."""

from __future__ import annotations

import numpy as np

from tcgenes.basis import Fourier
from tcgenes.model.fit import FittedModel
from tcgenes.model.period import shared_period

_LEAST_CALLS = 20
_LEAST_CYCLES = 0.7  # with less of a cycle, a rhythm and a trend are alike


def doubts(fitted: FittedModel) -> list[str]:
    return [*_of_constants(fitted), *_of_period(fitted)]


def of_harmonics(fitted: FittedModel) -> list[str]:
    """A note, where a rhythm was asked for and any repeating curve was tested."""
    basis, design = fitted.settings.basis, fitted.design
    if not isinstance(basis, Fourier) or not basis.period or basis.harmonics:
        return []
    if (count := int(design.plan.roughness.max() + 0.5) // 2) < 2:
        return []
    return [
        f"All {count} harmonics were fitted, so any curve that repeats counts, a spike at one time "
        "too. For a plain rhythm, as in a cosinor model, pass "
        f"basis=tcgenes.Fourier(period={basis.period:g}, harmonics=1) (--harmonics 1)."
    ]


def common_period(fitted: FittedModel) -> float | None:
    """The period of many selected genes, in an analysis that was given none."""
    experiment = fitted.experiment
    if fitted.describer.period or not fitted.design.plan.rhythms or experiment.layout.groups:
        return None
    chosen = fitted.order[fitted.columns["selected"]]
    places = np.flatnonzero(np.isin(experiment.learning_genes, chosen, kind="table"))
    if len(places) < _LEAST_CALLS:
        return None
    found = shared_period(experiment.learning_values[:, places[:500]], experiment.layout)
    # One wave is no rhythm, so the series must hold most of a second cycle.
    if found is None or found.at_edge or np.ptp(fitted.design.times) < 1.5 * found.value:
        return None
    return found.value if np.mean(found.shares > 0.5) > 0.25 else None


def _of_constants(fitted: FittedModel) -> list[str]:
    design, question = fitted.design, fitted.experiment.layout.question
    if design.plan.origin is not None or (count := fitted.kept.shape[1]) < _LEAST_CALLS:
        return []
    curves = (design.to_curve @ fitted.kept).reshape(*design.plan.compared.shape, count)
    # A constant is most of a curve that stays within half of its largest distance from 0.
    constant = np.sum(np.ptp(curves, axis=1).max(axis=0) < np.abs(curves).max(axis=(0, 1)) / 2)
    if constant <= count / 2:
        return []
    what, aim = "distance from 0", "values change over time"
    if question.is_slope:
        what, aim = "slope", "slope changes over time"
    elif question.compares:
        what, aim = "difference in level", "curves or rhythms differ in shape"
    return [
        f"{constant:,} of the {count:,} selected genes show mostly a constant {what}, which is "
        f"about the same at every time. To find the genes whose {aim}, pass baseline='flat'."
    ]


def _of_period(fitted: FittedModel) -> list[str]:
    period, times = fitted.describer.period, fitted.design.times
    if not period:
        return []
    unit, steps = fitted.experiment.data.time_unit, np.diff(times)
    if np.ptp(times) + np.median(steps) < _LEAST_CYCLES * period:
        fault = (
            f"The series spans {np.ptp(times):g}, too little of one cycle to tell it from a trend"
        )
    elif steps.min() >= period / 2 and np.ptp(steps) < 0.01 * period:
        fault = f"The times are {steps.min():g} apart, so other periods give the same values"
    else:
        return []
    return [
        f"These times cannot show a period of {period:g}. {fault}. Check that the period is in "
        f"the unit of the times{f' ({unit})' * bool(unit)}."
    ]
