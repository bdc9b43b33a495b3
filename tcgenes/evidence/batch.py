"""All that a response can be told from: a gene's curve, and its whole sum of squares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Batch:
    """Some genes. Plain noise gives each a density proportional to `room ** power`."""

    rows: Array  # of `z` and of `plain`, which are the same where nothing is whitened
    k: int
    total: Array  # the sum of squares of all coordinates, with the floor
    dof: Array
    floor: Array  # a sum of squares that is added to each gene's noise
    nu: float

    def __getitem__(self, which: Array | slice) -> Batch:
        parts = self.rows, self.total, self.dof, self.floor
        rows, total, dof, floor = (part[..., which] for part in parts)
        return Batch(rows, self.k, total, dof, floor, self.nu)

    @property
    def z(self) -> Array:
        """k x genes: the white coordinates along the axes of the curves."""
        return self.rows[: self.k]

    @property
    def plain(self) -> Array:
        """k x genes: the white coordinates along the design's own axes, for the sparse prior."""
        return self.rows[-self.k :]

    @cached_property
    def room(self) -> Array:
        return np.asarray(self.nu + self.total)

    @cached_property
    def power(self) -> Array:
        return np.asarray((self.nu + self.dof) / -2)

    @cached_property
    def root(self) -> Array:
        return np.sqrt(self.room)


def log_gains(left: Array, power: Array, out: Array | None = None) -> Array:
    """What the log density gains where this share of the room is left."""
    logs: Array = np.log(left, out=out)
    logs *= power.astype(logs.dtype)
    return logs
