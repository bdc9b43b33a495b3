"""How one curve moves: its kind, size, onset and peak, counted among draws from its posterior."""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp, softmax

from tcgenes.kinds.gaussian_process import SIZES, SMOOTHNESSES, Kernel, Means
from tcgenes.support.arrays import Array, column_best, first_true
from tcgenes.support.blocks import in_spans

KINDS = ("sustained", "transient", "reversing", "rhythmic")
_DRAWS, _POINTS, _SEED = 120, 34, 11041771
_FINEST = 6  # steps of a path from one sampled time to the next
_SWING = 0.5  # of the largest excursion: a move that counts, and the way back that is most of it
_PAST = 0.35  # of the same: how far is well past the start


def dynamics(means: Means, kernel: Kernel, *, by_range: bool) -> tuple[Array, Array, Array]:
    """The log Bayes factor of a response, `KINDS` x genes, and the measures.

    Those are (effect, onset, peak) x (median, lower, upper) x genes.
    """
    times, from_start = kernel.times, bool(means.free.size)
    between = int(np.clip((_POINTS - 1) // (len(times) - 1), 1, _FINEST))
    steps = np.linspace(0, len(times) - 1, between * (len(times) - 1) + 1)
    grid = np.interp(steps[:: -(-len(steps) // (2 * _POINTS))], np.arange(len(times)), times)
    if kernel.period:
        grid = times[0] + np.linspace(0, kernel.period, _POINTS, endpoint=False)
    # Every gene gets the same random numbers, so no answer depends on the other genes.
    rng = np.random.default_rng(_SEED)
    normal, lots = rng.standard_normal((len(grid), _DRAWS // 2)), (np.arange(_DRAWS) + 0.5) / _DRAWS
    normal = np.stack([normal, -normal], axis=-1).reshape(len(grid), -1)
    logs, gains, noises = [], [], []
    for smoothness in range(SMOOTHNESSES):
        pairs = (means.times, means.times), (grid, means.times), (grid, grid)
        prior, across, own = (kernel(a, b, smoothness) + (not from_start) for a, b in pairs)
        values, vectors, trace = means.spectrum(prior)
        across = across @ means.whitener.T @ vectors / trace
        logs.append(means.log_factors(prior))
        for size in SIZES:
            gain = size * across / (1 + size * values)
            variances, axes = np.linalg.eigh(size * (own / trace - gain @ across.T))
            gains.append(gain @ vectors.T)
            noises.append(axes * np.sqrt(variances.clip(0)) @ axes.T @ normal)
    log_factors = np.vstack(logs)
    edges = softmax(log_factors, axis=0).cumsum(axis=0)[:-1]
    gain, noise = np.array(gains, np.float32), np.array(noises, np.float32).transpose(1, 0, 2)
    spread = np.sqrt(means.dof / np.maximum(means.dof - 2, 1)).astype(np.float32)  # that of a t

    def summarise(span: slice) -> list[Array]:
        mean = np.ascontiguousarray((gain @ means.z[:, span].astype(np.float32)).transpose(1, 0, 2))
        count, chosen = mean.shape[2], (edges[:, span, None] < lots).sum(axis=0)
        paths = noise.reshape(len(grid), -1).take(chosen * _DRAWS + np.arange(_DRAWS), axis=1)
        paths *= spread[span, None]
        paths += mean.reshape(len(grid), -1).take(
            chosen * count + np.arange(count)[:, None], axis=1
        )
        paths = paths.reshape(len(grid), -1)
        if kernel.period:
            kinds, measures = (
                np.full(paths.shape[1], 3),
                _of_rhythms(paths, grid, kernel.period, count),
            )
        else:
            kinds, measures = _of_paths(paths - from_start * paths[0], grid, by_range)
        shares = (kinds.reshape(count, _DRAWS) == np.arange(len(KINDS))[:, None, None]).mean(axis=2)
        ordered, half = np.sort(measures.reshape(3, count, _DRAWS)), _DRAWS // 2 + 1
        changes = _changes(paths.reshape(len(grid), count, _DRAWS), from_start, by_range, kernel)
        ordered[0, :, :half] = np.sort(changes)[:, :half].clip(0)
        return [
            shares,
            ordered[:, :, [_DRAWS // 2, _DRAWS // 40 - 1, -_DRAWS // 40]].swapaxes(1, 2),
        ]

    shares, measures = in_spans(summarise, len(spread), len(grid) * _DRAWS)
    measures[0] *= np.sqrt(means.variance)
    if kernel.period:  # an interval keeps its width, and may reach beyond the cycle
        measures[1:] -= measures[1:, :1] // kernel.period * kernel.period
    return np.asarray(logsumexp(log_factors, axis=0) - np.log(len(log_factors))), shares, measures


def _changes(paths: Array, from_start: bool, by_range: bool, kernel: Kernel) -> Array:
    """Genes x draws: the change between the extremes of each gene's mean curve.

    Where a curve is flat, the extremes of each draw are too far apart. So an effect's estimate
    and lower bound come from these changes, and only its upper bound from the draws' own.
    """
    usual, genes = paths.mean(axis=2), np.arange(paths.shape[1])
    high, low = paths[usual.argmax(axis=0), genes], paths[usual.argmin(axis=0), genes]
    if by_range or kernel.period:
        return np.asarray(high - low)
    start = from_start * paths[0]
    rises = (high - start).mean(axis=1) > (start - low).mean(axis=1)
    return np.asarray(np.where(rises[:, None], high - start, start - low))


def _timing(shares: Array, peak: Array, grid: Array) -> list[Array]:
    """When paths first get halfway to their peak of 1, and that peak, between the grid's points."""
    draws, after = np.arange(shares.shape[1]), first_true(shares >= 0.5)

    def at(places: Array) -> Array:
        return np.asarray(shares.take(places.clip(0, len(grid) - 1) * len(draws) + draws))

    low, high = at(after - 1), at(after)
    back = (high - 0.5) / np.maximum(high - low, 1e-9)
    left, right = 1 - at(peak - 1), 1 - at(peak + 1)
    shift = (left - right) / np.maximum(2 * (left + right), 1e-9)
    before, beyond = np.diff(grid, prepend=grid[0]), np.diff(grid, append=grid[-1])
    inner = (before * beyond > 0).take(peak)
    steps = np.where(shift > 0, beyond.take(peak), before.take(peak))
    return [grid.take(after) - back * before.take(after), grid.take(peak) + shift * steps * inner]


def _of_paths(paths: Array, grid: Array, by_range: bool) -> tuple[Array, Array]:
    """For times x draws that start from 0."""
    size, peak = column_best(np.abs(paths))
    shares = paths / (paths[peak, np.arange(len(peak))] + np.float32(1e-20))
    lowest = shares.min(axis=0)
    # Count the swings: each is a move of _SWING away from the last extreme. A path drags two
    # marks behind it, which tell where a rise and a fall begin to count.
    above, below = (np.full(len(peak), side * _SWING / 2, np.float32) for side in (1, -1))
    swings, rising, falling = np.zeros(len(peak), np.int8), *np.zeros((2, len(peak)), bool)
    for value in shares:
        low, high = value - _SWING / 2, value + _SWING / 2
        up, down = (low >= above) & ~rising, (high <= below) & ~falling
        swings += up | down
        rising, falling = up | (rising & ~down), down | (falling & ~up)
        for mark in (above, below):
            np.minimum(np.maximum(mark, low, out=mark), high, out=mark)
    again = (swings > 3) | ((swings == 3) & (lowest > -_PAST) & (shares[-1] > _SWING))
    kinds = np.select([again, lowest < -_PAST, shares[-1] < _SWING], [3, 2, 1], 0)
    effect = size * (1 - np.minimum(lowest, 0)) if by_range else size
    return kinds, np.array([effect, *_timing(shares, peak, grid)])


def _of_rhythms(paths: Array, grid: Array, period: float, genes: int) -> Array:
    """The swing, the rise through its middle, and the crest, about each gene's usual crest."""
    usual = paths.reshape(len(grid), genes, _DRAWS).mean(axis=2).argmax(axis=0).repeat(_DRAWS)
    places = usual + np.arange(len(grid))[:, None] - len(grid) * 2 // 3
    paths = np.take_along_axis(paths, places % len(grid), axis=0)
    paths -= paths.min(axis=0)
    size, peak = column_best(paths)
    shares = paths / (size + np.float32(1e-20))
    # What comes before the trough is the end of the cycle before.
    shares[np.arange(len(grid))[:, None] < np.minimum(first_true(paths == 0), peak - 1)] = 0
    return np.array(
        [size, *(np.array(_timing(shares, peak, grid)) + places[0] * period / len(grid))]
    )
