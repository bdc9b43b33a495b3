"""From terms to orthonormal coordinates.

Every design is reduced in the same way. The nuisance terms are projected out, the tested term is
made orthonormal on what is left, which gives the k curve coefficients, and the rest is pure
error. Independent noise of equal variance stays so in these d coordinates.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.design.terms import Term, columns_of
from tcgenes.support.arrays import DEPENDENT, Array, orthonormalise


@dataclass(frozen=True)
class Coordinates:
    rotation: Map  # d x samples, orthonormal; the first k rows give the curve coefficients
    nuisance: Array  # samples x the orthonormal columns that were projected out
    kept: Array  # the k tested columns that the nuisance leaves

    @classmethod
    def of(cls, terms: Sequence[Term], tolerance: float = DEPENDENT) -> Coordinates:
        """A tested column is dropped if less than `tolerance` of its length is left."""
        nuisance = orthonormalise(columns_of(terms, "background", "adjuster"))[0]
        curve, kept = orthonormalise(columns_of(terms, "tested"), nuisance, tolerance)
        return cls(Map.completing(np.hstack([nuisance, curve])).below(curve.T), nuisance, kept)

    @property
    def k(self) -> int:
        return len(self.kept)

    @property
    def d(self) -> int:
        return len(self.rotation)

    @property
    def replicated(self) -> bool:
        """Whether there is enough pure error to vouch for a curve of any shape."""
        return self.d - self.k >= 3

    @cached_property
    def to_coefficients(self) -> Map:
        return self.rotation.rows(slice(self.k))

    @cached_property
    def to_noise(self) -> Map:
        return self.rotation.rows(self.noise_coordinates)

    @property
    def noise_coordinates(self) -> Array:
        """The pure error or, where that is next to none, the finer half of all coordinates."""
        if self.d - self.k >= min(3, self.d // 2):
            return np.arange(self.k, self.d)
        return np.arange(self.d - self.d // 2, self.d)
