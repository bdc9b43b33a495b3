"""Which group: each one's own ranking, against the reference or over time."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from tcgenes.design.layout import Question
from tcgenes.errors import InputError, TcgenesWarning
from tcgenes.findings.record import Analysis
from tcgenes.model.curves import Expression
from tcgenes.model.effects import Describer
from tcgenes.model.fit import FittedModel
from tcgenes.support.arrays import Array
from tcgenes.support.progress import progress

_TESTS, _MEASURES = ["selected", "score", "pvalue", "qvalue"], ["effect", "direction", "peak_time"]


class Ranking(NamedTuple):
    """One group's own test of every gene, in the rows of the analysis."""

    columns: dict[str, Array]
    rank: Array
    responds: Array  # the posterior probability

    @classmethod
    def of(cls, analysis: Analysis, fitted: FittedModel) -> Ranking:
        columns = {
            name: analysis.by_row(fitted, fitted.columns[name]) for name in _TESTS + _MEASURES
        }
        rank = analysis.by_row(fitted, fitted.columns["rank"])
        return cls(columns, rank, analysis.by_row(fitted, fitted.responds))

    @classmethod
    def untested(cls, count: int) -> Ranking:
        columns = {name: np.full(count, np.nan) for name in _TESTS + _MEASURES}
        columns |= {"selected": np.zeros(count, bool), "direction": np.zeros(count, np.int8)}
        return cls(columns, np.arange(count), np.zeros(count))

    @property
    def selected(self) -> Array:
        return self.columns["selected"]

    def measured(self, analysis: Analysis, measures: Array) -> Ranking:
        """With the effect, direction and peak that the analysis' own posterior gives."""
        columns = dict(self.columns)
        for name, values in zip(_MEASURES, measures, strict=False):
            columns[name] = columns[name].copy()
            columns[name][analysis.tested] = values
        large = columns["effect"] >= analysis.params.min_effect
        return self._replace(columns=columns | {"selected": self.selected & large})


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
            return Ranking(columns, table["rank"].to_numpy(), np.empty(0))
        compared = against_reference(analysis, place + 1)
        if not analysis.question.is_usual or np.isnan(compared.columns["score"]).all():
            return compared
        describe = analysis.fitted().describer.each
        measures = _measures(analysis, "contrasts", lambda curves: describe(curves.response.mean))
        return compared.measured(analysis, measures[place])

    return _stacked(analysis, "by_group", usual.names, ranking)


def within_groups(analysis: Analysis) -> pd.DataFrame:
    """Each group's own change over time."""
    if not analysis.groups:
        raise InputError("within_groups needs groups. Pass group to detect.")

    def ranking(code: int) -> Ranking:
        if isinstance(alone := over_time(analysis, code), str):
            raise InputError(alone)
        return alone

    return _stacked(analysis, "within_groups", analysis.groups, ranking)


def within_groups_if_possible(analysis: Analysis) -> pd.DataFrame | None:
    """None where a group is too small to stand alone."""
    with suppress(InputError):
        return within_groups(analysis)
    return None


def _stacked(
    analysis: Analysis, key: str, names: list[str], ranking: Callable[[int], Ranking]
) -> pd.DataFrame:
    def part(name: str, ranked: Ranking) -> pd.DataFrame:
        table = pd.DataFrame({"gene": analysis.table.index, "group": name, **ranked.columns})
        return table.take(np.argsort(ranked.rank))

    def stacked() -> pd.DataFrame:
        each = enumerate(progress(names, len(names), "Groups", "group"))
        return pd.concat([part(name, ranking(place)) for place, name in each], ignore_index=True)

    return analysis.once(key, stacked)
