"""Labels that keep clear of the points and of each other."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import ConnectionPatch
from matplotlib.transforms import Bbox, offset_copy

from tcgenes.pl import style
from tcgenes.support.arrays import Array

_TURNS = np.exp(2j * np.pi * np.arange(12) / 12)
_OFFSETS = np.outer([8, 18, 32, 50, 75, 110], _TURNS).ravel()  # in points, the nearest first


def name_points(axes: Axes, points: Array, named: Array, texts: list[str]) -> None:
    """Put each text at the nearest free place around its point, or else the emptiest."""
    axes.autoscale_view()
    if engine := axes.figure.figure.get_layout_engine():
        engine.execute(axes.figure.figure)
    pixels, to_pixels = axes.transData.transform(points), axes.figure.dpi / 72
    drawn, boxes = pixels[np.isfinite(pixels).all(axis=1)], list[Bbox]()
    for row, text in zip(named, texts, strict=True):
        label = axes.annotate(
            text, tuple(points[row]), (0, 0), textcoords="offset points", ha="center",
            va="center", size="small",
        )  # fmt: skip
        # A margin for the dots' own size, and since the layout may yet shrink the axes.
        half = np.array(label.get_window_extent().size) / 2 + 3 * to_pixels
        ways = np.column_stack([_OFFSETS.real, _OFFSETS.imag])
        shifts = ways * to_pixels + half * ways / np.abs(ways).max(axis=1, keepdims=True)
        places = [Bbox([middle - half, middle + half]) for middle in pixels[row] + shifts]
        costs = [
            box.count_contains(drawn)
            + 1e6 * (box.count_overlaps(boxes) + 2 - axes.bbox.count_contains(box.get_points()))
            for box in places
        ]
        if costs[best := int(np.argmin(costs))] >= 1e6:  # no room is left
            label.remove()
            continue
        boxes.append(places[best])
        label.set_position(shifts[best] / to_pixels)
        line: dict[str, Any] = {"linewidth": 0.5, "color": style.DARK, "shrinkA": 1}
        end = tuple(ways[best] + 3 * np.sign(ways[best].round()))
        there = offset_copy(axes.transData, axes.figure.figure, end[0], end[1], units="points")
        axes.add_artist(
            ConnectionPatch(tuple(points[row]), tuple(points[row]), axes.transData, there, **line)
        )
