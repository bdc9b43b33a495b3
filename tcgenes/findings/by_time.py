"""When: each gene's change at each time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.findings.record import Analysis
from tcgenes.model.calls import SignRates, called
from tcgenes.model.curves import Expression
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.fdr import benjamini_hochberg

MOST_TIMED = 20_000  # of the selected genes, whose times the report lists
PREVIOUS = "previous"
_PLAUSIBLE = 0.2  # the probability of a response, below which a gene can have no call


class Calls(NamedTuple):
    rates: SignRates
    signs: Array  # curve values x rows: 1 for up, -1 for down, or 0


def calls(analysis: Analysis, start: float | str | None = None) -> Calls:
    """Of all genes at once, since the share of false calls is that among all."""
    fitted = analysis.fitted()
    weights = changes(analysis, start)

    def make() -> Calls:
        responds = analysis.by_row(fitted, fitted.responds)
        rows = np.flatnonzero(analysis.tested & ((responds > _PLAUSIBLE) | analysis.selected))
        (t,) = analysis.ask(rows, lambda curves: [curves.response.ask(weights).t], jointly=False)
        rates = SignRates.learn(t, responds[rows])
        marks = called(rates(t, responds[rows]), analysis.selected[rows])
        signs = np.zeros((len(weights), len(responds)), np.int8)
        signs[:, rows] = np.where(marks, np.sign(t), 0)
        return Calls(rates, signs)

    return analysis.once(("calls", weights.tobytes()), make)


def by_time(analysis: Analysis, rows: Array, start: float | str | None) -> pd.DataFrame:
    """The plain and the modelled change at each time. Q-values are over all genes at that time."""
    fitted, weights = analysis.fitted(), changes(analysis, start)
    tested, rows = np.flatnonzero(analysis.tested), rows[analysis.tested[rows]]
    pvalues = fitted.pvalues(analysis.order[tested], weights)
    places, observed = np.searchsorted(tested, rows), observer(analysis, weights)

    def question(curves: Expression) -> list[Array]:
        answer = curves.response.ask(weights)
        return [observed(curves.data.given), answer.estimate, answer.half, answer.t]

    plain, mean, half, t = analysis.ask(rows, question, jointly=False)
    idle = ~fitted.design.plan.compared.ravel()
    mean[idle] = plain[idle] = np.nan
    rates, signs = calls(analysis, start)
    columns = {
        "observed": plain,
        "estimate": mean,
        "lower": mean - half,
        "upper": mean + half,
        "pvalue": pvalues[:, places],
        "qvalue": np.array([benjamini_hochberg(each)[places] for each in pvalues]),
        "call": signs[:, rows],
        "lfsr": rates(t, analysis.by_row(fitted, fitted.responds)[rows]),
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
    at_time = indicators(np.searchsorted(analysis.times, analysis.samples["time"].to_numpy()))
    cells = np.vstack([at_time.T * member for member in analysis.members])
    if analysis.question.is_slope:
        return partial(_slopes, cells, analysis.samples["trait"].fillna(0).to_numpy(), weights)
    sums = weights @ np.kron(analysis.question.weights, np.eye(len(analysis.times)))

    def observed(values: Array) -> Array:
        counts = cells @ ~np.isnan(values)
        means = cells @ np.nan_to_num(values) / np.maximum(counts, 1)
        return np.where(np.abs(sums) @ (counts == 0) > 1e-9, np.nan, sums @ means)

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
