"""The plot of samples that were placed on a course."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tcgenes.errors import InputError
from tcgenes.pl import style
from tcgenes.pl.labelling import name_points
from tcgenes.pl.style import plain
from tcgenes.support import palette

_NAMED = 8


def placed(table: pd.DataFrame, times: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Each sample's placed time and its interval, against its labelled time.

    A sample that fits nowhere is a cross. Those furthest outside their intervals are named.

    Parameters
    ----------
    table
        From `Result.place`.
    times
        The labelled times of new samples, in the table's order or as a Series by sample.
    ax
        The axes to draw on.

    Examples
    --------
    >>> ax = tcgenes.pl.placed(result.place())
    """
    if not isinstance(table, pd.DataFrame) or "fits" not in table:
        raise InputError("pl.placed draws the table that result.place returns. Pass that.")
    given = table.get("labelled") if times is None else times
    given = given.reindex(table.index) if isinstance(given, pd.Series) else given
    if given is None or np.shape(given) != (len(table),) or pd.isna(np.asarray(given)).any():
        raise InputError(f"Pass times: the labelled time of each of the {len(table)} samples.")
    x, (y, lower, upper) = np.asarray(given, float), table[["time", "lower", "upper"]].to_numpy().T
    if period := table.attrs.get("period"):  # each is drawn in the cycle nearest to its label
        y, lower, upper = np.array([y, lower, upper]) + period * np.round((x - y) / period)
    (axes,), fits = style.panels(ax, 1, (4.8, 4.2)), table["fits"].to_numpy(bool)
    codes, groups = pd.factorize(table.get("group", pd.Series("", table.index)))
    axes.axline((x.min(), x.min()), slope=1, color=palette.GREY, linewidth=1, zorder=0)
    for code, group in enumerate(groups):
        own, colour = codes == code, palette.group_colour([*filter(None, groups)], code)
        axes.vlines(x[own], lower[own], upper[own], colour, linewidth=0.8, alpha=0.5)
        axes.scatter(x[own & fits], y[own & fits], 16, colour, label=f" {plain(group)}")
        axes.scatter(x[own & ~fits], y[own & ~fits], 24, colour, marker="x")
    axes.set(xlabel="Labelled time", ylabel="Placed time")
    outside = np.maximum(lower - x, x - upper) / np.ptp([*x, *y, x[0] + 1e-9])
    named = np.argsort(-outside, kind="stable")[: min(np.sum(outside > 0.1), _NAMED)]
    name_points(axes, np.column_stack([x, y]), named, [*map(plain, table.index[named])])
    if len(groups) > 1:
        style.legend_above(axes)
    return axes
