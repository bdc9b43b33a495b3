"""Raw arrays, before and after their normalisation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tcgenes.errors import InputError, some
from tcgenes.findings.record import Recorded
from tcgenes.io.formats.annotated import previews_of
from tcgenes.pl import style
from tcgenes.pl.style import Panels, plain
from tcgenes.support.arrays import Array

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
    """
    if not (previews := _previews(data)):
        return style.nothing(ax, _NO_RAW)
    axes, values = style.panels(ax, 2, _PANEL), np.stack(list(previews.values()), axis=1)
    colours = [style.DARK] if values.shape[2] == 1 else [style.VERMILION, style.COLOURS[2]]
    for panel, stage, arrays in zip(axes, _STAGES, values, strict=True):
        x = np.linspace(np.nanmin(arrays) - 0.5, np.nanmax(arrays) + 0.5, 120)
        for place, colour in enumerate(colours):
            for logs in arrays[:, place]:
                bells = np.exp(-np.square((x[:, None] - logs) / 0.2) / 2) / (
                    0.2 * np.sqrt(2 * np.pi)
                )
                panel.plot(x, np.nanmean(bells, axis=1), color=colour, lw=0.8, alpha=0.7)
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
    """
    if not (previews := _previews(data)):
        return style.nothing(ax, _NO_RAW)
    names, values = list(previews), np.stack(list(previews.values()))
    if sample is not None and sample not in names:
        raise InputError(f"There is no array '{sample}'. Choose one of {some(names, 12)}.")
    own = values[:, :, 0]
    other = (
        values[:, :, 1]
        if values.shape[2] > 1
        else np.ma.median(np.ma.masked_invalid(own), 0).filled(np.nan)
    )
    ratios, levels = own - other, (own + other) / 2
    place = names.index(sample) if sample else np.nanmean(np.abs(ratios[:, 0]), axis=1).argmax()
    axes = style.panels(ax, 2, _PANEL)
    limit = 1.2 * np.nanquantile(np.abs(ratios[place]), 0.995) or 1
    for panel, stage, x, y in zip(axes, _STAGES, levels[place], ratios[place], strict=True):
        panel.scatter(x, y, 5, style.BLUE, lw=0, alpha=0.4, rasterized=True)
        panel.axhline(0, color=style.DARK, lw=0.8)
        panel.set(xlabel="A: mean log2 intensity", ylabel="M: log2 ratio", ylim=(-limit, limit))
        panel.set_title(f"{stage}: {plain(names[place])}")
    return style.returned(axes)
