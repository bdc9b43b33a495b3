"""Plots that show whether the data and the model can be trusted."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from tcgenes.checks.arrays import NOISY
from tcgenes.pl import style
from tcgenes.pl.style import Panels, plain
from tcgenes.store.analysis import Recorded
from tcgenes.support import palette
from tcgenes.tables.diagnostics import (
    membership,
    noise_by_mean,
    noisiest,
    principal_components,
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


def pca(result: Recorded, *, ax: Axes | None = None) -> Axes:
    """The samples in their first two principal components, coloured by time.

    Examples
    --------
    >>> ax = tcgenes.pl.pca(grouped)
    """
    analysis = result.analysis
    (axes,) = style.panels(ax, 1, _PANEL)
    times, groups, step = analysis.times, analysis.groups, time_steps(analysis)
    scores, shares = principal_components(analysis)
    members = membership(analysis)
    handles = []
    for place, name in enumerate(groups or [""]):
        member, marker = members[place], style.MARKERS[place % 9]
        points = axes.scatter(
            scores[member, 0],
            scores[member, 1],
            c=step[member],
            s=32,
            marker=marker,
            cmap="viridis",
            vmin=0,
            vmax=len(times) - 1,
            edgecolors=palette.DARK,
            linewidths=0.3,
        )
        handles.append(Line2D([], [], color=palette.DARK, marker=marker, ls="", label=plain(name)))
    ticks = style.spaced_ticks(np.arange(len(times)), 7)
    bar = axes.figure.colorbar(points, ax=axes, label=plain(time_label(analysis, scale=False)))
    bar.set_ticks(ticks, labels=style.time_names(analysis, times[ticks]))
    axes.set(xlabel=f"Component 1 ({shares[0]:.0%})", ylabel=f"Component 2 ({shares[1]:.0%})")
    if groups:
        axes.legend(
            handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False,
            fontsize="small", handletextpad=0, columnspacing=0.6,
        )  # fmt: skip
    return axes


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
    for place in noisiest(ratio):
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
