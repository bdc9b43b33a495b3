"""Plots of gene sets."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tcgenes.errors import InputError, nearest, some
from tcgenes.gene_sets.enrichment import FDR, Sets
from tcgenes.pl import style
from tcgenes.pl.heat import draw_rows
from tcgenes.pl.style import plain
from tcgenes.store.analysis import Enrichment, Recorded
from tcgenes.support import limits, palette
from tcgenes.tables.curves import Drawing
from tcgenes.tables.diagnostics import thinned
from tcgenes.text.units import log_name, response_name

_MOST_MEMBERS = 150  # lines; more would be a blot


def enrichment(
    result: Recorded,
    sets: str | Sequence[str] | pd.DataFrame | None = None,
    *,
    n: int = 20,
    scale: Literal["log2", "scaled"] = "log2",
    ax: Axes | None = None,
) -> Axes:
    """Gene sets by times; or one set's curve and band over its members.

    A dot marks each time at which a set differs from like genes (q <= 0.05). Sets are in
    order of their first dot, between lines. Those between two lines cannot be ordered.

    Parameters
    ----------
    result
        The outcome of `detect`, after `result.enrich(gene_sets)`.
    sets
        The name of one set, several names, or rows of the table from `enrich`. By default, the
        strongest sets that respond, with one for all that are nearly the same.
    n
        The most sets to show.
    scale
        One scale for all sets, or each scaled to its largest change.
    ax
        The axes to draw on.

    Examples
    --------
    >>> up, down = (result.table.query(f"direction == {way}").index[:25] for way in (1, -1))
    >>> sets = result.enrich({"induced": up, "repressed": down, "idle": result.table.index[-50:]})
    >>> ax = tcgenes.pl.enrichment(result, "induced")
    """
    analysis = result.analysis
    if analysis.enrichment is None:
        return style.nothing(ax, "No gene sets yet: call result.enrich")
    tested = Sets(analysis, analysis.enrichment)
    if sets is None:
        sets = tested.leaders(n)
    given = (
        sets["set"] if isinstance(sets, pd.DataFrame) else [sets] if isinstance(sets, str) else sets
    )
    names = list(dict.fromkeys(given))[:n]
    limits.check(len(names), limits.LABELS, "sets")
    if unknown := [name for name in names if name not in tested.kept.sets]:
        alike = nearest(unknown[0], tested.kept.sets, 3, 0)
        raise InputError(f"No set '{unknown[0]}' was tested. The nearest names are {some(alike)}.")
    if not names:
        return style.nothing(ax, "No gene set responds")
    return _one(tested, sets, ax) if isinstance(sets, str) else _by_times(tested, names, scale, ax)


def _label(sets: Enrichment, name: str, width: int = 30) -> str:
    """Broken between words, which MSigDB joins by underscores."""
    text = sets.label(name).replace("_", " ")
    return plain(textwrap.fill(text, width, max_lines=2, placeholder="...", break_long_words=False))


def _by_times(tested: Sets, names: list[str], scale: str, ax: Axes | None) -> Axes:
    analysis, contrasts = tested.analysis, tested.analysis.question.names
    firsts, effects, called = tested.over_times(names)
    names = list(firsts.index)
    (axes,) = style.panels(ax, 1, (min(5.6 + 1.2 * len(contrasts), 13), 1.4 + 0.3 * len(names)))
    draw_rows(axes, analysis, effects, scale, "Mean change beyond like genes'")
    rows, columns = np.nonzero(called)
    axes.scatter(columns, rows, 9, "white", edgecolors="black", linewidths=0.5)
    for edge in np.flatnonzero(firsts.to_numpy()[1:] != firsts.to_numpy()[:-1]):
        axes.axhline(edge + 0.5, color="black", linewidth=0.8)
    labels = [_label(tested.kept, name) for name in names]
    axes.set_yticks(range(len(names)), labels, fontsize=8)
    return axes


def dotplot(result: Recorded, *, by: str = "response", n: int = 15, ax: Axes | None = None) -> Axes:
    """The `n` strongest gene sets as dots, sized by their genes and coloured by their q-value.

    With `by="response"` the dots lie at each set's signed effect. With any other `by` of
    `Result.enrich`, there is a column for each time, pattern, group or kind.

    Examples
    --------
    >>> up, down = (result.table.query(f"direction == {way}").index[:25] for way in (1, -1))
    >>> sets = result.enrich({"induced": up, "repressed": down, "idle": result.table.index[-50:]})
    >>> ax = tcgenes.pl.dotplot(result)
    """
    analysis = result.analysis
    if analysis.enrichment is None:
        return style.nothing(ax, "No gene sets yet: call result.enrich")
    table = Sets(analysis, analysis.enrichment).table(by).query(f"qvalue <= {FDR}")
    names = pd.Index(table["set"][table["set"] == table["head"]].unique()[:n])
    limits.check(len(names), limits.LABELS, "sets")
    if not len(table := table[table["set"].isin(names)]):
        return style.nothing(ax, "No gene set responds")
    (axes,) = style.panels(ax, 1, (6.5, 1.6 + 0.3 * len(names)))
    if by == "response":
        x = (table["effect"] * table["direction"]).to_numpy()
        axes.axvline(0, color=palette.GREY, linewidth=0.8, zorder=0)
        axes.set_xlabel(f"Mean effect ({log_name(analysis)}), signed by direction")
    else:
        keys = [name for name in ("group", "time", "pattern", "kind") if name in table]
        x = (grouped := table.groupby(keys)).ngroup().to_numpy()
        texts = [plain(" ".join(map(str, key))) for key, _ in grouped]
        axes.set_xticks(range(len(texts)), texts, rotation=35, ha="right")
    genes = table.filter(regex="^n_in_|^n_genes$").min(axis=1).to_numpy()
    unit, evidence = 160 / genes.max(), -np.log10(table["qvalue"].clip(1e-300))
    dots = axes.scatter(x, names.get_indexer(pd.Index(table["set"])), unit * genes, evidence)
    labels = [_label(analysis.enrichment, name) for name in names]
    axes.set_yticks(range(len(names)), labels, fontsize=8)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.figure.colorbar(dots, ax=axes, label="-log10 FDR", shrink=0.6)
    sizes = sorted({int(genes.min()), int(genes.max())})
    for size in sizes:
        axes.scatter([], [], unit * size, palette.GREY, label=f"{size:,} genes")
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize="small"
    )
    return axes


def _one(tested: Sets, name: str, ax: Axes | None) -> Axes:
    analysis, draw = tested.analysis, Drawing.finely(tested.analysis)
    (axes,) = style.panels(ax, 1, (5, 3.8))
    mean, half, members = tested.curve(name)
    members, edges = map(analysis.within_spans, (members, np.column_stack([mean, half])))
    lines = draw(members[:, thinned(np.arange(members.shape[1]), _MOST_MEMBERS)])
    contrasts = analysis.question.names
    for place, (y, width) in enumerate(draw(edges, smooth=False).swapaxes(0, 1)):
        colour, label = (
            palette.contrast_colour(analysis.groups, place),
            f" {plain(contrasts[place])}",
        )
        thin = colour if contrasts[1:] else palette.GREY
        axes.plot(draw.times, lines[:, place].T, color=thin, lw=0.5, alpha=0.4, zorder=1)
        axes.fill_between(draw.times, y - width, y + width, color=colour, alpha=0.3, lw=0, zorder=2)
        axes.plot(draw.times, y, color=colour, lw=2, label=label if contrasts[1:] else None)
    axes.axhline(0, color=palette.DARK, linewidth=0.8, zorder=0)
    row = tested.table("response").set_index("set").loc[name]
    title = _label(tested.kept, name, 50)
    axes.set_title(f"{title}\n{row['n_genes']} genes, q = {row['qvalue']:.1g}", fontsize="medium")
    axes.set_ylabel(f"{plain(response_name(analysis))} ({log_name(analysis)})")
    style.time_axis(axes, analysis)
    style.legend([axes], own_figure=False)
    return axes
