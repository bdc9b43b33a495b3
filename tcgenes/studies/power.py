"""The table of `Result.power`: each design is simulated from the pilot, and analysed as it was."""

from __future__ import annotations

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.design.layout import SHARED, Layout
from tcgenes.errors import InputError, TcgenesWarning, check_number
from tcgenes.model.fit import FittedModel
from tcgenes.model.refit import fit_learning_genes
from tcgenes.store.analysis import Analysis
from tcgenes.studies.pilot import Pilot, Truth
from tcgenes.support import limits
from tcgenes.support.arrays import Array
from tcgenes.support.progress import progress
from tcgenes.support.threads import serial_blas
from tcgenes.tables.curves import Drawing

_WORLDS, _SEED = 5, 11041771
_RANGE = 2.5  # standard deviations between the simulations
_REPLICATES = (2, 3, 4, 6, 8)
_LEAST_CALLS = 10
_MOST_PLANS = 7

Plan = tuple[Array, int]  # times, and replicates


def power(
    analysis: Analysis, times: Any, replicates: Any, budget: int | None, effect: float | None
) -> pd.DataFrame:
    if effect is not None:
        check_number("effect", effect)
    elif (count := int(analysis.selected.sum())) < _LEAST_CALLS:
        raise InputError(
            f"The pilot shows next to no response ({count} genes), so it cannot say how large "
            "responses are. Name the size to plan for in log2, as in effect=1 (--effect 1)."
        )
    fitted = analysis.fitted()
    plans = _plans(analysis, fitted.experiment.layout, times, replicates, budget)
    _warn(analysis, plans)
    with serial_blas():
        pilot, rng = Pilot.of(fitted), np.random.default_rng(_SEED)
        truths = [pilot.draw(rng, effect) for _ in range(_WORLDS)]
        if effect is not None:
            sizes = [fitted.describer(truth.curves)[0] + 1e-300 for truth in truths]
            truths = [
                replace(truth, curves=truth.curves / size * effect)
                for truth, size in zip(truths, sizes, strict=True)
            ]
        jobs = [(plan, world) for plan in plans for world in range(_WORLDS)]
        found = [
            _study(analysis, pilot, truths[world], plan, np.random.default_rng([_SEED, world]))
            for plan, world in progress(jobs, len(jobs), "Simulating", "study")
        ]
    selected, shares, clear = np.reshape(found, (len(plans), _WORLDS, 3)).transpose(2, 0, 1)
    genes = int(analysis.tested.sum())
    mean, half = genes * selected.mean(axis=1), _RANGE * genes * selected.std(axis=1, ddof=1)
    table = pd.DataFrame(
        {
            "times": [", ".join(analysis.time_names(schedule)) for schedule, _ in plans],
            "n_times": [len(schedule) for schedule, _ in plans],
            "replicates": [count for _, count in plans],
            "n_samples": [len(_layout(fitted.experiment.layout, plan).time) for plan in plans],
            "n_selected": mean.round().astype(int),
            "n_selected_lower": (mean - half).clip(0).round().astype(int),
            "n_selected_upper": (mean + half).clip(max=genes).round().astype(int),
            "power": shares.mean(axis=1),
            "power_above_noise": clear.mean(axis=1),
        }
    )
    return (
        table if budget is None else table.sort_values("power", ascending=False, ignore_index=True)
    )


def _plans(
    analysis: Analysis, layout: Layout, times: Any, replicates: Any, budget: int | None
) -> list[Plan]:
    counts = list(_REPLICATES) if replicates is None else np.ravel(replicates).tolist()
    for name, count in [("budget", budget)] * (budget is not None) + [
        ("replicates", n) for n in counts or [0]
    ]:
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number from 1 up, not {count!r}.")
    schedules = [analysis.times] if times is None else _schedules(analysis, times)
    limits.check(len(schedules) * len(counts), limits.DESIGNS, "designs")
    limits.check(budget or 0, limits.PLANNED_SAMPLES, "samples in the budget")
    largest = max(map(len, schedules)) * len(analysis.members)
    asked = max(counts) if budget is None or replicates is not None else 1
    limits.check(largest * asked, limits.PLANNED_SAMPLES, "samples in a design")
    if budget is None:
        plans = [(schedule, count) for schedule in schedules for count in counts]
    else:
        plans = _within(
            analysis,
            layout,
            None if times is None else schedules,
            counts,
            replicates is None,
            budget,
        )
    return plans


def _schedules(analysis: Analysis, times: Any) -> list[Array]:
    stages = {name: place for place, name in enumerate(analysis.params.stages or [])}
    try:
        several = np.ndim(next(iter(times))) > 0
        found = [
            np.unique([float(stages.get(time, time)) for time in schedule])
            for schedule in (times if several else [times])
        ]
    except (TypeError, ValueError, StopIteration):
        found = [np.empty(0)]
    if any(len(schedule) < 2 or not np.isfinite(schedule).all() for schedule in found):
        raise InputError(
            f"times must be a list of two or more times, such as [0, 2, 6], or several such lists; "
            f"not {times!r}."
        )
    return found


def _within(
    analysis: Analysis,
    layout: Layout,
    schedules: list[Array] | None,
    counts: list[int],
    free: bool,
    budget: int,
) -> list[Plan]:
    """Designs that use up the budget. New times are spaced as the pilot's were."""

    def size(plan: Plan) -> int:
        return len(_layout(layout, plan).time)

    def spread(count: int) -> Array:
        places = np.linspace(0, len(analysis.times) - 1, count)
        if count <= len(analysis.times) or analysis.params.stages:
            return np.asarray(analysis.times[np.unique(places.round().astype(int))])
        times = np.interp(places, np.arange(len(analysis.times)), analysis.times)
        return np.unique(times.round(1 - int(np.floor(np.log10(np.diff(times).min())))))

    if schedules is None:
        # More than twice the pilot's times would rest on what it did not see between them.
        schedules = [spread(n) for n in range(min(4, len(analysis.times)), 2 * len(analysis.times))]
    pairs = [
        (schedule, n)
        for schedule in schedules
        for n in ([budget // size((schedule, 1))] if free else counts)
    ]
    fitting = [plan for plan in pairs if plan[1] > free and size(plan) <= budget]
    if not (fitting := fitting or [plan for plan in pairs if plan[1] and size(plan) <= budget]):
        least = min(size((schedule, 1 if free else min(counts))) for schedule in schedules)
        raise InputError(f"The smallest design has {least} samples, and the budget is {budget}.")
    # With so many replicates, the design with most times is the best; the pilot's own times stay.
    best = {
        (count, len(schedule) == len(analysis.times)): (schedule, count)
        for schedule, count in sorted(fitting, key=size)
    }
    chosen = list(best.values()) if len(schedules) > _MOST_PLANS else fitting
    return sorted(chosen, key=size, reverse=True)[: max(_MOST_PLANS, len(counts))]


def _warn(analysis: Analysis, plans: list[Plan]) -> None:
    first, last = analysis.times[[0, -1]]
    if not analysis.params.period and any(
        schedule[0] < first or schedule[-1] > last for schedule, _ in plans
    ):
        message = (
            f"The pilot spans {analysis.time_names([first])[0]} to {analysis.moment(last)}, and "
            "knows nothing of times beyond. Responses were taken to stay as they are at its ends."
        )
        warnings.warn(message, TcgenesWarning, stacklevel=4)


def _layout(pilot: Layout, plan: Plan) -> Layout:
    """With the pilot's groups, shared start and range of the trait, and subjects like its own."""
    times, count = plan
    time, group, replicate = (
        grid.ravel()
        for grid in np.meshgrid(times, range(len(pilot.groups) or 1), range(count), indexing="ij")
    )
    subject, trait, unit = None, None, group * count + replicate
    if pilot.subject is not None and _repeated(pilot.subject, pilot.time) and count > 1:
        grouped = pilot.group != SHARED
        subject = unit = (
            replicate if _repeated(pilot.subject[grouped], pilot.group[grouped]) else unit
        )
    if pilot.trait is not None:
        trait = np.quantile(pilot.trait, (replicate + 0.5) / count)
        trait -= trait.mean()
    start = (time == times[0]) & (SHARED in pilot.group)
    layout = replace(
        pilot,
        time=time,
        group=np.where(start, SHARED, group),
        subject=subject,
        covariates={},
        trait=trait,
    )
    return layout.take(np.flatnonzero(~start | (group == 0)))


def _repeated(subject: Array, values: Array) -> bool:
    """Whether subjects come with several of these values."""
    return len(np.unique(np.column_stack([subject, values]), axis=0)) > len(np.unique(subject))


def _study(
    analysis: Analysis, pilot: Pilot, truth: Truth, plan: Plan, rng: np.random.Generator
) -> list[float]:
    """The shares that one such study selects: of all genes, the responding, and the clear ones."""
    fitted: FittedModel = analysis.fitted()
    experiment, (times, _) = fitted.experiment, plan
    layout, (first, last) = _layout(experiment.layout, plan), analysis.times[[0, -1]]
    if period := analysis.params.period:
        times = np.where(
            (first <= times) & (times <= last), times, first + (times - first) % period
        )
    curves = Drawing.at(analysis, times.clip(first, last))(truth.curves)
    values = np.einsum(
        "sc,gcs->sg", layout.loadings, curves[:, :, np.searchsorted(plan[0], layout.time)]
    )
    values += truth.sigma * rng.standard_normal(values.shape)
    values += rng.standard_normal((len(values), len(truth.loadings))) @ truth.loadings
    units = np.arange(len(values)) if layout.subject is None else layout.subject
    shared = np.sqrt(analysis.params.subject_variance) * truth.sigma
    values += shared * rng.standard_normal((units.max() + 1, len(shared)))[units]
    zero = analysis.params.baseline == "zero" and not layout.question.compares
    values += 0 if zero else pilot.genes.level
    baseline = replace(
        experiment.baseline,
        anchor=None,
        name="flat" if analysis.level_is_free else analysis.params.baseline,
    )
    planned = replace(
        experiment, layout=layout, baseline=baseline, learning_values=values, libraries=None
    )
    try:
        found = fit_learning_genes(
            planned, replace(fitted.settings, time_scale=analysis.params.time_scale)
        )
    except InputError as error:
        raise InputError(f"{len(times)} times x {plan[1]} cannot be analysed. {error}") from None
    effects = fitted.describer(truth.curves)[0]
    if layout.trait is not None:  # of a typical departure from the trait's mean
        effects = effects * layout.trait.std()
    kinds = [effects >= 0, effects > 0, effects > truth.sigma]
    chosen = found.order[found.columns["selected"]]
    return [kind[chosen].sum() / max(kind.sum(), 1) for kind in kinds]
