"""How one curve moves: its kind, size, onset and peak, in each of many draws from its posterior."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from tcgenes.support.arrays import Array, column_best, first_true, sum_of_squares

KINDS = ("sustained", "transient", "reversing", "rhythmic")
_SWING = 0.5  # of the largest excursion: a move that counts, and the way back that is most of it
_FEWEST = 8  # times that can show a curve swing again and again
_PAST = 0.35  # of the same: how far is well past the start


def of_paths(draws: Array, times: Array, *, by_range: bool) -> tuple[Array, Array]:
    """For times x genes x draws, measured from their start: each draw's kind, and its measures.

    The kind is -1 where none describes the draw. The measures are its effect, onset and peak.
    """
    paths = draws.reshape(len(draws), -1)
    size, peak = column_best(np.abs(paths))
    shares = paths / (paths[peak, np.arange(len(peak))] + np.float32(1e-20))
    lowest = shares.min(axis=0)
    swings = _swings(shares)
    again = (swings > 3) | ((swings == 3) & (lowest > -_PAST) & (shares[-1] > _SWING))
    rules = [again & (len(times) >= _FEWEST), lowest < -_PAST, again, shares[-1] < _SWING]
    kinds = np.select(rules, [3, 2, -1, 1], 0)
    effect = size * (1 - np.minimum(lowest, 0)) if by_range else size
    measures = np.array([effect, *_timing(shares, peak, times, draws.shape[2])])
    return kinds.reshape(draws.shape[1:]), measures.reshape(3, *draws.shape[1:])


def of_rhythms(draws: Array, phases: Array, period: float) -> tuple[Array, Array]:
    """The same over one cycle: the swing, the rise through its middle, and the crest."""
    count, paths = len(phases), draws.reshape(len(phases), -1)
    usual = draws.mean(axis=2).argmax(axis=0).repeat(draws.shape[2])
    places = usual + np.arange(count)[:, None] - count * 2 // 3
    paths = np.take_along_axis(paths, places % count, axis=0)
    paths -= paths.min(axis=0)
    size, peak = column_best(paths)
    shares = paths / (size + np.float32(1e-20))
    # What comes before the trough is the end of the cycle before.
    shares[np.arange(count)[:, None] < np.minimum(first_true(paths == 0), peak - 1)] = 0
    timing = np.array(_timing(shares, peak, phases, draws.shape[2])) + places[0] * period / count
    return np.full(draws.shape[1:], 3), np.array([size, *timing]).reshape(3, *draws.shape[1:])


def spike_chance(means: Array, counts: Array, waves: Array, sigma: Array) -> Array:
    """For times x genes: the probability of one time that departs alone, against these waves."""
    roots = np.sqrt(counts)[:, None]
    centred = (means - counts @ means / counts.sum()) * roots
    in_waves = sum_of_squares(np.linalg.qr(waves * roots)[0].T @ centred)
    in_spike = (np.square(centred) / (1 - counts / counts.sum())[:, None]).max(axis=0)
    # The spike's time is chosen among all.
    return np.asarray(expit((in_spike - in_waves) / (2 * sigma**2) - np.log(len(counts))))


def _swings(shares: Array) -> Array:
    """Each is a move of `_SWING` away from the last extreme.

    A path drags two marks behind it, which tell where a rise and a fall begin to count.
    """
    count = shares.shape[1]
    above, below = (np.full(count, side * _SWING / 2, np.float32) for side in (1, -1))
    swings, rising, falling = np.zeros(count, np.int8), *np.zeros((2, count), bool)
    for value in shares:
        low, high = value - _SWING / 2, value + _SWING / 2
        up, down = (low >= above) & ~rising, (high <= below) & ~falling
        swings += up | down
        rising, falling = up | (rising & ~down), down | (falling & ~up)
        for mark in (above, below):
            np.minimum(np.maximum(mark, low, out=mark), high, out=mark)
    return swings


def _timing(shares: Array, peak: Array, times: Array, draws: int) -> list[Array]:
    """When paths first get halfway to their peak of 1, and that peak, between the sampled times.

    The more a path moves in one step, the less interpolation knows of what it did within it. So
    each draw is moved by lot, up to most of a step where the whole move takes only one.
    """
    paths, after = np.arange(shares.shape[1]), first_true(shares >= 0.5)
    lot = np.tile((np.arange(draws) * 0.618034 % 1 * 2 - 1).astype(np.float32), len(paths) // draws)

    def at(places: Array) -> Array:
        return np.asarray(shares.take(places.clip(0, len(times) - 1) * len(paths) + paths))

    high = at(after)
    rise = high - at(after - 1)
    back = ((high - 0.5) / np.maximum(rise, 1e-9) + lot * np.minimum(rise, 1) ** 2 / 2).clip(0, 1)
    left, right = 1 - at(peak - 1), 1 - at(peak + 1)
    before, beyond = np.diff(times, prepend=times[0]), np.diff(times, append=times[-1])
    inner = (before * beyond > 0).take(peak)
    shift = (left - right) / np.maximum(2 * (left + right), 1e-9) * inner
    shift = (shift + lot * np.minimum(left + right, 2) / 3).clip(-1, 1)
    steps = np.where(shift > 0, beyond.take(peak), before.take(peak))
    return [times.take(after) - back * before.take(after), times.take(peak) + shift * steps]
