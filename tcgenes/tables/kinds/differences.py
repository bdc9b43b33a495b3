"""How a group's curve differs from the reference's, in each of many draws from their posterior.

Where the reference's curve is f(t), the group's is fitted as level + ratio * f(t - delay). The kind
is the part of that which explains most of the difference, or `shape` where it fits badly. Each kind
needs evidence for it: a level must hold at every time, and a shift or a ratio describe both curves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.basis.axis import cubic_weights, positions
from tcgenes.support.arrays import Array, column_best, first_true, sum_of_squares

KINDS = ("level", "gained", "lost", "stronger", "weaker", "earlier", "later", "shape")
_LEVEL, _GAINED, _LOST, _STRONGER, _WEAKER, _EARLIER, _LATER, _SHAPE = range(8)
_NONE = -1
_DELAYS = 8  # on either side of 0
_ALIKE = 0.9  # the least correlation between curves of one shape
_SHOWN = 0.75  # the same between their plain means, which hold noise
_STEADY = 0.75  # of a level, by which the difference may depart from it at any time
_MOVE = 0.35  # of a curve's largest excursion: a move that counts
_FLAT = 1 / 3  # the most of the other's response that a curve without a change may seem to have


@dataclass(frozen=True)
class Shifts:
    """A curve at some times, moved by each of a grid of delays."""

    delays: Array  # from 0 up
    moved: Array  # delays x times x times; each result has the mean 0
    period: float | None

    @classmethod
    def of(cls, times: Array, scale: str, period: float | None) -> Shifts:
        """Before its first time, a curve that is no rhythm stays where it starts."""
        if period:
            delays = np.arange(_DELAYS + 1) * period / (2 * _DELAYS)
            turns = np.outer(delays / period, np.arange(len(times) // 2 + 1))[:, :, None]
            spectra = np.fft.rfft(np.eye(len(times)), axis=0) * np.exp(-2j * np.pi * turns)
            moved = np.fft.irfft(spectra, len(times), axis=1)
        else:
            most = 0.4 * np.ptp(times)
            least = min(np.diff(times).min() / 2, most / _DELAYS)
            least = max(least, most / (100 if scale != "linear" else 2 * _DELAYS))
            delays = least * np.arange(_DELAYS + 1) ** (np.log(most / least) / np.log(_DELAYS))
            earlier = (times - delays[:, None]).clip(times[0])
            moved = cubic_weights(positions(times, scale), positions(times, scale, earlier))
        return cls(delays, (moved - moved.mean(axis=1, keepdims=True)).astype(np.float32), period)


def classify(
    reference: Array,
    group: Array,
    level: Array,
    shifts: Shifts,
    first: bool,
    second: bool,
    parallel: bool,
) -> tuple[Array, Array, Array]:
    """Genes x draws: the kind, or -1 where none describes the draw; the ratio; the delay.

    The curves are times x genes x draws. `first` and `second` say whether each of them is known
    to change over time, and `parallel` that they are not known to differ in shape.
    """
    reference, group = reference - reference.mean(axis=0), group - group.mean(axis=0)
    shape, steady = level.shape, np.abs(group - reference).max(axis=0) < _STEADY * np.abs(level)
    # Two draws of one curve differ by their own scatter, which is no misfit.
    sure = [_sure_share(curve) for curve in (reference, group)]
    f, g = reference.reshape(len(group), -1), group.reshape(len(group), -1)
    cosines, ratios = _at_delays(f, g, shifts.moved)
    best, delay, ratio = _best(cosines, ratios, shifts)
    delay, ratio = delay.reshape(shape), ratio.reshape(shape)
    if shifts.period:  # on a circle, the draws are taken about their mean direction
        centre = np.angle(np.exp(2j * np.pi * delay / shifts.period).mean(axis=1, keepdims=True))
        delay -= np.round(delay / shifts.period - centre / (2 * np.pi)) * shifts.period
        delay -= np.round(np.median(delay, axis=1, keepdims=True) / shifts.period) * shifts.period
    by_delay = (2 * (best - cosines[_DELAYS])).reshape(shape) > np.log(ratio) ** 2
    alike = best.reshape(shape) >= _ALIKE * np.sqrt(sure[0] * sure[1])[:, None]
    alike &= _describes(reference.mean(axis=2), group.mean(axis=2), shifts)[:, None]
    of_both = np.where(
        by_delay, np.where(delay > 0, _LATER, _EARLIER), np.where(ratio > 1, _STRONGER, _WEAKER)
    )
    shared = np.einsum("tgd,tgd->gd", reference, group)
    kinds = np.select(
        [
            steady & parallel,
            alike & (first and second),
            (second and not first) & (np.abs(shared) < _FLAT * np.square(group).sum(axis=0)),
            (first and not second) & (np.abs(shared) < _FLAT * np.square(reference).sum(axis=0)),
            ~alike & (not parallel),
        ],
        [_LEVEL, of_both, _GAINED, _LOST, _SHAPE],
        _NONE,
    )
    return kinds, ratio, delay


def _describes(reference: Array, group: Array, shifts: Shifts) -> Array:
    """For centred times x genes: whether a delay and a ratio turn one curve into the other.

    They must leave under half of the difference. Unless the curves are rhythms, they must also
    start the same way, and the delay lie within the search.
    """
    cosines, ratios = _at_delays(reference, group, shifts.moved)
    best, delay, _ = _best(cosines, ratios, shifts)
    smaller = np.minimum(sum_of_squares(group), sum_of_squares(reference))
    fits = (1 - best**2) * smaller < sum_of_squares(group - reference) / 2
    if not shifts.period:
        fits &= (_first_move(reference) == _first_move(group)) & (np.abs(delay) < shifts.delays[-1])
    return np.asarray(fits)


def shown(reference: Array, group: Array, shifts: Shifts) -> Array:
    """Whether the groups' own centred means are of one shape at some delay.

    Their posteriors need not show that, since each curve borrows from the other.
    """
    return np.asarray(_at_delays(reference, group, shifts.moved)[0].max(axis=0) >= _SHOWN)


def _first_move(curves: Array) -> Array:
    sizes = np.abs(moves := curves - curves[0])
    first = first_true(sizes >= _MOVE * sizes.max(axis=0))
    return np.asarray(np.sign(moves[first, np.arange(len(first))]))


def sizeable(reference: Array, group: Array) -> Array:
    """2 x genes: in how many of the draws each is too large to be flat beside the other."""
    squares = np.array([curve.var(axis=0) for curve in (reference, group)])
    return np.asarray(np.mean(squares > _FLAT**2 * squares[::-1], axis=2))


def _sure_share(draws: Array) -> Array:
    """Of each gene's sum of squares, what is not the scatter of its draws."""
    whole = np.einsum("tgd,tgd->g", draws, draws) / draws.shape[2]
    return np.asarray(sum_of_squares(draws.mean(axis=2)) / (whole + 1e-30))


def _at_delays(f: Array, g: Array, moved: Array) -> Array:
    """For each delay, from the earliest: the curves' correlation, and the ratio of their sizes."""
    table, tiny = np.empty((2, 2 * len(moved) - 1, f.shape[1]), np.float32), np.float32(1e-15)
    for sign, earlier, later in ((1, f, g), (-1, g, f)):
        length = np.sqrt(sum_of_squares(later)) + tiny
        for step, matrix in enumerate(moved):
            correlation, ratio = table[:, _DELAYS + sign * step]
            size = np.sqrt(sum_of_squares(shifted := matrix @ earlier)) + tiny
            np.divide(np.einsum("tg,tg->g", shifted, later), size * length, out=correlation)
            ratio[:] = length / size if sign > 0 else size / length
    return table


def _best(cosines: Array, ratios: Array, shifts: Shifts) -> tuple[Array, Array, Array]:
    """The best correlation, with its delay between the grid's points, and its ratio."""
    top, place = column_best(cosines)
    paths, last = np.arange(len(top)), len(cosines) - 1
    sides = [
        (place + step) % last if shifts.period else (place + step).clip(0, last) for step in (-1, 1)
    ]
    left, right = (top - cosines.take(side * len(top) + paths) for side in sides)
    between = place + (left - right) / np.maximum(2 * (left + right), 1e-9)
    delays = np.concatenate([-shifts.delays[:0:-1], shifts.delays])
    between = between % last if shifts.period else between.clip(0, last)
    before = between.astype(np.intp).clip(0, last - 1)  # `interp` would search for it
    delay = delays.take(before) + (between - before) * np.diff(delays).take(before)
    return top, delay, ratios.take(place * len(top) + paths)
