"""The posterior of some genes' curves: the tested ones, and every group's own.

A group's curve is what the groups share, plus its part of the tested curves. The two are
estimated from orthogonal coordinates, so their posteriors are independent and their variances add.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from tcgenes.basis.protocol import Functions
from tcgenes.design.coordinates import Design
from tcgenes.design.layout import Layout
from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.posterior import Answer, Joint, Posterior
from tcgenes.model.prior.mixture import Covariance, Mixture
from tcgenes.model.prior.shrinkage import Shrinkage
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.support.arrays import DEPENDENT, Array, indicators, orthonormalise, sum_of_squares
from tcgenes.support.caching import lazy
from tcgenes.support.tuning import Tuning

_KNOWN = 1_000  # degrees of freedom: the shared curve takes each gene's variance as given
_SIZES = 4.0 ** np.arange(7)  # of the shared curve, in multiples of the faintest response


class Estimates(NamedTuple):
    """Genes are the last axis. A curve's rows are its times, one group after the other."""

    values: Array  # samples x genes, on the log scale
    adjusted: Array  # the same, without the effects of subjects and covariates
    mean: Array  # the posterior mean response, of each group but the reference
    half: Array  # half the width of its 95% band
    expression: Array  # every group's own curve; NaN where it was not sampled
    expression_half: Array

    def take(self, genes: Array) -> Estimates:
        return Estimates(*(array[:, genes] for array in self))


class Curves(Protocol):
    """Curves at the sampled times. Each row of `weights` is a question: a sum of their values."""

    @property
    def mean(self) -> Array:
        """(Curves x times) x genes."""

    def ask(self, weights: Array) -> Answer: ...

    def jointly(self, weights: Array) -> Joint: ...


@dataclass(frozen=True)
class Cells:
    """From samples to cells, a cell being one group at one time."""

    design: Design
    sampled: Array  # groups x times
    carried: Array  # cells x k: how the cells move with each tested coefficient
    to_shared: Array  # white coordinates of the shared part x samples
    from_shared: Array  # cells x the same
    levels: int  # how many of those, the first, are the groups' levels, which have a flat prior
    prior: Mixture | None  # of the others
    own_shape: float

    @classmethod
    def of(cls, design: Design, layout: Layout, functions: Functions, tuning: Tuning) -> Cells:
        """`functions` are those of which a smooth curve is made."""
        plan, times = design.plan, len(design.times)
        step = indicators(np.searchsorted(design.times, layout.time), times)
        members = (layout.membership.T > 0) | (layout.group < 0)
        counts = (members[:, None] * step.T).reshape(-1, len(step))
        shared = design.to_background
        carried = np.kron(layout.question.loadings, np.eye(times)) @ design.to_curve
        carried -= shared @ (plan.to_samples @ design.to_curve)
        if plan.least != DEPENDENT:  # a group's own curve need not follow the common spline
            means = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
            errors = (design.to_values.T @ means.T)[design.k :]
            shared = shared + (design.to_error.T @ errors).T
        axes, roots, _ = np.linalg.svd((design.weighting.back.T @ shared.T).T, full_matrices=False)
        real = roots > 1e-7 * max(roots[0], 1e-3)
        whitener, each = (axes[:, real] / roots[real]).T, np.eye(len(members))
        constants = np.kron(each, np.ones((times, 1)))
        levels = orthonormalise(whitener @ constants)[0]
        turn = np.hstack([levels, orthonormalise(np.eye(real.sum()), levels, 1e-4)[0]])
        whitener, count = turn.T @ whitener, levels.shape[1]
        return cls(
            design,
            counts.any(axis=1).reshape(-1, times),
            carried,
            whitener @ shared,
            axes[:, real] * roots[real] @ turn,
            count,
            _smooth_prior(whitener[count:], each, functions, tuning),
            tuning.own_shape,
        )


def _smooth_prior(
    whitener: Array, groups: Array, functions: Functions, tuning: Tuning
) -> Mixture | None:
    """Curves of every smoothness, as the tested ones have them before any shape is learned."""
    if not len(whitener) or functions.values.shape[1] < 2:
        return None
    roughness = functions.roughness[1:] - functions.roughness[1]
    shapes = []
    for r in [r for r in 1.5 * 2.0 ** np.arange(5) if r < roughness.max()] + [np.inf]:
        spread = np.exp(-(((roughness + 0.5) / r) ** 2) / 2)
        factor = whitener @ np.kron(groups, functions.values[:, 1:] * spread)
        shapes.append(Covariance.of(f"smooth {r:g}", factor))
    weights = np.full((len(shapes), len(_SIZES)), 1 / (len(shapes) * len(_SIZES)))
    return Mixture.of(shapes, tuning.smallest_size * _SIZES, weights)


@dataclass(frozen=True)
class Response:
    """The tested curves."""

    posterior: Posterior
    to_curve: Array

    @lazy
    def mean(self) -> Array:
        return np.asarray(self.to_curve @ self.posterior.mean)

    def ask(self, weights: Array) -> Answer:
        return self.posterior.ask(weights @ self.to_curve)

    def jointly(self, weights: Array) -> Joint:
        return self.posterior.jointly(weights @ self.to_curve)


@dataclass(frozen=True)
class Expression:
    """Every group's curve, on the scale of the log values."""

    response: Response
    cells: Cells
    data: MaskedMatrix

    @lazy
    def values(self) -> Array:
        """With each missing value filled from the fitted curves."""
        data, design = self.data, self.cells.design
        if not data:
            return data.values
        values = data.filled(design.rotation, design.plan.to_samples @ self.response.mean)
        # Where the design hardly determines a missing value, its fill can be anywhere.
        return values.clip(data.values.min(axis=0), data.values.max(axis=0))

    @lazy
    def adjustments(self) -> Array:
        """What subjects and covariates add to each value."""
        design = self.cells.design
        return design.adjustments(self.values - design.plan.to_samples @ self.response.mean)

    @lazy
    def _sigma(self) -> Array:
        """Hidden factors cannot be told from a curve that all groups share, so they are its noise.

        A gene whose residuals show that it bears more of them than others gets a wider band.
        """
        posterior, to_noise = self.response.posterior, self.cells.design.to_noise
        prior = np.maximum(posterior.dof - self.cells.design.d, 1)
        squares = sum_of_squares(to_noise @ self.values) + prior * posterior.sigma**2
        return np.asarray(np.maximum(posterior.sigma, np.sqrt(squares / (prior + len(to_noise)))))

    @lazy
    def _z(self) -> Array:
        return np.asarray(self.cells.to_shared @ self.values / self._sigma)

    @lazy
    def _shrinkage(self) -> Shrinkage | None:
        if self.cells.prior is None:
            return None
        z = self._z[self.cells.levels :]
        dof = np.full(z.shape[1], len(z))
        block = GeneBlock(z, sum_of_squares(z), dof, 0 * dof, _KNOWN)
        return Shrinkage.of(self.cells.prior, block, self.cells.own_shape)

    @lazy
    def mean(self) -> Array:
        z, cells = self._z, self.cells
        if self._shrinkage:
            z = np.vstack([z[: cells.levels], self._shrinkage.mean])
        shared = cells.from_shared @ z * self._sigma
        return np.asarray(shared + cells.carried @ self.response.posterior.mean)

    def _split(self, weights: Array) -> list[Array]:
        """Weights of the shared coordinates that keep their least-squares values, and the rest."""
        sums = weights @ self.cells.from_shared
        return np.split(sums, [self.cells.levels if self._shrinkage else sums.shape[1]], axis=1)

    def ask(self, weights: Array) -> Answer:
        tested = self.response.posterior.ask(weights @ self.cells.carried)
        plain, rest = self._split(weights)
        spread = np.square(plain).sum(axis=1, keepdims=True)
        if self._shrinkage:
            spread = spread + self._shrinkage.variances(rest)
        error = np.sqrt(tested.error**2 + spread * self._sigma**2)
        return Answer(weights @ self.mean, error, tested.dof)

    def jointly(self, weights: Array) -> Joint:
        tested = self.response.posterior.jointly(weights @ self.cells.carried)
        plain, rest = self._split(weights)
        spread = plain @ plain.T + (self._shrinkage.covariances(rest) if self._shrinkage else 0)
        covariance = tested.covariance + spread * self._sigma[:, None, None] ** 2
        return Joint(weights @ self.mean, covariance, tested.dof)
