"""Two studies' curves on one axis, and the offset and speed that line them up best."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcgenes.basis.axis import cubic_weights, positions
from tcgenes.errors import InputError
from tcgenes.model.windows import Windows
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.log import Log

_MOST_TIMES, _PHASES = 16, 8
_SPEEDS = np.geomspace(1 / 8, 8, 85)
_LEAST_SPAN = 0.5  # of one study's times, which must lie within the other's span
_OFFSETS = 24
_LEAST_TIMES = 3  # that can show a speed; an offset takes one more
_DISAGREE, _AGREE = 0.4, 0.6  # correlations, of all genes' curves together
_SAME_PERIOD = 1.1
LEAST_GENES = 10  # that both studies select, for a speed or a scale


@dataclass(frozen=True)
class Axis:
    """The times of two studies, in the first's unit. A pair of curves is one of each."""

    analyses: tuple[Analysis, Analysis]
    curves: list[tuple[int, int]]
    times: tuple[Array, Array]
    periods: tuple[float, float] | None  # where both have one
    offset: float = 0
    speed: float = 1

    @property
    def aligned(self) -> tuple[Array, Array]:
        """Both studies' times on the first's clock."""
        return self.times[0], self.offset + self.speed * self.times[1]

    @property
    def centred(self) -> bool:
        """Whether a curve's level says nothing in one of the studies."""
        return any(analysis.level_is_free for analysis in self.analyses)

    def weights(self, *, evenly: bool = False) -> list[Array] | None:
        """For each study, like points x its curve values; None where they share no span."""
        blocks = [self._of_curve(pair, evenly) for pair in self.curves]
        shared = [block for block in blocks if block is not None]
        return [np.vstack(blocks) for blocks in zip(*shared, strict=True)] if shared else None

    def _of_curve(self, pair: tuple[int, int], evenly: bool) -> list[Array] | None:
        if self.periods:
            shifted = self.times[0], self.times[1] + self.offset / self.speed
            return [
                Windows.over_a_cycle(
                    shifted[i], analysis.covered, pair[i], self.periods[i], _PHASES
                ).weights
                for i, analysis in enumerate(self.analyses)
            ]
        places = [
            np.flatnonzero(analysis.covered[curve] & ~np.isnan(times))
            for analysis, curve, times in zip(self.analyses, pair, self.times, strict=True)
        ]
        each = [own[known] for own, known in zip(self.aligned, places, strict=True)]
        first, last = max(times[0] for times in each), min(times[-1] for times in each)
        inside = [times[(first <= times) & (times <= last)] for times in each]
        if first >= last or max(map(len, inside)) < 2:
            return None
        # The sparser study says how finely the two can be compared.
        common = np.union1d(min(inside, key=len), [first, last])
        common = common[np.unique(np.linspace(0, len(common) - 1, _MOST_TIMES).round().astype(int))]
        if evenly:  # so that the points move smoothly with the alignment
            common = np.interp(
                np.linspace(0, 1, _MOST_TIMES), np.linspace(0, 1, len(common)), common
            )
        found = []
        for analysis, curve, known, times in zip(self.analyses, pair, places, each, strict=True):
            scale, weights = (
                analysis.params.time_scale,
                np.zeros((len(common), analysis.covered.size)),
            )
            own = analysis.times[known]
            between = cubic_weights(
                *(positions(own, scale, at) for at in (own, np.interp(common, times, own)))
            )
            weights[:, curve * len(analysis.times) + known] = between
            found.append(weights - self.centred * weights.mean(axis=0))
        return found

    def overlap(self) -> float:
        """The larger share of one study's times that lies within the other's span."""
        ours, theirs = self.aligned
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


@dataclass(frozen=True)
class Aligner:
    """Seeks where the curves of genes that both select agree most, beyond those of unlike genes."""

    axis: Axis
    means: list[Array]  # each study's curves of those genes

    @property
    def possible(self) -> bool:
        staged = any(analysis.params.stages for analysis in self.axis.analyses)
        return self.means[0].shape[1] >= LEAST_GENES and not staged

    def _curves(self, axis: Axis, least: int) -> tuple[Array, Array] | None:
        """At like points, on one scale, and with each gene in units of its own range."""
        if not axis.periods:
            first, last = max(t[0] for t in axis.aligned), min(t[-1] for t in axis.aligned)
            inside = [np.sum((first <= times) & (times <= last)) for times in axis.aligned]
            if axis.overlap() < _LEAST_SPAN or max(inside) < least or min(inside) < least - 1:
                return None
        if not (weights := axis.weights(evenly=True)):
            return None
        ranges = np.sqrt(np.prod([np.ptp(mean, axis=0) + 1e-9 for mean in self.means], axis=0))
        ours, theirs = (w @ mean / ranges for w, mean in zip(weights, self.means, strict=True))
        return ours / (np.linalg.norm(ours) + 1e-300), theirs / (np.linalg.norm(theirs) + 1e-300)

    def _misfit(self, axis: Axis, *, shifts: bool) -> float:
        """The genes' distances over those of unlike genes; unsquared, so odd ones pull little.

        A shift can turn a curve over, so only without one may a gene be opposite.
        """
        if (found := self._curves(axis, _LEAST_TIMES + shifts)) is None:
            return np.inf
        ours, theirs = found

        def distance(other: Array) -> float:
            products = np.sum(ours * other, axis=0)
            products = products if shifts else np.abs(products)
            squares = sum_of_squares(ours) + sum_of_squares(other) - 2 * products
            return float(np.sqrt(squares.clip(0)).sum() + 1e-9)

        others = theirs[:, np.random.default_rng(0).permutation(theirs.shape[1])]
        return distance(theirs) / (1 if axis.periods else distance(others))

    def _offsets(self, speed: float) -> Array:
        if self.axis.periods:
            return np.arange(-_OFFSETS, _OFFSETS) / (2 * _OFFSETS) * self.axis.periods[0]
        ours, theirs = self.axis.times[0], speed * self.axis.times[1]
        return np.linspace(ours[0] - theirs[-1], ours[-1] - theirs[0], _OFFSETS + 2)[1:-1]

    def _best(self, axes: list[Axis], *, shifts: bool) -> tuple[Axis, Array]:
        misfits = np.array([self._misfit(axis, shifts=shifts) for axis in axes])
        return axes[int(misfits.argmin())], misfits

    def aligned(self, align: str, log: Log) -> Axis:
        axis, shifts = self.axis, align == "time"
        if axis.periods:
            axis = replace(axis, speed=axis.periods[0] / axis.periods[1])
            if not shifts:
                return axis
        least = _LEAST_TIMES + shifts
        if not self.possible or min(map(len, axis.times)) < least:
            raise InputError(
                f"align='{align}' needs {least} times that are numbers in each study, and "
                f"{LEAST_GENES} genes that both select; these share {self.means[0].shape[1]}, and "
                f"have {len(axis.times[0])} and {len(axis.times[1])} times. Leave align out."
            )
        speeds = [axis.speed] if axis.periods else _SPEEDS[:: 1 + 2 * shifts]
        axes = [
            replace(axis, speed=speed, offset=offset)
            for speed in speeds
            for offset in (self._offsets(speed) if shifts else [0])
        ]
        best, misfits = self._best(axes, shifts=shifts)
        if np.isinf(misfits.min()):
            raise InputError(
                f"At no speed from 1/{_SPEEDS[-1]:g} to {_SPEEDS[-1]:g} do the studies share "
                f"{least} times. Pass time_unit to detect for both, or leave align out."
            )
        step = np.diff(self._offsets(best.speed))[0] * shifts
        stretch = np.log(speeds[1] / speeds[0]) if len(speeds) > 1 else 0
        around = [(a, b) for a in (0, -1, 1) for b in (0, -1, 1)]
        middle, at_edge = np.median(axis.times[1]), False
        for size in (1, 1, 0.5, 0.5, 0.25, 0.25, 0.1, 0.1):  # stretching about the middle
            moves = [(best.speed * np.exp(a * size * stretch), b * size * step) for a, b in around]
            axes = [
                replace(
                    best,
                    speed=speed,
                    offset=best.offset + shift + shifts * (best.speed - speed) * middle,
                )
                for speed, shift in dict.fromkeys(moves)
            ]
            best, misfits = self._best(axes, shifts=shifts)
            at_edge = bool(np.isinf(misfits).any())
        if at_edge or not _SPEEDS[0] < best.speed < _SPEEDS[-1]:
            log.warnings.append(
                "The best alignment is at the edge of those at which the studies overlap, so it "
                "may be none at all. Check the studies' units and starts."
            )
        digits = 2 - int(np.floor(np.log10(np.ptp(axis.times[0]))))
        return replace(
            best, speed=float(f"{best.speed:.3g}"), offset=round(float(best.offset), digits)
        )

    def hidden_offset(self, axis: Axis) -> float | None:
        """An offset at which the genes agree, where they do not without one."""

        def agreement(axis: Axis, least: int) -> float:
            found = self._curves(axis, least)
            return np.nan if found is None else float(np.sum(found[0] * found[1]))

        if not self.possible or not agreement(axis, 2) < _DISAGREE:
            return None
        axes = [replace(axis, offset=offset) for offset in self._offsets(axis.speed)]
        best, _ = self._best(axes, shifts=True)
        return best.offset if agreement(best, _LEAST_TIMES + 1) > _AGREE else None
