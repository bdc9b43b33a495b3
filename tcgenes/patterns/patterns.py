"""Response patterns: the selected genes, grouped by the shape of their curves."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.patterns.clustering import group_curves
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array, indicators, unit_length
from tcgenes.text.wording import of_curves, of_genes, told_apart

PATTERNS = "patterns"  # their key in an analysis' cache
_SURE = 6  # standard deviations, from which a response shows its shape


@dataclass(frozen=True)
class Patterns:
    genes: pd.DataFrame
    shapes: Array  # (contrasts x times) x selected genes, each with a largest excursion of 1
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
    members = patterns.genes["cluster"].to_numpy() == which + 1
    names, shapes = analysis.question.names, patterns.shapes[:, members]
    centre = patterns.centres[:, which]
    if compares := analysis.compares_groups:
        names = analysis.groups
        shapes = own_curves(analysis, np.flatnonzero(analysis.selected)[members][:300])
        centre = shapes.mean(axis=1)
    lines = np.column_stack([centre, *np.quantile(shapes, [0.1, 0.9], axis=1)])
    return names, lines if compares else analysis.within_spans(lines)


def find_patterns(analysis: Analysis, n: int | None) -> Patterns:
    count = int(analysis.selected.sum())
    if n is not None and (not isinstance(n, Integral) or not 1 <= n <= max(count, 1)):
        raise InputError(f"The number of patterns must be from 1 to {max(count, 1)}, not {n!r}.")
    return analysis.once(PATTERNS if n is None else (PATTERNS, n), lambda: _patterns(analysis, n))


def _patterns(analysis: Analysis, n: int | None) -> Patterns:
    index, count = analysis.table.index[analysis.selected], int(analysis.selected.sum())
    curves = responses(analysis, np.flatnonzero(analysis.selected))
    curves *= analysis.covered.reshape(-1, 1)
    shapes = curves / np.maximum(np.abs(curves).max(axis=0), 1e-300)
    # Curves with a free level are compared about their means, as a correlation does.
    compared = shapes.reshape(len(shapes) // len(analysis.times), len(analysis.times), count)
    covered = analysis.covered[:, :, None]
    if analysis.level_is_free:
        compared = compared - compared.mean(axis=1, keepdims=True, where=covered)
    unit = unit_length((compared * covered).reshape(shapes.shape))
    labels = group_curves(unit, n) if count > 1 else np.zeros(count, int)
    sizes = np.bincount(labels)
    labels = np.argsort(np.argsort(-sizes, kind="stable"))[labels]
    members = indicators(labels, len(sizes))
    # The shape of a faint gene is mostly noise, and must not name a pattern.
    sure = np.abs(curves).max(axis=0) / analysis.table["sigma"].to_numpy()[analysis.selected]
    votes = members * np.square(np.minimum(sure / _SURE, 1))[:, None]
    centres = shapes @ votes / np.maximum(votes.sum(axis=0), 1e-300)
    texts = told_apart(of_curves(centres, analysis), centres, analysis) if count else []
    genes = pd.DataFrame(
        {
            "cluster": labels + 1,
            "description": of_genes(analysis),
            "similarity": np.einsum("tg,tg->g", unit_length(unit @ members)[:, labels], unit),
            "pattern": [texts[label] for label in labels],
        },
        index=index,
    )
    return Patterns(genes, shapes, centres, texts)
