"""The table of `Result.place`."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.basis.axis import positions
from tcgenes.errors import InputError, TcgenesWarning, check_choice, some
from tcgenes.placing import locate
from tcgenes.placing.course import Course
from tcgenes.store.analysis import Analysis
from tcgenes.studies.new_samples import NewSamples
from tcgenes.studies.pairing import GeneTable
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.tables.by_group import over_time

_STEPS = 400
_GENES, _CANDIDATES = 300, 3_000
_LEAST_GENES, _LEAST_RELATIVE = 5, 3
_STRAY = 2.5  # times the typical variance, from which a sample must not shape the curves


@dataclass(frozen=True)
class _Clock:
    """One group's samples on its axis, which runs from 0 to 1."""

    analysis: Analysis
    samples: Array
    places: Array  # of all samples
    grid: Array
    times: Array  # of the grid
    rows: Array  # the genes that may tell the time, strongest first

    @classmethod
    def of(cls, analysis: Analysis, code: int) -> _Clock:
        samples, time = np.flatnonzero(analysis.members[code]), analysis.samples["time"].to_numpy()
        rows = _changing(analysis, code)
        if period := analysis.params.period:
            grid = np.arange(_STEPS) / _STEPS
            return cls(analysis, samples, time / period % 1, grid, grid * period, rows)
        sampled, scale = np.unique(time[samples]), analysis.params.time_scale
        steps = np.linspace(0, len(sampled) - 1, _STEPS)
        times = np.interp(steps, np.arange(len(sampled)), sampled)
        at = [positions(sampled, scale, each) for each in (time.clip(*sampled[[0, -1]]), times)]
        places, grid = ((each - at[1][0]) / np.ptp(at[1]) for each in at)
        return cls(analysis, samples, places, grid, times, rows)

    def course(self, rows: Array) -> Course:
        """On the best of these genes, and without the samples that stray from the others."""
        values = self.analysis.from_estimates(rows, lambda estimates: estimates.adjusted)
        own, params = self.samples, self.analysis.params
        harmonics = (params.harmonics or np.inf) if params.period else 0
        for _ in range(max(len(own) // 10, 2) + 1):
            course = Course.fit(self.places, [own], values, _GENES, harmonics=harmonics)
            noise = np.mean(course.misses(0) ** 2, axis=1)
            # The only sample of a time is far from the others wherever the course is quick.
            step = course.smoothers[0].step
            noise *= np.bincount(step)[step] > 1
            if len(own) < 8 or not noise.max() > _STRAY * np.median(noise) > 0:
                break
            own = np.delete(own, noise.argmax())
        return course

    def table(self, found: locate.Places, names: pd.Index[Any]) -> pd.DataFrame:
        """An interval takes in the grid's next step, which may be as likely."""
        steps = np.array([found.best, found.lower - 1, found.upper + 1])
        if period := self.analysis.params.period:
            (time, lower, upper), edge = steps * period / _STEPS, np.full(len(names), "")
        else:
            time, lower, upper = self.times[steps.clip(0, _STEPS - 1)]
            ends = [steps[1] <= 0, steps[2] >= _STEPS - 1]
            edge = np.select([ends[0] & ends[1], *ends], ["both", "start", "end"], "")
        columns = {"time": time, "lower": lower, "upper": upper, "fits": found.fits}
        table = pd.DataFrame(columns | {"edge": edge.tolist()}, names.rename("sample"))
        table.attrs["period"] = period
        if stages := self.analysis.params.stages:
            table["stage"] = [stages[place] for place in time.round().astype(int)]
        return table


def _changing(analysis: Analysis, code: int) -> Array:
    """The rows by their evidence of a change over time in this group."""
    rank, changes = np.arange(len(analysis.table)), analysis.selected
    if analysis.groups or analysis.question.is_slope:  # the ranking is about something else
        if isinstance(alone := over_time(analysis, code), str):
            raise InputError(alone)
        rank, changes = alone.rank, alone.significant
    elif not analysis.params.threshold:
        changes = analysis.table["qvalue"].to_numpy() <= 0.05
    if changes.sum() < _LEAST_GENES:
        raise InputError(
            f"Only {changes.sum()} genes change over this course, and it takes {_LEAST_GENES} to "
            "tell the time. Use a study with a clearer response."
        )
    rows = np.argsort(rank, kind="stable")
    return np.asarray(rows[analysis.tested[rows]])


def place(
    analysis: Analysis,
    data: Any,
    relative: bool,
    group: str | None,
    genes: GeneTable | None,
    reading: dict[str, Any],
) -> pd.DataFrame:
    if group is not None and not analysis.groups:
        raise InputError("This result has no groups. Leave group out.")
    if group is not None:
        check_choice("group", str(group), analysis.groups)
    code = 0 if group is None else analysis.groups.index(str(group))
    if data is None:
        if relative or genes is not None:
            raise InputError(
                "relative and genes are for new samples. Pass those, or leave these out."
            )
        return _own(_Clock.of(analysis, code))
    clock, log = _Clock.of(analysis, code), Log()
    new = NewSamples.read(analysis, data, genes, reading, log)
    rows = clock.rows[new.has(clock.rows)][:_CANDIDATES]
    course = clock.course(rows)
    values = new.values(rows[course.genes])
    if len(empty := new.names[np.isfinite(values).sum(axis=1) < _LEAST_GENES]):
        raise InputError(
            f"{some(empty)} have next to no values for the course's genes. Remove them."
        )
    if not relative:
        found = locate.of_new(course, clock.grid, values)
    elif len(values) < _LEAST_RELATIVE:
        raise InputError(
            f"relative=True uses how the samples differ, and needs {_LEAST_RELATIVE} or more of "
            "different times."
        )
    else:
        found = locate.of_relative(course, clock.grid, values)
    if not found.fits.all():
        log.warnings.append(
            f"{some(new.names[~found.fits])} are like no point of the course, so their times mean "
            "little."
            + " If they are from another platform or laboratory, pass relative=True (--relative)."
            * (not relative and bool(found.fits.mean() < 0.5))
        )
    for message in log.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=3)
    return clock.table(found, new.names)


def _own(clock: _Clock) -> pd.DataFrame:
    """All groups' samples are placed on the one course."""
    samples = clock.analysis.samples
    course = clock.course(clock.rows[:_CANDIDATES])
    own, allowed = course.members[0], np.ones((len(samples), _STEPS), bool)
    if not clock.analysis.params.period and len(course.smoothers[0].knots) > 2:
        ends = own[np.argsort(clock.places[own], kind="stable")][[0, 1, -2, -1]]
        allowed[ends[0]] = clock.grid >= clock.places[ends[1]] - 1e-9
        allowed[ends[3]] = clock.grid <= clock.places[ends[2]] + 1e-9
    found = locate.of_own(course, clock.grid, np.arange(len(samples)), allowed)
    # A sample that is alone at an end may lie anywhere beyond the others.
    first, last = allowed.argmax(axis=1), _STEPS - 1 - allowed[:, ::-1].argmax(axis=1)
    if not clock.analysis.params.period:
        found = found._replace(
            lower=np.where(found.lower <= first, 0, found.lower),
            upper=np.where(found.upper >= last, _STEPS - 1, found.upper),
        )
    table = clock.table(found, samples.index)
    period = clock.analysis.params.period
    table["labelled"] = samples["time"] % period if period else samples["time"]
    return table.assign(group=samples["group"]) if "group" in samples else table
