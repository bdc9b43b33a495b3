"""Samples that do not fit the curves of the others, such as two whose labels changed places.

Each sample is predicted from all others, by the genes that vary most with the design. A wrong one
is far from its own time, and often near another.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import betainc

from tcgenes.checks.factors import factors_of
from tcgenes.checks.lists import FEW_GENES
from tcgenes.design.coordinates import Design
from tcgenes.model.fit import FittedModel
from tcgenes.support.arrays import Array, sum_of_squares, unit_length
from tcgenes.support.log import Doubt, leave_out

_MARKERS, _LEAST_GENES, _LEAST_DOF = 100, 100, 5
_VALUES, _ENOUGH_GENES = 100_000, 1_500  # that are looked at
_STRONGEST = 15  # genes, which still show a swap where few respond
_MOST_CANDIDATES = 24  # for a swap; the cost grows with their square
# Distances are standard deviations, in multiples of a typical sample's from its own prediction.
_FAR, _BLATANT = 1.8, 3.5
_MUCH_CLOSER = 0.6  # of its distance from its own time: a sample fits another much better
_BEYOND_CHANCE = 0.04  # a p-value, over all exchanges
_SLIGHT = 0.25  # of the responding genes' variance


@dataclass(frozen=True)
class Suspect:
    sample: int
    distance: float  # 0 where it is not known
    cell: int  # which it fits much better


def _cells(fitted: FittedModel) -> Array:
    """Each sample's place among the groups' curve values."""
    layout, times = fitted.experiment.layout, fitted.design.times
    return np.asarray(
        np.maximum(layout.group, 0) * len(times) + np.searchsorted(times, layout.time)
    )


def suspects(fitted: FittedModel) -> list[Suspect]:
    """Two samples that changed places, or else up to two that fit elsewhere much better."""
    design, data, cells = fitted.design, fitted.training, _cells(fitted)
    if len(data.level) < _LEAST_GENES:
        return []
    whole = np.flatnonzero(data.counts <= np.quantile(data.counts, 0.5))
    whole = whole[: max(_VALUES // len(cells), _ENOUGH_GENES)]
    values = data.take(whole).filled(design.to_noise)
    if len(design.to_noise) < _LEAST_DOF:
        return _out_of_order(fitted, cells)
    found = _exchanged(design, values, cells)
    return found or (
        _strays(fitted, values, cells) if design.replicated else _out_of_order(fitted, cells)
    )


def _out_of_order(fitted: FittedModel, cells: Array) -> list[Suspect]:
    """In a short series, the exchange that makes a factor follow the design beyond chance.

    Without replicates the others predict a sample poorly, but they still show the order.
    """
    design, factors = fitted.design, factors_of(fitted)
    if design.replicated or design.d < 6 or len(cells) > _MOST_CANDIDATES:
        return []
    if factors is None or not factors.count or factors.roles[0] == "response":
        return []
    values = fitted.training.filled(design.rotation)[:, :2_000]
    values = unit_length(values - values.mean(axis=0))
    squares, axes = np.linalg.eigh(values @ values.T)
    patterns = axes * np.sqrt(squares.clip(0))
    pairs = np.array(list(combinations(range(len(cells)), 2)))
    orders = np.tile(np.arange(len(cells)), (len(pairs), 1))
    np.put_along_axis(orders, pairs, pairs[:, ::-1], axis=1)
    leading = np.linalg.svd(design.rotation.dense @ patterns[orders], full_matrices=False)[0]
    pvalues = _smoothness_pvalues(leading[:, :, 0].T, design)
    one, other = pairs[pvalues.argmin()].tolist()
    if pvalues.min() * len(pairs) > _BEYOND_CHANCE or cells[one] == cells[other]:
        return []
    return [Suspect(one, 0, int(cells[other])), Suspect(other, 0, int(cells[one]))]


def _smoothness_pvalues(patterns: Array, design: Design) -> Array:
    """For d x patterns: the harmonic mean of F tests against smooth curves of several ranks."""
    most = min(design.k, design.d // 2)
    ranks = np.array([rank for rank in (2, 4, 8) if rank < 0.8 * most] + [most])[:, None]
    explained = np.cumsum(np.square(design.by_smoothness @ patterns[: design.k]), axis=0)
    left = (1 - explained[ranks[:, 0] - 1]).clip(1e-10, 1)
    return np.asarray(1 / np.mean(1 / betainc((design.d - ranks) / 2, ranks / 2, left), axis=0))


def _exchanged(design: Design, every: Array, cells: Array) -> list[Suspect]:
    if not (pair := _best_swap(design, every, cells)):
        return []
    values = _markers(design, every, pair, _STRONGEST)
    misses, variances = _misses(design, values, pair)
    mended = values.copy()
    mended[pair] -= misses
    before, after = (
        np.sqrt(np.square(miss).mean(axis=1) / variances)
        for miss in (misses, values[pair[::-1]] - mended[pair])
    )
    typical = np.sqrt(
        np.square(design.to_noise @ mended).sum(0).mean() / (len(design.to_noise) - 2)
    )
    if before.mean() < _FAR * typical or after.mean() > _MUCH_CLOSER * before.mean():
        return []
    return [Suspect(pair[i], float(before[i] / typical), int(cells[pair[1 - i]])) for i in (0, 1)]


def _strays(fitted: FittedModel, every: Array, labelled: Array) -> list[Suspect]:
    design, cells = fitted.design, fitted.cells
    picks = _farthest(design, _markers(design, every, [], _MARKERS))[0]
    picks, typical = _farthest(design, values := _markers(design, every, picks, _MARKERS))
    smooth, to_cells = slice(design.first_noise), cells.from_shared @ cells.to_shared
    to_cells += (design.rotation.rows(smooth).T @ cells.carried[:, smooth].T).T
    (misses, variances), found = _misses(design, values, picks), []
    curves = to_cells @ values - to_cells[:, picks] @ misses
    for sample, miss, variance in zip(picks, misses, variances, strict=True):
        distances = np.sqrt(
            np.square(miss + curves[labelled[sample]] - curves).mean(axis=1) / variance
        )
        distances[~cells.sampled.ravel() & (np.arange(len(curves)) != labelled[sample])] = np.inf
        distance, best = distances[labelled[sample]], int(distances.argmin())
        if distance > _FAR * typical and distances[best] < _MUCH_CLOSER * distance:
            found.append(Suspect(sample, float(distance / typical), best))
    return found


def _markers(design: Design, values: Array, without: list[int], most: int) -> Array:
    """The genes that vary most with the design, in units of their noise.

    Wrong samples hide the very genes that would show them, so some have no say in the choice.
    """
    judged = values.copy()
    judged[without] -= _misses(design, values, without)[0]
    curves = sum_of_squares(design.rotation.rows(slice(design.first_noise)) @ judged)
    noise = np.maximum(design.squares(judged) - curves, 1e-12 * curves)
    noise += np.median(noise)
    best = np.argsort(-curves / noise)
    best = best[: min(most, len(best) // 5)]
    return np.asarray(values[:, best] / np.sqrt(noise[best]))


def _best_swap(design: Design, values: Array, cells: Array) -> list[int]:
    """The two samples whose exchange makes the strongest responses clearest."""
    gram, weights = design.to_noise.gram, design.to_noise.column_squares
    pulls = gram @ values
    noise = np.einsum("sg,sg->g", pulls, values)
    floor, whole = np.median(noise) / 2, design.squares(values)
    far = np.square(pulls) @ (1 / (noise + floor)) / np.maximum(weights, 0.05 * weights.max())
    some = np.argsort(-far)[:_MOST_CANDIDATES]
    genes = np.argsort(-whole / (noise + floor))[: max(len(noise) // 4, 1_000)]
    noise, whole, values, pulls = noise[genes], whole[genes], values[:, genes], pulls[:, genes]
    among, best, pair = gram.columns(some)[some], -np.inf, list[int]()
    values, pulls = values[some], pulls[some]
    for i in range(len(some) - 1):
        steps, others = values[i + 1 :] - values[i], slice(i + 1, None)
        lengths = among[i, i] + np.diag(among)[others] - 2 * among[i, others]
        after = noise + steps * (2 * (pulls[i] - pulls[others]) + steps * lengths[:, None])
        logs = np.log((whole + floor) / (after.clip(0) + floor))
        gains = np.partition(logs, -_STRONGEST, axis=1)[:, -_STRONGEST:].sum(axis=1)
        if (gain := np.where(cells[some[others]] != cells[some[i]], gains, -np.inf)).max() > best:
            best, pair = gain.max(), [int(some[i]), int(some[i + 1 + gain.argmax()])]
    return pair


def _farthest(design: Design, values: Array) -> tuple[list[int], float]:
    """Two samples, or none; and a typical one's distance from its prediction without them."""
    gram = design.to_noise.gram
    # Leaving a sample out is fitting it a mean of its own, which updates these two in one step.
    pulls, weights = gram @ values, design.to_noise.column_squares.copy()
    least, picks, columns = 0.05 * weights.max(), list[int](), list[Array]()
    while True:
        spread = np.sqrt(np.square(pulls).mean(axis=1) / np.where(weights > least, weights, np.inf))
        if not spread.any():
            return [], 0
        if len(picks) == 2:
            return picks, float(np.median(spread[spread > 0]))
        picks.append(pick := int(spread.argmax()))
        column = gram.columns(np.array([pick]))[:, 0] - sum(c * c[pick] for c in columns)
        columns.append(column / np.sqrt(column[pick]))
        pulls = pulls - np.outer(column / column[pick], pulls[pick])
        weights -= columns[-1] ** 2


def _misses(design: Design, values: Array, picks: list[int]) -> tuple[Array, Array]:
    """These samples less their predictions from all others, and the variances of that."""
    columns = design.to_noise.gram.columns(np.array(picks, int))
    inverse = np.linalg.pinv(columns[picks], 1e-6)
    return inverse @ columns.T @ values, np.diag(inverse)


def of_samples(fitted: FittedModel, names: list[str]) -> list[str]:
    """A doubt that names two samples which changed places, or one that fits elsewhere."""
    found, cells, replicated = suspects(fitted), _cells(fitted), fitted.design.replicated
    # A response that comes a little early or late in one replicate fits a neighbouring time.
    if not replicated or sum(one.distance for one in found) < _BLATANT * len(found):
        found = [one for one in found if abs(one.cell - cells[one.sample]) > 1]
    exchanged = [one.cell for one in found] == [cells[one.sample] for one in found[::-1]]
    distances = [one.distance for one in found]
    # Where nothing responds, every time is like every other. Without replicates, a sample that
    # departs from the others' curve may be a brief response.
    shows = fitted.kept.shape[1] > FEW_GENES and replicated
    if not found or not (shows or (exchanged and not 0 < min(distances) < _BLATANT)):
        return []
    added = sum(distance**2 - 1 for distance in distances) / len(fitted.design.to_noise)
    if 0 < added < _SLIGHT and max(distances) < _BLATANT:
        return []  # among so many, some stray so far
    named = [names[one.sample] for one in found]
    facts = [f"'{names[one.sample]}' {_fault(fitted, one.sample, one.cell)}" for one in found]
    text = (
        f"{'Two samples' if found[1:] else 'A sample'} may be mislabelled or spoiled: "
        f"{'; '.join(facts)}."
    )
    remedy = (
        "Check your records, since an unrecorded batch can look the same. If they bear this out, "
        f"correct the sample sheet, or {leave_out(named)}."
    )
    return [Doubt.of("mislabelled", text, remedy, named, added / (1 + added) if added > 0 else 0.5)]


def _fault(fitted: FittedModel, sample: int, cell: int) -> str:
    layout, data = fitted.experiment.layout, fitted.experiment.data
    times = fitted.design.times

    def named(group: int, time: float) -> str:
        when = data.stages[int(time)] if data.stages else f"{time:g} {data.time_unit}".strip()
        when = when if data.stages or data.time_unit else f"time {when}"
        return f"{layout.groups[group]} at {when}" if layout.groups and group >= 0 else when

    group, step = divmod(cell, len(times))
    label = named(layout.group[sample], layout.time[sample])
    return f"is labelled {label}, but fits {named(group, times[step])} much better"
