"""The covariance between a typical gene's samples, as a sum of parts.

    Sigma = sum over parts of D K D,    D = diag(exp(log variance of the part in each sample / 2))

A part's log variance is its own, plus the effects that bear on it: those of the sample's group,
of its time, and of the sample itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tcgenes.design.coordinates import Weighting
from tcgenes.design.plan import Plan
from tcgenes.design.subjects import Subjects
from tcgenes.support.arrays import Array

# In steps between visits. A mixture of these is close to any one decay, and keeps the sum linear.
_RANGES = (1.2, 5)
GROUP, TIME, SAMPLE = 1, 2, 3  # how many of the effects bear on a part


class Part(NamedTuple):
    name: str
    kernel: Callable[[Array], Array]  # between some samples, or between those of each row
    effects: int


def parts_of(plan: Plan, depth: Array, *, uneven: bool) -> list[Part]:
    """The first part is each sample's own noise, in proportion to `depth`.

    Without `uneven` there are only that and the subjects' random terms.
    """
    parts = [Part("own", partial(_diagonal, depth), SAMPLE)]
    parts += [Part(t.name, t.kernel, TIME if t.name == "visit" else GROUP) for t in plan.random]
    if uneven and plan.subjects and (step := _step(plan.subjects)):
        parts += [Part("serial", partial(_decay, plan.subjects, step * r), TIME) for r in _RANGES]
    return parts if uneven else [part._replace(effects=0) for part in parts]


def _diagonal(variances: Array, samples: Array) -> Array:
    return np.asarray(variances[samples][..., None] * np.eye(samples.shape[-1]))


def _decay(subjects: Subjects, length: float, samples: Array) -> Array:
    series, x = subjects.series[samples], subjects.position[samples]
    same = series[..., :, None] == series[..., None, :]
    return np.asarray(same * np.exp(-np.abs(x[..., :, None] - x[..., None, :]) / length))


def _step(subjects: Subjects) -> float:
    """The typical distance between visits; 0 where no subject has three, which a decay needs."""
    series, x = np.unique(np.column_stack([subjects.series, subjects.position]), axis=0).T
    follows = series[1:] == series[:-1]
    return float(np.median(np.diff(x)[follows])) if (follows[1:] & follows[:-1]).any() else 0


@dataclass(frozen=True)
class SampleCovariance:
    plan: Plan
    parts: list[Part]
    sizes: Array  # each part's log variance
    effects: Array  # (none, group, and time, and sample) x samples: the sums of the log effects
    least: float = 0  # share of the typical noise, below which no sample's is believed

    def pieces(self, samples: Array) -> list[Array]:
        """Each part's covariance between these samples."""
        pieces = []
        for part, size in zip(self.parts, self.sizes, strict=True):
            roots = np.exp((size + self.effects[part.effects, samples]) / 2)
            pieces.append(part.kernel(samples) * roots[..., :, None] * roots[..., None, :])
        return pieces

    @cached_property
    def variances(self) -> Array:
        """Parts x samples."""
        return np.array(self.pieces(np.arange(self.effects.shape[1])[:, None]))[:, :, 0, 0]

    @cached_property
    def _of_arrays(self) -> Array:
        """Marks the parts that are new at each visit. The others are the subjects' own."""
        return np.array([part.name in ("own", "serial") for part in self.parts])

    @cached_property
    def _added(self) -> Array:
        """Replicates can agree too well, as copies do, and that must not earn them weight."""
        even = replace(self, effects=0 * self.effects).variances[self._of_arrays].sum(axis=0)
        ratios = self.variances[self._of_arrays].sum(axis=0) / even
        return np.asarray(np.maximum(self.least * np.median(ratios) - ratios, 0) * even)

    @cached_property
    def unit(self) -> float:
        return float(np.median(self.variances[self._of_arrays].sum(axis=0) + self._added))

    def distance(self, other: SampleCovariance) -> float:
        """The largest change of a part in any sample, as a share of that sample's variance."""
        ours, theirs = (each.variances / each.unit for each in (self, other))
        return float(np.max(np.abs(ours - theirs) / np.cumsum(ours + theirs, axis=0) * 2))

    @property
    def own(self) -> Array:
        """The variance that each sample shares with no other."""
        return np.asarray((self.variances[0] + self._added) / self.unit)

    @property
    def array_variances(self) -> Array:
        """Each sample's variance without the subjects' random terms; 1 for a typical one."""
        return np.asarray((self.variances[self._of_arrays].sum(axis=0) + self._added) / self.unit)

    @property
    def subject_variance(self) -> float:
        """What the random terms add to that."""
        return float(self.variances[~self._of_arrays].sum(axis=0).mean() / self.unit)

    @property
    def serial_correlation(self) -> float:
        """Between the arrays of a subject's neighbouring visits."""
        serial = self.variances[[part.name == "serial" for part in self.parts]].mean(axis=1)
        decays = np.exp(-1 / np.array(_RANGES[: len(serial)]))
        return float(serial @ decays / self.variances[self._of_arrays].sum(axis=0).mean())

    @property
    def weighting(self) -> Weighting:
        if len(self.parts) == 1 or not self.plan.subjects:
            return Weighting.of_variances(self.own)

        def covariance(stack: Array) -> Array:
            return np.asarray(sum(self.pieces(stack), _diagonal(self._added, stack)) / self.unit)

        return Weighting(*self.plan.subjects.blocks.roots(covariance))
