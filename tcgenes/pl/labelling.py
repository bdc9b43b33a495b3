"""Labels that keep clear of the points and of each other."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import ConnectionPatch
from matplotlib.transforms import offset_copy

from tcgenes.findings import palette
from tcgenes.support.arrays import Array

_TURNS = np.exp(2j * np.pi * np.arange(12) / 12)
_OFFSETS = np.outer([8, 18, 32, 50, 75, 110], _TURNS).ravel()  # in points, the nearest first


def name_points(axes: Axes, points: Array, named: Array, texts: list[str]) -> None:
    """Put each text at the nearest free place around its point, or else the emptiest."""
    axes.autoscale_view()
    if engine := axes.figure.figure.get_layout_engine():
        engine.execute(axes.figure.figure)
    pixels, to_pixels = axes.transData.transform(points), axes.figure.dpi / 72
    # Points that hide each other count once.
    spots = pd.unique((pixels[np.isfinite(pixels).all(axis=1)] / 2).round() @ np.array([2, 2j]))
    drawn = np.column_stack([spots.real, spots.imag]).astype(np.float32)
    taken: list[tuple[Array, ...]] = []  # the middle, the half size and the line of each label
    for row, text in zip(named, texts, strict=True):
        label = axes.annotate(
            text, tuple(points[row]), (0, 0), textcoords="offset points", ha="center",
            va="center", size="small",
        )  # fmt: skip
        # A margin for the dots' own size, and since the layout may yet shrink the axes.
        half = np.array(label.get_window_extent().size) / 2 + 3 * to_pixels
        ways = np.column_stack([_OFFSETS.real, _OFFSETS.imag])
        shifts = ways * to_pixels + half * ways / np.abs(ways).max(axis=1, keepdims=True)
        middles = pixels[row] + shifts
        near = drawn[(np.abs(drawn - pixels[row]) < np.abs(shifts).max(axis=0) + half).all(axis=1)]
        across, up = (
            np.abs(near[:, i] - middles[:, i, None].astype(np.float32)) < half[i] for i in (0, 1)
        )
        inside = (middles - half > axes.bbox.min) & (middles + half < axes.bbox.max)
        clashes = sum(
            (np.abs(middles - other) < half + reach).all(axis=1) for other, reach, _ in taken
        )
        lines = pixels[row] + np.linspace(0, 1, 25)[:, None, None] * ways * to_pixels
        crossings = sum(
            (np.abs(lines - other) < reach).all(axis=2).any(axis=0)
            + (np.abs(line[:, None] - middles) < half).all(axis=2).any(axis=0)
            for other, reach, line in taken
        )
        costs = np.count_nonzero(across & up, axis=1) + 1e6 * (clashes + ~inside.all(axis=1))
        costs += 10 * crossings + np.abs(_OFFSETS) / 10
        if costs[best := int(np.argmin(costs))] >= 1e6:  # no room is left
            label.remove()
            continue
        taken.append((middles[best], half, lines[:, best]))
        label.set_position(shifts[best] / to_pixels)
        line: dict[str, Any] = {"linewidth": 0.5, "color": palette.DARK, "shrinkA": 1}
        line["in_layout"] = False
        end = tuple(ways[best] + 3 * np.sign(ways[best].round()))
        there = offset_copy(axes.transData, axes.figure.figure, end[0], end[1], units="points")
        axes.add_artist(
            ConnectionPatch(tuple(points[row]), tuple(points[row]), axes.transData, there, **line)
        )
