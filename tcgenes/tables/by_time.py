"""When: each gene's change at each time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.model.calls import called, intervals, unchanged
from tcgenes.model.curves import Expression
from tcgenes.model.posterior import Answer
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import PART
from tcgenes.support.fdr import benjamini_hochberg

PREVIOUS = "previous"


class Calls(NamedTuple):
    """Curve values x rows."""

    signs: Array  # 1 for up, -1 for down, or 0
    unchanged: Array  # the probability of exactly 0, given that the gene responds


def calls(analysis: Analysis, start: float | str | None = None) -> Calls:
    """Of all genes that respond, since the share of false calls is that among all."""
    fitted, weights = analysis.fitted(), changes(analysis, start)

    def make() -> Calls:
        rows = np.flatnonzero(analysis.by_row(fitted, fitted.significant))
        responds = analysis.by_row(fitted, fitted.responds)[rows]
        signs = np.zeros((len(weights), len(analysis.table)), np.int8)
        zero = np.zeros(signs.shape, np.float32)
        if len(rows):
            _, observed, model = _estimates(analysis, rows, weights)
            own = fitted.least_squares(analysis.order[rows], weights)
            zero[:, rows] = unchanged(own, model, responds)
            given = _false_signs(observed, model, zero[:, rows])
            marks = called(1 - responds + responds * given, given, model)
            signs[:, rows] = np.sign(model.estimate) * marks
        return Calls(signs, zero)

    return analysis.once(("calls", weights.tobytes()), make)


def _estimates(analysis: Analysis, rows: Array, weights: Array) -> tuple[Array, Array, Answer]:
    """The plain changes; the same without the effects of covariates; and the posterior's."""
    observed = observer(analysis, weights)

    def question(curves: Expression) -> list[Array]:
        own = plain = observed(curves.data.given)
        if analysis.fitted().experiment.layout.covariates:
            own = observed(curves.data.given - curves.adjustments) * (plain != 0)
        return [plain, own, *curves.response.ask(weights)]

    plain, own, *answer = analysis.ask(rows, question, jointly=False)
    return plain, own, Answer(*answer)


def _false_signs(observed: Array, model: Answer, zero: Array) -> Array:
    """Given that the gene responds. A sign that its own values do not show counts as a toss-up."""
    rates = zero + (1 - zero) * model.pvalues() / 2
    return np.asarray(np.where(observed * model.estimate > 0, rates, np.maximum(rates, 0.5)))


def by_time(analysis: Analysis, rows: Array, start: float | str | None) -> pd.DataFrame:
    """The plain and the modelled change at each time. Q-values are over all genes at that time."""
    fitted, weights = analysis.fitted(), changes(analysis, start)
    tested, rows = np.flatnonzero(analysis.tested), rows[analysis.tested[rows]]
    test = partial(fitted.pvalues, analysis.order[tested], weights)
    few = len(tested) * len(weights) <= PART  # are kept, since a workbook and a report both ask
    pvalues = analysis.once(("pvalues", weights.tobytes()), test) if few else test()
    places = np.searchsorted(tested, rows)
    plain, own, model = _estimates(analysis, rows, weights)
    signs, zero = calls(analysis, start)
    responds, signs = analysis.by_row(fitted, fitted.responds)[rows], signs[:, rows]
    rates = 1 - responds + responds * _false_signs(own, model, zero[:, rows])
    idle = np.where(fitted.design.plan.compared.reshape(-1, 1), 0, np.nan)
    lower, upper = intervals(model, signs)
    columns = {
        "observed": plain + idle,
        "estimate": model.estimate + idle,
        "lower": lower + idle,
        "upper": upper + idle,
        "pvalue": pvalues[:, places],
        "qvalue": np.array([benjamini_hochberg(each)[places] for each in pvalues]),
        "call": signs,
        "lfsr": rates,
    }
    frame = analysis.long_frame(rows, analysis.question.names, analysis.times)
    return frame.assign(**{name: array.T.ravel() for name, array in columns.items()})


def changes(analysis: Analysis, start: float | str | None = None) -> Array:
    """Curve values x curve values: each value less that at the start; 0 where none is compared."""
    compared = analysis.fitted().design.plan.compared
    times, weights = analysis.times, np.eye(compared.size)
    starts = np.repeat(compared.argmax(axis=1)[:, None], len(times), axis=1)
    texts = analysis.time_names(times)
    if start == PREVIOUS and PREVIOUS not in texts:
        latest = np.maximum.accumulate(compared * np.arange(len(times)), axis=1)
        starts[:, 1:] = np.maximum(latest[:, :-1], starts[:, 1:])
    elif start is not None:
        matches = [
            start == text or _is_close(start, t) for t, text in zip(times, texts, strict=True)
        ]
        if not (found := np.array(matches) & compared.all(axis=0)).any():
            choices = some(np.array(texts)[compared.all(axis=0)], 30)
            raise InputError(
                f"start={start!r} is no sampled time. Choose one of {choices}, or '{PREVIOUS}'."
            )
        starts[:] = found.argmax()
    if start is not None or analysis.level_is_free:
        weights -= weights[(starts + len(times) * np.arange(len(starts))[:, None]).ravel()]
    return np.asarray(weights * compared.reshape(-1, 1))


def _is_close(start: float | str, time: float) -> bool:
    return not isinstance(start, str) and bool(np.isclose(start, time, rtol=1e-9, atol=0))


def observer(analysis: Analysis, weights: Array) -> Callable[[Array], Array]:
    """From values to weighted sums of the tested curves, by each group's plain mean at a time."""
    cells = analysis.cell_members
    if analysis.question.is_slope:
        return partial(_slopes, cells, analysis.samples["trait"].fillna(0).to_numpy(), weights)
    sums = weights @ np.kron(analysis.question.weights, np.eye(len(analysis.times)))
    libraries, involved = analysis.fitted().experiment.libraries, np.abs(sums) > 1e-9

    def observed(values: Array) -> Array:
        counts = cells @ ~np.isnan(values)
        plain = sums @ (cells @ np.nan_to_num(values) / np.maximum(counts, 1))
        if libraries:  # without any reads, the logs differ only by the libraries' sizes
            plain *= involved @ (cells @ libraries.with_reads(values)) > 0
        return np.where(involved @ (counts == 0), np.nan, np.where(np.abs(plain) > 1e-12, plain, 0))

    return observed


def _slopes(cells: Array, trait: Array, weights: Array, values: Array) -> Array:
    """The same for a trait, by its least-squares slope within the groups at each time."""
    seen, trait = ~np.isnan(values), trait - trait.mean()
    values, counts = np.nan_to_num(values), np.maximum(cells @ seen, 1)
    sums = cells * trait @ seen
    products = cells * trait @ values - sums * (cells @ values) / counts
    squares = cells * trait**2 @ seen - sums**2 / counts
    products, squares = (
        total.reshape(-1, len(weights), values.shape[1]).sum(axis=0)
        for total in (products, squares)
    )
    unknown = squares <= 1e-9 * np.mean(trait**2)
    slopes = weights @ (products / np.where(unknown, np.inf, squares))
    return np.where(np.abs(weights) @ unknown > 1e-9, np.nan, slopes)
