"""`method="adaptive"`: scoring genes under the empirical Bayes model that was fitted to them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.evidence import sparse
from tcgenes.evidence.gene_block import GeneBlock
from tcgenes.evidence.mixture import Fit
from tcgenes.evidence.model import Scores, Sums
from tcgenes.evidence.moderated_t import ModeratedT
from tcgenes.evidence.noise_model import Genes, NoiseModel
from tcgenes.evidence.null_law import draw_null
from tcgenes.evidence.response_prior import ResponsePrior
from tcgenes.support.arrays import Array, exponentiate, sum_of_squares
from tcgenes.support.blocks import in_spans


class Posterior(NamedTuple):
    """A block of genes, given that they respond."""

    fit: Fit  # without its logs, whose memory `shares` has taken
    log_factor: Array  # over plain noise
    shares: Array  # components x genes
    residual: Array  # the mean sum of squared noise, without the floor
    variance: Array  # of the noise


@dataclass(frozen=True)
class AdaptiveModel:
    """A mixture of Gaussian priors on the curve, against a null that allows for outliers."""

    noise: NoiseModel
    prior: ResponsePrior
    moderated_t: ModeratedT | None = None

    @cached_property
    def imputer(self) -> Map:
        """Whitens the values of a typical responding gene."""
        white = self.noise.whitening
        return self.prior.mixture.whitener(white.axes).after(white.to_white)

    def genes(self, data: MaskedMatrix, level: Array | None = None) -> Genes:
        return self.noise.genes(data, self.imputer if data else None, level)

    def posterior(self, block: GeneBlock) -> Posterior:
        fit = self.prior.mixture.fit(block)
        top = fit.logs.max(axis=0)
        shares = exponentiate(np.subtract(fit.logs, top, out=fit.logs))
        total = shares.sum(axis=0, dtype=float)
        shares *= (1 / total).astype(shares.dtype)
        left = np.einsum("cg,cg->g", shares, fit.left) * block.squares
        residual = np.maximum(left - block.nu - block.floor, 0)
        variance = (block.nu + residual) / (block.nu + block.dof)
        return Posterior(fit, top + np.log(total), shares, residual, variance)

    def _curves(self, block: GeneBlock, posterior: Posterior) -> tuple[Array, Array, Array]:
        """The coefficients, those under the mixture alone, and the weight of the gene's own shape.

        No gene follows a covariance exactly, so a strong gene's curve follows its own values.
        """
        to_coefficients = self.noise.whitening.to_coefficients
        mixed = to_coefficients @ self.prior.mixture.mean(block, posterior.fit, posterior.shares)
        spread = self.noise.tuning.own_shape / len(mixed) * sum_of_squares(mixed)
        own = spread / (spread + posterior.variance)
        return mixed + own * (to_coefficients @ block.z - mixed), mixed, own

    def _score(self, log_factor: Array, genes: Genes) -> Array:
        trend = np.interp(genes.level, *self.prior.trend)
        return np.asarray(log_factor - self.noise.log_null(genes) + trend)

    def score(self, data: MaskedMatrix) -> Scores:
        genes = self.genes(data)

        def score(span: slice) -> tuple[Array, Array, Array]:
            posterior = self.posterior(block := genes.responding[span])
            return posterior.log_factor, posterior.variance, self._curves(block, posterior)[0]

        factors, variance, mean = in_spans(score, len(genes.level), self.prior.mixture.width)
        sigma = np.sqrt(variance) * genes.scale * self.noise.whitening.factors.inflation
        return Scores(self._score(factors, genes), sigma, self.noise.in_log_units(mean, genes))

    def keep(self, z: Array, scores: Scores) -> Array:
        # At their least-squares values, the coefficients of a short series would rebuild it no
        # better than the means at each time do.
        kept = sparse.kept(z / scores.sigma, self.noise.tuning.kept_gamma)
        return np.asarray(scores.coefficients * kept)

    def band(self, data: MaskedMatrix, to_curve: Array) -> tuple[Array, Array]:
        noise, white, mixture = self.noise, self.noise.whitening, self.prior.mixture
        genes, from_white = self.genes(data), to_curve @ white.to_coefficients.dense
        plain = np.square(from_white).sum(axis=1)[:, None]

        def band(span: slice) -> tuple[Array, Array, Array]:
            fit, _, shares, _, variance = posterior = self.posterior(genes.responding[span])
            mean, mixed, own = self._curves(block := genes.responding[span], posterior)
            moment = mixture.second_moment(block, fit, shares, variance, from_white)
            spread = np.maximum(moment - (to_curve @ mixed) ** 2, 0)
            return mean, (1 - own) * spread + own * plain * variance, variance

        mean, spread, variance = in_spans(band, len(genes.level), mixture.width)
        spread *= noise.sum_variances(to_curve, genes.multiples)
        spread /= np.maximum(np.square(to_curve).sum(axis=1), 1e-300)[:, None]
        if data:  # a filled value moves the curve as the typical response's prior says
            whitener, weights = mixture.whitener(white.axes), white.axes @ from_white.T
            pull = white.to_white.T @ (weights - whitener @ (whitener @ weights))
            spread += variance * data.uncertainty(self.imputer, pull.T)
        dof, which = np.unique(noise.variances.nu + genes.responding.dof, return_inverse=True)
        half = stdtrit(dof, 0.975)[which] * np.sqrt(spread) * genes.scale
        return to_curve @ noise.in_log_units(mean, genes), half

    def sums(self, data: MaskedMatrix, weights: Array) -> Sums:
        assert self.moderated_t
        return self.moderated_t.sums(data, weights)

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
        responses = int(np.sum(factors.noise_chance[: factors.count] < 1))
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
