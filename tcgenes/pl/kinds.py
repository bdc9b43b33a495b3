"""Plots of how genes respond, and in which groups."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tcgenes.pl import style
from tcgenes.pl.style import plain
from tcgenes.store.analysis import Recorded
from tcgenes.support import palette
from tcgenes.tables.by_group import within_groups
from tcgenes.tables.kind_tables import UNCLEAR, main_kinds


def kinds(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """How many genes are of each kind: of `differences` with groups, or else of `dynamics`.

    Examples
    --------
    >>> ax = tcgenes.pl.kinds(result)
    """
    analysis = result.analysis
    if not len(table := main_kinds(analysis)):
        return style.nothing(ax)
    counts = pd.crosstab(table["kind"], table.get("group", pd.Series("", table.index)))
    order = counts.sum(axis=1).where(counts.index != UNCLEAR, -1).sort_values(kind="stable").index
    counts = counts.loc[order]
    (axes,) = style.panels(ax, 1, (4.4, 3.2))
    if counts.shape[1] > len(palette.COLOURS):  # too many for a colour each
        image = axes.imshow(counts.to_numpy(), cmap="Blues", aspect="auto", origin="lower")
        axes.set_xticks(range(counts.shape[1]), map(plain, counts.columns), rotation=90)
        axes.figure.colorbar(image, ax=axes, label="Genes")
    else:
        thickness = 0.8 / counts.shape[1]
        for place, (name, counted) in enumerate(counts.items()):
            code = analysis.groups.index(name) if name in analysis.groups else 1  # 1: of a trait
            colour = palette.group_colour(analysis.groups, code)
            y = np.arange(len(counted)) + 0.4 - thickness * (place + 0.5)
            bars = axes.barh(y, counted, thickness, color=colour, label=f" {plain(name)}")
            axes.bar_label(bars, fmt="{:,.0f}", padding=2, size="small")
        axes.margins(x=0.15)
        axes.set_xlabel("Genes")
        if counts.shape[1] > 1:
            style.legend_above(axes)
    axes.set_yticks(range(len(counts)), counts.index)
    return axes


def upset(result: Recorded, *, n: int = 15, ax: Axes | None = None) -> Axes:
    """An UpSet plot of `within_groups`: the `n` commonest sets of groups in which genes change.

    Examples
    --------
    >>> study = tcgenes.simulate(1000, groups=["control", "cold", "heat"])
    >>> ax = tcgenes.pl.upset(tcgenes.detect(study, group="group"))
    """
    groups = result.analysis.groups
    if not groups or not len(calls := within_groups(result.analysis).query("selected")):
        return style.nothing(ax) if groups else style.nothing(ax, "This plot needs groups")
    rows, genes = pd.factorize(calls["gene"])
    marks = np.zeros((len(genes), len(groups)), int)
    marks[rows, pd.Index(groups).get_indexer(pd.Index(calls["group"]))] = 1
    member = pd.DataFrame(marks, columns=groups)
    counts = member.value_counts().head(n)
    sets, x = np.array(counts.index.tolist(), bool), np.arange(len(counts))
    (axes,) = style.panels(ax, 1, (2 + 0.35 * max(len(counts), 6), 3 + 0.18 * len(groups)))
    axes.bar_label(axes.bar(x, counts, 0.7, color=palette.BLUE), fmt="{:,.0f}", size="x-small")
    top = 1.12 * counts.max()
    y = -top * min(0.1, 1.4 / len(groups)) * np.arange(1, len(groups) + 1)
    for place, members in enumerate(sets):
        axes.scatter([place] * len(y), y, 28, np.where(members, "black", "#DDDDDD"), lw=0, zorder=3)
        axes.plot([place, place], y[members][[0, -1]], color="black", linewidth=1.2, zorder=4)
    ticks = [tick for tick in MaxNLocator(4, integer=True).tick_values(0, top) if 0 <= tick <= top]
    names = [f"{plain(name)} ({size:,})" for name, size in member.sum().items()]
    axes.set_yticks([*y, *ticks], [*names, *(f"{tick:,.0f}" for tick in ticks)], size="small")
    axes.set(xticks=[], ylim=(y[-1] + y[0] / 2, top))
    axes.set_ylabel("Genes", loc="top")
    axes.spines["bottom"].set_position("zero")
    axes.spines["left"].set_bounds(0, top)
    return axes
