"""From genes' values to white coordinates, in units of the noise that their level suggests."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.gaps import Gaps
from tcgenes.design.maps import Map
from tcgenes.noise.law import Law
from tcgenes.noise.shared import SharedNoise
from tcgenes.noise.sources import Sources
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.threads import in_threads


@dataclass(frozen=True)
class Batch:
    """Some genes' coordinates."""

    z: Array  # d x genes
    dof: Array
    floor: Array  # a sum of squares that is added to each gene's noise

    @cached_property
    def total(self) -> Array:
        """Each gene's sum of squares, with its floor."""
        return np.asarray(sum_of_squares(self.z) + self.floor)

    def log_plain(self, nu: float) -> Array:
        """The log density of plain noise: a multivariate t, without its constant factor."""
        return np.asarray(-(nu + self.dof) / 2 * np.log(nu + self.total))

    def log_gain(self, nu: float, left: Array) -> Array:
        """What the log density gains where this share of nu + `total` is left. Works in place."""
        np.log(left, out=left)
        left *= np.asarray(-(nu + self.dof) / 2, left.dtype)
        return left


@dataclass(frozen=True)
class Genes:
    """Genes under each hypothesis. The two differ in how their gaps are filled."""

    silent: Array  # d x genes
    responding: Array
    dof: Array
    floor: Array
    scale: Array  # the unit of the coordinates
    multiples: Array | None  # of each source of noise

    def __len__(self) -> int:
        return len(self.dof)

    def take(self, which: Array) -> Genes:
        multiples = None if self.multiples is None else self.multiples[:, which]
        parts = (self.silent, self.responding, self.dof, self.floor, self.scale)
        silent, responding, dof, floor, scale = (part[..., which] for part in parts)
        return Genes(silent, responding, dof, floor, scale, multiples)

    def batches(self, which: slice) -> tuple[Batch, Batch]:
        """These genes without a response, and with one."""
        silent = Batch(self.silent[:, which], self.dof[which], self.floor[which])
        if self.responding is self.silent:
            return silent, silent
        return silent, Batch(self.responding[:, which], silent.dof, silent.floor)


@dataclass(frozen=True)
class Frame:
    """All that is known of the noise."""

    design: Design
    sources: Sources | None
    shared: SharedNoise
    law: Law

    @cached_property
    def whitener(self) -> Map:
        return self.shared.stretch(-self.shared.power)

    @cached_property
    def to_z(self) -> Map:
        """From a typical gene's values to white coordinates."""
        return self.whitener.after(self.design.rotation)

    @cached_property
    def curves(self) -> Array:
        """d x k: the white coordinates of each curve coefficient."""
        return self.whitener.columns(np.arange(self.design.k))

    @cached_property
    def axes(self) -> Array:
        """d x k: orthonormal columns that span the curves."""
        return np.asarray(np.linalg.qr(self.curves)[0])

    @cached_property
    def to_coefficients(self) -> Array:
        """k x d: the least-squares coefficients of white coordinates."""
        return np.linalg.solve(self.curves.T @ self.curves, self.curves.T)

    def genes(self, gaps: Gaps, bridge: Map | None, level: Array | None = None) -> Genes:
        """`bridge` whitens the values of a responding gene, and so fills its gaps."""
        level = gaps.level if level is None else level
        scale = self.law.s0(level)
        maps = [self.to_z, bridge] if gaps and bridge else [self.to_z]
        (values, lost), *other = in_threads(gaps.solved, maps)
        bridged = other[0][0] if other else None
        multiples = None
        if self.sources:
            z = self.design.rotation @ (values if bridged is None else bridged)
            multiples = self.sources.multiples(z, level)
        silent = self._white(values, scale, multiples)
        responding = silent if bridged is None else self._white(bridged, scale, multiples)
        dof = self.design.d - lost
        floor = dof * np.square(self.law.floor(level) / scale)
        return Genes(silent, responding, dof, floor, scale, multiples)

    def _white(self, values: Array, scale: Array, multiples: Array | None) -> Array:
        if self.sources and multiples is not None:
            z = self.whitener @ self.sources.strata.rescaled(
                self.design.rotation @ values, multiples
            )
        else:
            z = self.to_z @ values
        z *= 1 / scale
        return z

    def in_log_units(self, coefficients: Array, genes: Genes) -> Array:
        """Undo what `genes` did to the curve coefficients."""
        if self.sources and genes.multiples is not None:
            coefficients = self.sources.strata.rescaled(coefficients, genes.multiples, back=True)
        return np.asarray(coefficients * genes.scale)

    def variances(self, sums: Array, genes: Genes) -> Array:
        """Of sums of the curve coefficients (rows), in units of each gene's noise variance."""
        if self.sources and genes.multiples is not None:
            return self.sources.strata.variances(sums, genes.multiples)
        return np.asarray(np.square(sums).sum(axis=1, keepdims=True))

    def values(self, z: Array, level: Array, rng: np.random.Generator) -> Array:
        """Simulated samples, from white coordinates. They get all of the shared noise."""
        z = self.shared.stretch(self.shared.trust) @ z
        if self.sources:
            z = self.sources.strata.rescaled(z, self.sources.draw(level, rng), back=True)
        return np.asarray(self.design.to_values @ z * self.law.s0(level))
