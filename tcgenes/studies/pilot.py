"""What may be true of a pilot's genes: draws of their responses and noise.

A draw from the posterior is free of the winner's curse. The prior is fitted again with sizes below
any that the pilot could select, since a larger study will find those too.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from tcgenes.model.adaptive import AdaptiveModel
from tcgenes.model.fit import FittedModel
from tcgenes.model.prior.mixture import Covariance
from tcgenes.model.prior.weights import fit_proportions
from tcgenes.model.refit import fit_learning_genes
from tcgenes.noise.noise_model import Genes
from tcgenes.support.arrays import Array, sum_of_squares

_MOST_GENES = 4_000
_FAINTER = np.array([1 / 4])  # times the prior's smallest size
_PLANTED = 0.1  # of the genes, where the user names the effect
_IMAGINED = 3  # genes of all sizes together


@dataclass(frozen=True)
class Truth:
    curves: Array  # curve values x genes; 0 where a gene does not respond
    sigma: Array  # of one array, without the hidden factors
    loadings: Array  # factors x genes: standard deviations between arrays


@dataclass(frozen=True)
class Pilot:
    model: AdaptiveModel
    genes: Genes
    residuals: Array  # d x genes, before whitening
    shapes: list[Covariance]
    sizes: Array
    logs: Array  # shapes x sizes x genes: of the shape's weight at that size, times its likelihood

    @classmethod
    def of(cls, fitted: FittedModel) -> Pilot:
        if not isinstance(model := fitted.method, AdaptiveModel):
            return cls.of(
                fit_learning_genes(fitted.experiment, replace(fitted.settings, method="adaptive"))
            )
        data = fitted.training.take(np.arange(min(len(fitted.training.level), _MOST_GENES)))
        genes, prior = model.genes(data), model.prior
        sizes = np.append(prior.sizes[0] * _FAINTER, prior.sizes)
        weights = np.hstack([prior.weights[:, :1]] * len(_FAINTER) + [prior.weights])
        weights, block = weights / weights.sum(axis=0), genes.responding
        logs = np.empty((len(weights), len(sizes), len(block.dof)))
        for place, shape in enumerate(prior.covariances):
            variances = np.outer(sizes, shape.shares)
            explained = variances / (1 + variances) @ np.square(shape.directions.T @ block.z)
            logs[place] = block.power * np.log1p(-explained / (block.squares - block.floor))
            logs[place] += (np.log(weights[place] + 1e-300) - np.log1p(variances).sum(1) / 2)[
                :, None
            ]
        residuals = model.noise.coordinates(data, model.noise.whitening.to_white)
        return cls(
            model, genes, residuals, prior.covariances, sizes, logs - model.noise.log_null(genes)
        )

    def draw(self, rng: np.random.Generator, effect: float | None) -> Truth:
        """The prior is fitted to a Bayesian bootstrap of the genes, so that it varies too."""
        block, count = self.genes.responding, self.logs.shape[2]
        logs = np.vstack([np.zeros(count), self.logs.reshape(-1, count)])
        size = np.append(0, np.tile(np.arange(len(self.sizes)) + 1, len(self.shapes)))
        likely = softmax(logs, axis=0)
        by_size = np.array([likely[size == step].sum(axis=0) for step in range(size.max() + 1)])
        imagined = np.append(1, np.full(len(self.sizes), _IMAGINED / len(self.sizes)))
        shares = fit_proportions(by_size, rng.exponential(size=(1, count)), imagined)[0]
        chances = (likely * shares[size, None]).cumsum(axis=0)
        shape, size = np.divmod(
            (chances < rng.random(count) * chances[-1]).sum(axis=0) - 1, len(self.sizes)
        )
        white = np.zeros(block.z.shape)
        # The floor steadies the score, and is no noise.
        squares, units = block.squares - block.floor, rng.chisquare(block.nu + block.dof)
        sigma = np.sqrt(squares / units)
        for place, covariance in enumerate(self.shapes):
            members = np.flatnonzero(shape == place)
            variances = np.outer(covariance.shares, self.sizes[size[members]])
            kept, along = variances / (1 + variances), covariance.directions.T @ block.z[:, members]
            sigma[members] *= np.sqrt(1 - np.sum(kept * along**2, axis=0) / squares[members])
            scatter = np.sqrt(kept) * sigma[members] * rng.standard_normal(along.shape)
            white[:, members] = covariance.directions @ (kept * along + scatter)
        coefficients = self.model.in_log_units(white, self.genes)
        sigma *= self.genes.scale
        loadings = self._loadings(coefficients, sigma)
        if effect is not None:
            coefficients = self._smooth(rng, count)
        return Truth(self.model.noise.design.to_curve @ coefficients, sigma, loadings)

    def _loadings(self, coefficients: Array, sigma: Array) -> Array:
        """On the factors that count as noise, from what the responses leave."""
        factors, rest = self.model.noise.whitening.factors, self.residuals.copy()
        rest[: len(coefficients)] -= coefficients
        present = np.flatnonzero(factors.log_variance > 0)
        along = factors.directions[:, present].T @ rest
        variances = sum_of_squares((along / sigma).T) / len(sigma)
        real = np.sqrt(np.clip(1 - 1 / variances, 0, 1) * factors.noise_chance[present])
        return np.asarray(along * real[:, None] / np.sqrt(len(rest)))

    def _smooth(self, rng: np.random.Generator, count: int) -> Array:
        design = self.model.noise.design
        smooth = design.by_smoothness[: min(3 * len(design.plan.compared), design.k)].T
        drawn = rng.standard_normal((smooth.shape[1], count))
        drawn /= np.arange(len(drawn))[:, None] // len(design.plan.compared) + 1
        return np.asarray(smooth @ drawn * (np.arange(count) < _PLANTED * count))
