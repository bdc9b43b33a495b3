"""Plots of all selected genes."""

from __future__ import annotations

import textwrap
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from tcgenes.errors import check_choice
from tcgenes.patterns.patterns import Patterns, drawn_shapes, find_patterns, outline
from tcgenes.pl import style
from tcgenes.pl.gene_panels import gene_labels
from tcgenes.pl.labelling import name_points
from tcgenes.pl.style import Panels, plain
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support import palette
from tcgenes.tables.curves import Drawing
from tcgenes.tables.diagnostics import thinned
from tcgenes.tables.names import Genes, rows_of
from tcgenes.tables.rhythms import cyclers
from tcgenes.text.units import effect_unit, log_name, pattern_name, response_name

_MOST_LINES = 100


def volcano(
    result: Recorded,
    *,
    labels: int = 5,
    genes: Genes | None = None,
    y: Literal["score", "fdr"] = "score",
    ax: Axes | None = None,
) -> Axes:
    """Each gene's effect, signed by its direction, against its evidence.

    Parameters
    ----------
    result
        The outcome of `detect`.
    labels
        How many of the strongest selected genes to name, with a line to its point.
    genes
        Name these genes instead, by id or symbol.
    y
        The score, or -log10 of the q-value.
    ax
        The axes to draw on.

    Examples
    --------
    >>> ax = tcgenes.pl.volcano(result, labels=3)
    """
    analysis = result.analysis
    (axes,) = style.panels(ax, 1, (5, 4))
    table, selected = analysis.table, analysis.selected
    check_choice("y", y, ["score", "fdr"])
    x = (table["effect"] * table["direction"]).to_numpy()
    height = (table["score"] if y == "score" else -np.log10(table["qvalue"])).to_numpy()
    others = np.flatnonzero(~selected & ~np.isnan(height))
    for rows, colour, name in (
        (others, palette.GREY, "Not selected"),
        (np.flatnonzero(selected & (x < 0)), palette.BLUE, "Down"),
        (
            np.flatnonzero(selected & (x >= 0)),
            palette.VERMILION,
            "Selected" if analysis.rhythmic else "Up",
        ),
    ):
        if analysis.rhythmic and not len(rows):
            continue
        shown = thinned(rows) if rows is others else rows
        label = f"{name} ({len(rows):,})"
        axes.scatter(
            x[shown], height[shown], 7, colour, lw=0, alpha=0.7, label=label, rasterized=True
        )
    limit = 1.1 * np.nanmax(np.abs(x)) or 1
    axes.set(
        xlim=(-limit, limit), xlabel=f"Effect ({plain(effect_unit(analysis))}), signed by direction"
    )
    if analysis.rhythmic:
        axes.set(
            xlim=(None if (x < 0).any() else 0, limit), xlabel=f"Effect ({log_name(analysis)})"
        )
    evidence = (
        "-ln of the chance of a smaller effect" if analysis.params.threshold else "log Bayes factor"
    )
    axes.set_ylabel(f"Evidence ({evidence})" if y == "score" else "-log10 FDR")
    top = rows_of(analysis, genes, np.flatnonzero(selected)[:labels])
    top = top[analysis.tested[top]]
    axes.margins(y=0.1)
    style.legend_above(axes)
    name_points(axes, np.column_stack([x, height]), top, gene_labels(analysis, top))
    return axes


def clusters(
    result: Recorded,
    n: int | None = None,
    *,
    genes: Genes | None = None,
    ncols: int | None = None,
    ax: Panels | None = None,
) -> Any:
    """Each pattern's mean curve over up to 100 of its genes, which are darker by their membership.

    Where groups are compared, each group has its own curve, from the reference's start.

    Parameters
    ----------
    result
        The outcome of `detect`.
    n, genes
        The number of patterns, and their genes, as in `Result.clusters`.
    ncols
        The number of panels in a row.
    ax
        One axes for each pattern.

    Examples
    --------
    >>> axes = tcgenes.pl.clusters(result, 3)
    """
    analysis = result.analysis
    if genes is None and not analysis.selected.any():
        return style.nothing(ax)
    if not (patterns := find_patterns(analysis, n, genes)).descriptions:
        return style.nothing(ax)
    axes = style.panels(ax, len(patterns.descriptions), (3.0, 2.7), ncols)
    for place, panel in enumerate(axes):
        draw_pattern(panel, analysis, patterns, place)
    style.label_rows(axes, pattern_name(analysis), own_figure=ax is None)
    style.legend(axes, own_figure=ax is None)
    return style.returned(axes)


def draw_pattern(panel: Axes, analysis: Analysis, patterns: Patterns, which: int) -> None:
    draw, compares = Drawing.finely(analysis), analysis.compares_groups
    names, lines = outline(analysis, patterns, which)
    members = thinned(np.flatnonzero(patterns.genes["cluster"] == which + 1), _MOST_LINES)
    thin = draw(drawn_shapes(analysis, patterns, members), smooth=False)
    shades = (0.03 + 0.3 * patterns.memberships[which, members] ** 3) / len(names)
    for place, mean in enumerate(draw(lines[:, :1], smooth=False)[0]):
        colour = palette.group_colour(analysis.groups, place + (not compares))
        dashes, name = (
            ("-", "--", "-.", ":")[place % 4],
            f" {plain(names[place])}" if names[1:] else None,
        )
        paths = [np.column_stack([draw.times, line]) for line in thin[:, place]]
        colours = to_rgba_array([colour] * len(paths), shades)
        panel.add_collection(LineCollection(paths, colors=colours, linewidths=0.6))
        panel.plot(draw.times, mean, color=colour, linewidth=2.2, linestyle=dashes, label=name)
    panel.axhline(0, color=palette.GREY, linewidth=0.8, zorder=0)
    size, whose = patterns.sizes[which], f"{response_name(analysis)}: " * compares
    title = textwrap.fill(plain(whose + patterns.descriptions[which]), 32, max_lines=4)
    panel.set_title(f"Pattern {which + 1}: {size:,} gene{'s' * (size > 1)}\n{title}", size="small")
    panel.set(ylim=(-1.1, 1.1), yticks=[-1, 0, 1])
    style.time_axis(panel, analysis)


def phases(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """The phases and amplitudes of the genes that cycle, under `Fourier(period=...)`.

    With groups, each has its own. In one series, genes whose period is a half or a third of the
    given one have marks of their own.

    Examples
    --------
    >>> days = tcgenes.simulate(1000, range(0, 48, 4), 2, shapes="rhythm")
    >>> ax = tcgenes.pl.phases(tcgenes.detect(days, basis=tcgenes.Fourier(24, harmonics=1)))
    """
    analysis = result.analysis
    if not (period := analysis.params.period):
        return style.nothing(ax, "Phases need a period")
    genes = analysis.table[analysis.selected]
    if grouped := analysis.compares_groups:
        each = {f" {plain(name)}": rows for name, rows in cyclers(analysis).items()}
    else:
        periods = np.broadcast_to(genes.get("period", period), len(genes))
        each = {
            f"Period {plain(analysis.moment(cycle))}": genes[periods == cycle]
            for cycle in np.unique(periods)[::-1]
        }
    if not any(map(len, each.values())):
        return style.nothing(ax)
    (axes,) = style.panels(ax, 1, (5, 4))
    for place, (name, rows) in enumerate(each.items()):
        colour = palette.group_colour(analysis.groups, place) if grouped else palette.COLOURS[place]
        axes.scatter(
            rows["phase"], rows["amplitude"], 12, colour, marker=style.MARKERS[place % 9], lw=0,
            alpha=0.6, label=f"{name} ({len(rows):,})", rasterized=True,
        )  # fmt: skip
    unit = f" ({plain(analysis.params.time_unit)})" * bool(analysis.params.time_unit)
    axes.set(xlim=(0, period), ylim=(0, None), xticks=np.linspace(0, period, 5))
    whose = " of the slope" * analysis.question.is_slope
    axes.set(xlabel=f"Phase{whose}{unit}", ylabel=f"Amplitude{whose} ({log_name(analysis)})")
    style.legend_above(axes)
    return axes
