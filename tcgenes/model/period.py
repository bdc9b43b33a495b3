"""The period that many genes share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcgenes.design.layout import Layout
from tcgenes.design.missing import MaskedMatrix
from tcgenes.support.arrays import (
    Array,
    indicators,
    orthogonal_part,
    orthonormalise,
    sum_of_squares,
    unit_length,
)

_GENES, _SHARE = 3_000, 0.1  # the prior share of rhythmic genes, which hardly moves the optimum
_SIZE = 5  # of a rhythm's sum of squares, per sample and in noise variances: a clear one


class Period(NamedTuple):
    value: float
    log_factor: float  # of a shared rhythm against none
    shares: Array  # of each gene's variation that the rhythm explains
    at_edge: bool  # of the periods that the times can show


def shared_period(values: Array, layout: Layout) -> Period | None:
    """Maximise sum(ln(1 - p + p * BF)) over the period, each group having a cosine of its own.

    Each group's level and linear trend are removed first. None where the times are too few.
    """
    times, member = np.unique(layout.time), layout.membership
    step, span = np.median(np.diff(times)), np.ptp(times)
    columns = [member, member * (layout.time - times.mean())[:, None], *layout.covariates.values()]
    columns += [] if layout.subject is None else [indicators(layout.subject)]
    known = orthonormalise(np.hstack(columns))[0]
    dof, rank = len(values) - known.shape[1], 2 * member.shape[1]
    if len(times) < 6 or dof <= rank + 1 or span + step <= 3 * step:
        return None
    unit = unit_length(orthogonal_part(MaskedMatrix(values[:, :_GENES]).values, known))
    size = _SIZE * dof / 20

    def fit(frequencies: Array) -> tuple[Array, Array]:
        """The objective at each, and frequencies x genes shares."""
        angles = 2 * np.pi * frequencies[:, None, None] * layout.time[:, None]
        cosines = np.concatenate([np.cos(angles) * member, np.sin(angles) * member], axis=2)
        cosines = orthogonal_part(cosines, known)
        squares, turns = np.linalg.eigh(cosines.mT @ cosines)
        lengths = np.sqrt(np.where(squares > 1e-10 * len(values), squares, np.inf))
        axes = (cosines @ turns / lengths[:, None]).mT.reshape(-1, len(values))
        shares = sum_of_squares((axes @ unit).reshape(len(frequencies), rank, -1))
        logs = -(dof * np.log1p(-shares * size / (1 + size)) + rank * np.log1p(size)) / 2
        return np.logaddexp(np.log1p(-_SHARE), np.log(_SHARE) + logs).sum(axis=1), shares

    # From one cycle in the series to three times in a cycle, and then more finely around the best.
    coarse = np.arange(1 / (span + step), 1 / (3 * step), 1 / (5 * span))
    coarse = coarse[:: -(-len(coarse) // 200)]
    best = int(
        np.argmax(
            np.hstack(
                [fit(periods)[0] for periods in np.array_split(coarse, len(coarse) // 20 + 1)]
            )
        )
    )
    fine = np.linspace(coarse[max(best - 1, 0)], coarse[min(best + 1, len(coarse) - 1)], 21)
    totals, shares = fit(fine)
    frequency = fine[best := int(totals.argmax())]
    return Period(
        float(f"{1 / frequency:.3g}"), totals[best], shares[best], frequency in coarse[[0, -1]]
    )
