"""Which group, and when: a result, taken apart."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from tcgenes.design.layout import Question
from tcgenes.errors import InputError, TcgenesWarning, some
from tcgenes.findings.record import Analysis
from tcgenes.model.fit import Fitted
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.fdr import benjamini_hochberg
from tcgenes.support.progress import progress

MOST_TIMED = 20_000  # of the selected genes, whose times the report lists
_BY_GROUP = ["selected", "score", "pvalue", "qvalue", "effect", "direction", "peak_time"]


def by_group(analysis: Analysis) -> pd.DataFrame:
    """Each group against the reference, with a ranking and a selection of its own."""
    if not analysis.groups:
        raise InputError(
            "by_group compares groups, and this analysis has none. Pass group to detect."
        )
    usual = Question.usual(analysis.groups)

    def ranking(place: int) -> pd.DataFrame:
        own = analysis.table[_BY_GROUP]
        if np.array_equal(analysis.question.weights, usual.weights[[place]]):
            return own
        question, fitted = Question([usual.names[place]], usual.weights[[place]]), analysis.fitted()
        try:
            return _ranking(
                analysis, fitted.asking(question, None if analysis.question.compares else "zero")
            )
        except InputError as error:  # the other groups' answers must not be lost
            message = f"'{usual.names[place]}' alone cannot be compared with the reference: {error}"
            warnings.warn(message, TcgenesWarning, stacklevel=2)
            return own[[]].reindex(columns=_BY_GROUP).assign(selected=False, direction=np.int8(0))

    return _stacked(analysis, "by_group", usual.names, ranking)


def within_groups(analysis: Analysis) -> pd.DataFrame:
    """Each group's own change over time, from its own samples."""
    if not analysis.groups:
        raise InputError("within_groups needs groups. Pass group to detect.")

    def ranking(code: int) -> pd.DataFrame:
        try:
            return _ranking(analysis, analysis.fitted().within(code))
        except InputError as error:
            raise InputError(f"The group '{analysis.groups[code]}' alone: {error}") from None

    return _stacked(analysis, "within_groups", analysis.groups, ranking)


def within_groups_if_possible(analysis: Analysis) -> pd.DataFrame | None:
    """None where a group is too small to stand alone."""

    def attempt() -> pd.DataFrame | None:
        with suppress(InputError):
            return within_groups(analysis)
        return None

    return analysis.once("within_groups, if possible", attempt)


def _ranking(analysis: Analysis, other: Fitted) -> pd.DataFrame:
    genes = analysis.table.index.take(analysis.input_rows[other.order])
    return pd.DataFrame({column: other.columns[column] for column in _BY_GROUP}, genes)


def _stacked(
    analysis: Analysis, key: str, names: list[str], ranking: Callable[[int], pd.DataFrame]
) -> pd.DataFrame:
    def stacked() -> pd.DataFrame:
        parts = [
            ranking(place).reset_index().assign(group=name)
            for place, name in enumerate(progress(names, len(names), "Groups", "group"))
        ]
        return pd.concat(parts, ignore_index=True)[["gene", "group", *_BY_GROUP]]

    return analysis.once(key, stacked)


def selected_by_time(analysis: Analysis, most: int) -> pd.DataFrame:
    """`by_time` of the strongest selected genes, which the report and the workbook share."""
    rows = np.flatnonzero(analysis.selected)[:most]
    return analysis.once(("by_time", len(rows)), lambda: by_time(analysis, rows, None))


def by_time(analysis: Analysis, rows: Array, start: float | str | None) -> pd.DataFrame:
    """The plain and the modelled change at each time. Q-values are over all genes at that time."""
    fitter, times = analysis.fitted().fitter, analysis.times
    compared = fitter.scorer.design.plan.compared
    weights = changes(analysis, compared, start)
    tested = np.flatnonzero(analysis.tested)
    pvalues = fitter.pvalues(analysis.order[tested], weights)
    pvalues[~compared.ravel()] = np.nan
    rows = rows[analysis.tested[rows]]
    places = np.searchsorted(tested, rows)
    plain, mean, half = fitter.changes(analysis.order[rows], weights, observer(analysis, weights))
    mean[~compared.ravel()] = np.nan
    columns = {
        "observed": plain,
        "estimate": mean,
        "lower": mean - half,
        "upper": mean + half,
        "pvalue": pvalues[:, places],
        "qvalue": np.array([benjamini_hochberg(each)[places] for each in pvalues]),
    }
    frame = analysis.long_frame(rows, analysis.question.names, times)
    return frame.assign(**{name: array.T.ravel() for name, array in columns.items()})


def changes(analysis: Analysis, compared: Array, start: float | str | None) -> Array:
    """Curve values x curve values: each value less that at the start."""
    times, weights = analysis.times, np.eye(compared.size)
    if start is None and not analysis.level_is_free:
        return weights
    starts = compared.argmax(axis=1)
    if start is not None:
        texts = analysis.time_names(times)
        matches = [
            start == text or _is_close(start, t) for t, text in zip(times, texts, strict=True)
        ]
        if not (found := np.array(matches) & compared.all(axis=0)).any():
            choices = some(np.array(texts)[compared.all(axis=0)], 30)
            raise InputError(f"start={start!r} is no sampled time. Choose one of {choices}.")
        starts[:] = found.argmax()
    return np.asarray(
        weights
        - np.repeat(weights[starts + len(times) * np.arange(len(starts))], len(times), axis=0)
    )


def _is_close(start: float | str, time: float) -> bool:
    return not isinstance(start, str) and bool(np.isclose(start, time, rtol=1e-9, atol=0))


def observer(analysis: Analysis, weights: Array) -> Callable[[Array], Array]:
    """From values to weighted sums of the tested curves, by each group's plain mean at a time."""
    at_time = indicators(np.searchsorted(analysis.times, analysis.samples["time"].to_numpy()))
    cells = np.vstack([at_time.T * member for member in analysis.members])
    sums = weights @ np.kron(analysis.question.weights, np.eye(len(analysis.times)))

    def observed(values: Array) -> Array:
        counts = cells @ ~np.isnan(values)
        means = cells @ np.nan_to_num(values) / np.maximum(counts, 1)
        return np.where(np.abs(sums) @ (counts == 0) > 1e-9, np.nan, sums @ means)

    return observed
