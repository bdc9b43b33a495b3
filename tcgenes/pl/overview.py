"""Plots of all selected genes."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from tcgenes.findings.curves import Drawing
from tcgenes.findings.patterns import Patterns, find_patterns
from tcgenes.findings.record import Analysis, Recorded
from tcgenes.findings.units import log_name, response_name
from tcgenes.pl import style
from tcgenes.pl.gene_panels import gene_labels
from tcgenes.pl.style import Panels, plain, thinned
from tcgenes.support.arrays import Array


def volcano(result: Recorded, *, labels: int = 5, ax: Axes | None = None) -> Axes:
    """Each gene's effect, signed by its direction, against its evidence.

    Parameters
    ----------
    result
        The outcome of `detect`.
    labels
        How many of the strongest selected genes to name, where there is room.
    ax
        The axes to draw on.
    """
    analysis = result.analysis
    (axes,) = style.panels(ax, 1, (5, 4))
    table, selected = analysis.table, analysis.selected
    x, y = (table["effect"] * table["direction"]).to_numpy(), table["score"].to_numpy()
    others = np.flatnonzero(~selected & ~np.isnan(y))
    for rows, colour, name in (
        (others, style.GREY, "Not selected"),
        (np.flatnonzero(selected & (x < 0)), style.BLUE, "Down"),
        (
            np.flatnonzero(selected & (x >= 0)),
            style.VERMILION,
            "Selected" if analysis.rhythmic else "Up",
        ),
    ):
        if analysis.rhythmic and not len(rows):
            continue
        shown = thinned(rows) if rows is others else rows
        label = f"{name} ({len(rows):,})"
        axes.scatter(x[shown], y[shown], 7, colour, lw=0, alpha=0.7, label=label, rasterized=True)
    limit = 1.1 * np.nanmax(np.abs(x)) or 1
    axes.set(xlim=(-limit, limit), xlabel=f"Effect ({log_name(analysis)}), signed by direction")
    if analysis.rhythmic:
        axes.set(
            xlim=(None if (x < 0).any() else 0, limit), xlabel=f"Effect ({log_name(analysis)})"
        )
    evidence = "-ln p" if analysis.params.get("threshold") else "log Bayes factor"
    axes.set_ylabel(f"Evidence ({evidence})")
    top = np.flatnonzero(selected)[:labels]
    _name_points(axes, x[top], y[top], gene_labels(analysis, top))
    style.legend_above(axes)
    return axes


def _name_points(axes: Axes, x: Array, y: Array, texts: list[str]) -> None:
    """Label each point whose text leaves those before it clear."""
    middle, boxes = np.mean(axes.get_xlim()), list[Bbox]()
    axes.autoscale_view()
    for *point, text in zip(x, y, texts, strict=True):
        side, offset = ("right", (-4, 0)) if point[0] > middle else ("left", (4, 0))
        label = axes.annotate(
            text,
            tuple(point),
            offset,
            textcoords="offset points",
            ha=side,
            va="center",
            size="small",
        )
        box = label.get_window_extent().expanded(1.15, 1.15)  # the layout may yet shrink the axes
        if box.count_overlaps(boxes):
            label.remove()
        else:
            boxes.append(box)


def clusters(
    result: Recorded, n: int | None = None, *, ncols: int | None = None, ax: Panels | None = None
) -> Any:
    """Each pattern's mean curve, with the range of the middle 80% of its genes.

    Parameters
    ----------
    result
        The outcome of `detect`.
    n
        The number of patterns, as in `Result.clusters`.
    ncols
        The number of panels in a row.
    ax
        One axes for each pattern.
    """
    analysis = result.analysis
    if not analysis.selected.any():
        return style.nothing(ax)
    patterns = find_patterns(analysis, n)
    axes = style.panels(ax, len(patterns.descriptions), (3.0, 2.7), ncols)
    for place, panel in enumerate(axes):
        draw_pattern(panel, analysis, patterns, place)
    style.label_rows(axes, f"{response_name(analysis)}, scaled", own_figure=ax is None)
    style.legend(axes, own_figure=ax is None)
    return style.returned(axes)


def draw_pattern(panel: Axes, analysis: Analysis, patterns: Patterns, which: int) -> None:
    draw, names = Drawing.finely(analysis), analysis.question.names
    shapes = patterns.shapes[:, patterns.genes["cluster"].to_numpy() == which + 1]
    outline = np.column_stack(
        [patterns.centres[:, which], *np.quantile(shapes, [0.1, 0.9], axis=1)]
    )
    for place, (mean, low, high) in enumerate(
        draw(analysis.within_spans(outline), smooth=False).swapaxes(0, 1)
    ):
        colour, dashes = style.contrast_colour(analysis, place), ("-", "--", "-.", ":")[place % 4]
        name = f" {plain(names[place])}" if len(names) > 1 else None
        panel.fill_between(draw.times, low, high, color=colour, alpha=0.18, linewidth=0)
        panel.plot(draw.times, mean, color=colour, linewidth=1.8, linestyle=dashes, label=name)
    panel.axhline(0, color=style.GREY, linewidth=0.8, zorder=0)
    size = shapes.shape[1]
    title = textwrap.fill(plain(patterns.descriptions[which]), 32, max_lines=4)
    panel.set_title(f"Pattern {which + 1}: {size:,} gene{'s' * (size > 1)}\n{title}", size="small")
    panel.set(ylim=(-1.1, 1.1), yticks=[-1, 0, 1])
    style.time_axis(panel, analysis)


def phases(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """The selected genes' phases and amplitudes, under `Fourier(period=...)`.

    Genes whose own period is a half or a third of the given one have marks of their own.
    """
    analysis = result.analysis
    if not (period := analysis.params.get("period")) or not analysis.selected.any():
        return style.nothing(ax) if period else style.nothing(ax, "Phases need a period")
    (axes,) = style.panels(ax, 1, (5, 4))
    genes = analysis.table[analysis.selected]
    periods = np.broadcast_to(genes.get("period", period), len(genes))
    for place, own in enumerate(np.unique(periods)[::-1]):
        x, y = genes.loc[periods == own, ["phase", "amplitude"]].to_numpy().T
        axes.scatter(
            x, y, 12, style.COLOURS[place], marker=style.MARKERS[place], lw=0, alpha=0.6,
            label=f"Period {plain(analysis.moment(own))} ({len(x):,})", rasterized=True,
        )  # fmt: skip
    unit = f" ({plain(analysis.params['time_unit'])})" * bool(analysis.params["time_unit"])
    axes.set(xlim=(0, period), ylim=(0, None), xticks=np.linspace(0, period, 5))
    whose = " of the difference" * analysis.question.compares
    axes.set(xlabel=f"Phase{whose}{unit}", ylabel=f"Amplitude{whose} ({log_name(analysis)})")
    style.legend_above(axes)
    return axes
