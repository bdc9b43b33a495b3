"""Fitting the empirical Bayes model to a bounded set of genes. docs/method.md has its equations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit, logit

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.adaptive import AdaptiveModel
from tcgenes.model.prior.response_prior import ResponsePrior, size_grid
from tcgenes.model.prior.shapes import Families, canonical_covariances, fit_families
from tcgenes.model.prior.weights import fit_shares, fit_trend, fit_weights
from tcgenes.model.pvalues import Tail, steady_null_law
from tcgenes.noise.components import VarianceComponents
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.noise.hidden_factors import HiddenFactors
from tcgenes.noise.mad import noise_values
from tcgenes.noise.noise_model import Genes, NoiseModel
from tcgenes.noise.variance_prior import VariancePrior, prior_from_mads, prior_from_squares
from tcgenes.noise.whitening import Whitening
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.blocks import by_spans, in_spans
from tcgenes.support.tuning import Tuning


def fit_empirical_bayes(
    data: MaskedMatrix,
    design: Design,
    components: VarianceComponents | None,
    tuning: Tuning,
    *,
    follows_level: bool,
    whiten: bool,
    standardised: bool,
    effort: float | None = None,
) -> tuple[AdaptiveModel, dict[int, Tail], Array]:
    """The model, its null law, and the cross-validated score of each training gene, or NaN.

    `effort` multiplies the null's draws. By default they are as many as keep the list steady.
    """
    trend, responds = data.level if follows_level else None, np.zeros(len(data.level))
    whitening = Whitening(design, HiddenFactors.none(design.d))
    noise = NoiseModel(whitening, components, VariancePrior.scale_free(1), tuning)
    z = noise.coordinates(data, whitening.to_white)

    # The first pass takes every hidden factor for noise, and so finds the genes that respond on
    # their own. Without those, the second can weigh the factors.
    if whiten:
        noise = _hidden_factors(noise, z, data, responds, weigh=False)
    noise, sizes = _variance_prior(noise, z, data, trend, standardised)
    canonical_pass = partial(_canonical_pass, data, sizes, trend, standardised)
    noise, _, _, responds = canonical_pass(noise, responds)
    if whiten:
        noise = _hidden_factors(noise, z, data, responds, weigh=True)
    del z
    noise, model, genes, responds = canonical_pass(noise, responds)

    training = np.flatnonzero(responds > tuning.training_probability)
    families = _data_driven_covariances(model, genes.responding[training], responds[training])
    del genes  # before the last pass makes as much again
    learned = families.covariances() if families else []
    model = AdaptiveModel(
        noise, ResponsePrior.starting(model.prior.covariances, learned, sizes, tuning)
    )
    scored = _Scored.of(model, genes := model.genes(data))
    held = _cross_validate(model, genes, scored, families, training)
    noise, prior, scores = _mixture_weights(model, genes, scored, responds)
    del genes, scored
    if trend is not None and tuning.level_knots > 1:
        prior = fit_trend(prior, scores, data.level, tuning)
    model, scores = AdaptiveModel(noise, prior), scores + np.interp(data.level, *prior.trend)
    return model, steady_null_law(model, data, scores, effort), np.where(held, scores, np.nan)


def _canonical_pass(
    data: MaskedMatrix,
    sizes: Array,
    trend: Array | None,
    standardised: bool,
    noise: NoiseModel,
    responds: Array,
) -> tuple[NoiseModel, AdaptiveModel, Genes, Array]:
    """The noise again, the model and genes of this pass, and their chances of a response."""
    canonical = canonical_covariances(noise.whitening, noise.tuning)
    model = AdaptiveModel(noise, ResponsePrior.starting(canonical, [], sizes, noise.tuning))
    scored = _Scored.of(model, genes := model.genes(data))
    noise, prior, log_factor = _mixture_weights(model, genes, scored, responds)
    responds = expit(log_factor + logit(prior.responding))
    if not standardised:
        noise = _refit_variance_prior(noise, genes, scored, responds, trend)
    return noise, model, genes, responds


@dataclass
class _Scored:
    """Genes under a model's starting weights, given that they respond."""

    shares: Array  # components x genes
    log_factor: Array
    residual: Array

    @classmethod
    def of(cls, model: AdaptiveModel, genes: Genes, which: Array | slice = slice(None)) -> _Scored:
        block = genes.responding[which]

        def terms(span: slice) -> tuple[Array, ...]:
            shrinkage = model.shrinkage(block[span])
            return shrinkage.shares, shrinkage.log_factor, shrinkage.residual

        return cls(*in_spans(terms, len(block.dof), model.prior.mixture.width))


def _hidden_factors(
    noise: NoiseModel, z: Array, data: MaskedMatrix, responds: Array, *, weigh: bool
) -> NoiseModel:
    # A filled value has no noise of its own, so genes with many would distort the covariance.
    whole = data.counts <= max(np.quantile(data.counts, 0.3), len(data.values) // 30)
    before, design, tuning = noise.whitening.factors, noise.design, noise.tuning
    weights = whole * (1 - responds)
    factors = HiddenFactors.estimate(z, weights, before.covariance, tuning)
    if factors.covariance is None:  # too few genes are left
        factors, weights = before, whole
    if weigh:
        factors = factors.weighed(design, z, weights, data.level, tuning)
        factors = replace(factors, own_share=float(np.mean(responds > 0.5)))
    return replace(noise, whitening=Whitening(design, factors))


def _variance_prior(
    noise: NoiseModel, z: Array, data: MaskedMatrix, trend: Array | None, standardised: bool
) -> tuple[NoiseModel, Array]:
    """From the MADs of the whitened coordinates that no curve reaches; and the grid of sizes."""
    whitener, design = noise.whitening.factors.whitener, noise.design
    squares = by_spans(lambda part: sum_of_squares(whitener @ part), z)
    curves = np.linalg.qr(whitener.columns(np.arange(design.first_noise)))[0]
    to_noise = Map.completing(curves).after(whitener)
    if standardised:
        prior = VariancePrior.scale_free(float(np.sqrt(np.median(squares / noise.dof(data)))))
    elif data and not noise.components:
        prior = prior_from_mads(*noise_values(data, to_noise.after(design.rotation)), trend)
    else:
        dof = np.maximum(len(to_noise) - data.counts, 1)
        prior = prior_from_mads(by_spans(lambda part: to_noise @ part, z), dof, trend)
    sizes = size_grid(squares / prior.s0(data.level) ** 2, noise.tuning.smallest_size)
    return replace(noise, variances=prior), sizes


def _refit_variance_prior(
    noise: NoiseModel, genes: Genes, scored: _Scored, responds: Array, trend: Array | None
) -> NoiseModel:
    """From each gene's expected sum of squared noise, which uses all of its coordinates."""
    block = genes.responding
    squares = responds * scored.residual + (1 - responds) * (genes.null_total - block.floor)
    # Without replicates, what a curve leaves of a responding gene is no measure of noise.
    counts = np.ones(len(responds)) if noise.design.replicated else 1.01 - responds
    prior = prior_from_squares(squares * genes.scale**2, block.dof, trend, counts)
    return replace(noise, variances=prior)


def _data_driven_covariances(
    model: AdaptiveModel, block: GeneBlock, responds: Array
) -> Families | None:
    shrinkage, z = model.shrinkage(block), block.z
    if model.noise.design.replicated and model.noise.tuning.smooth_training:
        # Hidden factors give all genes' curves the same chance wiggles. Smoothing each curve
        # first keeps a covariance from learning those.
        z = shrinkage.mixed
    variance = shrinkage.variance + block.floor / (block.nu + block.dof)
    return fit_families(z / np.sqrt(variance), responds, model.noise.tuning)


def _cross_validate(
    model: AdaptiveModel, genes: Genes, scored: _Scored, families: Families | None, training: Array
) -> Array:
    """Score each training gene under covariances that were fitted without it, and mark those."""
    held, count = np.zeros(len(genes.level), bool), model.noise.tuning.folds
    if families is None or count < 2:
        return held
    canonical = model.prior.covariances[: -model.prior.data_driven]
    # Equal genes share a fold, and no fold depends on the order of the genes.
    keys = sum_of_squares(families.spectra.z).astype("f4")
    folds = np.unique(keys, return_inverse=True)[1] % count
    for fold in range(count):
        prior = replace(model.prior, covariances=canonical + families.covariances(folds != fold))
        again = _Scored.of(replace(model, prior=prior), genes, in_fold := training[folds == fold])
        scored.shares[:, in_fold], scored.log_factor[in_fold] = again.shares, again.log_factor
    held[training] = True
    return held


def _mixture_weights(
    model: AdaptiveModel, genes: Genes, scored: _Scored, responds: Array
) -> tuple[NoiseModel, ResponsePrior, Array]:
    """The share of outliers among the null genes, and then the weights of the responses."""
    outliers = fit_shares(genes.log_outlier, 1 - responds[None], 0.1, 0.1)[0]
    noise = replace(model.noise, outliers=float(outliers))
    log_factor = scored.log_factor - noise.log_null(genes)
    return noise, *fit_weights(model.prior, scored.shares, log_factor, noise.tuning.prior_genes)
