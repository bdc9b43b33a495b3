"""The noise model: from genes' values to white coordinates, in units of the prior's noise."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.noise.components import VarianceComponents
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.noise.outliers import Outlier, log_null
from tcgenes.noise.variance_prior import VariancePrior
from tcgenes.noise.whitening import Whitening
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.blocks import by_spans, in_spans
from tcgenes.support.threads import in_threads
from tcgenes.support.tuning import Tuning


@dataclass(frozen=True)
class RespondingGenes:
    """Genes, given that they respond. A posterior needs no more."""

    responding: GeneBlock
    scale: Array  # the unit of the coordinates
    level: Array  # mean expression
    multiples: Array | None  # of each variance component


@dataclass(frozen=True)
class Genes(RespondingGenes):
    """Genes under the null too, which fills their missing values in another way."""

    null_total: Array  # as `responding.total`
    log_outlier: Array  # the density of noise with one outlier, over that of plain noise


@dataclass(frozen=True)
class NoiseModel:
    """All that is known of the noise."""

    whitening: Whitening
    components: VarianceComponents | None
    variances: VariancePrior
    tuning: Tuning
    outliers: float = 0  # the share of the genes without a response that have an outlying array

    @property
    def design(self) -> Design:
        return self.whitening.design

    @cached_property
    def outlier(self) -> Outlier:
        return Outlier(self.whitening.to_white, self.tuning.outlier_size)

    def log_null(self, genes: Genes) -> Array:
        """The null's density, over that of plain noise with the filling of a response."""
        block, outliers = genes.responding, self.outliers / 2 + self.tuning.least_outliers
        filling = block.power * np.log((block.nu + genes.null_total) / block.squares)
        return np.asarray(filling + log_null(genes.log_outlier, outliers))

    def coordinates(self, data: MaskedMatrix, filling: Map) -> Array:
        """d x genes, before whitening and in log units. `filling` is as in `filled`."""
        z = by_spans(lambda part: self.design.rotation @ part, data.filled(filling))
        if self.components:
            return self.components.strata.rescaled(z, self.components.multiples(z, data.level))
        return z

    def dof(self, data: MaskedMatrix) -> Array:
        return np.asarray(self.design.d - data.lost(self.design.rotation, self.design.sure_gaps))

    def responding(self, data: MaskedMatrix, imputer: Map | None) -> RespondingGenes:
        """`imputer` whitens the values of a responding gene, and so fills its missing values."""
        scale, dof, floor = self._units(data, data.level)
        values = data.filled(imputer) if imputer else data.values
        white, multiples = self.white(values, data.level)
        z, total = self._reduced(white, 1 / scale)
        block = GeneBlock(z, total + floor, dof, floor, self.variances.nu)
        return RespondingGenes(block, scale, data.level, multiples)

    def genes(self, data: MaskedMatrix, imputer: Map | None, level: Array | None = None) -> Genes:
        """The same, with what a test needs."""
        level, nu = data.level if level is None else level, self.variances.nu
        scale, dof, floor = self._units(data, level)
        null = imputed = data.values
        if data and imputer:
            null, imputed = in_threads(data.filled, [self.whitening.to_white, imputer])

        def reduce(span: slice) -> list[Array]:
            white, multiples = self.white(imputed[:, span], level[span])
            z, total = self._reduced(white, unit := 1 / scale[span])
            total = null_total = total + floor[span]
            if null is not imputed:
                white = self.white(null[:, span], level[span], multiples)[0]
                null_total = sum_of_squares(white) * unit**2 + floor[span]
            outlier = self.outlier.log_factor(white, unit, nu + null_total, -(nu + dof[span]) / 2)
            return [z, total, null_total, outlier, *([] if multiples is None else [multiples])]

        width = len(data.values) * 3 // 2  # it holds several arrays of samples at once
        z, total, null_total, outlier, *rest = in_spans(reduce, len(dof), width)
        block = GeneBlock(z, total, dof, floor, nu)
        return Genes(block, scale, level, rest[0] if rest else None, null_total, outlier)

    def _units(self, data: MaskedMatrix, level: Array) -> tuple[Array, Array, Array]:
        """Each gene's scale, its degrees of freedom, and the floor of its sum of squares."""
        scale, dof = self.variances.s0(level), self.dof(data)
        least = self.tuning.variance_floor * self.variances.floor(scale) / scale
        return scale, dof, dof * np.square(least)

    def _reduced(self, white: Array, unit: Array) -> tuple[Array, Array]:
        """The coordinates along the axes, and the sum of squares of all."""
        z = self.whitening.axes.T @ white
        z *= unit
        return z, sum_of_squares(white) * unit**2

    def white(
        self, values: Array, level: Array, multiples: Array | None = None
    ) -> tuple[Array, Array | None]:
        """The white residuals in log units, and the multiples that they were rescaled for."""
        if not self.components:
            return self.whitening.to_white @ values, None
        z = self.design.rotation @ values
        multiples = self.components.multiples(z, level) if multiples is None else multiples
        z = self.components.strata.rescaled(z, multiples)
        return self.whitening.from_coordinates @ z, multiples

    def unscaled(self, coefficients: Array, multiples: Array | None) -> Array:
        """Undo what `white` did to the curve coefficients for the variance components."""
        if self.components and multiples is not None:
            return self.components.strata.rescaled(coefficients, multiples, back=True)
        return coefficients

    def stretch(self, sums: Array, multiples: Array | None) -> Array:
        """Sums x genes: the variance of sums of the coefficients, over a typical gene's."""
        if not self.components or multiples is None:
            return np.ones((len(sums), 1))
        typical = np.maximum(np.square(sums).sum(axis=1, keepdims=True), 1e-300)
        return np.asarray(self.components.strata.variances(sums, multiples) / typical)

    def dof_of(self, sums: Array, whole: Array) -> Array:
        """The degrees of freedom of such sums, from those of each gene's whole noise."""
        return self.components.dof(sums, whole) if self.components else whole
