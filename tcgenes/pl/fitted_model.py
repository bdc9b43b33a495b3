"""Plots of what the model learned: hidden factors, and the shapes of responses."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tcgenes.checks.factor_record import FactorRecord
from tcgenes.pl import style
from tcgenes.pl.style import Panels, plain
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support import palette
from tcgenes.tables.diagnostics import membership
from tcgenes.tables.fitted_prior import fitted_prior
from tcgenes.text.units import response_name

_MOST_COLUMNS = 10


def factors(result: Recorded, n: int = 3, *, ax: Panels | None = None) -> Any:
    """How far each hidden factor follows each column of the sample sheet, and `n` against time.

    A response that follows a batch more closely than time or group deserves doubt.

    Examples
    --------
    >>> study = tcgenes.simulate(1000, values="intensities")
    >>> study.obs["day"] = ["Monday", "Friday"] * 12
    >>> study.X[::2, :500] += 0.6
    >>> axes = tcgenes.pl.factors(tcgenes.detect(study), 1)
    """
    analysis = result.analysis
    found = analysis.factors
    if found is None or not len(found.table):
        return style.nothing(ax, "No hidden factor was found")
    axes = style.panels(ax, 1 + min(n, len(found.table)), (4.4, 3.2))
    _associations(axes[0], found)
    for number, panel in enumerate(axes[1:], 1):
        draw_factor(panel, analysis, number)
    if len(axes) > 1:
        style.legend(axes[1:], own_figure=ax is None)
    return style.returned(axes)


def _associations(axes: Axes, found: FactorRecord) -> None:
    r2 = found.table.filter(regex="^r2_")
    r2 = r2.loc[:, r2.max().rank(ascending=False, method="first") <= _MOST_COLUMNS]
    image = axes.imshow(r2.to_numpy(), cmap="Blues", vmin=0, vmax=1, aspect="auto")
    names = [plain(name[3:23]) for name in r2.columns]
    axes.set_xticks(range(len(names)), names, rotation=35, ha="right")
    axes.set_yticks(range(len(r2)), [f"{n}: {role}" for n, role in found.table["role"].items()])
    axes.set_ylabel("Hidden factor")
    axes.figure.colorbar(image, ax=axes, label="Variance explained (adjusted R²)")


def draw_factor(axes: Axes, analysis: Analysis, number: int) -> None:
    """One factor's scores against time, by group."""
    assert analysis.factors
    scores, row = analysis.factors.scores[number], analysis.factors.table.loc[number].to_dict()
    for place, member in enumerate(membership(analysis)):
        axes.scatter(
            analysis.samples["time"][member],
            scores[member],
            18,
            palette.group_colour(analysis.groups, place),
            marker=style.MARKERS[place % 9],
            lw=0,
            alpha=0.8,
            label=plain(analysis.groups[place]) if analysis.groups else None,
        )
    style.time_axis(axes, analysis)
    axes.set_ylabel("Score")
    axes.set_title(f"Factor {number}: {row['role']} (q = {row['qvalue']:.1g})", size="medium")


def shapes(result: Recorded, n: int = 6, *, ax: Panels | None = None) -> Any:
    """The main curve of the `n` heaviest covariances of the fitted prior. Signs are arbitrary.

    Examples
    --------
    >>> axes = tcgenes.pl.shapes(result, 3)
    """
    analysis = result.analysis
    if analysis.params.method == "paper":
        return style.nothing(ax, "The paper's method learns no shapes")
    prior, names = fitted_prior(analysis), analysis.question.names
    weights = prior.weights.sum(axis=1).nlargest(n)
    axes = style.panels(ax, len(weights), (3, 2.3))
    for panel, (name, weight) in zip(axes, weights.items(), strict=True):
        curves = np.reshape(prior.shapes.loc[str(name)], (len(names), -1))
        panel.axhline(0, color=palette.GREY, lw=0.8)
        for place, curve in enumerate(curves):
            label = plain(names[place]) if len(names) > 1 else None
            panel.plot(
                analysis.times,
                curve,
                color=palette.contrast_colour(analysis.groups, place),
                label=label,
            )
        style.time_axis(panel, analysis)
        panel.set_title(f"{name} ({weight:.0%})", size="medium")
    style.label_rows(axes, f"{response_name(analysis)}, scaled", own_figure=ax is None)
    style.legend(axes, own_figure=ax is None)
    return style.returned(axes)
