"""Curves in plain words. These follow from a curve's kind and times, and so cannot conflict."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tcgenes.model.effects import Describer, rounded
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.tables.kind_tables import UNCLEAR, WORDS, main_kinds, main_table
from tcgenes.tables.kinds.dynamics import KINDS, of_paths

_SMALL = 0.35  # of the largest contrast's curve: a smaller one is not worth a word


def of_genes(analysis: Analysis) -> list[str]:
    """Of the selected genes. An earlier model's result is not fitted again for its kinds."""
    table = analysis.table[analysis.selected]
    kinds = pd.DataFrame({"gene": [], "group": [], "kind": []})
    if analysis.params.is_current:
        kinds = main_kinds(analysis)
        kinds = kinds[kinds["kind"] != UNCLEAR]
    if not analysis.groups:
        own = kinds.set_index("gene")["kind"].reindex(table.index).fillna(UNCLEAR)
        return [_words(row, analysis) for row in table.assign(kind=own).itertuples()]
    words = [WORDS.get(kind, kind) for kind in kinds["kind"]]
    if main_table(analysis) == "dynamics" or len(analysis.groups) > 2:
        words = [f"{word} in {group}" for word, group in zip(words, kinds["group"], strict=True)]
    named: dict[str, list[str]] = {}
    for gene, word in zip(kinds["gene"].tolist(), words, strict=True):
        named.setdefault(gene, []).append(word)
    return [
        "; ".join([*named.get(str(row.Index), []), _words(row, analysis)])
        for row in table.assign(kind=UNCLEAR).itertuples()
    ]


def of_curves(curves: Array, analysis: Analysis) -> list[str]:
    """Of each column, by the rules for a gene. Its rows are contrasts x times; 0 is no response."""
    times, spans, period = analysis.times, analysis.covered, analysis.params.period
    free = analysis.level_is_free and analysis.rhythmic
    describer = Describer(times, spans, free, free, period, analysis.rhythmic)
    each, parts = describer.each(curves), np.split(curves, len(spans))
    largest = np.max([measures[0] for measures in each], axis=0)
    found: list[dict[str, list[str]]] = [{} for _ in largest]
    for name, span, part, measures in zip(analysis.question.names, spans, parts, each, strict=True):
        codes = of_paths(part[span, :, None], times[span], by_range=False)[0][:, 0]
        kinds = "rhythmic" if analysis.rhythmic else np.array([*KINDS, UNCLEAR])[codes]
        table = pd.DataFrame(dict(zip(describer.columns, measures, strict=True))).assign(kind=kinds)
        for texts, row, large in zip(
            found, table.itertuples(), measures[0] >= _SMALL * largest, strict=True
        ):
            if large:
                texts.setdefault(_words(row, analysis), []).append(name)
    return [
        "; ".join(f"{', '.join(of)}: " * (len(spans) > 1) + text for text, of in texts.items())
        for texts in found
    ]


def _words(row: Any, analysis: Analysis) -> str:
    """From a kind, and the columns of the ranking."""
    way, at = "up" if row.direction > 0 else "down", analysis.moment
    if analysis.rhythmic:
        if row.kind == "transient":
            return "one time departs from the others, with no rhythm"
        crest = float(rounded(row.phase, row.period / 2)) % row.period
        what = "rhythm" if row.kind == "rhythmic" else "possible rhythm"
        return f"{what} of {at(row.period)}, highest near {at(crest)}"
    if row.kind == "sustained":
        reached = float(analysis.sampled_by(row.onset_time))
        since = "throughout" if reached == analysis.times[0] else f"by {at(reached)}, and stays"
        return f"{way} {since}"
    if row.kind in ("reversing", "rhythmic"):
        moves = sorted([(row.max_time, "up"), (row.min_time, "down")])
        turns = ", ".join(f"most {move} at {at(time)}" for time, move in moves)
        return f"{'oscillates' if row.kind == 'rhythmic' else 'reverses'}: {turns}"
    return f"{way}, most at {at(row.peak_time)}" + (
        ", then back" if row.kind == "transient" else ""
    )


def told_apart(texts: list[str], curves: Array, analysis: Analysis) -> list[str]:
    """These columns' descriptions, with more detail for as long as two are the same."""
    times, details = analysis.times, []
    for curve in curves.T:
        peak = int(np.abs(curve).argmax())
        contrast = peak // len(times)
        span = analysis.covered[contrast]
        shares = np.split(curve / (curve[peak] or 1), len(analysis.covered))[contrast][span]
        half = f"half reached by {analysis.moment(times[span][np.argmax(shares >= 0.5)])}"
        ends = f"ends at {round(100 * shares[-1])}% of the peak"
        details.append([ends, half, f"peak at {analysis.moment(times[peak % len(times)])}"])
    shown = list(texts)
    for count in range(1, 4):
        for place in [i for i, text in enumerate(shown) if shown.count(text) > 1]:
            shown[place] = f"{texts[place]} ({', '.join(details[place][:count])})"
    return shown
