"""Response patterns: the selected genes, grouped by the shape of their curves."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.findings.record import Analysis
from tcgenes.findings.wording import describe
from tcgenes.support.arrays import Array, indicators

_MOST = 12  # more patterns than this no longer summarise anything
_TREE_GENES = 2_000
_SILHOUETTE_SLACK = 0.9
_ALIKE = 0.9  # two patterns with at least this cosine are one to the eye
_LEAST_SHARE = 0.025  # a smaller pattern could consist of the false genes alone
_TIGHT = 0.85  # the mean cosine with their pattern at which genes are well described


@dataclass(frozen=True)
class Patterns:
    genes: pd.DataFrame
    shapes: Array  # (contrasts x times) x selected genes, each with a largest excursion of 1
    descriptions: list[str]


def responses(analysis: Analysis, rows: Array) -> Array:
    """These genes' curves, measured from the first time where only their changes were tested."""
    mean, times = analysis.fits(rows).mean, len(analysis.times)
    if analysis.level_is_free:
        return np.asarray(mean - np.repeat(mean[::times], times, axis=0))
    return mean


def find_patterns(analysis: Analysis, n: int | None) -> Patterns:
    count = int(analysis.selected.sum())
    if n is not None and (not isinstance(n, Integral) or not 1 <= n <= max(count, 1)):
        raise InputError(f"The number of patterns must be from 1 to {max(count, 1)}, not {n!r}.")
    index = analysis.table.index[analysis.selected]
    curves = responses(analysis, np.flatnonzero(analysis.selected))
    shapes = curves / np.maximum(np.abs(curves).max(axis=0), 1e-300)
    # Curves with a free level are compared about their means, as a correlation does.
    compared = shapes.reshape(len(shapes) // len(analysis.times), len(analysis.times), count)
    if analysis.level_is_free:
        compared = compared - compared.mean(axis=1, keepdims=True)
    unit = _unit(compared.reshape(shapes.shape))
    labels = _labels(unit, n) if count > 1 else np.zeros(count, int)
    sizes = np.bincount(labels)
    labels = np.argsort(np.argsort(-sizes, kind="stable"))[labels]
    members = indicators(labels, len(sizes))
    centres = shapes @ members / np.maximum(members.sum(axis=0), 1)
    texts = describe(centres, analysis.times, analysis.question.names, analysis.params["time_unit"])
    genes = pd.DataFrame(
        {
            "cluster": labels + 1,
            "description": [texts[label] for label in labels],
            "similarity": np.einsum("tg,tg->g", _unit(unit @ members)[:, labels], unit),
        },
        index=index,
    )
    return Patterns(genes, shapes, texts)


def _unit(columns: Array) -> Array:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300))


def _labels(unit: Array, n: int | None) -> Array:
    """Ward's tree of some genes, refined on all. Neither step draws random numbers."""
    from scipy.cluster.hierarchy import fcluster, linkage

    step = max(unit.shape[1] // max(_TREE_GENES, n or 0), 1)
    sample = unit[:, ::step]
    tree = linkage(sample.T, "ward")
    counts = [n] if n else list(range(1, min(_MOST, max(sample.shape[1] // 4, 2)) + 1))
    candidates = []
    for count in counts:
        start = fcluster(tree, count, "maxclust") - 1
        labels, centres = _refine(
            unit, _unit(sample @ indicators(start)), start if step == 1 else None
        )
        if n:
            return labels
        alike = (centres.T @ centres - 2 * np.eye(centres.shape[1])).max() > _ALIKE
        if count > 1 and (alike or np.bincount(labels).min() < _LEAST_SHARE * len(labels)):
            continue
        cosines = np.sort(centres.T @ unit, axis=0)
        candidates.append((labels, cosines[-1].mean(), _silhouette(cosines)))
    tight = [each for each in candidates if each[1] >= _TIGHT] or candidates[-1:]
    best = max(each[2] for each in tight)
    return next(each[0] for each in tight if each[2] >= _SILHOUETTE_SLACK * best)


def _silhouette(cosines: Array) -> float:
    """How much nearer genes are to their own pattern than to the next, from 0 to 1."""
    if len(cosines) < 2:
        return 0
    own, other = np.sqrt(np.maximum(1 - cosines[[-1, -2]], 1e-12))
    return float(np.mean(1 - own / other))


def _refine(unit: Array, centres: Array, labels: Array | None) -> tuple[Array, Array]:
    """Spherical k-means, which stops before it would empty a pattern."""
    count = centres.shape[1]
    for _ in range(50):
        new = (centres.T @ unit).argmax(axis=0)
        if labels is not None and (np.array_equal(new, labels) or len(np.unique(new)) < count):
            break
        labels = np.unique(new, return_inverse=True)[1]
        centres = _unit(unit @ indicators(labels))
    return np.asarray(labels), centres
