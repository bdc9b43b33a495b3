"""Plots of all selected genes."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tcgenes.findings.curves import Drawing
from tcgenes.findings.names import Genes, rows_of
from tcgenes.findings.patterns import Patterns, find_patterns, responses
from tcgenes.findings.record import Analysis, Recorded
from tcgenes.pl import style
from tcgenes.pl.genes import gene_labels
from tcgenes.pl.style import Panels, plain, thinned


def heatmap(result: Recorded, genes: Genes | None = None, *, ax: Axes | None = None) -> Axes:
    """The genes' curves, each scaled to its largest excursion, ordered by peak time.

    Parameters
    ----------
    result
        The outcome of `detect`.
    genes
        Ids or symbols. By default, the selected genes.
    ax
        The axes to draw on.
    """
    analysis = result.analysis
    rows = rows_of(analysis, genes, np.flatnonzero(analysis.selected))
    rows = rows[analysis.tested[rows]]
    if not len(rows):
        return style.nothing(ax)
    count, contrasts = len(analysis.times), analysis.groups[1:] or [""]
    # A single series is shown about its mean, as is usual, and then peaks where it is highest.
    free = analysis.level_is_free and not analysis.groups
    curves = (analysis.fits(rows).mean if free else responses(analysis, rows)).T
    curves = curves / np.maximum(np.abs(curves).max(axis=1, keepdims=True), 1e-300)
    peak = curves.argmax(axis=1) if free else np.abs(curves).argmax(axis=1)
    down = np.zeros(len(rows)) if free else curves[np.arange(len(rows)), peak] < 0
    # Within one peak time, genes that lean to earlier times come first.
    weights = np.square(np.maximum(curves * np.where(down, -1, 1)[:, None], 0))
    lean = weights @ np.arange(curves.shape[1]) / np.maximum(weights.sum(axis=1), 1e-300)
    order = np.lexsort([lean, peak, down])
    (axes,) = style.panels(ax, 1, (min(3.8 + 1.2 * len(contrasts), 12), 5))
    image = axes.imshow(
        curves[order], cmap=style.DIVERGING, vmin=-1, vmax=1, aspect="auto", interpolation="nearest"
    )
    ticks = style.spaced_ticks(np.arange(count), max(9 // len(contrasts), 3))
    places = [start * count + tick for start in range(len(contrasts)) for tick in ticks]
    axes.set_xticks(places, [f"{analysis.times[place % count]:.6g}" for place in places])
    axes.set_xlabel(style.time_label(analysis, scale=False))
    for place, name in enumerate(analysis.groups[1:]):
        axes.text(
            (place + 0.5) / len(contrasts),
            1.01,
            plain(name),
            ha="center",
            va="bottom",
            transform=axes.transAxes,
        )
        if place:
            axes.axvline(place * count - 0.5, color="white", linewidth=3)
    if len(rows) <= 40:
        axes.set_yticks(range(len(rows)), gene_labels(analysis, rows[order]), fontsize="small")
    else:
        axes.set_yticks([])
        axes.set_ylabel(f"{len(rows):,} genes, by peak time")
    axes.spines[:].set_visible(False)
    label = f"{style.response_label(analysis)}, scaled"
    axes.figure.colorbar(image, ax=axes, label=label, shrink=0.6, ticks=[-1, 0, 1])
    return axes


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
        (np.flatnonzero(selected & (x >= 0)), style.VERMILION, "Up"),
    ):
        shown = thinned(rows) if rows is others else rows
        label = f"{name} ({len(rows):,})"
        axes.scatter(x[shown], y[shown], 7, colour, lw=0, alpha=0.7, label=label, rasterized=True)
    limit = 1.1 * np.nanmax(np.abs(x)) or 1
    axes.set(xlim=(-limit, limit), xlabel="Effect (log2), signed by direction")
    axes.set_ylabel("Evidence (log Bayes factor)")
    named: list[int] = []
    top = np.flatnonzero(selected)[:labels]
    height = np.nanmax(y) - np.nanmin(y)
    for row, text in zip(top, gene_labels(analysis, top), strict=True):
        if all(
            abs(y[row] - y[o]) > 0.04 * height or abs(x[row] - x[o]) > 0.6 * limit for o in named
        ):
            named.append(row)
            side = "right" if x[row] > 0 else "left"
            offset = (-4 if x[row] > 0 else 4, 0)
            axes.annotate(
                text,
                (x[row], y[row]),
                offset,
                textcoords="offset points",
                ha=side,
                va="center",
                size="small",
            )
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, markerscale=2,
        handletextpad=0, columnspacing=0.8, fontsize="small",
    )  # fmt: skip
    return axes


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
    draw_patterns(analysis, patterns, axes)
    style.legend(axes, own_figure=ax is None)
    return style.returned(axes)


def draw_patterns(analysis: Analysis, patterns: Patterns, axes: list[Axes]) -> None:
    draw, groups = Drawing.finely(analysis), analysis.groups
    labels = patterns.genes["cluster"].to_numpy()
    for number, (panel, text) in enumerate(zip(axes, patterns.descriptions, strict=True), 1):
        shapes = patterns.shapes[:, labels == number]
        outline = np.column_stack([shapes.mean(axis=1), *np.quantile(shapes, [0.1, 0.9], axis=1)])
        for place, (mean, low, high) in enumerate(draw(outline, smooth=False).swapaxes(0, 1)):
            colour = style.group_colour(analysis, place + 1)
            name = f" {plain(groups[place + 1])}" if len(groups) > 2 else None
            panel.fill_between(draw.times, low, high, color=colour, alpha=0.18, linewidth=0)
            dashes = ("-", "--", "-.", ":")[place % 4]
            panel.plot(draw.times, mean, color=colour, linewidth=1.8, linestyle=dashes, label=name)
        panel.axhline(0, color=style.GREY, linewidth=0.8, zorder=0)
        size = shapes.shape[1]
        title = textwrap.fill(plain(text), 32, max_lines=4)
        panel.set_title(
            f"Pattern {number}: {size:,} gene{'s' * (size > 1)}\n{title}", fontsize="small"
        )
        panel.set(ylim=(-1.1, 1.1), yticks=[-1, 0, 1])
        panel.set_ylabel(textwrap.fill(f"{style.response_label(analysis)}, scaled", 24))
        style.time_axis(panel, analysis)
