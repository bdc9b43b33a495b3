"""The two samples whose exchange makes the strongest responses clearest.

Where few genes respond, a swap can hide all those that would show it. So each pair is tried on
the genes that are clearest after its own exchange.
"""

from __future__ import annotations

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.support.arrays import Array, sum_of_squares

_STRONGEST = 15  # genes
_MOST_CANDIDATES = 24  # the cost grows with their square


def best_exchange(design: Design, every: Array, cells: Array) -> tuple[list[int], Array, Array]:
    """A pair, or none; and each one's distance from its own place, and from the other's.

    Distances are in multiples of a typical sample's from its prediction.
    """
    if not (pair := _best_swap(design, every, cells)):
        return [], np.zeros(2), np.zeros(2)
    values = _markers(design, every, pair)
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
    return pair, before / (typical + 1e-300), after / (typical + 1e-300)


def _markers(design: Design, values: Array, without: list[int]) -> Array:
    """The genes that vary most with the design, in units of their noise.

    Wrong samples hide the very genes that would show them, so some have no say in the choice.
    """
    judged = values.copy()
    judged[without] -= _misses(design, values, without)[0]
    curves = sum_of_squares(design.rotation.rows(slice(design.first_noise)) @ judged)
    noise = np.maximum(design.squares(judged) - curves, 1e-12 * curves)
    noise += np.median(noise)
    best = np.argsort(-curves / noise)
    best = best[: min(_STRONGEST, len(best) // 5)]
    return np.asarray(values[:, best] / np.sqrt(noise[best]))


def _best_swap(design: Design, values: Array, cells: Array) -> list[int]:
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


def _misses(design: Design, values: Array, picks: list[int]) -> tuple[Array, Array]:
    """These samples less their predictions from all others, and the variances of that."""
    columns = design.to_noise.gram.columns(np.array(picks, int))
    inverse = np.linalg.pinv(columns[picks], 1e-6)
    return inverse @ columns.T @ values, np.diag(inverse)
