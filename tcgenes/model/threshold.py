"""Whether a gene's effect exceeds a threshold, as its posterior has it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.model.curves import Curves
from tcgenes.model.effects import Describer
from tcgenes.model.windows import Windows, least_effect
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Threshold:
    size: float
    contrasts: list[Windows]
    by_range: bool

    @classmethod
    def of(cls, size: float, describer: Describer) -> Threshold:
        return cls(size, effect_windows(describer), describer.by_range)

    def within(self, response: Curves) -> Array:
        """A bound on the probability that the effect is within it, given that the gene responds."""
        each = [response.jointly(contrast.weights) for contrast in self.contrasts]
        chances = [least_effect(joint, by_range=self.by_range).below(self.size) for joint in each]
        return np.asarray(np.nan_to_num(chances, nan=1).min(axis=0))


def effect_windows(describer: Describer) -> list[Windows]:
    """Each curve, measured as its effect is."""
    from_start = describer.from_start and (describer.by_range or not describer.rhythmic)
    return [
        Windows.of(describer.times, describer.compared, curve, from_start=from_start)
        for curve in range(len(describer.compared))
    ]
