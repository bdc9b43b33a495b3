"""Labels that keep clear of the points and of each other."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from tcgenes.support import limits, palette
from tcgenes.support.arrays import Array

_CELLS = 150  # points that share a cell of this grid hide each other, and count once


def name_points(axes: Axes, points: Array, named: Array, texts: list[str]) -> None:
    """Put each text at a free place near its point. One that finds none is left out."""
    import textalloc

    limits.check(len(named), limits.LABELS, "labels")
    if not len(named):
        return
    axes.autoscale_view()
    drawn = points[np.isfinite(points).all(axis=1)]
    cells = np.round(_CELLS * (drawn - drawn.min(axis=0)) / (np.ptp(drawn, axis=0) + 1e-300))
    x, y = drawn[np.unique(cells @ [1, _CELLS + 1], return_index=True)[1]].T
    textalloc.allocate(
        axes, *points[named].T, texts, x_scatter=x, y_scatter=y, textsize=8, draw_all=False,
        linecolor=palette.DARK, linewidth=0.5, margin=0.012, min_distance=0.02, max_distance=0.45,
        nbr_candidates=500, avoid_label_lines_overlap=True,
    )  # fmt: skip
