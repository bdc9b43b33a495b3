"""`method="adaptive"`: scoring genes under the empirical Bayes model that was fitted to them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.estimators import sparse
from tcgenes.model.least_squares import least_squares
from tcgenes.model.method import Scores
from tcgenes.model.null_law import draw_null
from tcgenes.model.posterior import Answer, Joint
from tcgenes.model.prior.response_prior import ResponsePrior
from tcgenes.model.prior.shrinkage import Shrinkage
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.noise.noise_model import Genes, NoiseModel, RespondingGenes
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_spans
from tcgenes.support.caching import lazy


@dataclass(frozen=True)
class AdaptiveModel:
    """A mixture of Gaussian priors on the curve, against a null that allows for outliers."""

    noise: NoiseModel
    prior: ResponsePrior

    @property
    def design(self) -> Design:
        return self.noise.design

    @cached_property
    def whitener(self) -> Map:
        """Whitens the white residuals of a typical responding gene once more, for its curve."""
        return self.prior.mixture.whitener(self.noise.whitening.axes)

    @cached_property
    def imputer(self) -> Map:
        """The same for its values."""
        return self.whitener.after(self.noise.whitening.to_white)

    def genes(self, data: MaskedMatrix, level: Array | None = None) -> Genes:
        return self.noise.genes(data, self.imputer if data else None, level)

    def shrinkage(self, block: GeneBlock) -> Shrinkage:
        return Shrinkage.of(self.prior.mixture, block, self.noise.tuning.own_shape)

    def in_log_units(self, mean: Array, genes: RespondingGenes) -> Array:
        """From a mean along the white axes to coefficients."""
        coefficients = self.noise.whitening.to_coefficients @ mean
        return np.asarray(self.noise.unscaled(coefficients, genes.multiples) * genes.scale)

    def sigma(self, variance: Array, genes: RespondingGenes) -> Array:
        """The noise of one array, hidden factors included."""
        return np.asarray(np.sqrt(variance) * genes.scale * self.noise.whitening.factors.inflation)

    def _score(self, log_factor: Array, genes: Genes) -> Array:
        trend = np.interp(genes.level, *self.prior.trend)
        return np.asarray(log_factor - self.noise.log_null(genes) + trend)

    def score(self, data: MaskedMatrix) -> Scores:
        genes = self.genes(data)

        def score(span: slice) -> tuple[Array, Array, Array]:
            shrinkage = self.shrinkage(genes.responding[span])
            return shrinkage.log_factor, shrinkage.variance, shrinkage.mean

        factors, variance, mean = in_spans(score, len(genes.level), self.width)
        sigma = self.sigma(variance, genes)
        return Scores(self._score(factors, genes), sigma, self.in_log_units(mean, genes))

    def keep(self, z: Array, scores: Scores) -> Array:
        # At their least-squares values, the coefficients of a short series would rebuild it no
        # better than the means at each time do.
        kept = sparse.kept(z / scores.sigma, self.noise.tuning.kept_gamma)
        return np.asarray(scores.coefficients * kept)

    @property
    def width(self) -> int:
        return self.prior.mixture.width

    def posterior(self, data: MaskedMatrix) -> AdaptivePosterior:
        genes = self.noise.responding(data, self.imputer if data else None)
        return AdaptivePosterior(self, data, genes, self.shrinkage(genes.responding))

    def least_squares(self, data: MaskedMatrix, sums: Array) -> Answer:
        return least_squares(self.noise, data, sums)

    def simulate_null(
        self, missing: Array | None, level: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        mixture = self.prior.mixture
        values, log_weights = draw_null(self.noise, mixture, level, rng)
        if missing is not None:
            values[missing] = np.nan
        genes = self.genes(MaskedMatrix(values), level)
        scores = self._score(mixture.log_factor(genes.responding), genes)
        return scores, log_weights(scores)

    def describe(self) -> dict[str, object]:
        variances, factors = self.noise.variances, self.noise.whitening.factors
        responses = int(np.sum(factors.roles != "noise"))
        return {
            "sigma": float(np.exp(np.median(variances.log_s0)) * factors.inflation),
            "gamma": float(self.noise.tuning.kept_gamma),
            "prior_df": variances.nu,
            "noise_follows_level": len(variances.knots) > 1,
            "shared_noise_directions": factors.count - responses,
            "shared_response_directions": responses,
            "outlier_share": self.noise.outliers,
            "learned_shapes": self.prior.data_driven,
        }


@dataclass(frozen=True)
class AdaptivePosterior:
    """`Shrinkage` in log units, with each gene's variance components and missing values."""

    model: AdaptiveModel
    data: MaskedMatrix
    genes: RespondingGenes
    shrinkage: Shrinkage

    @lazy
    def mean(self) -> Array:
        return self.model.in_log_units(self.shrinkage.mean, self.genes)

    @property
    def sigma(self) -> Array:
        return self.model.sigma(self.shrinkage.variance, self.genes)

    @property
    def dof(self) -> Array:
        return np.asarray(self.model.noise.variances.nu + self.genes.responding.dof)

    def ask(self, sums: Array) -> Answer:
        from_white = sums @ self.model.noise.whitening.to_coefficients.dense
        spread = self.shrinkage.variances(from_white)
        spread *= self.model.noise.stretch(sums, self.genes.multiples)
        if self.data:
            spread += self._of_gaps(from_white)
        error = np.sqrt(spread) * self.genes.scale
        dof = self.model.noise.dof_of(sums, self.dof) + np.zeros(error.shape)
        return Answer(sums @ self.mean, error, dof)

    def jointly(self, sums: Array) -> Joint:
        from_white = sums @ self.model.noise.whitening.to_coefficients.dense
        units = (np.sqrt(self.model.noise.stretch(sums, self.genes.multiples)) * self.genes.scale).T
        covariance = self.shrinkage.covariances(from_white)
        covariance *= units[:, :, None] * units[:, None]
        if self.data:
            np.einsum("gii->ig", covariance)[:] += self._of_gaps(from_white) * self.genes.scale**2
        return Joint(sums @ self.mean, covariance, self.dof)

    def _of_gaps(self, from_white: Array) -> Array:
        """A filled value moves the curve as the typical response's prior says."""
        white, whitener = self.model.noise.whitening, self.model.whitener
        weights = white.axes @ from_white.T
        pull = white.to_white.T @ (weights - whitener @ (whitener @ weights))
        return self.shrinkage.variance * self.data.uncertainty(self.model.imputer, pull.T)
