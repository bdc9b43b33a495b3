"""Each sample's place of least squares on a course, with an interval.

Genes share noise, so the likelihood's own interval is far too narrow. The noise between two places
is therefore measured: it is the scatter of the course's own samples, each against the others,
along the line from one place to the other.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tcgenes.placing.course import Course
from tcgenes.support.arrays import Array, sum_of_squares

_HUBER = 2  # standard deviations, beyond which a gene counts less
_NOISIER = 4  # times the typical variance, and a sample is like no point
_OFF_COURSE = 0.5  # of the course's own variance
_CARRIED = 0.95  # of that variance, by the axes in which a sample must be near the course
_SPARED = 0.25  # of that variance, which an offset or a gain may take away
_EDGES, _ROUNDS = 9, 4
_CLEARLY = 0.4  # of the whole course's misfit, below which a span of it is taken
_LEAST_EXPLAINED = 0.1  # of the new samples' variance


class Places(NamedTuple):
    """For each sample, as steps of the grid. In a cycle, an interval may run past either end."""

    best: Array
    lower: Array
    upper: Array
    fits: Array


def of_own(course: Course, grid: Array, samples: Array, allowed: Array) -> Places:
    """Samples x grid marks where the others know the course."""
    curves, values = course.curves(0, grid), course.values[samples]
    distances = np.where(allowed, course.distances(0, grid)[samples], np.inf)
    best, own = distances.argmin(axis=1), course.members[0]
    misses = values - curves[best]
    rows, places = np.nonzero(samples[:, None] == own)
    pulls = course.smoothers[0].weights(grid)[best[rows], places]
    misses[rows] += pulls[:, None] * course.misses(0)[places]
    return _places(course, grid, distances, misses, 1, np.ones(len(course.genes)))


def of_new(course: Course, grid: Array, values: Array) -> Places:
    """Each sample on its own, but for an offset and a gain on the genes' levels."""
    curves, values = course.curves(0, grid), values / course.units
    level = curves.mean(axis=0)
    free = np.linalg.qr(np.column_stack([1 / course.units, level]))[0]
    curves, seen = curves - level, ~np.isnan(values)
    # A few genes have too few levels to spare these two. The level of log ratios is their response.
    spared = sum_of_squares(curves @ free) < _SPARED * np.sum(curves**2)
    free = free[:, spared & (len(level) > 50)]
    values, weights = np.where(seen, values - level, 0), seen * 1.0
    values = values - weights * (values @ free @ free.T) / weights.mean(axis=1, keepdims=True)
    curves -= curves @ free @ free.T
    for _ in range(2):
        distances = _distances(values, weights, curves)
        misses = (values - curves[distances.argmin(axis=1)]) * seen
        scatter = np.sqrt(distances.min(axis=1, keepdims=True) / seen.mean(axis=1, keepdims=True))
        weights = seen / np.maximum(np.abs(misses) / (_HUBER * scatter + 1e-12), 1)
    return _places(course, grid, distances, misses, 1, np.ones(len(level)))


def of_relative(course: Course, grid: Array, values: Array) -> Places:
    """From how the samples differ from their mean, which is that of some span of the course.

    Their changes are those of the course times a gain, which is fitted.
    """
    curves, seen = course.curves(0, grid), ~np.isnan(values)
    curves, values = curves - curves.mean(axis=0), values / course.units
    values = np.where(seen, values - np.nansum(values, axis=0) / seen.sum(axis=0).clip(1), 0)
    offset = 1 / course.units / np.linalg.norm(1 / course.units)
    if len(offset) > 50:
        values, curves = (each - np.outer(each @ offset, offset) for each in (values, curves))
    steps, trust = np.arange(len(grid)), np.ones(len(offset))
    spans = [steps[a:b] for a, b in combinations(np.linspace(0, len(grid), _EDGES).astype(int), 2)]
    if course.smoothers[0].harmonics:
        spans += [np.setdiff1d(steps, span) for span in spans if span[0] and span[-1] < steps[-1]]
    for _ in range(2):  # a gene whose probe differs between the platforms counts less
        along, products = values * trust @ curves.T, curves * trust @ curves.T
        fits = [_Fit.of(along, products, span) for span in [steps, *spans]]
        # A short span at a high gain can mimic a long one, so it must fit clearly better.
        part = max(fits, key=lambda fit: fit.explained).settled(along, products)
        whole, total = fits[0], np.sum(values**2 * trust)
        within = np.sum(np.square(values * np.sqrt(trust) @ _axes(curves * np.sqrt(trust))))
        clearly = within - part.explained < _CLEARLY * (within - whole.explained)
        fit = part if clearly else whole
        best = fit.scores.argmax(axis=1)
        misses = values - fit.gain * (curves[best] - curves[fit.span].mean(axis=0))
        noise = sum_of_squares(misses * seen) / len(misses)
        trust, used = np.median(noise) * 2 / (noise + np.median(noise) + 1e-300), trust
    distances = ((values**2 @ used)[:, None] - fit.scores).clip(0) / len(used)
    found = _places(course, grid, distances, misses * seen * np.sqrt(used), fit.gain, used, True)
    return found._replace(fits=found.fits & (fit.explained > _LEAST_EXPLAINED * total))


class _Fit(NamedTuple):
    span: Array  # the steps whose mean is the samples' mean
    scores: Array  # samples x grid: the squares that each place explains
    gain: float
    explained: float

    @classmethod
    def of(cls, along: Array, products: Array, span: Array) -> _Fit:
        middle = products[span].mean(axis=0)
        lengths = (np.diag(products) - 2 * middle + middle[span].mean()).clip(1e-12)
        inner, samples = along - along[:, span].mean(axis=1, keepdims=True), np.arange(len(along))
        sizes = np.max(inner**2 * (inner > 0) / lengths, axis=1)
        gain = np.sqrt(sizes.mean() / lengths[span].mean())
        for _ in range(_ROUNDS):
            best = np.argmax(2 * inner - gain * lengths, axis=1)
            gain = max(inner[samples, best].sum(), 0) / lengths[best].sum()
        scores = gain * (2 * inner - gain * lengths)
        return cls(span, scores, gain, scores.max(axis=1).sum())

    def settled(self, along: Array, products: Array) -> _Fit:
        """With the mean of the samples' own places."""
        fit = self
        for _ in range(_ROUNDS):
            fit = _Fit.of(along, products, fit.scores.argmax(axis=1))
        return fit


def _distances(values: Array, weights: Array, curves: Array) -> Array:
    weighted, curves = (values * weights).astype(np.float32), curves.astype(np.float32)
    squares = weights.astype(np.float32) @ np.square(curves).T - 2 * weighted @ curves.T
    return np.asarray(
        (squares + np.sum(weighted * values, axis=1)[:, None]) / values.shape[1]
    ).clip(0)


def _places(
    course: Course,
    grid: Array,
    distances: Array,
    misses: Array,
    gain: float,
    trust: Array,
    relative: bool = False,
) -> Places:
    """`misses` are the samples less their best points, and `trust` the genes' weights."""
    curves, own = (each * np.sqrt(trust) for each in (course.curves(0, grid), course.misses(0)))
    curves -= curves.mean(axis=0)
    best, noise = distances.argmin(axis=1), distances.min(axis=1)
    usual, products = np.median(np.mean(own**2, axis=1)), curves @ curves.T
    along = own @ curves.T - (course.smoothers[0].weights(grid) * sum_of_squares(own.T)).T
    shared = _apart(along.T @ along / len(along)) / (_apart(products) + 1e-12)
    axes = _axes(curves)
    aside = sum_of_squares((misses @ axes).T)
    # What moves samples off the course, within its own few axes, moves them along it as much.
    off = np.full(len(best), aside.mean()) if relative else aside
    variances = shared[best] * np.maximum(noise / usual, gain**2)[:, None]
    variances = np.maximum(variances, np.maximum(noise, off / max(axes.shape[1] - 1, 1))[:, None])
    bound = stdtrit(max(len(own) - 2, 2), 0.975) ** 2
    likely = len(trust) * (distances - noise[:, None]) <= bound * variances
    steps = np.arange(len(grid)) - best[:, None]
    if course.smoothers[0].harmonics:
        steps = (steps + len(grid) // 2) % len(grid) - len(grid) // 2
    lower, upper = (best + end(steps * likely, axis=1) for end in (np.min, np.max))
    # Like no point is a sample that is far from all, or off the course within its own few axes.
    extent = gain**2 * np.trace(products) / len(grid)
    typical = np.median(noise) if relative else usual
    chance = _NOISIER * np.mean(sum_of_squares((own @ axes).T)) * max(typical / usual, gain**2)
    near = noise <= _NOISIER * typical + _OFF_COURSE * extent / len(trust)
    return Places(best, lower, upper, near & (aside <= _OFF_COURSE * extent + chance))


def _axes(curves: Array) -> Array:
    """Genes x the few orthonormal axes that carry the course."""
    _, roots, axes = np.linalg.svd(curves[:: len(curves) // 50 + 1], full_matrices=False)
    count = np.searchsorted(np.cumsum(roots**2), _CARRIED * np.sum(roots**2)) + 1
    return np.asarray(axes[:count].T)


def _apart(products: Array) -> Array:
    """From inner products to squared distances."""
    return np.asarray((np.diag(products) + np.diag(products)[:, None] - 2 * products).clip(0))
