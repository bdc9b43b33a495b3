"""Columns that were worked out from others, and so are no replicates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tcgenes.errors import some
from tcgenes.support.arrays import Array
from tcgenes.support.log import Doubt

_GENES, _LEAST_GENES = 300, 30
_ROUNDING = 0.03  # of a sample's usual distance from the mean of the others


def warn_of_derived(raw: Array, cells: Array, names: Sequence[str]) -> list[str]:
    """`cells` has a code for each sample, which its replicates share."""
    raw = raw[:, ~np.isnan(raw).any(axis=0)][:, : 4 * _GENES]
    raw = raw[:, np.argsort(-raw.min(axis=0), kind="stable")[:_GENES]]  # where rounding is finest
    if raw.shape[1] < _LEAST_GENES:
        return []
    found = []
    for fault, places in (
        ("the mean of other columns", _means(raw, cells)),
        ("another column's values in another unit", _rescaled(raw)),
    ):
        if named := [names[place] for place in dict.fromkeys(places)]:
            text = (
                f"{some(named)} hold {fault}. Those are no replicates, and make the noise look too "
                "small."
            )
            found.append(Doubt.of_samples("derived", text, named))
    return list(found)


def _means(raw: Array, cells: Array) -> Iterator[int]:
    """On the scale of the values, or of their logarithms, or of what they are logarithms of."""
    scales: list[Callable[[Array], Array]] = [np.asarray]
    scales += [np.log] * bool(raw.min() > 0) + [np.exp2] * bool(np.abs(raw).max() < 45)
    for cell in np.flatnonzero(np.bincount(cells) > 2):
        replicates = np.flatnonzero(cells == cell)
        for scale in scales:
            values = scale(raw[replicates])
            misses = np.quantile(np.abs(values - values.mean(axis=0)), 0.75, axis=1)
            if misses.min() < _ROUNDING * np.median(misses):
                yield int(replicates[misses.argmin()])


def _rescaled(raw: Array) -> Iterator[int]:
    """Those that put the genes in the very order of an earlier one, and are no plain copy of it."""
    order = np.argsort(raw, axis=1, kind="stable")
    seen: dict[bytes, int] = {}
    for place, row in enumerate(raw):
        first = seen.setdefault(order[place].tobytes(), place)
        if len(np.unique(row)) >= _LEAST_GENES and np.abs(row - raw[first]).max() > 0.1 * np.ptp(
            row
        ):
            yield place
