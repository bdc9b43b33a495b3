"""Plots that show whether the data and the model can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from tcgenes.checks.arrays import NOISY
from tcgenes.errors import InputError, some
from tcgenes.io.labels.vocabulary import find_column
from tcgenes.pl import style
from tcgenes.pl.labelling import name_points
from tcgenes.pl.style import Panels, plain
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support import limits, palette
from tcgenes.tables.diagnostics import (
    membership,
    noise_by_mean,
    principal_components,
    suspect_samples,
    thinned,
    time_steps,
)
from tcgenes.text.units import time_label, value_name

_PANEL = (4.4, 3.4)


def noise(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """Each gene's noise against its mean, with the running median.

    Where the genes were centred, they have no means to compare, and this is a histogram.

    Examples
    --------
    >>> ax = tcgenes.pl.noise(tcgenes.detect(tcgenes.simulate(values="counts")))
    """
    analysis = result.analysis
    (axes,) = style.panels(ax, 1, _PANEL)
    mean, sigma, line = noise_by_mean(analysis)
    if line is None:
        axes.hist(sigma, 40, color=palette.BLUE)
        axes.set(xlabel="Noise (standard deviation)", ylabel="Genes")
        return axes
    shown = thinned(np.arange(len(mean)))
    axes.scatter(mean[shown], sigma[shown], 5, palette.GREY, lw=0, alpha=0.7, rasterized=True)
    axes.plot(*line, color=palette.BLUE, label="Median")
    axes.set(
        xlabel=f"Mean {value_name(analysis, adjusted=False)}",
        ylabel="Noise (standard deviation)",
        yscale="log",
    )
    axes.set_ylim(sigma.min() / 1.5, sigma.max() * 1.5)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False, fontsize="small")
    return axes


def pvalues(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """The histogram of p-values: flat without responses, with a peak at 0 from those there are.

    Examples
    --------
    >>> ax = tcgenes.pl.pvalues(result)
    """
    analysis = result.analysis
    (axes,) = style.panels(ax, 1, _PANEL)
    values = analysis.table["pvalue"].dropna().to_numpy()
    axes.hist(values, 20, range=(0, 1), color=palette.BLUE, edgecolor="white", linewidth=0.5)
    axes.axhline(len(values) / 20, color=palette.DARK, ls="--", lw=1, label="If no gene responded")
    axes.set(xlabel="P-value", ylabel="Genes", xlim=(0, 1))
    axes.set_ylim(top=1.15 * axes.get_ylim()[1])
    axes.legend(frameon=False, fontsize="small", loc="upper right")
    return axes


def pca(
    result: Recorded,
    *,
    color: str | pd.Series[Any] = "time",
    labels: bool | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The samples in their first two principal components, with a mark for each group.

    Parameters
    ----------
    result
        The outcome of `detect`.
    color
        Any column of the sample sheet or of `result.samples`, or a Series indexed by sample.
    labels
        Name all samples (`True`), none, or these. By default, those that are in doubt.
    ax
        The axes to draw on.

    Examples
    --------
    >>> ax = tcgenes.pl.pca(grouped)
    """
    analysis = result.analysis
    names, values = analysis.samples.index, _colouring(analysis, color)
    (axes,) = style.panels(ax, 1, (5.5, 4.4) if labels else _PANEL)
    scores, shares = principal_components(analysis)
    codes, levels = pd.factorize(values, sort=True)
    timed = isinstance(color, str) and color == "time"
    handles: list[Patch | Line2D] = []
    if numeric := values.dtype.kind in "iuf":
        shades = time_steps(analysis) if timed else values.to_numpy(float)
        key = ScalarMappable(Normalize(np.nanmin(shades), np.nanmax(shades)), "viridis")
        colours = np.where(np.isnan(shades)[:, None], to_rgba(palette.GREY), key.to_rgba(shades))
        title = time_label(analysis, scale=False) if timed else values.name or ""
        bar = axes.figure.colorbar(key, ax=axes, label=plain(title))
    else:
        limits.check(len(levels), 20, "levels to colour by", "Choose another column.")
        each = (
            palette.COLOURS
            if len(levels) <= len(palette.COLOURS)
            else colormaps["tab20"](range(20))
        )
        colours = to_rgba_array([*each, palette.GREY])[codes]
        handles += [Patch(color=each[i], label=f" {plain(x)}") for i, x in enumerate(levels)]
    if numeric and timed:
        ticks = style.spaced_ticks(np.arange(len(analysis.times)), 7)
        bar.set_ticks(ticks, labels=style.time_names(analysis, analysis.times[ticks]))
    for place, member in enumerate(membership(analysis)):
        marker = style.MARKERS[place % 9]
        x, y = scores[member].T
        axes.scatter(x, y, 32, colours[member], marker=marker, edgecolors=palette.DARK, lw=0.3)
        if analysis.groups:
            name = plain(analysis.groups[place])
            handles.append(Line2D([], [], color=palette.DARK, marker=marker, ls="", label=name))
    axes.set(xlabel=f"Component 1 ({shares[0]:.0%})", ylabel=f"Component 2 ({shares[1]:.0%})")
    if handles:
        axes.legend(
            handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False,
            fontsize="small", handletextpad=0, columnspacing=0.6,
        )  # fmt: skip
    named = (
        suspect_samples(analysis) if labels is None else np.arange(len(names) * (labels is True))
    )
    if labels is not None and not isinstance(labels, bool):
        asked = pd.Index([labels] if isinstance(labels, str) else list(labels))
        if ((named := names.get_indexer(asked)) < 0).any():
            raise InputError(f"{some(asked[named < 0])} are no samples. They are {some(names)}.")
    name_points(axes, scores, named, [*map(plain, names[named])])
    return axes


def _colouring(analysis: Analysis, color: str | pd.Series[Any]) -> pd.Series[Any]:
    columns = dict.fromkeys([*analysis.samples, *analysis.sheet])
    if isinstance(color, pd.Series):
        if (values := color.reindex(analysis.samples.index)).isna().all():
            raise InputError("The index of color names none of the samples. Index it by sample.")
        return values
    if (name := find_column(str(color), columns)) is None:
        raise InputError(f"The samples have no column '{color}'. They have {some(columns, 20)}.")
    return analysis.samples[name] if name in analysis.samples else analysis.sheet[name]


def arrays(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """Each array's noise as a multiple of the typical array's. Outlying ones are named.

    Examples
    --------
    >>> ax = tcgenes.pl.arrays(result)
    """
    analysis = result.analysis
    (axes,) = style.panels(ax, 1, _PANEL)
    ratio, time = (analysis.samples[name].to_numpy() for name in ("relative_noise", "time"))
    bad = ratio > NOISY
    axes.scatter(time[~bad], ratio[~bad], 18, palette.BLUE, lw=0, alpha=0.7)
    axes.scatter(time[bad], ratio[bad], 30, palette.VERMILION, marker="X", lw=0)
    axes.axhline(NOISY, color=palette.DARK, ls="--", lw=1, label="Warning level")
    for place in suspect_samples(analysis):
        late = time[place] > np.median(time)
        axes.annotate(
            plain(analysis.samples.index[place]), (time[place], ratio[place]),
            (-5 if late else 5, 0),
            textcoords="offset points", size="small", va="center", ha="right" if late else "left",
        )  # fmt: skip
    style.time_axis(axes, analysis)
    axes.set(ylabel="Noise of each array, relative", ylim=(0, 1.25 * np.nanmax([*ratio, NOISY])))
    axes.legend(frameon=False, fontsize="small", loc="upper right")
    return axes


def diagnostics(result: Recorded, *, ax: Panels | None = None) -> Any:
    """`noise`, `pvalues`, `pca` and `arrays` in four panels.

    Examples
    --------
    >>> axes = tcgenes.pl.diagnostics(result)
    """
    axes = style.panels(ax, 4, _PANEL)
    for plot, panel in zip((noise, pvalues, pca, arrays), axes, strict=True):
        plot(result, ax=panel)
    return style.returned(axes)
