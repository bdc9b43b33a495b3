"""`method="adaptive"`: scoring genes under a mixture prior that was learned from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from tcgenes.design.gaps import Gaps
from tcgenes.design.maps import Map
from tcgenes.estimators.group_map import largest_sums, within_penalty
from tcgenes.evidence import sparse
from tcgenes.evidence.frame import Batch, Frame, Genes
from tcgenes.evidence.mixture import Fit, Mixture, Spikes
from tcgenes.evidence.model import Scores, Sums
from tcgenes.evidence.null import Null, log_mixture
from tcgenes.support.arrays import Array, column_best, exponentiate, single, sum_of_squares
from tcgenes.support.blocks import in_spans

# No gene follows a learned shape exactly. This share of its curve's sum of squares is its own,
# so that the stronger a gene, the more its curve follows its own values.
_OWN_SHAPE = 0.05
_KEPT_GAMMA = 16.0  # once a gene responds, its typical coefficient is four standard deviations
GAMMA = 25.0  # of the sparse prior: a coefficient of five standard deviations


@dataclass(frozen=True)
class Response:
    """A batch under the prior for responding genes."""

    fit: Fit
    log_factor: Array  # over plain noise
    shares: Array  # components x genes: the posterior of each Gaussian component
    sparse_share: Array
    sparse_counts: Array
    noise: Array  # the posterior mean of each gene's sum of squared noise, with its floor


@dataclass(frozen=True)
class _Posterior:
    """Given a response, in the units of a batch."""

    variance: Array  # of the noise
    mean: Array  # k x genes
    crowd: Array  # the same, before the gene's own shape
    own: Array  # the weight of that shape, from 0 to 1
    chance: Array  # that the sparse prior includes each coefficient


@dataclass(frozen=True)
class AdaptiveModel:
    """Gaussian shapes and the paper's sparse prior, against a robust null."""

    frame: Frame
    null: Null
    mixture: Mixture
    sparse_weight: float
    learned_shapes: int = 0

    @cached_property
    def bridge(self) -> Map:
        """Whitens the values of a typical responding gene."""
        return self.mixture.whitener().after(self.frame.to_z)

    @cached_property
    def _to_coefficients(self) -> Array:
        return np.asarray(self.frame.to_coefficients @ self.mixture.directions)

    @cached_property
    def _penalty(self) -> Array:
        penalty = within_penalty(self.frame.design.k, GAMMA) - np.log(self.sparse_weight)
        return np.asarray(penalty, np.float32)

    @property
    def width(self) -> int:
        return int(max(*self.mixture.variances.shape, self.frame.design.d))

    def genes(self, gaps: Gaps, level: Array | None = None) -> Genes:
        return self.frame.genes(gaps, self.bridge if gaps else None, level)

    def respond(self, batch: Batch, silent: Batch) -> Response:
        """Weigh the components for each gene; `silent` has its gaps filled for no response."""
        nu, fit = self.frame.law.nu, self.mixture.fit(batch)
        # The paper's best subset of coefficients, with the variance integrated out.
        left = largest_sums(batch.z[: self.frame.design.k])
        left *= -GAMMA / (1 + GAMMA)
        left += nu + batch.total
        gains = batch.log_gain(nu, single(left, 1 / (nu + batch.total)))
        log_sparse, best = column_best(gains - self._penalty)
        top = np.maximum(fit.logs.max(axis=0), log_sparse)
        shares = exponentiate(fit.logs - top).astype(float)
        sparse_share = exponentiate(log_sparse - top).astype(float)
        total = shares.sum(axis=0) + sparse_share
        shares *= 1 / total
        sparse_share /= total
        noise = np.einsum("cg,cg->g", shares, fit.residual) - self.mixture.a @ shares
        noise += sparse_share * (left[best, np.arange(len(best))] - nu)
        log_factor = top + np.log(total)
        if silent is not batch:
            log_factor += batch.log_plain(nu) - silent.log_plain(nu)
        return Response(
            fit, log_factor, shares, sparse_share, best + 1, np.maximum(noise, batch.floor)
        )

    def _posterior(self, batch: Batch, response: Response) -> _Posterior:
        k, nu = self.frame.design.k, self.frame.law.nu
        variance = (nu + response.noise - batch.floor) / (nu + batch.dof)
        z = batch.z[:k]
        chance = sparse.inclusion(z / np.sqrt(variance), GAMMA, response.sparse_counts)
        crowd = self._to_coefficients @ self.mixture.mean(response.fit, response.shares)
        crowd += self.frame.to_coefficients[:, :k] @ (
            z * chance * (response.sparse_share * GAMMA / (1 + GAMMA))
        )
        spread = _OWN_SHAPE / k * sum_of_squares(crowd)
        own = spread / (spread + variance)
        mean = crowd + own * (self.frame.to_coefficients @ batch.z - crowd)
        return _Posterior(variance, mean, crowd, own, chance)

    def _log_ratio(self, response: Response, silent: Batch) -> Array:
        return np.asarray(
            response.log_factor - log_mixture(self.null.log_factors(silent), self.null.guarded)
        )

    def _scores(self, genes: Genes) -> Scores:
        def score(span: slice) -> tuple[Array, Array, Array]:
            silent, batch = genes.batches(span)
            response = self.respond(batch, silent)
            posterior = self._posterior(batch, response)
            return self._log_ratio(response, silent), posterior.variance, posterior.mean

        scores, variance, mean = in_spans(score, len(genes), self.width)
        sigma = np.sqrt(variance) * genes.scale * self.frame.shared.inflation
        return Scores(scores, sigma, self.frame.in_log_units(mean, genes))

    def score(self, gaps: Gaps) -> Scores:
        return self._scores(self.genes(gaps))

    def keep(self, z: Array, scores: Scores) -> Array:
        # At their least-squares values, the coefficients of a short series would rebuild it no
        # better than the means at each time do.
        return np.asarray(scores.coefficients * sparse.kept(z / scores.sigma, _KEPT_GAMMA))

    def band(self, gaps: Gaps, to_curve: Array) -> tuple[Array, Array]:
        frame, genes = self.frame, self.genes(gaps)
        k = frame.design.k
        from_white = to_curve @ frame.to_coefficients
        plain = np.square(from_white).sum(axis=1)[:, None]

        def band(span: slice) -> tuple[Array, Array, Array]:
            silent, batch = genes.batches(span)
            response = self.respond(batch, silent)
            posterior = self._posterior(batch, response)
            variance, chance, own = posterior.variance, posterior.chance, posterior.own
            moment = self.mixture.second_moment(
                response.fit, response.shares, variance, to_curve @ self._to_coefficients
            )
            z = batch.z[:k] / np.sqrt(variance)
            sparse_moment = sparse.curve_variance(z, GAMMA, chance, from_white[:, :k])
            sparse_moment += (from_white[:, :k] @ (z * chance) * GAMMA / (1 + GAMMA)) ** 2
            moment += response.sparse_share * variance * sparse_moment
            crowd = np.maximum(moment - (to_curve @ posterior.crowd) ** 2, 0)
            return posterior.mean, (1 - own) * crowd + own * plain * variance, variance

        mean, spread, variance = in_spans(band, len(genes), self.width)
        spread *= (
            frame.variances(to_curve, genes)
            / np.maximum(np.square(to_curve).sum(axis=1), 1e-300)[:, None]
        )
        if gaps:  # a filled gap moves the curve as the typical response's prior says
            whitener = self.mixture.whitener()
            pull = from_white.T - whitener @ (whitener @ from_white.T)
            spread += variance * gaps.uncertainty(self.bridge, (frame.to_z.T @ pull).T)
        half = _quantile(frame.law.nu + genes.dof) * np.sqrt(spread) * genes.scale
        return to_curve @ frame.in_log_units(mean, genes), half

    def sums(self, gaps: Gaps, weights: Array) -> Sums:
        frame, genes = self.frame, self.genes(gaps)
        design, nu = frame.design, frame.law.nu
        # The pure error owes nothing to the curve. Without it, the noise is what the curve leaves.
        if design.replicated:
            values, lost = gaps.solved(design.to_error)
            z = design.rotation @ values
            if frame.sources and genes.multiples is not None:
                z = frame.sources.strata.rescaled(z, genes.multiples)
            dof = nu + design.d - design.k - lost
            prior = nu * np.square(genes.scale * frame.shared.inflation)
            variance = (prior + sum_of_squares(z[design.k :])) / dof
        else:
            variance, dof = self._scores(genes).sigma ** 2, nu + genes.dof / 2
        sums = weights @ design.to_curve
        if frame.sources:
            dof = frame.sources.dof(sums, dof)
        return Sums.of(gaps, design, sums, frame.variances(sums, genes), variance, dof)

    def simulate_null(
        self, gaps: Array | None, level: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        # Draws from the prior for responders reach the far tail; single spikes stand in for the
        # sparse prior, which has no density of its own.
        design, count = self.frame.design, len(level)
        spikes = Spikes(Map.of(np.eye(design.k, design.d)).T, GAMMA, self.frame.law.nu)
        sizes = np.array([count - count // 4 - count // 16, count // 4, count // 16])
        draws = (self.null.draw, self.mixture.draw, spikes.draw)
        z = np.hstack([draw(n, rng) for draw, n in zip(draws, sizes, strict=True)])
        values = self.frame.values(z, level, rng)
        if gaps is not None:
            values[gaps] = np.nan
        genes = self.genes(Gaps(values), level)

        def weigh(span: slice) -> tuple[Array, Array]:
            drawn = Batch(z[:, span], np.array(design.d), np.zeros(1))
            null = log_mixture(self.null.log_factors(drawn), self.null.weights)
            gaussian = log_mixture(self.mixture.fit(drawn).logs, np.ones(len(self.mixture.weights)))
            ways = [null, gaussian - np.log(self.mixture.weights.sum()), spikes.log_factor(drawn)]
            silent, batch = genes.batches(span)
            return self._log_ratio(self.respond(batch, silent), silent), null - log_mixture(
                np.stack(ways), sizes / count
            )

        scores, log_weights = in_spans(weigh, count, self.width)
        return scores, log_weights

    def describe(self) -> dict[str, object]:
        law, shared = self.frame.law, self.frame.shared
        return {
            "sigma": float(np.exp(np.median(law.log_s0)) * shared.inflation),
            "gamma": GAMMA,
            "prior_df": law.nu,
            "noise_follows_level": len(law.knots) > 1,
            "shared_noise_directions": int(np.sum(shared.log_variance > 0)),
            "shared_response_directions": shared.responses,
            "outlier_share": float(self.null.weights[1]),
            "learned_shapes": self.learned_shapes,
        }


def _quantile(dof: Array) -> Array:
    """Of Student's t, for a 95% band."""
    distinct, which = np.unique(dof, return_inverse=True)
    return np.asarray(stdtrit(distinct, 0.975)[which])
