"""The heat map."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from tcgenes.design.missing import levels
from tcgenes.errors import check_choice
from tcgenes.findings.names import Genes, rows_of
from tcgenes.findings.questions import observer
from tcgenes.findings.record import Analysis, Recorded
from tcgenes.findings.units import response_name
from tcgenes.pl import style
from tcgenes.pl.gene_panels import gene_labels
from tcgenes.pl.style import plain
from tcgenes.support.arrays import Array

_NAMED = 40  # genes at most


def heatmap(
    result: Recorded,
    genes: Genes | None = None,
    *,
    values: Literal["observed", "fitted"] = "observed",
    ax: Axes | None = None,
) -> Axes:
    """The genes' responses, each scaled to its largest excursion, ordered by peak time.

    Parameters
    ----------
    result
        The outcome of `detect`.
    genes
        Ids or symbols. By default, the selected genes.
    values
        The mean of the replicates at each time, or the model's curves. A gap is grey.
    ax
        The axes to draw on.
    """
    check_choice("values", values, ["observed", "fitted"])
    analysis = result.analysis
    rows = rows_of(analysis, genes, np.flatnonzero(analysis.selected))
    rows = rows[analysis.tested[rows]]
    if not len(rows):
        return style.nothing(ax)
    observed = observer(analysis, np.eye(len(analysis.expansion.to_curve)))
    curves = analysis.from_fits(
        rows, lambda fit: fit.mean if values == "fitted" else observed(fit.adjusted)
    )
    by_crest, curves = analysis.rhythmic, analysis.within_spans(curves)
    if analysis.level_is_free:  # a rhythm has no start, and is shown about its mean
        each = zip(np.split(curves, len(analysis.covered)), analysis.covered, strict=True)
        curves = np.vstack(
            [own - (levels(own) if by_crest else _start(own[at])) for own, at in each]
        )
    curves = (curves / np.fmax(np.fmax.reduce(np.abs(curves)), 1e-300)).T
    order = _order(analysis, np.nan_to_num(curves), rows, by_crest=by_crest)
    height = max(5, 1.2 + 0.14 * len(rows)) if len(rows) <= _NAMED else 5
    (axes,) = style.panels(ax, 1, (min(3.8 + 1.2 * len(analysis.question.names), 12), height))
    image = draw_cells(axes, analysis, curves[order], 1)
    if len(rows) <= _NAMED:
        size = min(8, 0.9 * 72 * axes.bbox.height / axes.figure.dpi / len(rows))
        axes.set_yticks(range(len(rows)), gene_labels(analysis, rows[order]), fontsize=size)
    else:
        axes.set_yticks([])
        axes.set_ylabel(f"{len(rows):,} genes, by peak time")
    label = f"{plain(response_name(analysis))}, {values} and scaled"
    axes.figure.colorbar(image, ax=axes, label=label, shrink=0.6, ticks=[-1, 0, 1])
    return axes


def _start(curves: Array) -> Array:
    """Each gene's first value."""
    return np.asarray(curves[np.isnan(curves).argmin(axis=0), np.arange(curves.shape[1])])


def _order(analysis: Analysis, curves: Array, rows: Array, *, by_crest: bool) -> Array:
    if analysis.rhythmic:
        rhythm = analysis.table.iloc[rows]
        return np.lexsort([rhythm["phase"], -rhythm.get("period", rhythm["phase"] * 0)])
    peak = curves.argmax(axis=1) if by_crest else np.abs(curves).argmax(axis=1)
    down = (curves[np.arange(len(rows)), peak] < 0) & (not by_crest)
    # Within one peak time, genes that lean to earlier times come first.
    weights = np.square(np.maximum(curves * np.where(down, -1, 1)[:, None], 0))
    lean = weights @ np.arange(curves.shape[1]) / np.maximum(weights.sum(axis=1), 1e-300)
    return np.lexsort([lean, peak, down])


def draw_cells(axes: Axes, analysis: Analysis, cells: Array, limit: float) -> AxesImage:
    """Rows x (contrasts x times) as colours, with the times below and the contrasts above."""
    count, contrasts = len(analysis.times), analysis.question.names
    axes.set_facecolor(style.GREY)
    image = axes.imshow(
        cells, cmap=style.DIVERGING, vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    ticks = np.array(style.time_ticks(analysis, np.arange(count), 30 // len(contrasts)))
    places = np.add.outer(np.arange(len(contrasts)) * count, ticks).ravel()
    axes.set_xticks(places, style.time_names(analysis, analysis.times[places % count]))
    axes.set_xlabel(style.time_label(analysis, scale=False))
    for place, name in enumerate(contrasts):
        middle = (place + 0.5) / len(contrasts)
        axes.text(middle, 1.01, plain(name), ha="center", va="bottom", transform=axes.transAxes)
        if place:
            axes.axvline(place * count - 0.5, color="white", linewidth=3)
    axes.spines[:].set_visible(False)
    return image
