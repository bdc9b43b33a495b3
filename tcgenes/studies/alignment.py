"""Two studies' curves on one axis, and the speed that lines them up best."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.basis.axis import cubic_weights, positions
from tcgenes.errors import InputError
from tcgenes.model.windows import Windows
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array, unit_length
from tcgenes.support.log import Log

_MOST_TIMES, _PHASES = 16, 8
_SPEEDS = np.geomspace(1 / 8, 8, 85)
_LEAST_SPAN = 0.5  # of one study's times, which must lie within the other's span
_SAME_PERIOD = 1.1
LEAST_GENES = 10  # that both studies select, for a speed or a scale


@dataclass(frozen=True)
class Axis:
    """The times of two studies, in the first's unit. A pair of curves is one of each."""

    analyses: tuple[Analysis, Analysis]
    curves: list[tuple[int, int]]
    times: tuple[Array, Array]
    periods: tuple[float, float] | None  # where both have one

    @property
    def centred(self) -> bool:
        """Whether a curve's level says nothing in one of the studies."""
        return any(analysis.level_is_free for analysis in self.analyses)

    def weights(self, speed: float) -> list[Array] | None:
        """For each study, like points x its curve values; None where they share no span."""
        blocks = [self._of_curve(pair, speed) for pair in self.curves]
        shared = [block for block in blocks if block is not None]
        return [np.vstack(blocks) for blocks in zip(*shared, strict=True)] if shared else None

    def _of_curve(self, pair: tuple[int, int], speed: float) -> list[Array] | None:
        if self.periods:
            return [
                Windows.over_a_cycle(
                    self.times[i], analysis.covered, pair[i], self.periods[i], _PHASES
                ).weights
                for i, analysis in enumerate(self.analyses)
            ]
        places = [
            np.flatnonzero(analysis.covered[curve] & ~np.isnan(times))
            for analysis, curve, times in zip(self.analyses, pair, self.times, strict=True)
        ]
        each = [self.times[0][places[0]], self.times[1][places[1]] * speed]
        first, last = max(times[0] for times in each), min(times[-1] for times in each)
        inside = [times[(first <= times) & (times <= last)] for times in each]
        if first >= last or max(map(len, inside)) < 2:
            return None
        # The sparser study says how finely the two can be compared.
        common = np.union1d(min(inside, key=len), [first, last])
        common = common[np.unique(np.linspace(0, len(common) - 1, _MOST_TIMES).round().astype(int))]
        found = []
        for analysis, curve, known, times in zip(self.analyses, pair, places, each, strict=True):
            scale, weights = (
                analysis.params.time_scale,
                np.zeros((len(common), analysis.covered.size)),
            )
            between = cubic_weights(positions(times, scale), positions(times, scale, common))
            weights[:, curve * len(analysis.times) + known] = between
            found.append(weights - self.centred * weights.mean(axis=0))
        return found

    def overlap(self, speed: float) -> float:
        """The larger share of one study's times that lies within the other's span."""
        ours, theirs = self.times[0], self.times[1] * speed
        shares = [
            np.mean((np.nanmin(other) <= times) & (times <= np.nanmax(other)))
            for times, other in ((ours, theirs), (theirs, ours))
        ]
        return float(max(shares)) if min(shares) > _LEAST_SPAN / 2 else 0

    def check_periods(self) -> None:
        if self.periods and max(self.periods) > _SAME_PERIOD * min(self.periods):
            raise InputError(
                f"The studies have the periods {self.periods[0]:g} and {self.periods[1]:g}. To "
                "compare them cycle for cycle, pass align='speed' (--align speed)."
            )


def best_speed(axis: Axis, means: list[Array], log: Log) -> float:
    """Where the curves of genes that both select agree most, beyond those of unlike genes."""
    if axis.periods:
        return axis.periods[0] / axis.periods[1]
    if means[0].shape[1] < LEAST_GENES or any(analysis.params.stages for analysis in axis.analyses):
        raise InputError(
            f"A speed needs times that are numbers, and {LEAST_GENES} genes that both studies "
            f"select; these share {means[0].shape[1]}. Leave align out."
        )
    others = np.random.default_rng(0).permutation(means[0].shape[1])

    def misfit(speed: float) -> float:
        if axis.overlap(speed) < _LEAST_SPAN or (weights := axis.weights(speed)) is None:
            return np.inf
        ours, theirs = (w @ mean for w, mean in zip(weights, means, strict=True))
        # A gene counts as far as its response lies in the shared span.
        size = np.linalg.norm(ours, axis=0) * np.linalg.norm(theirs, axis=0)
        votes = np.minimum(
            size / np.prod([np.ptp(mean, axis=0) + 1e-9 for mean in means], axis=0), 1
        )
        ours, theirs = unit_length(ours), unit_length(theirs)
        # Under the root, genes that truly differ in shape pull little.
        observed, chance = (
            np.sqrt(1.001 - np.abs(np.sum(ours * theirs[:, at], axis=0)))
            for at in (slice(None), others)
        )
        return float((votes @ observed + 1e-9) / (votes @ chance + 1e-9))

    best = int(np.argmin(misfits := np.array([misfit(speed) for speed in _SPEEDS])))
    if np.isinf(misfits[best]):
        raise InputError(
            f"At no speed from 1/{_SPEEDS[-1]:g} to {_SPEEDS[-1]:g} do the studies share a span. "
            "Pass time_unit to detect for both."
        )
    if best in (0, len(_SPEEDS) - 1) or np.isinf(misfits[[best - 1, best + 1]]).any():
        log.warnings.append(
            "The best speed is at the edge of those at which the studies overlap, so it may be no "
            "speed at all. Check that both start from the same event, at time 0."
        )
    fine = _SPEEDS[best] * np.geomspace(0.95, 1.05, 21)
    return float(f"{fine[np.argmin([misfit(speed) for speed in fine])]:.3g}")
