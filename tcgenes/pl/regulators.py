"""Plots of regulators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from tcgenes.errors import InputError, nearest, some
from tcgenes.gene_sets.regulators import Activities
from tcgenes.pl import style
from tcgenes.pl.heat import draw_rows
from tcgenes.pl.style import plain
from tcgenes.store.analysis import Recorded
from tcgenes.support import limits, palette
from tcgenes.tables.by_time import changes
from tcgenes.tables.curves import Drawing
from tcgenes.text.units import effect_unit

_TARGETS = 5


def activities(
    result: Recorded,
    regulators: str | Sequence[str] | None = None,
    *,
    n: int = 25,
    scale: Literal["log2", "scaled"] = "log2",
    ax: Axes | None = None,
) -> Axes:
    """Regulators by times, in order of onset; or one regulator's curve with its leading targets.

    Parameters
    ----------
    result
        The outcome of `detect`, after `result.activities(network)`.
    regulators
        One name, or several. By default, the strongest with q <= 0.05.
    n
        The most regulators to show.
    scale
        One scale for all regulators, or each scaled to its largest activity.
    ax
        The axes to draw on.

    Examples
    --------
    >>> top = result.table.loc[result.genes].groupby("peak_time")["direction"]
    >>> table = result.activities({f"TF{time:g}": own.to_dict() for time, own in top})
    >>> ax = tcgenes.pl.activities(result)
    """
    analysis = result.analysis
    if analysis.regulons is None:
        return style.nothing(ax, "No network yet: call result.activities")
    tested = Activities.of(analysis)
    table = tested.table("response").set_index("regulator")
    given = tested.called(n)["regulator"] if regulators is None else regulators
    names = [given] if isinstance(given, str) else list(dict.fromkeys(given))[:n]
    limits.check(len(names), limits.LABELS, "regulators")
    if unknown := [name for name in names if name not in table.index]:
        alike = some(nearest(unknown[0], table.index, 3, 0))
        raise InputError(f"No regulator '{unknown[0]}' was tested. The nearest names are {alike}.")
    if not names:
        return style.nothing(ax, "No regulator responds")
    if isinstance(regulators, str):
        return _one(tested, regulators, ax)
    steps = analysis.sampled_by(table["onset_time"][names].to_numpy())
    names = [names[place] for place in np.lexsort([table["peak_time"][names].to_numpy(), steps])]
    cells, width = tested.curves(names).T, 4.6 + 1.2 * len(analysis.question.names)
    (axes,) = style.panels(ax, 1, (min(width, 13), 1.4 + 0.22 * len(names)))
    draw_rows(axes, analysis, cells, scale, "Activity")
    axes.set_yticks(range(len(names)), [plain(name) for name in names], fontsize=8)
    return axes


def _one(tested: Activities, name: str, ax: Axes | None) -> Axes:
    analysis, draw = tested.analysis, Drawing.finely(tested.analysis)
    (axes,) = style.panels(ax, 1, (6, 3.8))
    row, contrasts = (
        tested.table("response").set_index("regulator").loc[name],
        analysis.question.names,
    )
    edges = np.hstack([tested.curves([name], column) for column in ("estimate", "lower", "upper")])
    for place, (y, low, high) in enumerate(draw(edges, smooth=False).swapaxes(0, 1)):
        colour = palette.contrast_colour(analysis.groups, place) if contrasts[1:] else "black"
        axes.fill_between(draw.times, low, high, color=colour, alpha=0.2, lw=0)
        axes.plot(draw.times, y, color=colour, lw=2.5, label=f"Activity {plain(contrasts[place])}")
    leading = list(row["leading_genes"])[:_TARGETS]
    rows = tested.genes.best_rows[[tested.genes.places[gene] for gene in leading]]
    lines = draw(
        analysis.within_spans(changes(analysis) @ analysis.estimates(rows).mean), smooth=False
    )
    strongest = int(np.nanargmax(np.abs(edges[:, 0]))) // len(analysis.times)
    for gene, line, colour in zip(leading, lines[:, strongest], palette.COLOURS, strict=False):
        repressed = tested.kept.targets[name][gene] < 0
        label = f" {plain(gene)}" + " (repressed)" * repressed
        axes.plot(draw.times, line, color=colour, lw=1, ls="--" if repressed else "-", label=label)
    axes.axhline(0, color=palette.GREY, linewidth=0.8, zorder=0)
    axes.set_title(
        f"{plain(name)}\n{row['n_targets']} targets, q = {row['qvalue']:.1g}", size="medium"
    )
    axes.set_ylabel(f"Change ({plain(effect_unit(analysis))})")
    style.time_axis(axes, analysis)
    axes.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return axes
