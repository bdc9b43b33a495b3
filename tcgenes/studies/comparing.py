"""The record of a comparison of two studies."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from tcgenes.errors import InputError, check_choice
from tcgenes.io.options import absolute
from tcgenes.store.analysis import Analysis
from tcgenes.studies.agreement import KINDS, agreement
from tcgenes.studies.alignment import LEAST_GENES, Aligner, Axis
from tcgenes.studies.pairing import GeneTable, pair_curves, pair_genes, second_times
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.tables.kind_tables import CLEAR, UNCLEAR
from tcgenes.text.summary import listed_times

_MOST_ALIGNED = 1_000  # genes
_WORDS = {
    "alike": "respond alike",
    "opposite": "go opposite ways",
    "shape": "differ in shape",
    "first only": "respond in the first only",
    "second only": "respond in the second only",
    "neither": "respond in neither",
    UNCLEAR: "are unclear",
}


@dataclass(frozen=True)
class Compared:
    table: pd.DataFrame
    rows: Array  # 2 x the table's genes: their rows in each analysis
    axis: Axis
    scale: float
    log: Log
    inputs: list[str]  # files that no output may replace

    @property
    def headline(self) -> str:
        counts = self.table["kind"].value_counts()
        each = [f"{counts[kind]:,} {text}" for kind, text in _WORDS.items() if kind in counts]
        return f"Of {len(self.table):,} genes in both studies, {', '.join(each)}."

    def labelled(self) -> list[tuple[str, str]]:
        scale = f"The second study's responses are {self.scale:.2g} times the size of the first's."
        if np.isnan(self.scale):
            scale = f"Unknown, since under {LEAST_GENES} genes respond with one shape in both."
        axis, lines = self.axis, [("Scale", scale)]
        speed = f"The second study runs {axis.speed:g} times as fast as the first."
        offset = f"Its time 0 is like {axis.analyses[0].moment(axis.offset)} of the first."
        lines += [("Speed", speed)] * (axis.speed != 1) + [("Offset", offset)] * (axis.offset != 0)
        lines += [("Note", note) for note in self.log.notes]
        return lines + [("Warning", warning) for warning in self.log.warnings]


def compared(
    first: Analysis, second: Analysis, align: str | None, genes: GeneTable | None
) -> Compared:
    if align is not None:
        check_choice("align", align, ["speed", "time"])
    log, analyses = Log(), (first, second)
    curves, (times, unit) = pair_curves(first, second, log), second_times(first, second, log)
    pairs, ours, theirs = pair_genes(first, second, genes, log), first.params, second.params
    periods = (ours.period, theirs.period * unit) if ours.period and theirs.period else None
    both = pairs.rows[:, first.selected[pairs.rows[0]] & second.selected[pairs.rows[1]]]
    both = both[:, np.argsort(both.sum(axis=0), kind="stable")[:_MOST_ALIGNED]]
    means = [_plain_curves(analysis, at) for analysis, at in zip(analyses, both, strict=True)]
    axis = Axis(analyses, curves, (first.times, times), periods)
    aligner = Aligner(axis, means)
    if align:
        axis = aligner.aligned(align, log)
    else:
        axis.check_periods()
    if (weights := axis.weights()) is None:
        raise InputError(
            f"The studies share no span: the first has {listed_times(first.times, ours.time_unit)}"
            f", and the second {listed_times(second.times, theirs.time_unit)}. Check their units "
            "and starts. For rhythms, analyse both with a period."
        )
    _describe(axis, log)
    found = agreement(analyses, pairs.rows, weights)
    best, order = found.chances.max(axis=0), np.argsort(-found.score, kind="stable")
    kinds = np.where(best >= CLEAR, np.take(KINDS, found.chances.argmax(axis=0)), UNCLEAR)
    if align != "time" and (offset := aligner.hidden_offset(axis)) is not None:
        kinds = np.where(np.isin(kinds, ["opposite", "shape"]), UNCLEAR, kinds)
        start = first.moment(float(f"{offset:.2g}"))
        log.warnings.append(
            f"The studies agree far better if the second's time 0 is {start} of the first. Their "
            "clocks may differ, so no gene is called opposite or of another shape. Pass "
            "align='time' (--align time)."
        )
    columns = {"kind": kinds.tolist(), "probability": best, "score": found.score, "qvalue": 0.0}
    shaped = np.where(np.isin(kinds, KINDS[:3]), 1, np.nan)
    columns |= {"correlation": found.correlation * shaped, "ratio": found.ratio * shaped}
    for name, analysis, at in zip(("first", "second"), analyses, pairs.rows, strict=True):
        rows = analysis.table.iloc[at].assign(id=analysis.table.index[at])
        shown = ("id", "selected", "qvalue", "effect", "direction")
        columns |= {f"{key}_{name}": rows[key].to_numpy() for key in shown}
    table = pd.DataFrame(columns, pd.Index(pairs.names, name="gene")).take(order)
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    table["qvalue"] = np.cumsum(expit(-table["score"])) / table["rank"]
    inputs = first.inputs + second.inputs
    inputs += [absolute(genes)] if isinstance(genes, str | os.PathLike) else []
    return Compared(table, pairs.rows[:, order], axis, found.scale, log, inputs)


def _plain_curves(analysis: Analysis, rows: Array) -> Array:
    """By least squares. The prior smooths a weak study more, which would make it look slower."""
    return analysis.plain_sums(rows, np.eye(analysis.covered.size)).estimate


def _describe(axis: Axis, log: Log) -> None:
    first = axis.analyses[0]
    if axis.periods:
        log.notes.append(
            f"Rhythms were compared over one period of {first.moment(axis.periods[0])}, with the "
            f"second's time 0 at phase {first.moment(axis.offset)}."
        )
    else:
        spans = np.array([[np.nanmin(times), np.nanmax(times)] for times in axis.aligned])
        log.notes.append(
            f"Curves were compared from {first.time_names([spans[:, 0].max()])[0]} to "
            f"{first.moment(spans[:, 1].min())} of the first study, the span that both cover."
        )
    for name, analysis in zip(("first", "second"), axis.analyses, strict=True):
        if analysis.verdict and not analysis.verdict.sound:
            log.warnings.append(f"The {name} study is in doubt. {analysis.verdict.doubts[0]}")
