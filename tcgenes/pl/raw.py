"""Raw arrays, before and after their normalisation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tcgenes.errors import InputError, some
from tcgenes.io.formats.annotated import previews_of
from tcgenes.pl import style
from tcgenes.pl.style import Panels, plain
from tcgenes.store.analysis import Recorded
from tcgenes.support import palette
from tcgenes.support.arrays import Array
from tcgenes.tables.diagnostics import intensity_densities, ma_values

if TYPE_CHECKING:
    from anndata import AnnData

_STAGES, _PANEL = ("Before", "After"), (4.2, 3.3)
_NO_RAW = "The data were not read from raw arrays"


def _previews(data: Recorded | AnnData) -> dict[str, Array]:
    return data.analysis.previews if hasattr(data, "analysis") else previews_of(data)


def densities(data: Recorded | AnnData, *, ax: Panels | None = None) -> Any:
    """The intensities of each array and colour, before and after normalisation.

    Parameters
    ----------
    data
        Raw arrays from `read`, or the result of analysing them.
    ax
        Two axes.

    Examples
    --------
    >>> signals = 2 ** tcgenes.simulate(values="intensities").to_df().T * ([1, 2, 3] * 8)
    >>> signals.add_suffix(".AVG_Signal").to_csv("beads.txt", sep="\\t", index_label="ProbeID")
    >>> axes = tcgenes.pl.densities(tcgenes.read("beads.txt"))
    """
    if not (previews := _previews(data)):
        return style.nothing(ax, _NO_RAW)
    axes, values = style.panels(ax, 2, _PANEL), np.stack(list(previews.values()), axis=1)
    colours = palette.channel_colours(values.shape[2])
    for panel, stage, arrays in zip(axes, _STAGES, values, strict=True):
        x, heights = intensity_densities(arrays)
        for colour, channel in zip(colours, heights, strict=True):
            panel.plot(x, channel.T, color=colour, lw=0.8, alpha=0.7)
        panel.set(title=stage, xlabel="log2 intensity", ylabel="Density", ylim=(0, None))
    return style.returned(axes)


def ma(data: Recorded | AnnData, sample: str | None = None, *, ax: Panels | None = None) -> Any:
    """An array's log ratios against its log intensities, before and after normalisation.

    An array of one colour is compared with the median array.

    Parameters
    ----------
    data
        Raw arrays from `read`, or the result of analysing them.
    sample
        By default, the array that was furthest off.
    ax
        Two axes.

    Examples
    --------
    >>> signals = 2 ** tcgenes.simulate(values="intensities").to_df().T * ([1, 2, 3] * 8)
    >>> signals.add_suffix(".AVG_Signal").to_csv("beads.txt", sep="\\t", index_label="ProbeID")
    >>> axes = tcgenes.pl.ma(tcgenes.read("beads.txt"))
    """
    if not (previews := _previews(data)):
        return style.nothing(ax, _NO_RAW)
    if sample is not None and sample not in previews:
        raise InputError(f"There is no array '{sample}'. Choose one of {some(previews, 12)}.")
    name, levels, ratios = ma_values(previews, sample)
    axes = style.panels(ax, 2, _PANEL)
    limit = 1.2 * np.nanquantile(np.abs(ratios), 0.995) or 1
    for panel, stage, x, y in zip(axes, _STAGES, levels, ratios, strict=True):
        panel.scatter(x, y, 5, palette.BLUE, lw=0, alpha=0.4, rasterized=True)
        panel.axhline(0, color=palette.DARK, lw=0.8)
        panel.set(xlabel="A: mean log2 intensity", ylabel="M: log2 ratio", ylim=(-limit, limit))
        panel.set_title(f"{stage}: {plain(name)}")
    return style.returned(axes)
