"""Simulated genes without a response, by importance sampling.

Few null genes would reach the far tail of the score. So a quarter of the draws come from the prior
for responding genes, and draws with a positive score are weighted by how likely the null is to give
them. For lower scores the null's own draws are enough, which spares most a second scoring.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import gammaincinv, ndtri

from tcgenes.model.prior.mixture import Mixture
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.noise.noise_model import NoiseModel
from tcgenes.noise.outliers import log_null
from tcgenes.support.arrays import Array, sum_of_squares

_PRIMES = np.array([5, 2, 3, 7, 11, 13, 17])
_LEADING = 3  # factors, which decide the tail


def draw_null(
    noise: NoiseModel, mixture: Mixture, level: Array, rng: np.random.Generator
) -> tuple[Array, Callable[[Array], Array]]:
    """Samples x genes at these levels, and a function from their scores to their log weights."""
    design, axes, nu, count = noise.design, noise.whitening.axes, noise.variances.nu, len(level)
    white = design.orthonormal.T @ rng.standard_normal((design.d, count))
    # Whether a factor is there, and a gene's loading on it, decide most of the tail of the score.
    lots, leading = _even(len(_PRIMES), count, rng), noise.whitening.factors.leading(_LEADING)
    along = noise.whitening.directions[:, leading]
    white += along @ (ndtri(lots[1::2][: len(leading)]) - along.T @ white)
    responding = count // 4
    components = rng.choice(len(mixture.weights), responding, p=mixture.weights)
    white[:, :responding] += axes @ mixture.stretched(axes.T @ white[:, :responding], components)
    outlying = rng.binomial(count - responding, noise.outliers)
    white[:, count - outlying :] += noise.outlier.draw(outlying, rng)
    # Beyond the bound, a variance is so large that the score no longer depends on it.
    white *= np.sqrt(nu / np.maximum(rng.chisquare(nu, count), 1e-4 * nu))

    values, log_factor_weights = _with_factors(white, noise, lots[::2], rng)
    if noise.components:
        z, multiples = design.orthonormal @ values, noise.components.draw(level, rng)
        values = design.to_values @ noise.components.strata.rescaled(z, multiples, back=True)
    else:
        values = design.weighting.back @ values

    def log_weights(scores: Array) -> Array:
        logs = np.where(np.arange(count) < responding, -np.inf, -np.log1p(-responding / count))
        positive = white[:, scores > 0]
        dof = np.full(positive.shape[1], design.d)
        block = GeneBlock(axes.T @ positive, sum_of_squares(positive), dof, 0 * dof, nu)
        null = log_null(
            noise.outlier.log_factor(positive, 1, block.squares, block.power), noise.outliers
        )
        logs[scores > 0] = -log_null(mixture.log_factor(block) - null, responding / count)
        return np.asarray(logs + log_factor_weights)

    return values * noise.variances.s0(level), log_weights


def _even(rows: int, count: int, rng: np.random.Generator) -> Array:
    """Uniform numbers that cover the cube far more evenly than independent ones (Kronecker)."""
    steps = np.sqrt(_PRIMES[:rows, None])
    return np.asarray(((steps * np.arange(count) + rng.random((rows, 1))) % 1).clip(1e-9))


@cache
def _chi_squared_quantiles(dof: float) -> tuple[Array, Array]:
    """The roots of some probabilities, and their quantiles."""
    roots = np.linspace(0, 1 - 1e-4, 400)
    return roots, 2 * gammaincinv(dof / 2, roots**2)


def _with_factors(
    white: Array, noise: NoiseModel, lots: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """White draws with the hidden factors put back, and what that adds to their log weights.

    A factor is there, whole, in the share of the draws that is its chance of being noise, and in
    the others its scatter is. So a call that rests on it gets about that chance as its least
    q-value. A few genes bear far more of a real factor than the rest, so its loadings have the
    tails of a t.
    """
    design, factors, directions = noise.design, noise.whitening.factors, noise.whitening.directions
    chance, count, dof = factors.noise_chance[:, None], white.shape[1], noise.tuning.loading_dof
    lot: Array = np.full(1, 0.5)
    log_weights: Array = np.zeros(1)
    if ((chance > 0) & (chance < 1)).any():
        lot, log_weights = lots[0] ** 2, np.log(2 * lots[0])  # so that rare chances get draws too
    there, logs = lot < chance, np.array([factors.log_variance, factors.scatter])[:, :, None]
    excess: Array = np.where(there, *np.expm1(logs)) * np.ones(count)
    leading, present = factors.leading(_LEADING), np.flatnonzero(chance[: factors.count, 0] > 0)
    squares = np.ones((factors.count, count))
    others = np.setdiff1d(present, leading)
    squares[others] = rng.chisquare(dof, (len(others), count))
    # The far tail comes from large loadings, so those are drawn more often.
    uniform, powers = lots[1 : 1 + len(leading)], np.array([[2], [1.5], [1.25]])[: len(leading)]
    squares[leading] = np.interp(uniform ** (powers / 2), *_chi_squared_quantiles(dof))
    log_weights = log_weights + np.log(powers * uniform ** (powers - 1)).sum(axis=0)
    excess[: factors.count] *= (dof - 2) / squares
    values = directions @ ((np.sqrt(1 + excess) - 1) * (directions.T @ white))
    values += white
    # The variance prior holds what whitening leaves of a factor, but not a response's curve.
    in_error = np.square(factors.directions[design.first_noise :]).mean(axis=0)
    held = factors.noise_chance / design.d + (1 - factors.noise_chance) * in_error
    left = held @ np.where(there, *np.expm1(logs - factors.removed[:, None]))
    values *= (1 + np.maximum(left, 0)) ** -0.5
    return values, log_weights
