"""Grouping curves of length 1 by their shape. No step draws random numbers."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array, column_best, indicators, unit_length

_MOST = 12  # more patterns than this no longer summarise anything
_TREE_GENES = 2_000
_SILHOUETTE_SLACK = 0.9
_ALIKE = 0.9  # two patterns with at least this cosine are one to the eye
_LEAST_SHARE = 0.025  # a smaller pattern could consist of the false genes alone
_TIGHT = 0.85  # the mean cosine with their pattern at which genes are well described
_MISFIT = 0.7  # a lower cosine with its pattern, and a curve looks for another
_LEAST_WAVE = 8  # curves; false genes scatter, and seldom bring this many together


def group_curves(unit: Array, n: int | None) -> Array:
    """A label for each column: one of n, or of as few as describe them well."""
    labels = _broad(unit, n)
    while n is None and labels.max() + 1 < _MOST and (wave := _wave(unit, labels)) is not None:
        centres = np.column_stack([unit_length(unit @ indicators(labels)), wave])
        finer = np.unique((centres.T @ unit).argmax(axis=0), return_inverse=True)[1]
        if finer.max() <= labels.max():
            break
        labels = finer
    return labels


def _wave(unit: Array, labels: Array) -> Array | None:
    """The centre of the largest tight set among the curves that no pattern fits, if any."""
    cosines = np.einsum("tg,tg->g", unit_length(unit @ indicators(labels))[:, labels], unit)
    misfits = unit[:, cosines < _MISFIT][:, :_TREE_GENES]  # the strongest come first
    near = misfits.T @ misfits > _ALIKE
    if near.sum(axis=0).max(initial=0) < max(_LEAST_WAVE, _LEAST_SHARE / 5 * len(labels)):
        return None
    return unit_length(misfits @ near[:, [near.sum(axis=0).argmax()]])


def _broad(unit: Array, n: int | None) -> Array:
    """Ward's tree of some genes, refined on all."""
    from scipy.cluster.hierarchy import fcluster, linkage

    step = max(unit.shape[1] // max(_TREE_GENES, n or 0), 1)
    sample = unit[:, ::step]
    tree = linkage(sample.T, "ward")
    counts = [n] if n else list(range(1, min(_MOST, max(sample.shape[1] // 4, 2)) + 1))
    candidates = []
    for count in counts:
        start = fcluster(tree, count, "maxclust") - 1
        labels, centres = _refine(
            unit, unit_length(sample @ indicators(start)), start if step == 1 else None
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
    nearest, other = np.sqrt(np.maximum(1 - cosines[[-1, -2]], 1e-12))
    return float(np.mean(1 - nearest / other))


def _refine(unit: Array, centres: Array, labels: Array | None) -> tuple[Array, Array]:
    """Spherical k-means, which stops before it would empty a pattern."""
    count = centres.shape[1]
    for _ in range(50):
        new = column_best(centres.T @ unit)[1]
        held = np.bincount(new, minlength=count) > 0
        if labels is not None and (np.array_equal(new, labels) or held.sum() < count):
            break
        labels = np.cumsum(held)[new] - 1
        centres = unit_length(np.array([np.bincount(labels, row) for row in unit]))
    return np.asarray(labels), centres
