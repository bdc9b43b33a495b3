"""The figures of what was found."""

from __future__ import annotations

from typing import Any

import numpy as np

from tcgenes.gene_sets.enrichment import Sets
from tcgenes.gene_sets.regulators import Activities
from tcgenes.patterns.patterns import outline
from tcgenes.report.answers import Answers
from tcgenes.report.charts import Chart, chart, heat_map, sampled_positions, time_axis, time_slots
from tcgenes.report.words import Words
from tcgenes.support import palette
from tcgenes.support.arrays import Array
from tcgenes.tables.diagnostics import thinned
from tcgenes.tables.rhythms import cyclers
from tcgenes.text.units import pattern_name, response_name

_MOST_ROWS, _MOST_CELLS, _MOST_POINTS = 400, 20_000, 2_000


def findings(answers: Answers, words: Words) -> dict[str, list[Chart]]:
    """By their place in the page."""
    if not answers.analysis.selected.any():
        return _drivers(answers, words)
    timing = _rhythms if answers.analysis.params.period else _calls
    return _drivers(answers, words) | {
        "when": [*timing(answers, words), _genes(answers, words)],
        "patterns": _patterns(answers, words),
    }


def _calls(answers: Answers, words: Words) -> list[Chart]:
    analysis, figures, counts = answers.analysis, [], answers.counts
    times, names = analysis.time_names(analysis.times), analysis.question.names
    reach = [-1.08 * max(counts[..., 1].max(), 1), 1.08 * max(counts[..., 0].max(), 1)]
    for name, by_time in zip(names, counts, strict=True):
        layers, group = [], {"group": name} if len(names) > 1 else {}
        for place, (way, colour) in enumerate([("up", palette.VERMILION), ("down", palette.BLUE)]):
            word = words.ways[place]
            tips = [
                f"{count:,} {word} at {analysis.moment(time)}"
                for count, time in zip(by_time[:, place], analysis.times, strict=True)
            ]
            layers.append({
                "mark": "bars", "name": word.capitalize(), "colour": colour, "tips": tips,
                "x": np.arange(len(times)), "y": by_time[:, place] * (1, -1)[place],
                "links": [{"time": time, "way": way, **group} for time in times],
            })  # fmt: skip
        title = "Genes that have changed at each time" + f": {name}" * bool(name)
        caption = f"Selected genes with a call in the {words.change}. Click a bar for its genes."
        y = {"label": "Genes", "domain": reach, "unsigned": True}
        figures.append(chart(title, caption, time_slots(analysis), y, layers))
    return figures


def _genes(answers: Answers, words: Words) -> Chart:
    analysis, cells = answers.analysis, answers.timed("observed")
    label = words.change
    if cyclic := bool(analysis.params.period):
        cells = cells - np.nan_to_num(cells).mean(axis=2, keepdims=True)
        label = f"{words.unit} difference from the gene's mean"
        if not analysis.rhythmic:
            label = (
                f"{response_name(analysis).lower()[0]}{response_name(analysis)[1:]}, less its mean"
            )
    table = analysis.table[analysis.selected][: len(cells)]
    keys = table["phase" if cyclic else "onset_time"], answers.patterns.genes["cluster"]
    order = np.lexsort([key.to_numpy()[: len(cells)] for key in keys[: 2 - cyclic]])
    shown = thinned(order, min(_MOST_ROWS, max(_MOST_CELLS // analysis.covered.size, 20)))
    cells = cells[shown].reshape(len(shown), -1)
    limit = float(f"{np.quantile(np.abs(np.nan_to_num(cells)), 0.98) or 1:.2g}")
    how = "the time of their crest" if cyclic else "pattern, and then by onset"
    some = f"{len(shown):,} of the {len(order):,}" if len(shown) < len(order) else "the"
    caption = f"The observed {label}, for {some} selected genes, ordered by {how}."
    ramp = {"label": words.unit, "domain": [-limit, limit]}
    return heat_map(analysis, "The selected genes", caption, cells, {"label": "Genes"}, ramp)


def _rhythms(answers: Answers, words: Words) -> list[Chart]:
    analysis, points, lines = answers.analysis, [], []
    if not (period := analysis.params.period) or not answers.crests:
        return []
    edges = np.linspace(0, period, 13)
    for place, (name, rows) in enumerate(cyclers(analysis).items()):
        both = {"name": name, "colour": palette.group_colour(analysis.groups, place)}
        counts = np.histogram(rows["phase"], edges)[0]
        lines.append(both | {"mark": "line", "x": edges.repeat(2)[1:-1], "y": counts.repeat(2)})
        rows = rows.head(_MOST_POINTS // max(len(analysis.groups), 1))
        points.append(both | {
            "mark": "points", "symbol": place, "size": 14, "x": rows["phase"].to_numpy(),
            "y": rows["amplitude"].to_numpy(), "tips": rows["gene"].tolist(),
            "links": [{"gene": gene} for gene in rows["gene"]],
        })  # fmt: skip
    at = np.linspace(0, period, 5)
    x = {"label": words.headings["phase"], "at": at, "names": [f"{tick:.3g}" for tick in at]}
    cosine = f"cosine of period {analysis.moment(period)}"
    return [
        chart(
            "When the genes are highest", f"The crests of the {cosine}, in all genes that cycle.",
            x, {"label": "Genes", "zero": True}, lines,
        ),
        chart(
            "Crests and amplitudes", f"The {cosine}, in the top genes. Click one to open it.",
            x, {"label": words.headings["amplitude"], "zero": True}, points,
        ),
    ]  # fmt: skip


def _patterns(answers: Answers, words: Words) -> list[Chart]:
    analysis, patterns, figures = answers.analysis, answers.patterns, []
    x, compares = sampled_positions(analysis), analysis.compares_groups
    for which, (text, size) in enumerate(zip(patterns.descriptions, patterns.sizes, strict=True)):
        names, lines = outline(analysis, patterns, which)
        layers: list[Chart] = [{"mark": "rule", "y": [0]}]
        for place, curve in enumerate(np.split(lines, len(names))):
            sampled, colour = ~np.isnan(curve[:, 0]), place + (not compares)
            mean, low, high = curve[sampled].T
            both = {
                "x": x[sampled],
                "colour": palette.group_colour(analysis.groups, colour),
                "smooth": True,
            }
            layers.append(both | {"mark": "band", "y": low, "top": high, "faint": len(names) > 2})
            name = names[place] if len(names) > 1 else ""
            layers.append(both | {"mark": "line", "y": mean, "name": name, "dash": place // 4})
        y = {"label": pattern_name(analysis).replace(f" per unit of {analysis.params.trait}", "")}
        y |= {"domain": [-1.1, 1.1], "at": [-1, 0, 1], "names": ["-1", "0", "1"]}  # type: ignore[dict-item]
        title = f"Pattern {which + 1}: {size:,} gene{'s' * (size > 1)}"
        caption = f"{words.pattern or 'Curve: '}{text}."
        figures.append(chart(title, caption, time_axis(analysis), y, layers, pattern=which + 1))
    return figures


def _drivers(answers: Answers, words: Words) -> dict[str, list[Chart]]:
    analysis, figures = answers.analysis, {}

    def by_times(
        title: str, caption: str, cells: Array, key: str, rows: Any, **layer: Any
    ) -> Chart:
        y = {"at": np.arange(len(rows)), "names": [row["name"] for row in rows]}
        y["links"] = [{key: row["id"]} for row in rows]
        limit = float(f"{np.nanmax(np.abs(cells)) or 1:.2g}")
        ramp = {"label": words.unit, "domain": [-limit, limit]}
        return heat_map(analysis, title, caption, cells, y, ramp, **layer)

    if answers.sets and analysis.enrichment:
        rows = {row["id"]: row for row in answers.sets}
        firsts, effects, called = Sets(analysis, analysis.enrichment).over_times(list(rows))
        caption = (f"Each set's mean {words.change}, less that of genes of like expression.") + (
            " A dot marks a time at which that is beyond the scatter between samples. The sets are "
            "in the order of their first dot."
        ) * bool(called.any())
        ordered = [rows[name] for name in firsts.index]
        dots = np.argwhere(called)
        figures["set"] = [
            by_times("Gene sets over time", caption, effects, "set", ordered, dots=dots)
        ]
    if answers.regulators:
        ordered = sorted(answers.regulators, key=lambda row: (row["onset_by"], row["peak_time"]))
        cells = Activities.of(analysis).curves([row["id"] for row in ordered]).T
        caption = (
            f"Each regulator's activity: its targets' mean {words.change}, with repressed targets "
            "reversed. They are ordered by the first sampled time at which they are halfway, "
            "and then by their peak."
        )
        figures["regulator"] = [
            by_times("Regulators over time", caption, cells, "regulator", ordered)
        ]
    return figures
