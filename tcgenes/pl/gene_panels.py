"""Plots of chosen genes."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from tcgenes.errors import InputError
from tcgenes.io.identifiers import each_gene
from tcgenes.pl import style
from tcgenes.pl.style import Panels, plain
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support import palette
from tcgenes.support.arrays import Array
from tcgenes.tables.curves import Drawing, as_shown, at_trait_ends
from tcgenes.tables.diagnostics import membership
from tcgenes.tables.names import Genes, rows_of, symbols_of
from tcgenes.text.units import value_name


def gene_labels(analysis: Analysis, rows: Array) -> list[str]:
    """Each gene's symbol, or its id where it has none. Probes of one gene get both."""
    ids, symbols = [*map(str, analysis.table.index.take(rows))], symbols_of(analysis)
    names = [""] * len(rows) if symbols is None else [each_gene(s)[0] for s in symbols.iloc[rows]]
    counts = Counter(names)
    return [
        plain(f"{name} ({own})" if name and counts[name] > 1 and name != own else name or own)
        for name, own in zip(names, ids, strict=True)
    ]


def profiles(
    result: Recorded,
    genes: Genes | None = None,
    *,
    adjusted: bool = True,
    kept: bool = False,
    subjects: bool = False,
    ncols: int | None = None,
    ax: Panels | None = None,
) -> Any:
    """Each gene's values, curve and 95% band, by group.

    Each group has its own curve and band, as far as its samples reach. With a `trait`, the
    curves are those at its 10th and 90th percentiles.

    Parameters
    ----------
    result
        The outcome of `detect`.
    genes
        Ids or symbols. By default, the nine strongest genes.
    adjusted
        Take the effects of subjects and covariates out of the points.
    kept
        Also draw, dashed, the profile from the kept coefficients.
    subjects
        Join each subject's values by a thin line.
    ncols
        The number of panels in a row.
    ax
        One axes for each gene.

    Examples
    --------
    >>> axes = tcgenes.pl.profiles(grouped, grouped.genes[:3])
    """
    analysis = result.analysis
    groups = analysis.groups
    if subjects and "subject" not in analysis.samples:
        raise InputError("This result has no subjects. Pass subject to detect.")
    count = min(1 if isinstance(ax, Axes) else 9, int(analysis.tested.sum()))
    rows = rows_of(analysis, genes, np.arange(count))
    if not len(rows):
        return style.nothing(ax)
    # With more groups than colours, each gene gets a panel for every few, beside the reference.
    pages = [list(range(len(groups) or 1))]
    if ax is None and len(groups) > len(palette.COLOURS) + 1 and not analysis.question.is_slope:
        pages = [[0, *codes] for codes in np.array_split(pages[0][1:], -(-(len(groups) - 1) // 4))]
        ncols = ncols or len(pages)
    count = len(rows) * len(pages)
    axes = style.panels(ax, count, (3.0, 2.5) if count > 1 else (4.2, 3.2), ncols)
    if analysis.question.is_slope:
        return style.returned(
            _by_trait(analysis, rows, axes, adjusted, subjects, own_figure=ax is None)
        )
    estimates, draw = analysis.estimates(rows), Drawing.finely(analysis)
    curves, lower, upper = draw.banded(analysis, estimates)
    dropped = estimates.mean - analysis.expansion.to_curve @ analysis.kept(rows)
    dropped = np.kron(analysis.question.loadings, np.eye(len(analysis.times))) @ dropped
    rebuilt = as_shown(analysis, draw(estimates.expression - dropped))
    points = as_shown(analysis, estimates.adjusted if adjusted else estimates.values)
    time, members = analysis.samples["time"].to_numpy(), membership(analysis)
    size, moved = 14 if len(time) <= 60 else 5, analysis.question.loadings.any(axis=1)
    labels = gene_labels(analysis, rows)
    for panel, (gene, page) in zip(axes, product(range(len(rows)), pages), strict=True):
        for turn, place in enumerate(page):
            name, member = (groups or [""])[place], members[place]
            colour, at = palette.group_colour(analysis.groups, turn), (gene, place)
            panel.fill_between(draw.times, lower[at], upper[at], color=colour, alpha=0.18, lw=0)
            panel.plot(draw.times, curves[at], color=colour, linewidth=1.6)
            if kept and analysis.selected[rows[gene]] and moved[place]:
                panel.plot(draw.times, rebuilt[at], color=colour, linestyle="--", lw=1)
            if subjects:
                _join_subjects(panel, analysis, member, points[:, gene], colour)
            panel.scatter(
                time[member],
                points[member, gene],
                size,
                colour,
                marker=style.MARKERS[turn % 9],
                lw=0,
                alpha=0.8,
                label=f" {plain(name)}" if groups else None,  # a legend skips _names
            )
        if not analysis.question.compares and not analysis.level_is_free:
            panel.axhline(0, color=palette.GREY, linewidth=0.8, zorder=0)
        panel.set_title(f"{labels[gene]}\n{_verdict(analysis, rows[gene])}", fontsize="medium")
        style.time_axis(panel, analysis)
    style.label_rows(axes, value_name(analysis, adjusted=adjusted), own_figure=ax is None)
    for first in [axes] if len(pages) == 1 else [[panel] for panel in axes[: len(pages)]]:
        style.legend(first, own_figure=ax is None and len(pages) == 1)
    return style.returned(axes)


def _join_subjects(
    panel: Axes, analysis: Analysis, member: Array, values: Array, colour: str
) -> None:
    """Through each subject's mean at each of its times."""
    own = analysis.samples.assign(value=values)[member].dropna(subset="value")
    means = own.groupby(["subject", "time"])["value"].mean().reset_index()
    lines = [rows[["time", "value"]].to_numpy() for _, rows in means.groupby("subject")]
    panel.add_collection(LineCollection(lines, colors=colour, linewidths=0.5, alpha=0.5, zorder=1))


def _by_trait(
    analysis: Analysis,
    rows: Array,
    axes: list[Axes],
    adjusted: bool,
    subjects: bool,
    *,
    own_figure: bool,
) -> list[Axes]:
    """Points coloured by the trait, and the curves at a low and a high value of it."""
    estimates, draw, trait = (
        analysis.estimates(rows),
        Drawing.finely(analysis),
        analysis.samples["trait"],
    )
    points, (ends, curves) = (
        estimates.adjusted if adjusted else estimates.values,
        at_trait_ends(analysis, estimates),
    )
    colour = ScalarMappable(Normalize(trait.min(), trait.max()), "viridis")
    colours = colour.to_rgba(trait.fillna(trait.mean()).to_numpy())
    drawn, time = [as_shown(analysis, draw(curve)) for curve in curves], analysis.samples["time"]
    for gene, (panel, name) in enumerate(zip(axes, gene_labels(analysis, rows), strict=True)):
        for place, member in enumerate(membership(analysis)):
            for end, curve in zip(colour.to_rgba(ends), drawn, strict=True):
                dashes = ("-", "--", "-.", ":")[place % 4]
                panel.plot(draw.times, curve[gene, place], color=end, lw=1.6, linestyle=dashes)
            if subjects:
                _join_subjects(
                    panel, analysis, member, as_shown(analysis, points[:, gene]), palette.GREY
                )
            panel.scatter(
                time[member], as_shown(analysis, points[member, gene]), 12, colours[member], lw=0,
                marker=style.MARKERS[place % 9],
                label=f" {plain(analysis.groups[place])}" if analysis.groups else None,
            )  # fmt: skip
        panel.set_title(f"{name}\n{_verdict(analysis, rows[gene])}", fontsize="medium")
        style.time_axis(panel, analysis)
    axes[0].figure.colorbar(colour, ax=axes, label=plain(analysis.params.trait), shrink=0.6)
    style.label_rows(axes, value_name(analysis, adjusted=adjusted), own_figure=own_figure)
    style.legend(axes, own_figure=own_figure)
    return axes


def _verdict(analysis: Analysis, row: int) -> str:
    gene = analysis.table.iloc[row]
    if gene["note"]:
        return str(gene["note"])
    verdict = f"q = {gene['qvalue']:.1g}"
    if gene.get("n_below_limit"):
        verdict += f", {gene['n_below_limit']} undetected"
    if not gene["selected"]:
        return f"{verdict}, not selected"
    if gene.get("period") not in (None, analysis.params.period):
        return f"{verdict}, period {plain(analysis.moment(gene['period']))}"
    return verdict


def coefficients(result: Recorded, genes: Genes | None = None, *, ax: Axes | None = None) -> Axes:
    """The kept coefficients of some genes; a blank cell was not kept.

    Parameters
    ----------
    result
        The outcome of `detect`.
    genes
        Ids or symbols. By default, the 30 strongest selected genes.
    ax
        The axes to draw on.

    Examples
    --------
    >>> ax = tcgenes.pl.coefficients(result, result.genes[:12])
    """
    analysis = result.analysis
    rows = rows_of(analysis, genes, np.flatnonzero(analysis.selected)[:30])
    if not len(rows):
        return style.nothing(ax)
    kept, names = analysis.kept(rows).T, analysis.expansion.names
    size = (min(3.2 + 0.2 * len(names), 10), min(1.6 + 0.17 * len(rows), 9))
    (axes,) = style.panels(ax, 1, size)
    limit = np.abs(kept).max() or 1
    image = axes.imshow(
        np.ma.masked_equal(kept, 0),
        cmap="coolwarm",  # its middle is grey, so that a small coefficient differs from none
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        interpolation="nearest",
    )
    columns = np.arange(0, len(names), -(-len(names) // 36))
    axes.set_xticks(columns, [plain(names[j]) for j in columns], rotation=90, fontsize="small")
    shown = np.arange(0, len(rows), -(-len(rows) // 45))
    axes.set_yticks(shown, gene_labels(analysis, rows[shown]), fontsize="small")
    axes.set_xlabel(f"{analysis.params.basis.capitalize()} function, smooth to rough")
    axes.figure.colorbar(image, ax=axes, label="Kept coefficient", shrink=0.7)
    return axes
