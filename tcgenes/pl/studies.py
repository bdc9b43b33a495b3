"""Plots of two studies, and of plans for the next."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tcgenes.errors import InputError, UnknownGeneError, nearest, some
from tcgenes.pl import style
from tcgenes.pl.style import Panels, plain
from tcgenes.studies.comparing import Compared
from tcgenes.support import palette
from tcgenes.tables.curves import Drawing
from tcgenes.tables.names import Genes
from tcgenes.text.units import effect_unit, time_label


class Recorded(Protocol):
    """A `Comparison`, as those who draw it see it."""

    record: Compared


def comparison(
    both: Recorded,
    genes: Genes | None = None,
    *,
    ncols: int | None = None,
    ax: Panels | None = None,
) -> Any:
    """Each gene's curve and 95% band in both studies, on the first one's time axis.

    Parameters
    ----------
    both
        The outcome of `compare`.
    genes
        As its table names them. By default, the nine strongest.
    ncols
        The number of panels in a row.
    ax
        One axes for each gene.

    Examples
    --------
    >>> study = tcgenes.simulate(1000, replicates=6)
    >>> first, second = (tcgenes.detect(study[half::2].copy()) for half in (0, 1))
    >>> both = tcgenes.compare(first, second)
    >>> axes = tcgenes.pl.comparison(both, both.table.index[:3])
    """
    if not isinstance(getattr(both, "record", None), Compared):
        raise InputError("pl.comparison draws what tcgenes.compare returns. Pass that.")
    record, index = both.record, both.record.table.index
    default = index[: 1 if isinstance(ax, Axes) else 9]
    names = [genes] if isinstance(genes, str) else list(default if genes is None else genes)
    if unknown := [name for name in names if name not in index]:
        alike = some(nearest(unknown[0], index, 3, 0))
        raise UnknownGeneError(f"'{unknown[0]}' is not in both studies. The nearest are {alike}.")
    if not names:
        return style.nothing(ax)
    places, axes = (
        index.get_indexer(pd.Index(names)),
        style.panels(ax, len(names), (3.0, 2.5), ncols),
    )
    for side in (0, 1):
        _draw_study(axes, record, side, record.rows[side, places])
    first = record.axis.analyses[0]
    for panel, name in zip(axes, names, strict=True):
        row = record.table.loc[name]
        panel.set_title(f"{plain(name)}\n{row['kind']} ({row['probability']:.2f})", size="medium")
        panel.set_xlabel(plain(time_label(first, scale=False)))
    centred = record.axis.centred or record.axis.periods
    label = f"{'From the mean' if centred else 'Response'} ({effect_unit(first)})"
    style.label_rows(axes, label, own_figure=ax is None)
    style.legend(axes, own_figure=ax is None)
    return style.returned(axes)


def _draw_study(axes: list[Axes], record: Compared, side: int, rows: Any) -> None:
    axis, colour = record.axis, (palette.DARK, palette.VERMILION)[side]
    analysis, known = axis.analyses[side], ~np.isnan(axis.times[side])
    estimates, draw = analysis.estimates(rows), Drawing.finely(analysis)
    mean, half = (
        draw(analysis.within_spans(curves), smooth=curves is estimates.mean)
        for curves in (estimates.mean, estimates.half)
    )
    x = np.interp(draw.times, analysis.times[known], axis.aligned[side][known], np.nan, np.nan)
    other = axis.aligned[1 - side]
    shared = (np.nanmin(other) <= x) & (x <= np.nanmax(other)) | bool(axis.periods)
    if axis.periods:  # each cycle is drawn over the first
        x, step = x % axis.periods[0], np.diff(x // axis.periods[0], prepend=np.nan)
        x[1:][step[1:] > 0] = np.nan
    for place, pair in enumerate(axis.curves):
        y, width = mean[:, pair[side]], half[:, pair[side]]
        if axis.centred or axis.periods:
            y = y - np.nanmean(y[:, shared], axis=1, keepdims=True)
        name = f" {plain(analysis.question.names[pair[side]])}" * (len(axis.curves) > 1)
        speed = ", aligned" * (side and (axis.offset, axis.speed) != (0, 1))
        for panel, line, wide in zip(axes, y, width, strict=True):
            panel.fill_between(x, line - wide, line + wide, color=colour, alpha=0.15, lw=0)
            label, dashes = (
                ("First", "Second")[side] + name + speed,
                ("-", "--", "-.", ":")[place % 4],
            )
            panel.plot(x, line, color=colour, linestyle=dashes, label=label)


def power(plans: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The genes that each design would select, with their range, against its samples.

    Parameters
    ----------
    plans
        The table from `Result.power`. Each point is marked with its power.
    ax
        The axes to draw on.

    Examples
    --------
    >>> ax = tcgenes.pl.power(result.power(times=[0, 4, 8, 14], replicates=[2, 4, 8]))
    """
    if not isinstance(plans, pd.DataFrame) or "n_selected" not in plans:
        raise InputError("pl.power draws the table that result.power returns. Pass that.")
    (axes,) = style.panels(ax, 1, (5.5, 4))
    for place, (times, rows) in enumerate(
        plans.sort_values("n_samples").groupby("times", sort=False)
    ):
        ends = rows[["n_selected_lower", "n_selected_upper"]].sub(rows["n_selected"], axis=0).abs()
        label = f" {plain(times)}" if len(str(times)) <= 32 else f"{rows['n_times'].iloc[0]} times"
        axes.errorbar(
            rows["n_samples"],
            rows["n_selected"],
            ends.to_numpy().T,
            marker=style.MARKERS[place % 9],
            color=palette.COLOURS[place % len(palette.COLOURS)],
            capsize=2,
            label=label,
        )
        for x, y, share in rows[["n_samples", "n_selected", "power"]].to_numpy():
            axes.annotate(
                f"{share:.0%}", (x, y), (6, -10), textcoords="offset points", size="small"
            )
    axes.set(xlabel="Samples", ylabel="Genes selected", ylim=(0, None))
    axes.margins(x=0.12)
    axes.legend(title="Times", frameon=False, fontsize="small")
    return axes
