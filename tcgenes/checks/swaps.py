"""Samples that do not fit the curves of the others, such as two whose labels changed places.

Each sample is predicted from all others, by the genes that vary most with the design. A wrong one
is far from its own time, and often near another.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tcgenes.checks.factors import factors_of
from tcgenes.checks.refit import FEW_GENES, about, count_exchanged, count_with
from tcgenes.design.coordinates import Design
from tcgenes.model.fit import FittedModel
from tcgenes.noise.hidden_factors import design_pvalues
from tcgenes.support.arrays import Array, sum_of_squares, unit_length
from tcgenes.support.log import Doubt, leave_out

_MARKERS, _LEAST_GENES, _LEAST_DOF = 100, 100, 5
_VALUES, _ENOUGH_GENES = 100_000, 1_500  # that are looked at
_STRONGEST = 15  # genes, which still show a swap where few respond
_MOST_CANDIDATES = 24  # for a swap; the cost grows with their square
# Distances are standard deviations, in multiples of a typical sample's from its own prediction.
_FAR, _BLATANT = 1.8, 3.5
_MUCH_CLOSER = 0.6  # of its distance from its own time: a sample fits another much better
_MUCH_LONGER = 1.5  # times the list
_BEYOND_CHANCE = 0.04  # a p-value, over all exchanges
_SLIGHT = 0.25  # of the responding genes' variance
_MATTERS = 0.25  # of the list


@dataclass(frozen=True)
class Suspect:
    sample: int
    distance: float  # 0 where it is not known
    cell: int | None  # which it fits much better


def _cells(fitted: FittedModel) -> Array:
    """Each sample's place among the groups' curve values."""
    layout, times = fitted.experiment.layout, fitted.design.times
    return np.asarray(
        np.maximum(layout.group, 0) * len(times) + np.searchsorted(times, layout.time)
    )


def suspects(fitted: FittedModel) -> list[Suspect]:
    """Two samples that changed places, or else up to two that are far from their predictions."""
    design, data, cells = fitted.design, fitted.training, _cells(fitted)
    if len(data.level) < _LEAST_GENES:
        return []
    whole = np.flatnonzero(data.counts <= np.quantile(data.counts, 0.5))
    whole = whole[: max(_VALUES // len(cells), _ENOUGH_GENES)]
    values = data.take(whole).filled(design.to_noise)
    if len(design.to_noise) < _LEAST_DOF:
        return _out_of_order(fitted, cells)
    found = _exchanged(design, values, cells)
    return found or _out_of_order(fitted, cells) or _strays(fitted, values, cells)


def _out_of_order(fitted: FittedModel, cells: Array) -> list[Suspect]:
    """In a short series, the exchange that makes a factor follow the design beyond chance.

    Without replicates the others predict a sample poorly, but they still show the order.
    """
    design, factors = fitted.design, factors_of(fitted)
    if design.replicated or design.d < 6 or len(cells) > _MOST_CANDIDATES:
        return []
    if factors is None or not factors.count or factors.qvalue[0] < _BEYOND_CHANCE / 4:
        return []
    values = fitted.training.filled(design.rotation)[:, :2_000]
    values = unit_length(values - values.mean(axis=0))
    squares, axes = np.linalg.eigh(values @ values.T)
    patterns = axes * np.sqrt(squares.clip(0))
    pairs = np.array(list(combinations(range(len(cells)), 2)))
    orders = np.tile(np.arange(len(cells)), (len(pairs), 1))
    np.put_along_axis(orders, pairs, pairs[:, ::-1], axis=1)
    leading = np.linalg.svd(design.rotation.dense @ patterns[orders], full_matrices=False)[0]
    pvalues = design_pvalues(leading[:, :, 0].T, design, alone=True)
    one, other = pairs[pvalues.argmin()].tolist()
    if pvalues.min() * len(pairs) > _BEYOND_CHANCE or cells[one] == cells[other]:
        return []
    return [Suspect(one, 0, int(cells[other])), Suspect(other, 0, int(cells[one]))]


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
    # Without replicates, neighbours in time that depart together show the curve's own shape.
    if (
        not design.replicated
        and picks
        and np.ptp(labelled[picks]) == 1
        and misses[0] @ misses[1] > 0
    ):
        return []
    curves = to_cells @ values - to_cells[:, picks] @ misses
    for sample, miss, variance in zip(picks, misses, variances, strict=True):
        distances = np.sqrt(
            np.square(miss + curves[labelled[sample]] - curves).mean(axis=1) / variance
        )
        distances[~cells.sampled.ravel() & (np.arange(len(curves)) != labelled[sample])] = np.inf
        distance, best = distances[labelled[sample]], int(distances.argmin())
        if distance > _FAR * typical:
            cell = best if distances[best] < _MUCH_CLOSER * distance else None
            found.append(Suspect(sample, float(distance / typical), cell))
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
    """A doubt that names the suspects, if one fits elsewhere or they cost much of the list."""
    if not (found := suspects(fitted)):
        return []
    count, samples, cells = fitted.kept.shape[1], [one.sample for one in found], _cells(fitted)
    exchanged = [one.cell for one in found] == cells[samples[::-1]].tolist()
    # A new fit takes as long as the first, and is spared where the samples are too few to matter.
    added = sum(one.distance**2 - 1 for one in found) / len(fitted.design.to_noise)
    slight = 0 < added < (_SLIGHT if any(one.cell is not None for one in found) else 2 * _SLIGHT)
    if slight and max(one.distance for one in found) < _BLATANT:  # among so many, some stray so far
        return []
    others = np.delete(np.arange(len(names)), samples)
    without = None if slight else count_with(fitted, others)
    # A series without replicates loses so much with two samples that only their exchange tells.
    replicated = fitted.design.replicated
    mended = count_exchanged(fitted, samples) if exchanged and not replicated else None
    if max(without or 0, mended or 0) < _MUCH_LONGER * count + FEW_GENES:
        # Where nothing responds, every time is like every other. Without replicates, a sample
        # that departs from the others' curve may be a brief response.
        found = [one for one in found if one.cell is not None and count > FEW_GENES and replicated]
    if not found:
        return []
    facts = [f"'{names[one.sample]}' {_fault(fitted, one)}" for one in found]
    several = len(found) > 1
    text = (
        f"{'Two samples' if several else 'A sample'} may be mislabelled or spoiled: "
        f"{'; '.join(facts)}."
    )
    if without is not None:
        text += (
            f" Without {'them' if several else 'it'}, {about(without)} genes would be selected, "
            f"not {count:,}."
        )
    elif slight:
        text += (
            f" That adds only {added:.0%} to the variance of the strongest genes, so the list "
            "depends little on it."
        )
    if mended is not None:
        text += f" With their labels exchanged, {about(mended)} would be."
    text += (
        " Check your records, since an unrecorded batch can look the same. If they bear this out, "
        f"correct the sample sheet, or {leave_out([names[one.sample] for one in found])}."
    )
    other = count if without is None else without
    other = max(other, mended or 0)
    # Two samples that are far from their own times bend the curves, even where the list stands.
    blatant = exchanged and min(one.distance for one in found) > _BLATANT
    matters = abs(other - count) > _MATTERS * count + FEW_GENES
    return [Doubt.of(text, count, other) if blatant or matters else text]


def _fault(fitted: FittedModel, suspect: Suspect) -> str:
    if suspect.cell is None:
        return f"is {suspect.distance:.1f} times as far from the others' curves as a typical sample"
    layout, data = fitted.experiment.layout, fitted.experiment.data
    times = fitted.design.times

    def named(group: int, time: float) -> str:
        when = data.stages[int(time)] if data.stages else f"{time:g} {data.time_unit}".strip()
        when = when if data.stages or data.time_unit else f"time {when}"
        return f"{layout.groups[group]} at {when}" if layout.groups and group >= 0 else when

    group, step = divmod(suspect.cell, len(times))
    label = named(layout.group[suspect.sample], layout.time[suspect.sample])
    return f"is labelled {label}, but fits {named(group, times[step])} much better"
