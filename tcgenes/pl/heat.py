"""The heat map."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from tcgenes.design.missing import levels
from tcgenes.errors import check_choice
from tcgenes.model.effects import waves
from tcgenes.patterns.patterns import find_patterns
from tcgenes.pl import style
from tcgenes.pl.gene_panels import gene_labels
from tcgenes.pl.style import plain
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support import palette
from tcgenes.support.arrays import Array
from tcgenes.tables.by_time import observer
from tcgenes.tables.names import Genes, rows_of
from tcgenes.text.units import effect_unit, log_name, response_name, time_label

_NAMED = 40  # genes at most


def heatmap(
    result: Recorded,
    genes: Genes | None = None,
    *,
    values: Literal["observed", "fitted"] = "observed",
    scale: Literal["scaled", "log2"] = "scaled",
    order: Literal["peak", "pattern"] = "peak",
    columns: Literal["times", "samples"] = "times",
    ax: Axes | None = None,
) -> Axes:
    """The genes' responses, measured from where the table measures them.

    Parameters
    ----------
    result
        The outcome of `detect`.
    genes
        Ids or symbols. By default, the selected genes.
    values
        The mean of the replicates at each time, or the model's curves. A gap is grey.
    scale
        Scale each gene to its largest excursion, or show log2 changes.
    order
        By peak time, which for rhythms is the phase; or first by the patterns of `clusters()`.
    columns
        The tested curve at each time, or each sample's own value.
    ax
        The axes to draw on.

    Examples
    --------
    >>> ax = tcgenes.pl.heatmap(result)
    """
    check_choice("values", values, ["observed", "fitted"])
    check_choice("scale", scale, ["scaled", "log2"])
    check_choice("order", order, ["peak", "pattern"])
    check_choice("columns", columns, ["times", "samples"])
    analysis = result.analysis
    rows = rows_of(analysis, genes, np.flatnonzero(analysis.selected))
    rows = rows[analysis.tested[rows]]
    if not len(rows):
        return style.nothing(ax)
    observed = observer(analysis, np.eye(len(analysis.expansion.to_curve)))
    curves = analysis.from_estimates(
        rows,
        lambda estimates: estimates.mean if values == "fitted" else observed(estimates.adjusted),
    )
    by_crest, curves = analysis.rhythmic, analysis.within_spans(curves)
    if analysis.level_is_free:  # a rhythm has no start, and is shown about its mean
        each = zip(np.split(curves, len(analysis.covered)), analysis.covered, strict=True)
        curves = np.vstack(
            [curve - (levels(curve) if by_crest else _start(curve[at])) for curve, at in each]
        )
    shapes = np.nan_to_num(_scaled(curves).T)
    ranked, patterns = _order(analysis, shapes, rows, by_crest=by_crest), np.zeros(len(rows))
    if order == "pattern":
        found = find_patterns(analysis, None).genes["cluster"]
        patterns = found.reindex(analysis.table.index[rows]).fillna(np.inf).to_numpy()
        ranked = ranked[np.argsort(patterns[ranked], kind="stable")]
    if columns == "samples":
        curves = _sample_values(analysis, rows)
    cells = (_scaled(curves) if scale == "scaled" else curves).T[ranked]
    limit = 1 if scale == "scaled" else float(np.nanquantile(np.abs(cells), 0.99)) or 1
    height = max(5, 1.2 + 0.14 * len(rows)) if len(rows) <= _NAMED else 5
    (axes,) = style.panels(ax, 1, (min(3.8 + 1.2 * len(analysis.question.names), 12), height))
    image = (draw_cells if columns == "times" else _draw_samples)(axes, analysis, cells, limit)
    for edge in np.flatnonzero(patterns[ranked][1:] != patterns[ranked][:-1]):
        axes.axhline(edge + 0.5, color="black", linewidth=0.6)
    if len(rows) <= _NAMED:
        size = min(8, 0.9 * 72 * axes.bbox.height / axes.figure.dpi / len(rows))
        axes.set_yticks(range(len(rows)), gene_labels(analysis, rows[ranked]), fontsize=size)
    else:
        axes.set_yticks([])
        timing = "phase" if by_crest or analysis.params.common_period else "peak time"
        axes.set_ylabel(f"{len(rows):,} genes, by {'pattern' if order == 'pattern' else timing}")
    what = f"{plain(response_name(analysis))}, {values}" if columns == "times" else "Each sample"
    label = what + (" and scaled" if scale == "scaled" else f" ({log_name(analysis)})")
    ticks = [-1, 0, 1] if scale == "scaled" else None
    axes.figure.colorbar(image, ax=axes, label=label, shrink=0.6, ticks=ticks)
    return axes


def _scaled(curves: Array) -> Array:
    return np.asarray(curves / np.fmax(np.fmax.reduce(np.abs(curves)), 1e-300))


def _sample_order(analysis: Analysis) -> Array:
    return np.lexsort([analysis.samples["time"].to_numpy(), analysis.members.argmax(axis=0)])


def _sample_values(analysis: Analysis, rows: Array) -> Array:
    """Less the reference's start; a rhythm less its mean, and log ratios as they are."""
    values = analysis.from_estimates(rows, lambda estimates: estimates.adjusted)
    time, reference = analysis.samples["time"].to_numpy(), analysis.members[0]
    if analysis.groups or analysis.level_is_free:
        start = reference & (analysis.rhythmic | (time == time[reference].min()))
        seen = ~np.isnan(values[start]).all(axis=0)
        values = values - np.where(seen, levels(values[start]), levels(values))
    return np.asarray(values[_sample_order(analysis)])


def _draw_samples(axes: Axes, analysis: Analysis, cells: Array, limit: float) -> AxesImage:
    order = _sample_order(analysis)
    axes.set_facecolor(palette.GREY)
    image = axes.imshow(
        cells, cmap=style.DIVERGING, vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
    )
    shown = np.arange(0, len(order), -(-len(order) // 48))
    names = [plain(name) for name in analysis.samples.index[order[shown]]]
    axes.set_xticks(shown, names, rotation=90, fontsize=6)
    for edge in np.flatnonzero(np.diff(analysis.members.argmax(axis=0)[order])):
        axes.axvline(edge + 0.5, color="white", linewidth=3)
    axes.spines[:].set_visible(False)
    return image


def _start(curves: Array) -> Array:
    """Each gene's first value."""
    return np.asarray(curves[np.isnan(curves).argmin(axis=0), np.arange(curves.shape[1])])


def _order(analysis: Analysis, curves: Array, rows: Array, *, by_crest: bool) -> Array:
    if analysis.rhythmic:
        rhythm = analysis.table.iloc[rows]
        return np.lexsort([rhythm["phase"], -rhythm.get("period", rhythm["phase"] * 0)])
    if period := analysis.params.common_period:  # the peaks of all cycles belong together
        _, cos, sin = np.linalg.lstsq(waves(analysis.times, period, 1), curves.T)[0]
        return np.argsort(np.arctan2(sin, cos) % (2 * np.pi), kind="stable")
    peak = curves.argmax(axis=1) if by_crest else np.abs(curves).argmax(axis=1)
    down = (curves[np.arange(len(rows)), peak] < 0) & (not by_crest)
    # Within one peak time, genes that lean to earlier times come first.
    weights = np.square(np.maximum(curves * np.where(down, -1, 1)[:, None], 0))
    lean = weights @ np.arange(curves.shape[1]) / np.maximum(weights.sum(axis=1), 1e-300)
    return np.lexsort([lean, peak, down])


def draw_cells(axes: Axes, analysis: Analysis, cells: Array, limit: float) -> AxesImage:
    """Rows x (contrasts x times) as colours, with the times below and the contrasts above."""
    count, contrasts = len(analysis.times), analysis.question.names
    axes.set_facecolor(palette.GREY)
    image = axes.imshow(
        cells, cmap=style.DIVERGING, vmin=-limit, vmax=limit, aspect="auto",
        interpolation="nearest", interpolation_stage="data",
    )  # fmt: skip
    ticks = np.array(style.time_ticks(analysis, np.arange(count), 30 // len(contrasts)))
    places = np.add.outer(np.arange(len(contrasts)) * count, ticks).ravel()
    axes.set_xticks(places, style.time_names(analysis, analysis.times[places % count]))
    axes.set_xlabel(plain(time_label(analysis, scale=False)))
    for place, name in enumerate(contrasts):
        middle = (place + 0.5) / len(contrasts)
        axes.text(middle, 1.01, plain(name), ha="center", va="bottom", transform=axes.transAxes)
        if place:
            axes.axvline(place * count - 0.5, color="white", linewidth=3)
    axes.spines[:].set_visible(False)
    return image


def draw_rows(axes: Axes, analysis: Analysis, cells: Array, scale: str, label: str) -> None:
    """The same with a colour bar: on one scale, or with each row scaled to its largest."""
    check_choice("scale", scale, ["log2", "scaled"])
    cells = _scaled(cells.T).T if scale == "scaled" else cells
    image = draw_cells(axes, analysis, cells, float(np.nanmax(np.abs(cells))) or 1)
    label += ", scaled" if scale == "scaled" else f" ({plain(effect_unit(analysis))})"
    axes.figure.colorbar(image, ax=axes, label=label, shrink=0.6, aspect=30)
