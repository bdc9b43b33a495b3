"""The sufficient statistics of a block of genes: each one's curve and total sum of squares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class GeneBlock:
    """Under plain noise, each gene has a density proportional to `squares ** power`."""

    z: Array  # k x genes: the white coordinates along the axes of the curves
    total: Array  # the sum of squares of all coordinates, with the floor
    dof: Array
    floor: Array  # a sum of squares that is added to each gene's noise
    nu: float  # the prior's degrees of freedom

    def __getitem__(self, which: Array | slice) -> GeneBlock:
        z, total, dof, floor = (a[..., which] for a in (self.z, self.total, self.dof, self.floor))
        return GeneBlock(z, total, dof, floor, self.nu)

    @cached_property
    def squares(self) -> Array:
        """The posterior sum of squares: the prior's and the gene's own."""
        return np.asarray(self.nu + self.total)

    @cached_property
    def power(self) -> Array:
        return np.asarray((self.nu + self.dof) / -2)


def log_gains(left: Array, power: Array, out: Array | None = None) -> Array:
    """What the log density gains where this share of the sum of squares is left."""
    logs: Array = np.log(left, out=out)
    logs *= power.astype(logs.dtype)
    return logs
