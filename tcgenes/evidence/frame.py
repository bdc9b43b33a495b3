"""From genes' values to what their scores need, in units of the noise that their level suggests.

A gene's white residuals are its weighted samples, less the nuisance and with the shared noise
whitened. They span the d coordinates, but are far cheaper to get: the map to them is the identity
plus one of low rank.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.gaps import Gaps
from tcgenes.design.maps import Map
from tcgenes.evidence.batch import Batch
from tcgenes.evidence.null import Spikes
from tcgenes.noise.law import Law
from tcgenes.noise.shared import SharedNoise
from tcgenes.noise.sources import Sources
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.blocks import by_spans, in_spans
from tcgenes.support.threads import in_threads

_OUTLIER_SIZE = 25  # the extra variance of one stray value: five standard deviations


@dataclass(frozen=True)
class Genes:
    """Genes under each hypothesis. The two differ in how their gaps are filled."""

    responding: Batch
    silent_total: Array  # as `responding.total`
    log_outlier: Array  # the density of noise with one outlier, over that of plain noise
    scale: Array  # the unit of the coordinates
    multiples: Array | None  # of each source of noise

    def __len__(self) -> int:
        return len(self.scale)

    @cached_property
    def log_filling(self) -> Array:
        """The density of plain noise with the gaps of a response, over that with its own."""
        batch = self.responding
        return np.asarray(batch.power * np.log(batch.room / (batch.nu + self.silent_total)))


@dataclass(frozen=True)
class Frame:
    """All that is known of the noise."""

    design: Design
    sources: Sources | None
    shared: SharedNoise
    law: Law

    @property
    def whitens(self) -> bool:
        return len(self.shared.log_variance) > 0

    @cached_property
    def whitener(self) -> Map:
        """From the design's coordinates to white ones."""
        return self.shared.stretch(-self.shared.power)

    @cached_property
    def _residuals(self) -> Map:
        return self._stretch(-self.shared.power)

    def _stretch(self, power: float) -> Map:
        """`shared.stretch` for weighted samples, which also removes their nuisance."""
        nuisance = self.design.nuisance
        directions = np.hstack([nuisance, self.design.orthonormal.T @ self.shared.directions])
        change = np.append(-np.ones(nuisance.shape[1]), self.shared.change(power))
        return Map.near_identity(directions, change)

    @cached_property
    def to_white(self) -> Map:
        """From a typical gene's values to its white residuals."""
        return self._residuals.after(self.design.weighting.forth)

    @cached_property
    def _from_coordinates(self) -> Map:
        return self._residuals.after(self.design.orthonormal.T)

    @cached_property
    def _lengths(self) -> tuple[Array, Array]:
        """The few directions in which whitening changes a curve's length, and by what factor."""
        part, k = self.shared.directions[: self.design.k], self.design.k
        span = np.linalg.qr(part)[0]
        part = span.T @ part
        change, turn = np.linalg.eigh(part * self.shared.change(-2 * self.shared.power) @ part.T)
        return (span @ turn).reshape(k, -1), np.sqrt(1 + change)

    @cached_property
    def curves(self) -> Array:
        """k x k: each curve coefficient along the axes."""
        directions, lengths = self._lengths
        return Map.near_identity(directions, lengths - 1).dense

    @cached_property
    def to_coefficients(self) -> Map:
        """The inverse of `curves`."""
        directions, lengths = self._lengths
        return Map.near_identity(directions, 1 / lengths - 1)

    @cached_property
    def from_plain(self) -> Map:
        """k x k: the least-squares coefficients of `Batch.plain`, were the other coordinates 0."""
        part, change = (
            self.shared.directions[: self.design.k],
            self.shared.change(-self.shared.power),
        )
        return self.to_coefficients.after(self.to_coefficients).after(
            Map.near_identity(part, change)
        )

    @cached_property
    def own_axes(self) -> Array:
        """Samples x k: the design's own."""
        return self.design.orthonormal.rows(slice(self.design.k)).dense.T

    @cached_property
    def _to_rows(self) -> Array:
        return np.vstack([self.axes.T, self.own_axes.T]) if self.whitens else self.axes.T

    @cached_property
    def axes(self) -> Array:
        """Samples x k: the orthonormal columns that are closest to the whitened curves."""
        return np.asarray(self._residuals @ self.own_axes @ self.to_coefficients.dense)

    @cached_property
    def outlier(self) -> Spikes:
        """One stray value."""
        return Spikes(self.to_white, _OUTLIER_SIZE)

    def coordinates(self, gaps: Gaps) -> Array:
        """d x genes, before whitening and in log units."""
        z = by_spans(lambda own: self.design.rotation @ own, gaps.filled(self.to_white))
        if self.sources:
            return self.sources.strata.rescaled(z, self.sources.multiples(z, gaps.level))
        return z

    def dof(self, gaps: Gaps) -> Array:
        return np.asarray(self.design.d - gaps.lost(self.design.rotation, self.design.sure_gaps))

    def genes(self, gaps: Gaps, bridge: Map | None, level: Array | None = None) -> Genes:
        """`bridge` whitens the values of a responding gene, and so fills its gaps."""
        level = gaps.level if level is None else level
        (scale, floor), dof, nu = self.law.scale_and_floor(level), self.dof(gaps), self.law.nu
        floor = dof * np.square(floor / scale)
        silent = bridged = gaps.values
        if gaps and bridge:
            silent, bridged = in_threads(gaps.filled, [self.to_white, bridge])

        def reduce(span: slice) -> list[Array]:
            white, multiples = self._white(bridged[:, span], level[span])
            unit = 1 / scale[span]
            z = self._to_rows @ white
            z *= unit
            total = silent_total = sum_of_squares(white) * unit**2 + floor[span]
            if silent is not bridged:
                white = self._white(silent[:, span], level[span], multiples)[0]
                silent_total = sum_of_squares(white) * unit**2 + floor[span]
            outlier = self.outlier.log_factor(white, unit, nu + silent_total, -(nu + dof[span]) / 2)
            return [z, total, silent_total, outlier, *([] if multiples is None else [multiples])]

        width = len(gaps.values) * 3 // 2  # it holds several arrays of samples at once
        z, total, silent_total, outlier, *rest = in_spans(reduce, len(dof), width)
        batch = Batch(z, self.design.k, total, dof, floor, nu)
        return Genes(batch, silent_total, outlier, scale, rest[0] if rest else None)

    def _white(
        self, values: Array, level: Array, multiples: Array | None = None
    ) -> tuple[Array, Array | None]:
        """The white residuals in log units, and the multiples that they were rescaled for."""
        if not self.sources:
            return self.to_white @ values, None
        z = self.design.rotation @ values
        multiples = self.sources.multiples(z, level) if multiples is None else multiples
        return self._from_coordinates @ self.sources.strata.rescaled(z, multiples), multiples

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

    def noise(self, count: int, rng: np.random.Generator) -> Array:
        """The white residuals of simulated genes, with variance 1."""
        return self.design.orthonormal.T @ rng.standard_normal((self.design.d, count))

    def spread(self, white: Array, a: Array | float, rng: np.random.Generator) -> Array:
        """Give each simulated gene a variance of a / chi-square(nu), in place."""
        # Beyond the bound, a variance is so large that the score no longer depends on it.
        chance = np.maximum(rng.chisquare(self.law.nu, white.shape[1]), 1e-4 * self.law.nu)
        white *= np.sqrt(a / chance)
        return white

    def draw(self, count: int, rng: np.random.Generator, spikes: Spikes | None = None) -> Array:
        """The white residuals of simulated genes, with variances from the law."""
        white = self.noise(count, rng)
        if spikes:
            white += spikes.draw(count, rng)
        return self.spread(white, self.law.nu, rng)

    def values(self, white: Array, level: Array, rng: np.random.Generator) -> Array:
        """Simulated samples, from white residuals. They get all of the shared noise."""
        design, values = self.design, self._stretch(self.shared.trust) @ white
        if self.sources:
            z, multiples = design.orthonormal @ values, self.sources.draw(level, rng)
            values = design.to_values @ self.sources.strata.rescaled(z, multiples, back=True)
        else:
            values = design.weighting.back @ values
        values *= self.law.s0(level)
        return values
