"""The tables of `Result.dynamics` and `Result.differences`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tcgenes.errors import InputError
from tcgenes.findings.cell_means import CellMeans
from tcgenes.findings.record import Analysis
from tcgenes.kinds import differences as between
from tcgenes.kinds import dynamics as within
from tcgenes.kinds.gaussian_process import kind_probabilities
from tcgenes.support.arrays import Array
from tcgenes.support.progress import progress
from tcgenes.support.threads import serial_blas

UNCLEAR = "unclear"
_CLEAR = 0.6  # the least probability for a kind to be named
# Kinds x genes probabilities, and measures x (estimate, lower, upper) x genes.
Part = tuple[Array, Array]


def dynamics(analysis: Analysis, rows: Array | None = None) -> pd.DataFrame:
    """By default, for the selected genes."""
    # Only log ratios of one series have a 0 to start from.
    free = bool(analysis.groups) or analysis.level_is_free

    def part(cells: CellMeans, code: int, learning: Array, responds: Array) -> Part:
        means, _, kernel = cells.among(code, free=free)
        by_range = bool(analysis.groups) or analysis.params.shapes_only
        log_factor, shares, measures = within.dynamics(means, kernel, by_range=by_range)
        if analysis.groups:  # a selected gene need not move in every group
            logs = np.stack([log_factor, 0 * log_factor])
            responds = kind_probabilities(logs, learning, np.full(2, 0.5))[0]
        return shares * responds, measures

    codes = range(len(analysis.members))
    return _table(analysis, rows, part, codes, within.KINDS, ["effect", "onset_time", "peak_time"])


def differences(analysis: Analysis, rows: Array | None = None) -> pd.DataFrame:
    """The same. Groups whose times do not overlap the reference's are unclear."""
    if not analysis.groups:
        raise InputError(
            "differences compares groups, and this analysis has none. Pass group to detect, or "
            "call dynamics."
        )

    def part(cells: CellMeans, code: int, learning: Array, responds: Array) -> Part:
        spans = [cells.times[cells.group == own] for own in (0, code)]
        first, last = max(own[0] for own in spans), min(own[-1] for own in spans)
        if first >= last:
            return np.zeros((len(between.KINDS), len(learning))), np.full(
                (3, 3, len(learning)), np.nan
            )
        means, group, kernel = cells.among(0, code)
        common, to_level = np.unique(means.times.clip(first, last)), np.zeros(len(group))
        for own, sign in ((group == 0, -1), (group == code, 1)):
            hats = [np.interp(common, means.times[own], row) for row in np.eye(own.sum())]
            to_level[own] = sign * np.mean(hats, axis=1)
        chances, measures = between.differences(means, group == code, kernel, to_level, learning)
        # A ratio and a delay need one shape that both groups show.
        unlike = np.isin(
            np.take(between.KINDS, chances.argmax(axis=0)), ["gained", "lost", "shape"]
        )
        measures[1:, :, unlike & (chances.max(axis=0) * responds >= _CLEAR)] = np.nan
        return chances * responds, measures

    codes = range(1, len(analysis.groups))
    return _table(analysis, rows, part, codes, between.KINDS, ["level", "ratio", "delay"])


def _table(
    analysis: Analysis,
    rows: Array | None,
    part: Callable[[CellMeans, int, Array, Array], Part],
    codes: range,
    kinds: Sequence[str],
    names: list[str],
) -> pd.DataFrame:
    """The selected genes always take part, since the shares of the kinds are learned from them."""
    if rows is None:
        selected = np.flatnonzero(analysis.selected)
        key = "dynamics" if codes[0] == 0 else "differences"
        table = analysis.once(key, lambda: _table(analysis, selected, part, codes, kinds, names))
        return table.copy()
    selected = np.flatnonzero(analysis.selected)
    asked = rows[analysis.tested[rows]]
    every = np.union1d(selected, asked) if len(asked) else np.arange(1)
    # A score is a log Bayes factor, except against a threshold.
    odds = np.log((len(selected) + 1) / (analysis.tested.sum() - len(selected) + 1))
    responds = expit(analysis.table["score"].to_numpy()[every] + odds)
    if analysis.params.threshold:
        responds = 1 - analysis.table["qvalue"].to_numpy()[every]
    with serial_blas():
        learning, make = analysis.selected[every], partial(CellMeans.of, analysis, every)
        cells = analysis.once("cell means", make) if np.array_equal(every, selected) else make()
        parts = [
            part(cells, code, learning, responds)
            for code in progress(codes, len(codes), "Kinds", "group")
        ]
    chances, measures = (
        np.stack(own, axis=-1)[..., np.searchsorted(every, asked), :]
        for own in zip(*parts, strict=True)
    )
    best = chances.max(axis=0).ravel()
    columns = {
        "kind": np.where(
            best >= _CLEAR, np.take(kinds, chances.argmax(axis=0).ravel()), UNCLEAR
        ).tolist(),
        "probability": best.clip(0, 1),
    }
    for name, own in zip(names, measures, strict=True):
        ends = zip(("", "_lower", "_upper"), own, strict=True)
        columns |= {name + end: values.ravel().astype(float) for end, values in ends}
    return analysis.long_frame(asked, analysis.groups[codes[0] :]).assign(**columns)


def main_kinds(analysis: Analysis) -> pd.DataFrame:
    """The table that answers the question that was asked."""
    return differences(analysis) if analysis.question.compares else dynamics(analysis)


def counted(analysis: Analysis) -> list[str]:
    """The study's answer: a sentence for each group, with the commonest kinds first."""
    table, sentences = main_kinds(analysis), []
    if not analysis.question.compares and analysis.groups:
        asked = np.array(analysis.groups)[analysis.question.weights.any(axis=0)]
        table = table[table["group"].isin(asked)]
    unit = f" {analysis.params.time_unit}".rstrip()
    for name, own in table.groupby("group", sort=False) if analysis.groups else [("", table)]:
        parts, counts = [], own["kind"].value_counts()
        for kind, count in counts.drop(UNCLEAR, errors="ignore").items():
            medians = own[own["kind"] == kind].median(numeric_only=True)
            parts.append(f"{count:,} {_WORDS.get(str(kind), kind)}")
            if kind in ("earlier", "later"):
                parts[-1] += f" (median {abs(medians['delay']):.2g}{unit})"
            elif kind in ("stronger", "weaker"):
                parts[-1] += f" (median ratio {medians['ratio']:.2g})"
        parts += [f"{counts[UNCLEAR]:,} unclear"] if UNCLEAR in counts else []
        where = (
            f"In {name}, against {analysis.groups[0]}: "
            if analysis.question.compares
            else f"In {name}: " * bool(name)
        )
        sentences += [f"{where}{', '.join(parts)}."] * bool(parts)
    return sentences


_WORDS = {"level": "shifted in level", "shape": "of another shape"}
