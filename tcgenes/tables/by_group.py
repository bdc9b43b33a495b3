"""Which group: each one's own ranking, against the reference or over time."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tcgenes.design.layout import Question
from tcgenes.errors import InputError, TcgenesWarning
from tcgenes.model.curves import Expression
from tcgenes.model.effects import Describer
from tcgenes.model.fit import FittedModel
from tcgenes.model.threshold import effect_windows
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.support.progress import progress

_TESTS, _MEASURES = ["selected", "score", "pvalue", "qvalue"], ["effect", "direction", "peak_time"]
_ABSENT = 1 / 3  # of a gene's largest response in any group


class Ranking(NamedTuple):
    """One group's own test of every gene, in the rows of the analysis."""

    columns: dict[str, Array]
    rank: Array
    responds: Array  # the posterior probability
    significant: Array  # in the default list, whatever the filters

    @classmethod
    def of(cls, analysis: Analysis, fitted: FittedModel) -> Ranking:
        columns = {
            name: analysis.by_row(fitted, fitted.columns[name]) for name in _TESTS + _MEASURES
        }
        rank = analysis.by_row(fitted, fitted.columns["rank"])
        unfiltered = (analysis.by_row(fitted, v) for v in (fitted.responds, fitted.significant))
        return cls(columns, rank, *unfiltered)

    @classmethod
    def untested(cls, count: int) -> Ranking:
        columns = {name: np.full(count, np.nan) for name in _TESTS + _MEASURES}
        columns |= {"selected": np.zeros(count, bool), "direction": np.zeros(count, np.int8)}
        return cls(columns, np.arange(count), np.zeros(count), np.zeros(count, bool))

    def measured(self, analysis: Analysis, measures: Array) -> Ranking:
        """With the effect, direction and peak that the analysis' own posterior gives."""
        columns = dict(self.columns)
        for name, values in zip(_MEASURES, measures, strict=False):
            columns[name] = columns[name].copy()
            columns[name][analysis.tested] = values
        large = columns["effect"] >= analysis.params.min_effect
        return self._replace(columns=columns | {"selected": columns["selected"] & large})


def against_reference(analysis: Analysis, code: int, baseline: str | None = None) -> Ranking:
    """One group's test, by default under the analysis' own baseline."""
    usual, fitted = Question.usual(analysis.groups), analysis.fitted
    question = Question([usual.names[code - 1]], usual.weights[[code - 1]])
    default = analysis.params.baseline if analysis.compares_groups else "zero"

    def ranking() -> Ranking:
        if np.array_equal(analysis.question.weights, question.weights) and baseline in (
            None,
            default,
        ):
            return Ranking.of(analysis, fitted())
        try:
            return Ranking.of(analysis, fitted().asking(question, baseline or default))
        except InputError as error:  # the other groups' answers must not be lost
            if baseline is None:
                message = f"'{question.names[0]}' alone cannot be compared with the reference: "
                warnings.warn(message + str(error), TcgenesWarning, stacklevel=2)
            return Ranking.untested(len(analysis.table))

    return analysis.once(("against the reference", code, baseline or default), ranking)


def over_time(analysis: Analysis, code: int) -> Ranking | str:
    """One group's test of a change over time, from its own samples; or why there is none."""

    def ranking() -> Ranking | str:
        try:
            alone = Ranking.of(analysis, analysis.fitted().within(code))
        except InputError as error:
            return f"The group '{analysis.groups[code]}' alone: {error}"
        return alone.measured(analysis, group_measures(analysis)[code])

    return analysis.once(("over time", code), ranking)


def group_describer(analysis: Analysis) -> Describer:
    """Measures each group's own curve, from its first time."""
    sampled, period = analysis.fitted().cells.sampled, analysis.params.period
    return Describer(analysis.times, sampled, True, True, period, bool(period))


def group_measures(analysis: Analysis) -> Array:
    """Groups x (effect, direction, peak, onset) x tested genes."""
    describer = group_describer(analysis)
    return _measures(analysis, "groups", lambda curves: describer.each(curves.mean))


def _measures(
    analysis: Analysis, key: str, measure: Callable[[Expression], list[list[Array]]]
) -> Array:
    rows = np.flatnonzero(analysis.tested)
    return analysis.once(
        ("measures", key),
        lambda: analysis.ask(
            rows, lambda curves: [np.array(measure(curves))[:, :4]], jointly=False
        )[0],
    )


def by_group(analysis: Analysis) -> pd.DataFrame:
    """Each group against the reference, with a ranking and a selection of its own."""
    if not analysis.groups:
        raise InputError(
            "by_group compares groups, and this analysis has none. Pass group to detect."
        )
    usual = Question.usual(analysis.groups)

    def ranking(place: int) -> Ranking:
        if np.array_equal(analysis.question.weights, usual.weights[[place]]):
            table = analysis.table  # as it is stored, so that a loaded result needs no new fit
            columns = {name: table[name].to_numpy() for name in _TESTS + _MEASURES}
            return Ranking(columns, table["rank"].to_numpy(), np.empty(0), np.empty(0))
        compared = against_reference(analysis, place + 1)
        if not analysis.question.is_usual or np.isnan(compared.columns["score"]).all():
            return compared
        describe = analysis.fitted().describer.each
        measures = _measures(analysis, "contrasts", lambda curves: describe(curves.response.mean))
        return compared.measured(analysis, measures[place])

    def rankings() -> list[Ranking]:
        each = [ranking(place) for place in _places(usual.names)]
        chosen = np.any([analysis.selected, *(one.columns["selected"] for one in each)], axis=0)
        absent = _absent(analysis, np.flatnonzero(chosen))
        return [
            one._replace(columns=one.columns | {"absent": row})
            for one, row in zip(each, absent, strict=True)
        ]

    return _stacked(analysis, "by_group", usual.names, rankings)


def _absent(analysis: Analysis, rows: Array) -> Array:
    """Groups x all rows, NaN but in these: that a response is small beside the largest group's."""
    usual = Question.usual(analysis.groups)
    absent = np.full((len(usual.names), len(analysis.table)), np.nan)
    if len(absent) == 1 or not len(rows):
        absent[:, rows] = 0
        return absent
    try:
        fitted = analysis.fitted()
        fitted = fitted if analysis.question.is_usual else fitted.asking(usual, "zero")
    except InputError:
        return absent
    describer = fitted.describer

    def question(curves: Expression) -> list[Array]:
        largest, shares = describer(curves.response.mean)[0][:, None], []
        for windows in effect_windows(describer):
            draws = curves.response.jointly(windows.weights).draws()
            sizes = np.ptp(draws, axis=0) if describer.by_range else np.abs(draws).max(axis=0)
            shares.append(np.mean(sizes < _ABSENT * largest, axis=1))
        return [np.array(shares)]

    absent[:, rows] = fitted.ask(analysis.order[rows], question)[0]
    return absent


def within_groups(analysis: Analysis) -> pd.DataFrame:
    """Each group's own change over time."""
    if not analysis.groups:
        raise InputError("within_groups needs groups. Pass group to detect.")

    def ranking(code: int) -> Ranking:
        if isinstance(alone := over_time(analysis, code), str):
            raise InputError(alone)
        return alone

    names = analysis.groups
    return _stacked(analysis, "within_groups", names, lambda: [*map(ranking, _places(names))])


def _places(names: list[str]) -> Iterable[int]:
    return progress(range(len(names)), len(names), "Groups", "group")


def _stacked(
    analysis: Analysis, key: str, names: list[str], rankings: Callable[[], list[Ranking]]
) -> pd.DataFrame:
    def part(name: str, ranked: Ranking) -> pd.DataFrame:
        table = pd.DataFrame({"gene": analysis.table.index, "group": name, **ranked.columns})
        return table.take(np.argsort(ranked.rank))

    return analysis.once(key, lambda: pd.concat(map(part, names, rankings()), ignore_index=True))
