"""From genes' values to what their scores need, in units of the noise that their level suggests."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.gaps import Gaps
from tcgenes.design.maps import Map
from tcgenes.evidence.batch import Batch
from tcgenes.evidence.null import Spikes
from tcgenes.evidence.whitening import Whitening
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

    whitening: Whitening
    sources: Sources | None
    law: Law

    @property
    def design(self) -> Design:
        return self.whitening.design

    @property
    def shared(self) -> SharedNoise:
        return self.whitening.shared

    @cached_property
    def outlier(self) -> Spikes:
        """One stray value."""
        return Spikes(self.whitening.to_white, _OUTLIER_SIZE)

    def coordinates(self, gaps: Gaps) -> Array:
        """d x genes, before whitening and in log units."""
        values = gaps.filled(self.whitening.to_white)
        z = by_spans(lambda own: self.design.rotation @ own, values)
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
            silent, bridged = in_threads(gaps.filled, [self.whitening.to_white, bridge])

        def reduce(span: slice) -> list[Array]:
            white, multiples = self._white(bridged[:, span], level[span])
            unit = 1 / scale[span]
            z = self.whitening.to_rows @ white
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
            return self.whitening.to_white @ values, None
        z = self.design.rotation @ values
        multiples = self.sources.multiples(z, level) if multiples is None else multiples
        z = self.sources.strata.rescaled(z, multiples)
        return self.whitening.from_coordinates @ z, multiples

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
