"""How a group's curve differs from the reference's, from the evidence for each of a few models.

Where the reference's curve is f(t), the group's is level + ratio * f(t - delay), for a grid of
ratios and delays; or one of the two is flat; or they have nothing to do with each other.
"""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp, softmax, stdtrit

from tcgenes.kinds.gaussian_process import SIZES, SMOOTHNESSES, Kernel, Means, kind_probabilities
from tcgenes.support.arrays import Array, exponentiate
from tcgenes.support.blocks import in_spans
from tcgenes.support.threads import in_threads

KINDS = ("level", "gained", "lost", "stronger", "weaker", "earlier", "later", "shape")
_LOG_RATIOS = np.log(2) / 3 * np.arange(-7, 8)
_DELAYS = 9  # on either side of 0
# Real curves are never exact copies, nor exactly flat.
_OWN = 0.02  # of a curve's variance, which each of its values has to itself
_FLAT = 0.1  # the size of a flat curve, over that of the other
_RATIO_SPREAD = 0.35  # the sd of the log ratio of a curve that is mainly earlier or later


def differences(
    means: Means, in_group: Array, kernel: Kernel, to_level: Array, learning: Array
) -> tuple[Array, Array]:
    """`KINDS` x genes, and (level, ratio, delay) x (estimate, lower, upper) x genes.

    `in_group` marks the cells that are not the reference's, and `to_level` weighs the cells to a
    mean difference. What the probabilities lack of 1 is the chance of no difference.
    """
    delays, alike = _delays(kernel), np.equal.outer(in_group, in_group)
    means.log_factors(alike * 1.0)  # so that the threads find its cached parts

    def evidence(sizes: Array, delay: float, shared: float = 1) -> Array:
        """For each pair of sizes, of the reference's curve and the group's."""
        times = means.times - np.where(in_group, max(delay, 0), max(-delay, 0))
        heights = sizes[:, in_group.astype(int), None]
        weights = heights * heights.mT * np.where(alike, 1, shared)
        kernels = [
            kernel(times, times, own) + _OWN * np.eye(len(times)) for own in range(SMOOTHNESSES)
        ]
        priors, count = np.array(kernels)[:, None] * weights, len(SIZES) * SMOOTHNESSES

        def mean(span: slice) -> list[Array]:
            logs = means.log_factors(priors, span)
            top = logs.max(axis=(0, 2))
            logs -= top[:, None]
            return [top + np.log(exponentiate(logs).sum(axis=(0, 2)) / count)]

        return in_spans(mean, len(learning), len(sizes) * max(count, len(times)))[0]

    ratios = np.exp(np.outer(_LOG_RATIOS, [0, 1]))
    each = in_threads(lambda delay: evidence(ratios, delay), delays)
    grid = np.fromiter(each, (float, (len(ratios), len(learning))), len(delays))
    none, one = len(delays) // 2, len(_LOG_RATIOS) // 2
    near_one = softmax(-np.square(_LOG_RATIOS / _RATIO_SPREAD) / 2)
    top = grid.max(axis=(0, 1))
    likely = exponentiate(np.subtract(grid, top, out=np.empty(grid.shape, np.float32)))
    parts = [
        likely[none, one + 1 :],
        likely[none, :one],
        near_one @ likely[:none],
        near_one @ likely[none + 1 :],
    ]
    parallel = np.logaddexp(grid[none, one], 0) - np.log(2)  # both may be flat, too
    level, log_level = _level(means, to_level)
    gained, lost, unlike = evidence(np.array([[_FLAT, 1], [1, _FLAT], [1, 1]]), 0, 0)
    moved = [gained, lost, *(top + np.log(part.mean(axis=0)) for part in parts), unlike]
    either = np.logaddexp(0, log_level) - np.log(2)
    logs = np.vstack([parallel + log_level, np.array(moved) + either, parallel])
    chances = kind_probabilities(logs, learning, np.full(len(logs), 1 / len(logs)))[:-1]
    ratio = np.exp(_quantiles(_LOG_RATIOS, likely.sum(axis=0)))
    return chances, np.array([level, ratio, _delay(delays, likely.sum(axis=1), kernel.period)])


def _delays(kernel: Kernel) -> Array:
    times = kernel.times
    if kernel.period:
        later = kernel.period / 24 * np.array([1, 2, 3, 4, 5, 6, 7.5, 9.25, 11.1])
    else:
        most = 0.4 * np.ptp(times)
        least = min(np.diff(times).min() / 2, most / _DELAYS)
        least = max(least, most / (100 if kernel.scale != "linear" else 2 * _DELAYS))
        later = least * np.arange(1, _DELAYS + 1) ** (np.log(most / least) / np.log(_DELAYS))
    return np.concatenate([-later[::-1], [0], later])


def _level(means: Means, weights: Array) -> tuple[Array, Array]:
    """The mean difference with its interval, and its log Bayes factor against none."""
    level = weights @ means.values
    error = np.sqrt(weights @ means.covariance @ weights * means.variance)
    half, squares, sizes = stdtrit(means.dof, 0.975) * error, (level / error) ** 2, SIZES[:, None]
    logs = np.log((means.dof + squares) / (means.dof + squares / (1 + sizes))) * (means.dof + 1)
    log_factor = logsumexp((logs - np.log1p(sizes)) / 2, axis=0) - np.log(len(SIZES))
    return np.array([level, level - half, level + half]), np.asarray(log_factor)


def _delay(delays: Array, weights: Array, period: float | None) -> Array:
    if not period:
        return _quantiles(delays, weights)
    # On a circle, the interval is taken about the likeliest delay.
    around, best = (
        np.concatenate([delays - period, delays, delays + period]),
        weights.argmax(axis=0),
    )
    near = np.abs(np.arange(len(around))[:, None] - best - len(delays)) <= len(delays) // 2
    found = _quantiles(around, np.tile(weights, (3, 1)) * near)
    return np.asarray(found - np.round(found[0] / period) * period)


def _quantiles(points: Array, weights: Array) -> Array:
    """The median and the 95% interval, where each point stands for the cell around it."""
    middles = (points[1:] + points[:-1]) / 2
    edges = np.concatenate([[2 * points[0] - middles[0]], middles, [2 * points[-1] - middles[-1]]])
    masses, genes, found = weights / weights.sum(axis=0), np.arange(weights.shape[1]), []
    reached = masses.cumsum(axis=0)
    for share in (0.5, 0.025, 0.975):
        cell = (reached < share).sum(axis=0)
        part = (reached[cell, genes] - share) / masses[cell, genes]
        found.append(edges[cell + 1] - part * np.diff(edges)[cell])
    return np.array(found)
