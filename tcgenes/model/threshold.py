"""The test of whether an effect exceeds a threshold.

If no value of a curve is further than the threshold from 0, or from any other value, then neither
is a mean over some times. Each such mean gets the test of McCarthy and Smyth (2009), and the
best one is corrected for their number.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import stdtr

from tcgenes.design.coordinates import Design
from tcgenes.evidence.model import Sums
from tcgenes.support.arrays import Array

_MOST_WINDOWS = 12


@dataclass(frozen=True)
class Threshold:
    size: float
    weights: Array  # sums x curve values

    @classmethod
    def of(cls, size: float, design: Design, *, from_start: bool, by_range: bool) -> Threshold:
        compared, rows = design.plan.compared, []
        for contrast, own in enumerate(compared):
            places = np.flatnonzero(own) + contrast * len(own)
            windows = np.array_split(places, min(len(places), _MOST_WINDOWS))
            means = [np.isin(np.arange(compared.size), window) / len(window) for window in windows]
            start = from_start * (np.arange(compared.size) == places[0])
            pairs = combinations(means, 2) if by_range else ((mean, start) for mean in means)
            rows += [a - b for a, b in pairs]
        weights = np.array(rows)
        return cls(size, weights[np.abs(weights @ design.to_curve).max(axis=1) > 1e-9])

    def evidence(self, sums: Sums) -> Array:
        """Minus the log of a bound on each gene's p-value."""
        size = np.nan_to_num(np.abs(sums.estimate))
        best = ((size - self.size) / sums.error).argmax(axis=0), np.arange(size.shape[1])
        size, error, dof = size[best], sums.error[best], sums.dof[best]
        chance = stdtr(dof, (self.size - size) / error) + stdtr(dof, -(self.size + size) / error)
        return np.asarray(-np.log(np.maximum(len(self.weights) * chance, 1e-300)))
