"""What all plots share: colours, panels and the time axis."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from tcgenes.basis.axis import positions
from tcgenes.errors import InputError
from tcgenes.store.analysis import Analysis
from tcgenes.support import limits
from tcgenes.support.arrays import Array
from tcgenes.support.palette import DARK
from tcgenes.tables.curves import Drawing
from tcgenes.text.units import time_label

Panels: TypeAlias = Axes | Sequence[Axes] | Array

MARKERS = "os^DvP<X>"
DIVERGING = "RdBu_r"
_MARGINS = np.array([-0.05, 0.05])


def plain(text: object) -> str:
    """The user's text, which matplotlib must not take for a formula."""
    return str(text).replace("$", r"\$")


def grid(count: int, most: int = 4) -> tuple[int, int]:
    """Rows and columns for this many panels."""
    columns = min(count if count < 4 else int(np.ceil(np.sqrt(count))), most)
    return -(-count // columns), columns


def panels(
    ax: Panels | None, count: int, size: tuple[float, float], ncols: int | None = None
) -> list[Axes]:
    """The user's axes, or new ones of this size each."""
    limits.check(count, limits.PANELS, "panels", "Plot fewer, or use a heat map.")
    if ncols is not None and (not isinstance(ncols, Integral) or not 1 <= ncols <= limits.PANELS):
        raise InputError(f"ncols must be a whole number from 1 to {limits.PANELS}, not {ncols!r}.")
    if ax is not None:
        given = [ax] if isinstance(ax, Axes) else list(np.ravel(np.asarray(ax, dtype=object)))
        if len(given) < count:
            raise InputError(f"This plot has {count} panels, but ax holds {len(given)}. Give more.")
    else:
        from matplotlib import pyplot

        rows, columns = (-(-count // ncols), ncols) if ncols else grid(count)
        figure = pyplot.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        given = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for axes in given[:count]:
        axes.spines[["top", "right"]].set_visible(False)
    return given[:count]


def returned(axes: list[Axes]) -> Any:
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)


def nothing(ax: Panels | None, message: str = "No gene was selected") -> Axes:
    """A panel that says why it is empty."""
    (axes,) = panels(ax, 1, (3.5, 1.5))
    axes.text(0.5, 0.5, message, ha="center", va="center", color=DARK, transform=axes.transAxes)
    axes.set_axis_off()
    return axes


def time_names(analysis: Analysis, times: Array) -> list[str]:
    return [plain(name) for name in analysis.time_names(times)]


def time_ticks(analysis: Analysis, x: Array, room: int) -> list[int]:
    """The places of the sampled times, here at `x`, whose labels fit in this many characters."""
    longest = max(map(len, analysis.time_names(analysis.times)))
    return spaced_ticks(x, int(np.clip(room // (longest + 1), 1, 9)))


def spaced_ticks(x: Array, most: int) -> list[int]:
    """The places of sampled times whose labels have room."""
    kept = [0]
    for place in range(1, len(x)):
        if x[place] - x[kept[-1]] >= np.ptp(x) / most * 0.999:
            kept.append(place)
    return kept


def time_axis(axes: Axes, analysis: Analysis) -> None:
    """Real times, spaced as they were in the analysis."""
    times, scale = analysis.times, analysis.params.time_scale
    if scale != "linear":
        # The knots are those of the drawn curves. The axis goes on straight, for its margins.
        fine = Drawing.finely(analysis)
        knots, at = (
            np.r_[v[0] - 1e4 * (v[1] - v[0]), v, v[-1] + 1e4 * (v[-1] - v[-2])]
            for v in (fine.times, fine.wanted)
        )
        axes.set_xlim(*np.interp(fine.wanted[[0, -1]] + np.ptp(fine.wanted) * _MARGINS, at, knots))
        axes.set_xscale(
            "function",
            functions=(lambda t: np.interp(t, knots, at), lambda p: np.interp(p, at, knots)),
        )
    if scale != "linear" or len(times) <= 8 or analysis.params.stages:
        ticks = times[time_ticks(analysis, positions(times, scale), 22)]
        axes.set_xticks(ticks, time_names(analysis, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        steps = [1, 1.2, 2, 3, 6, 10] if analysis.params.period in (12, 24) else [1, 2, 5, 10]
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=steps, integer=not (times % 1).any()))
    axes.set_xlabel(plain(time_label(analysis)))


def label_rows(axes: list[Axes], text: str, *, own_figure: bool) -> None:
    """A label for the values, short enough for its panel. In our grids, once for each row."""
    for panel in axes:
        spec = panel.get_subplotspec()
        if not own_figure or spec is None or spec.is_first_col():
            panel.set_ylabel(textwrap.fill(plain(text), 21))


def legend(axes: list[Axes], *, own_figure: bool) -> None:
    """One legend: above a figure of ours, or in the first of the user's axes."""
    handles, labels = axes[0].get_legend_handles_labels()
    if handles and own_figure:
        columns = min(len(labels), 2 if len(axes) == 1 else 5)
        axes[0].figure.legend(
            handles, labels, loc="outside upper center", ncols=columns, frameon=False
        )
    elif handles:
        axes[0].legend(frameon=False, fontsize="small")


def legend_above(axes: Axes) -> None:
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, markerscale=2,
        handletextpad=0, columnspacing=0.8, fontsize="small",
    )  # fmt: skip
