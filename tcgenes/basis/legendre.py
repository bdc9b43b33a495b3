"""Polynomials, orthonormal on the sampled times."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from tcgenes.basis.protocol import Basis, Functions
from tcgenes.errors import InputError
from tcgenes.support.arrays import Array, orthogonal_part


@dataclass(frozen=True)
class Legendre(Basis):
    """Polynomials in time: for trends, saturation and single waves.

    Parameters
    ----------
    degree
        The highest degree. By default, as high as the number of times allows. With a lower
        one, whatever is rougher counts as noise.
    """

    degree: int | None = None
    name = "legendre"

    def __post_init__(self) -> None:
        if self.degree is not None and (not isinstance(self.degree, Integral) or self.degree < 1):
            raise InputError(f"The degree must be a whole number from 1 up, not {self.degree!r}.")

    def at(self, positions: Array) -> Functions:
        count = len(positions) if self.degree is None else min(self.degree + 1, len(positions))
        x = (positions - positions.mean()) / (np.ptp(positions) or 1)
        values = np.empty((len(x), count), order="F")
        values[:, 0] = len(x) ** -0.5
        # Arnoldi's recurrence stays exact at degrees where a Vandermonde matrix is singular.
        for degree in range(1, count):
            rest = orthogonal_part(x * values[:, degree - 1], values[:, :degree])
            values[:, degree] = rest / np.linalg.norm(rest)
        return Functions(values, [f"P{degree}" for degree in range(count)], np.arange(count) * 1.0)
