"""Plots of chosen genes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from tcgenes.arrays import Array
from tcgenes.errors import InputError
from tcgenes.pl import _style as style
from tcgenes.pl._style import Panels, plain
from tcgenes.result.curves import Drawing, expression, fits

if TYPE_CHECKING:
    from tcgenes.result.core import Genes, Result

_MOST_PANELS = 100


def gene_labels(result: Result, rows: Array) -> list[str]:
    """Each id, with its symbol where that adds something."""
    ids, symbols = result._table.index.take(rows), result._symbols()
    extras = [""] * len(rows) if symbols is None else symbols.iloc[rows].str.slice(0, 16)
    pairs = zip(map(str, ids), extras, strict=True)
    return [plain(name if name.startswith(extra) else f"{name} {extra}") for name, extra in pairs]


def profiles(
    result: Result,
    genes: Genes | None = None,
    *,
    adjusted: bool = True,
    kept: bool = False,
    ncols: int | None = None,
    ax: Panels | None = None,
) -> Any:
    """Each gene's values, curve and 95% band, by group.

    A group's band is that of its difference from the reference.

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
    ncols
        The number of panels in a row.
    ax
        One axes for each gene.
    """
    table, groups = result._table, result._details.groups
    count = min(1 if isinstance(ax, Axes) else 9, int(result._tested.sum()))
    rows = np.arange(count) if genes is None else result._rows(genes)
    if not len(rows):
        return style.nothing(ax)
    if len(rows) > _MOST_PANELS:
        raise InputError(
            f"{len(rows):,} genes are too many for one panel each. Pass at most {_MOST_PANELS}, "
            "such as result.genes[:9], or use tcgenes.pl.heatmap."
        )
    axes = style.panels(ax, len(rows), (3.0, 2.5) if len(rows) > 1 else (4.2, 3.2), ncols)
    fit, draw = fits(result, rows), Drawing.finely(result)
    curves, halves = expression(fit)
    curves, halves = draw(curves), draw(halves, smooth=False)
    rebuilt = draw(expression(fit._replace(mean=result._details.to_curve @ result._kept(rows)))[0])
    points = fit.adjusted if adjusted else fit.values
    time = result.samples["time"].to_numpy()
    members, shared = style.membership(result)
    size = 14 if len(time) <= 60 else 5
    for gene, (panel, label) in enumerate(zip(axes, gene_labels(result, rows), strict=True)):
        for place, name in enumerate(groups or [""]):
            colour, marker = style.group_colour(result, place), style.MARKERS[place % 9]
            own = members[place]
            # A group's curve is drawn only where it has samples.
            sampled = time[own | shared]
            within = (draw.times >= sampled.min()) & (draw.times <= sampled.max())
            x, y, half = (
                draw.times[within],
                curves[gene, place, within],
                halves[gene, place, within],
            )
            panel.fill_between(x, y - half, y + half, color=colour, alpha=0.18, linewidth=0)
            panel.plot(x, y, color=colour, linewidth=1.6)
            if kept and result._selected[rows[gene]] and (place or not groups):
                panel.plot(x, rebuilt[gene, place, within], color=colour, linestyle="--", lw=1)
            shown = f" {plain(name)}" if groups else None  # a legend skips names that start with _
            panel.scatter(
                time[own],
                points[own, gene],
                size,
                colour,
                marker=marker,
                lw=0,
                alpha=0.8,
                label=shown,
            )
        if not groups and not result.params["shapes_only"]:
            panel.axhline(0, color=style.GREY, linewidth=0.8, zorder=0)
        row = table.iloc[rows[gene]]
        verdict = row["note"] or f"q = {row['qvalue']:.1g}" + ", not selected" * (
            not row["selected"]
        )
        panel.set_title(f"{label}\n{verdict}", fontsize="medium")
        style.time_axis(panel, result)
        panel.set_ylabel(value_label(result, adjusted))
    style.legend(axes, own_figure=ax is None)
    return style.returned(axes)


def value_label(result: Result, adjusted: bool) -> str:
    params = result.params
    label = {"log": "Log expression", "linear": "log2 expression", "counts": "log2 (count + 1)"}
    changed = adjusted and bool(params["subject"] or params["covariates"])
    return label[params["scale"]] + ", adjusted" * changed


def coefficients(result: Result, genes: Genes | None = None, *, ax: Axes | None = None) -> Axes:
    """The kept coefficients of some genes; a blank cell was not kept.

    Parameters
    ----------
    result
        The outcome of `detect`.
    genes
        Ids or symbols. By default, the 30 strongest selected genes.
    ax
        The axes to draw on.
    """
    rows = np.flatnonzero(result._selected)[:30] if genes is None else result._rows(genes)
    if not len(rows):
        return style.nothing(ax)
    kept, names = result._kept(rows).T, result._details.names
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
    axes.set_yticks(shown, gene_labels(result, rows[shown]), fontsize="small")
    axes.set_xlabel(f"{result.params['basis'].capitalize()} function, smooth to rough")
    axes.figure.colorbar(image, ax=axes, label="Kept coefficient", shrink=0.7)
    return axes
