"""Response patterns: genes, by default the selected ones, grouped by the shape of their curves."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, TcgenesWarning, some
from tcgenes.patterns.clustering import group_curves
from tcgenes.patterns.membership import memberships
from tcgenes.store.analysis import Analysis
from tcgenes.support import limits
from tcgenes.support.arrays import Array, indicators, sum_of_squares, unit_length
from tcgenes.tables.names import Genes, rows_of
from tcgenes.text.wording import of_curves, of_genes, told_apart

_SURE = 6  # standard deviations, from which a response shows its shape


@dataclass(frozen=True)
class Patterns:
    genes: pd.DataFrame
    rows: Array  # of those genes
    memberships: Array  # patterns x genes
    shapes: Array  # (contrasts x times) x genes, each with a largest excursion of 1
    centres: Array  # their mean in each pattern
    descriptions: list[str]

    @property
    def sizes(self) -> list[int]:
        return list(np.bincount(self.genes["cluster"].to_numpy(int))[1:].tolist())


def responses(analysis: Analysis, rows: Array) -> Array:
    """These genes' curves. Where only changes were tested, all but rhythms start at 0."""
    mean, times = (
        analysis.from_estimates(rows, lambda estimates: estimates.mean),
        len(analysis.times),
    )
    if analysis.level_is_free and not analysis.rhythmic:
        starts = analysis.covered.argmax(axis=1) + np.arange(0, len(mean), times)
        return np.asarray(mean - np.repeat(mean[starts], times, axis=0))
    return mean


def own_curves(analysis: Analysis, rows: Array) -> Array:
    """Every group's curve, from the reference's start and with a largest excursion of 1."""
    curves = analysis.from_estimates(rows, lambda estimates: estimates.expression)
    curves = curves - curves[np.isnan(curves[:, 0]).argmin()]
    return np.asarray(curves / np.fmax(np.fmax.reduce(np.abs(curves)), 1e-300))


def outline(analysis: Analysis, patterns: Patterns, which: int) -> tuple[list[str], Array]:
    """A pattern's curves by name: (curves x times) x (mean, 10th and 90th percentile).

    Where groups are compared, each has its own curve.
    """
    members = np.flatnonzero(patterns.genes["cluster"].to_numpy() == which + 1)
    compares = analysis.compares_groups
    shapes = drawn_shapes(analysis, patterns, members[:300] if compares else members)
    centre = shapes.mean(axis=1) if compares else patterns.centres[:, which]
    lines = np.column_stack([centre, *np.quantile(shapes, [0.1, 0.9], axis=1)])
    return (
        (analysis.groups, lines)
        if compares
        else (analysis.question.names, analysis.within_spans(lines))
    )


def drawn_shapes(analysis: Analysis, patterns: Patterns, members: Array) -> Array:
    if analysis.compares_groups:
        return own_curves(analysis, patterns.rows[members])
    return analysis.within_spans(patterns.shapes[:, members])


def find_patterns(analysis: Analysis, n: int | None, genes: Genes | None = None) -> Patterns:
    rows = np.unique(rows_of(analysis, genes, np.flatnonzero(analysis.selected)))
    if len(untested := rows[~analysis.tested[rows]]):
        message = f"{some(analysis.table.index[untested])} were not tested, and have no pattern."
        warnings.warn(message, TcgenesWarning, stacklevel=3)
    rows = rows[analysis.tested[rows]]
    if n is not None and (not isinstance(n, Integral) or not 1 <= n <= max(len(rows), 1)):
        raise InputError(
            f"The number of patterns must be from 1 to {max(len(rows), 1)}, not {n!r}."
        )
    limits.check(n or 0, limits.PATTERNS, "patterns")
    key = ("patterns", n, genes is None or rows.tobytes())
    return analysis.once(key, lambda: _patterns(analysis, n, rows))


def membership_table(analysis: Analysis, n: int | None, genes: Genes | None) -> pd.DataFrame:
    patterns = find_patterns(analysis, n, genes)
    if not analysis.params.is_current:
        raise InputError("This result is from an earlier model. For memberships, run detect again.")
    numbers = pd.RangeIndex(1, len(patterns.memberships) + 1, name="cluster")
    return pd.DataFrame(patterns.memberships.T.copy(), patterns.genes.index, numbers)


def _compared(analysis: Analysis, curves: Array) -> Array:
    """Curves with a free level are compared about their means, as a correlation does."""
    covered = analysis.covered[:, :, None]
    each = curves.reshape(*analysis.covered.shape, curves.shape[1])
    if analysis.level_is_free:
        each = each - each.mean(axis=1, keepdims=True, where=covered)
    return np.asarray((each * covered).reshape(curves.shape))


def _memberships(analysis: Analysis, rows: Array, curves: Array, labels: Array) -> Array:
    """`curves` are the posterior's, as they are compared."""
    members = indicators(labels, labels.max(initial=-1) + 1)
    if members.shape[1] < 2 or not analysis.params.is_current:
        return np.asarray(members.T)
    fitted, comparing = analysis.fitted(), _compared(analysis, np.eye(len(curves)))
    axes, spreads, _ = np.linalg.svd(comparing @ fitted.design.to_curve, full_matrices=False)
    axes = axes[:, spreads > 1e-8 * spreads[0]].T
    values, errors, _ = analysis.plain_sums(rows, axes @ comparing)
    centres = unit_length(axes @ unit_length(curves) @ members)
    return memberships(values, errors, sum_of_squares(curves), centres)


def _patterns(analysis: Analysis, n: int | None, rows: Array) -> Patterns:
    curves = responses(analysis, rows) * analysis.covered.reshape(-1, 1)
    shapes = curves / np.maximum(np.abs(curves).max(axis=0), 1e-300)
    unit = unit_length(_compared(analysis, shapes))
    labels = group_curves(unit, n) if len(rows) > 1 else np.zeros(len(rows), int)
    chances = _memberships(analysis, rows, _compared(analysis, curves), labels)
    if len(rows):  # a pattern that is no gene's likeliest keeps the genes that formed it
        likeliest = chances.argmax(axis=0)
        while not (held := np.isin(labels, likeliest)).all():
            likeliest = np.where(held, likeliest, labels)
        labels = likeliest
    order = np.argsort(-np.bincount(labels), kind="stable")
    labels, chances = np.argsort(order)[labels], chances[order]
    members = indicators(labels, len(order))
    # The shape of a faint gene is mostly noise, and must not name a pattern.
    sure = np.abs(curves).max(axis=0) / analysis.table["sigma"].to_numpy()[rows]
    votes = members * np.square(np.minimum(sure / _SURE, 1))[:, None]
    centres = shapes @ votes / np.maximum(votes.sum(axis=0), 1e-300)
    texts = told_apart(of_curves(centres, analysis), centres, analysis) if len(rows) else []
    described = np.full(len(analysis.table), "not selected", object)
    described[analysis.selected] = of_genes(analysis)
    own = chances[labels, np.arange(len(rows))]
    genes = pd.DataFrame(
        {
            "cluster": labels + 1,
            "description": described[rows].tolist(),
            "similarity": np.einsum("tg,tg->g", unit_length(unit @ members)[:, labels], unit),
            "pattern": [texts[label] for label in labels],
            "membership": own if analysis.params.is_current else np.nan,
        },
        index=analysis.table.index[rows],
    )
    return Patterns(genes, rows, chances, shapes, centres, texts)
