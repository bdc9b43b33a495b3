"""`method="adaptive"`: scoring genes under a mixture prior that was learned from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from tcgenes.design.build import Design
from tcgenes.design.gaps import Batch, gathered, levels, per_gene, with_gaps
from tcgenes.design.maps import Map
from tcgenes.estimators.group_map import largest_sums, within_penalty
from tcgenes.evidence import sparse
from tcgenes.evidence.mixture import Fit, Mixture, Spikes
from tcgenes.evidence.model import Scores
from tcgenes.evidence.null import Null, log_mixture
from tcgenes.noise.law import Law
from tcgenes.noise.shared import SharedNoise
from tcgenes.support.arrays import Array, column_best, exponentiate

# No gene follows a learned shape exactly. Its band allows for that by this share of the variance
# that the curve would have without any prior.
_OWN_SHAPE = 0.07
_KEPT_GAMMA = 16.0  # once a gene responds, its typical coefficient is four standard deviations


@dataclass(frozen=True)
class Response:
    """A batch under the prior for responding genes."""

    fit: Fit
    log_density: Array
    log_gaussian: Array  # the part of it that the Gaussian components give
    shares: Array  # components x genes: the posterior of each Gaussian component
    sparse_share: Array
    sparse_counts: Array
    noise: Array  # the posterior mean of each gene's sum of squared noise


@dataclass(frozen=True)
class AdaptiveModel:
    """Gaussian shapes and the paper's sparse prior, against a robust null."""

    design: Design
    law: Law
    shared: SharedNoise
    null: Null
    mixture: Mixture
    sparse_weight: float
    gamma: float
    learned_shapes: int

    @cached_property
    def to_z(self) -> Map:
        return self.shared.whitener().after(self.design.rotation)

    @cached_property
    def _unwhiten(self) -> Array:
        """From whitened coordinates to curve coefficients."""
        return self.shared.whitener(-1).columns(np.arange(self.design.k)).T

    @cached_property
    def _to_coefficients(self) -> Array:
        return np.asarray(self._unwhiten @ self.mixture.directions)

    @cached_property
    def _penalty(self) -> Array:
        return np.asarray(within_penalty(self.design.k, self.gamma) - np.log(self.sparse_weight))

    @property
    def width(self) -> int:
        return int(max(self.mixture.variances.shape))

    def respond(self, batch: Batch) -> Response:
        """Weigh the components for each gene of a batch."""
        nu, fit = self.law.nu, self.mixture.fit(batch)
        shares = fit.logs
        top = shares.max(axis=0)
        shares -= top
        gaussian = top + np.log(exponentiate(shares).sum(axis=0))
        # The paper's best subset of coefficients, with the variance integrated out.
        rest = batch.total - self.gamma / (1 + self.gamma) * largest_sums(batch.z[: self.design.k])
        logs = batch.exponent(nu) * np.log(nu + rest) - self._penalty
        log_sparse, best = column_best(logs)
        density = log_mixture(np.stack([gaussian, log_sparse]), np.ones(2))
        sparse_share = exponentiate(log_sparse - density)
        shares *= exponentiate(top - density)
        noise = np.einsum("cg,cg->g", shares, fit.residual) - self.mixture.a @ shares
        noise = np.maximum(noise + sparse_share * rest[best, np.arange(len(best))], 0)
        return Response(fit, density, gaussian, shares, sparse_share, best + 1, noise)

    def _posterior(self, batch: Batch, response: Response) -> tuple[Array, Array, Array]:
        """The noise variance, the mean coefficients, and the sparse prior's inclusion chances."""
        variance = (self.law.nu + response.noise) / (self.law.nu + batch.dof)
        z = batch.z[: self.design.k]
        chance = sparse.inclusion(z / np.sqrt(variance), self.gamma, response.sparse_counts)
        sparse_mean = z * chance * (response.sparse_share * self.gamma / (1 + self.gamma))
        mean = self._to_coefficients @ self.mixture.mean(response.fit, response.shares)
        return variance, mean + self._unwhiten[:, : len(z)] @ sparse_mean, chance

    def _log_null(self, batch: Batch) -> Array:
        return log_mixture(self.null.log_densities(batch), self.null.guarded)

    def score(self, values: Array) -> Scores:
        def score(batch: Batch) -> tuple[Array, Array, Array]:
            response = self.respond(batch)
            variance, mean, _ = self._posterior(batch, response)
            return response.log_density - self._log_null(batch), variance, mean

        s0 = self.law.s0(levels(values))
        scores, variance, mean = per_gene(values / s0, self.to_z, score, self.width)
        return Scores(scores, np.sqrt(variance) * s0 * self.shared.inflation, mean * s0)

    def keep(self, z: Array, scores: Scores) -> Array:
        # At their least-squares values, the coefficients of a short series would rebuild it no
        # better than the means at each time do.
        return np.asarray(scores.coefficients * sparse.kept(z / scores.sigma, _KEPT_GAMMA))

    def band(self, values: Array) -> tuple[Array, Array]:
        to_curve, k = self.design.to_curve, self.design.k
        from_sparse = to_curve @ self._unwhiten[:, :k]
        own_shape = _OWN_SHAPE * np.square(to_curve @ self._unwhiten).sum(axis=1)[:, None]

        def band(batch: Batch) -> tuple[Array, Array]:
            response = self.respond(batch)
            variance, coefficients, chance = self._posterior(batch, response)
            moment = self.mixture.second_moment(
                response.fit, response.shares, variance, to_curve @ self._to_coefficients
            )
            z = batch.z[:k] / np.sqrt(variance)
            sparse_moment = sparse.curve_variance(z, self.gamma, chance, from_sparse)
            sparse_moment += (from_sparse @ (z * chance) * self.gamma / (1 + self.gamma)) ** 2
            moment += response.sparse_share * variance * sparse_moment
            mean = to_curve @ coefficients
            dofs, which = np.unique(batch.dof, return_inverse=True)
            quantile = stdtrit(self.law.nu + dofs, 0.975)[which]
            spread = np.maximum(moment - mean**2, 0) + own_shape * variance
            return mean, quantile * np.sqrt(spread)

        s0 = self.law.s0(levels(values))
        mean, half = per_gene(values / s0, self.to_z, band)
        return mean * s0, half * s0

    def simulate_null(
        self, gaps: Array | None, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        # Draws from the prior for responders reach the far tail; single spikes stand in for the
        # sparse prior, which has no density of its own.
        spikes = Spikes(Map.of(np.eye(self.design.k, self.design.d)).T, 25, self.law.nu)
        sizes = np.array([count - count // 4 - count // 16, count // 4, count // 16])
        draws = (self.null.draw, self.mixture.draw, spikes.draw)
        z = np.hstack([draw(n, rng) for draw, n in zip(draws, sizes, strict=True)])

        def weigh(batch: Batch) -> tuple[Array, Array]:
            response, nulls = self.respond(batch), self.null.log_densities(batch)
            null = log_mixture(nulls, self.null.weights)
            gaussian = response.log_gaussian - np.log(self.mixture.weights.sum())
            drawn = np.stack([null, gaussian, spikes.log_density(batch)])
            score = response.log_density - log_mixture(nulls, self.null.guarded)
            return score, null - log_mixture(drawn, sizes / count)

        scores, log_weights = gathered(with_gaps(z, gaps, self.to_z, self.width), weigh, count)
        return scores, log_weights

    def describe(self) -> dict[str, object]:
        strong = self.shared.log_variance > 0
        return {
            "sigma": float(np.exp(np.median(self.law.log_s0)) * self.shared.inflation),
            "gamma": self.gamma,
            "prior_df": self.law.nu,
            "noise_follows_level": len(self.law.knots) > 1,
            "shared_noise_directions": int(np.sum(strong & (self.shared.smooth < 0.5))),
            "shared_response_directions": int(np.sum(self.shared.smooth >= 0.5)),
            "outlier_share": float(self.null.weights[1]),
            "learned_shapes": self.learned_shapes,
        }
