"""Samples that do not fit the curves of the others, such as two whose labels changed places.

Each sample is placed on the others' course, by the genes that tell the time best. A wrong sample
hides the very genes that would show it, so suspects are judged on a course without them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from tcgenes.basis.axis import positions
from tcgenes.checks.exchange import best_exchange
from tcgenes.checks.lists import FEW_GENES
from tcgenes.model.fit import FittedModel
from tcgenes.placing.course import Course
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.log import Doubt, leave_out

_MARKERS, _LEAST_GENES, _LEAST_SAMPLES = 50, 100, 8
_BROADLY = 150  # genes propose suspects among replicates, where the clearest may be those spared
_LEAST_DOF = 5
_VALUES, _GENES = 100_000, 1_500  # that are looked at
_PAIRS, _MOST_CANDIDATES = 3, 200
# Distances are standard deviations, in multiples of a typical sample's from its own prediction.
_FAR, _BLATANT = 1.8, 3.5
_MUCH_CLOSER = 0.6  # of its distance from its own time: a sample fits another much better
# Without replicates, or from few genes, even the prediction of a sample's true time is rough.
_FAR_ALONE, _CLOSER = 1.4, 0.7
_SLIGHT = 0.25  # of the responding genes' variance


@dataclass(frozen=True)
class Suspect:
    sample: int
    distance: float
    cell: int  # which it fits much better


@dataclass(frozen=True)
class _Placed:
    """Samples on the course of all but some."""

    squares: Array  # samples x cells
    raw: Array  # samples x the course's genes, in its units
    expected: Array  # the same, as the others predict them, with their subjects and covariates
    clarity: float

    def exchanged(self, some: Array) -> Array:
        """Each of these samples' mean square in the place of each."""
        raw, expected = (each[some] - self.raw.mean(axis=0) for each in (self.raw, self.expected))
        squares = sum_of_squares(raw.T)[:, None] - 2 * raw @ expected.T + sum_of_squares(expected.T)
        return np.asarray(squares.clip(0) / raw.shape[1])


@dataclass(frozen=True)
class Samples:
    values: Array  # samples x genes
    adjustments: Array  # what subjects and covariates add to those
    places: Array  # of the times, from 0 to 1
    step: Array  # each sample's time
    group: Array  # below 0 for a control that the groups share

    @property
    def cells(self) -> Array:
        return np.asarray(np.maximum(self.group, 0) * len(self.places) + self.step)

    def placed(self, without: list[int], genes: int) -> _Placed | None:
        kept, cells = np.delete(np.arange(len(self.step)), without), self.cells
        codes = range(max(self.group.max(), 0) + 1)
        members = [kept[(self.group[kept] == code) | (self.group[kept] < 0)] for code in codes]
        if min(len(set(self.step[own])) for own in members) < 2:
            return None
        adjusted = self.values[:, :_GENES] - self.adjustments[:, :_GENES]
        course = Course.fit(self.places[self.step], members, adjusted, genes, harmonics=0)
        squares = np.hstack([course.distances(code, self.places) for code in codes])
        squares[:, np.bincount(cells, minlength=squares.shape[1]) == 0] = np.inf
        curves = np.vstack([course.curves(code, self.places) for code in codes])
        misses, raw = course.values - curves[cells], self.values[:, course.genes] / course.units
        for code, own in zip(codes, members, strict=True):
            misses[own] = course.misses(code)
        clarity = course.values[kept].var(axis=0).mean() / (np.mean(misses[kept] ** 2) + 1e-300)
        return _Placed(squares, raw, raw - misses, float(clarity))


def suspects(samples: Samples, *, replicated: bool) -> list[Suspect]:
    """Two samples that changed places or, among replicates, up to two that fit elsewhere."""
    cells, swaps, strays = samples.cells, [], []
    far, closer = (_FAR, _MUCH_CLOSER) if replicated else (_FAR_ALONE, _CLOSER)
    first = samples.placed([], _BROADLY if replicated else _MARKERS)
    for pair in _candidates(first, cells) if first else ():
        if not (found := samples.placed(pair, _MARKERS)):
            continue
        own, crossed = found.squares[np.arange(len(cells)), cells], found.exchanged(np.array(pair))
        distances = np.sqrt(own[pair] / (np.median(own) + 1e-300)).tolist()
        share = np.trace(crossed[::-1]) / (np.trace(crossed) + 1e-300)
        if share < closer**2 and np.mean(np.square(distances)) > far**2:
            swaps.append((share, [*map(Suspect, pair, distances, cells[pair[::-1]].tolist())]))
        elsewhere = [
            Suspect(sample, distance, int(found.squares[sample].argmin()))
            for sample, distance in zip(pair, distances, strict=True)
            if distance > far and found.squares[sample].min() < closer**2 * own[sample]
            # The only sample of its time is badly predicted wherever the course is quick, or ends.
            if np.count_nonzero(cells == cells[sample]) > 1
        ]
        strays += [(-found.clarity, elsewhere)] * (replicated and bool(elsewhere))
    return min(swaps or strays, key=lambda each: each[0], default=(0, []))[1]


def _candidates(found: _Placed, cells: Array) -> list[list[int]]:
    """The pairs that gain most by an exchange, and the two that gain most by any move."""
    own = found.squares[np.arange(len(cells)), cells]
    some = np.argsort(-own, kind="stable")[:_MOST_CANDIDATES]
    crossed = found.exchanged(some)
    gains = own[some] + own[some, None] - crossed - crossed.T
    gains[np.tri(len(some), dtype=bool) | (cells[some] == cells[some, None])] = 0
    best = np.argsort(-gains, axis=None)[:_PAIRS]
    pairs = [
        some[list(divmod(place, len(some)))].tolist() for place in best if gains.flat[place] > 0
    ]
    movers = np.argsort(found.squares.min(axis=1) - own, kind="stable")[:2].tolist()
    far = own[movers[0]] > _FAR * np.median(own) and found.squares[movers[0]].min() < own[movers[0]]
    return pairs + [movers] * bool(far and sorted(movers) not in map(sorted, pairs))


def _samples(fitted: FittedModel) -> Samples:
    design, data, layout = fitted.design, fitted.training, fitted.experiment.layout
    whole = np.flatnonzero(data.counts <= np.quantile(data.counts, 0.5))[
        : max(_VALUES // len(layout.time), _GENES)
    ]
    values = data.take(whole).filled(design.to_noise)
    response = design.plan.to_samples @ (design.to_curve @ (design.to_coefficients @ values))
    places = positions(design.times, fitted.time_scale)
    return Samples(
        values,
        design.adjustments(values - response),
        (places - places[0]) / np.ptp(places),
        np.searchsorted(design.times, layout.time),
        layout.group,
    )


def of_samples(fitted: FittedModel, names: list[str]) -> list[str]:
    """A doubt that names two samples which changed places, or one that fits elsewhere."""
    if len(fitted.training.level) < _LEAST_GENES or len(names) < _LEAST_SAMPLES:
        return []
    samples, design = _samples(fitted), fitted.design
    responds = fitted.kept.shape[1] > FEW_GENES
    weigh = partial(_that_matter, samples.cells, responds=responds, replicated=design.replicated)
    found, share = weigh(suspects(samples, replicated=design.replicated))
    if not found and responds and len(design.to_noise) >= _LEAST_DOF:
        pair, before, after = best_exchange(design, samples.values, samples.cells)
        if before.mean() > _FAR and after.mean() < _CLOSER * before.mean():
            cells = samples.cells[pair[::-1]].tolist()
            found, share = weigh([*map(Suspect, pair, before.tolist(), cells)])
    if not found:
        return []
    named = [names[one.sample] for one in found]
    facts = [f"'{names[one.sample]}' {_fault(fitted, one.sample, one.cell)}" for one in found]
    text = (
        f"{'Two samples' if found[1:] else 'A sample'} may be mislabelled or spoiled: "
        f"{'; '.join(facts)}."
    )
    remedy = (
        "Check your records, since an unrecorded batch can look the same. If they bear this out, "
        f"correct the sample sheet, or {leave_out(named)}."
    )
    return [Doubt.of("mislabelled", text, remedy, named, share)]


def _that_matter(
    cells: Array, found: list[Suspect], *, responds: bool, replicated: bool
) -> tuple[list[Suspect], float]:
    """With their share of the responding genes' noise."""
    # A response that comes a little early or late in one sample fits a neighbouring time.
    if sum(one.distance for one in found) < _BLATANT * len(found):
        found = [one for one in found if abs(one.cell - cells[one.sample]) > 1]
    exchanged = [one.cell for one in found] == [cells[one.sample] for one in found[::-1]]
    distances = [one.distance for one in found]
    # Where nothing responds, every time is like every other.
    clear = exchanged and (not replicated or min(distances, default=0) > _BLATANT)
    if not found or not (responds or clear):
        return [], 0
    dof = len(cells) - len(set(cells)) if replicated else len(cells) / 2
    added = sum(max(distance**2 - 1, 0) for distance in distances) / max(dof, 1)
    if added < _SLIGHT:
        return [], 0  # among so many, some stray so far
    return found, added / (1 + added)


def _fault(fitted: FittedModel, sample: int, cell: int) -> str:
    layout, data = fitted.experiment.layout, fitted.experiment.data
    times = fitted.design.times

    def named(group: int, time: float) -> str:
        when = data.stages[int(time)] if data.stages else f"{time:g} {data.time_unit}".strip()
        when = when if data.stages or data.time_unit else f"time {when}"
        return f"{layout.groups[group]} at {when}" if layout.groups and group >= 0 else when

    group, step = divmod(cell, len(times))
    label = named(layout.group[sample], layout.time[sample])
    return f"is labelled {label}, but fits {named(group, times[step])} much better"
