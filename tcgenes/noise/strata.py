"""Sources of noise whose mix differs from gene to gene.

The design is weighted for a typical gene, whose coordinates then have the covariance I. That is a
sum of parts: counting noise and biological noise, or the noise between and within subjects. Another
gene has each part in a multiple of its own. Along suitable axes all parts are diagonal, exactly
so in balanced designs, and each gene's coordinates are rescaled along those.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array
from tcgenes.support.caching import lazy

_MOST_AXES = 3_000  # beyond this, the error coordinates serve as they are


@dataclass(frozen=True)
class Strata:
    axes: list[Array | None]  # for the curve coefficients, and for the pure error
    shares: Array  # d x parts: of each axis' variance; rows sum to 1
    k: int
    counted: bool = False  # the parts are the subjects' strata of counting noise, and then the rest

    @classmethod
    def of(cls, design: Design, counting: Array | None = None) -> Strata:
        """A stratum for what each random term adds to those before it, and one for the rest.

        `counting` is the part of each sample's variance that comes from counting reads.
        """
        subjects, forth = design.plan.subjects, design.weighting.forth
        factors = subjects.blocks.strata(subjects.random, forth) if subjects else []
        if counting is not None:
            factors.append(forth.after(Map.diagonal(np.sqrt(counting))))
        axes: list[Array | None] = []
        shares = []
        for block in (slice(design.k), slice(design.k, None)):
            rows = design.orthonormal.rows(block)
            parts = [rows.after(factor) for factor in factors]
            # The rotation of many subjects has put nearly all of the error along such axes already.
            if len(rows) > _MOST_AXES or (subjects and subjects.blocks.many and block.start):
                axes.append(None)
                shares.append([part.T.column_squares for part in parts])
                continue
            # Under unlike weights, the axes of a sum are those of each part.
            mixed = sum(np.pi**-i * part.dense @ part.dense.T for i, part in enumerate(parts))
            axes.append(turn := np.linalg.eigh(mixed)[1].T)
            shares.append([np.square(turn @ part.dense).sum(axis=1) for part in parts])
        given, counted = np.split(np.hstack(shares).T, [len(design.plan.random)], axis=1)
        given = np.column_stack([given, np.maximum(1 - given.sum(axis=1), 0)])
        if counting is None:
            return cls(axes, given, design.k)
        return cls(axes, np.hstack([given * counted, given * (1 - counted)]), design.k, True)

    @property
    def by_subject(self) -> Array:
        """d x the subjects' strata."""
        return np.asarray(sum(np.split(self.shares, 1 + self.counted, axis=1)))

    def errors(self, z: Array) -> Array:
        """The pure error along its axes."""
        turn = self.axes[1]
        return z[self.k :] if turn is None else turn @ z[self.k :]

    def rescaled(self, z: Array, multiples: Array, *, back: bool = False) -> Array:
        """Coordinates, or coefficients alone, over their standard deviations, or back."""
        rescaled = np.empty(z.shape)
        for turn, (block, mixes, which) in zip(self.axes, self._mixes, strict=True):
            if len(part := rescaled[block]):
                roots = np.sqrt(mixes @ multiples)
                factors = roots if back else np.reciprocal(roots, out=roots)
                factors.take(which, axis=0, out=part, mode="clip")  # "raise" would copy
                if turn is None:
                    part *= z[block]
                else:
                    np.matmul(turn.T, turn @ z[block] * part, out=part)
        return rescaled

    @lazy
    def _mixes(self) -> list[tuple[slice, Array, Array]]:
        """For each of `axes`: its rows, their distinct shares, and which of those each row has.

        A balanced design has few.
        """
        found = []
        for block in (slice(self.k), slice(self.k, None)):
            shares = self.shares[block]
            _, firsts, which = np.unique(
                shares.round(12), return_index=True, return_inverse=True, axis=0
            )
            found.append((block, shares[firsts], which))
        return found

    def variances(self, sums: Array, multiples: Array) -> Array:
        """Of sums of the curve coefficients, one for each row of `sums`."""
        turn = np.asarray(self.axes[0])
        return np.asarray(np.square(sums @ turn.T) @ self.shares[: self.k] @ multiples)
