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
from tcgenes.evidence.batch import Batch, log_gains
from tcgenes.evidence.draws import NullDraws
from tcgenes.evidence.frame import Frame, Genes
from tcgenes.evidence.mixture import Fit, Mixture
from tcgenes.evidence.model import Scores, Sums
from tcgenes.evidence.null import Null, Spikes
from tcgenes.support.arrays import (
    Array,
    column_best,
    column_entries,
    exponentiate,
    single,
    sum_of_squares,
)
from tcgenes.support.blocks import in_spans

# No gene follows a learned shape exactly. This share of its curve's sum of squares is its own,
# so that the stronger a gene, the more its curve follows its own values.
_OWN_SHAPE = 0.05
_KEPT_GAMMA = 16.0  # once a gene responds, its typical coefficient is four standard deviations
GAMMA = 25.0  # of the sparse prior: a coefficient of five standard deviations


@dataclass(frozen=True)
class Response:
    """A batch under the prior for responding genes."""

    fit: Fit  # without its logs, whose memory `odds` has taken
    log_factor: Array  # over plain noise
    odds: Array  # components x genes: of each Gaussian component
    to_share: Array  # times the odds, the posterior of each
    sparse_share: Array
    sparse_counts: Array
    noise: Array  # the posterior mean of each gene's sum of squared noise, with its floor

    @property
    def shares(self) -> Array:
        return np.asarray(self.odds * self.to_share.astype(self.odds.dtype))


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
        white = self.frame.whitening
        return self.mixture.whitener(white.axes).after(white.to_white)

    @cached_property
    def _penalty(self) -> Array:
        penalty = within_penalty(self.frame.design.k, GAMMA) - np.log(self.sparse_weight)
        return np.asarray(penalty, np.float32)

    def genes(self, gaps: Gaps, level: Array | None = None) -> Genes:
        return self.frame.genes(gaps, self.bridge if gaps else None, level)

    def respond(self, batch: Batch) -> Response:
        """Weigh the components for each gene."""
        fit = self.mixture.fit(batch)
        # The paper's best subset of coefficients, with the variance integrated out.
        left = largest_sums(single(batch.plain, 1 / batch.root))
        left *= -GAMMA / (1 + GAMMA)
        left += 1
        gains = log_gains(left, batch.power)
        gains -= self._penalty
        log_sparse, best = column_best(gains)
        top = np.maximum(fit.logs.max(axis=0), log_sparse)
        odds = exponentiate(np.subtract(fit.logs, top, out=fit.logs))
        sparse_odds = exponentiate(log_sparse - top)
        total = odds.sum(axis=0, dtype=float) + sparse_odds
        noise = self.mixture.noise(batch, fit, odds)
        noise += sparse_odds * (column_entries(left, best) * batch.room - batch.nu)
        to_share = 1 / total
        noise = np.maximum(noise * to_share, batch.floor)
        return Response(
            fit, top + np.log(total), odds, to_share, sparse_odds * to_share, best + 1, noise
        )

    def _posterior(self, batch: Batch, response: Response) -> _Posterior:
        to_coefficients, z = self.frame.whitening.to_coefficients, batch.plain
        variance = (batch.nu + response.noise - batch.floor) / (batch.nu + batch.dof)
        chance = sparse.inclusion(z * variance**-0.5, GAMMA, response.sparse_counts)
        crowd = to_coefficients @ self.mixture.mean(batch, response.fit, response.odds)
        crowd *= response.to_share
        weight = np.asarray(response.sparse_share * GAMMA / (1 + GAMMA), np.float32)
        crowd += self.frame.whitening.from_plain @ (z * (chance * weight))
        spread = _OWN_SHAPE / len(z) * sum_of_squares(crowd)
        own = spread / (spread + variance)
        mean = to_coefficients @ batch.z
        mean -= crowd
        mean *= own
        mean += crowd
        return _Posterior(variance, mean, crowd, own, chance)

    def _log_ratio(self, log_factor: Array, genes: Genes) -> Array:
        silent = self.null.guarded.log_factor(genes.log_outlier)
        return np.asarray(log_factor + genes.log_filling - silent)

    def _scores(self, genes: Genes) -> Scores:
        def score(span: slice) -> tuple[Array, Array, Array]:
            batch = genes.responding[span]
            response = self.respond(batch)
            posterior = self._posterior(batch, response)
            return response.log_factor, posterior.variance, posterior.mean

        factors, variance, mean = in_spans(score, len(genes), self.mixture.width)
        sigma = np.sqrt(variance) * genes.scale * self.frame.shared.inflation
        return Scores(self._log_ratio(factors, genes), sigma, self.frame.in_log_units(mean, genes))

    def score(self, gaps: Gaps) -> Scores:
        return self._scores(self.genes(gaps))

    def keep(self, z: Array, scores: Scores) -> Array:
        # At their least-squares values, the coefficients of a short series would rebuild it no
        # better than the means at each time do.
        return np.asarray(scores.coefficients * sparse.kept(z / scores.sigma, _KEPT_GAMMA))

    def band(self, gaps: Gaps, to_curve: Array) -> tuple[Array, Array]:
        frame, white, genes = self.frame, self.frame.whitening, self.genes(gaps)
        from_white = to_curve @ white.to_coefficients.dense
        from_plain = to_curve @ white.from_plain.dense
        plain = np.square(from_white).sum(axis=1)[:, None]

        def band(span: slice) -> tuple[Array, Array, Array]:
            batch = genes.responding[span]
            response = self.respond(batch)
            posterior = self._posterior(batch, response)
            variance, chance, own = posterior.variance, posterior.chance, posterior.own
            moment = self.mixture.second_moment(
                batch, response.fit, response.shares, variance, from_white
            )
            z = batch.plain / np.sqrt(variance)
            sparse_moment = sparse.curve_variance(z, GAMMA, chance, from_plain)
            sparse_moment += (from_plain @ (z * chance) * GAMMA / (1 + GAMMA)) ** 2
            moment += response.sparse_share * variance * sparse_moment
            crowd = np.maximum(moment - (to_curve @ posterior.crowd) ** 2, 0)
            return posterior.mean, (1 - own) * crowd + own * plain * variance, variance

        mean, spread, variance = in_spans(band, len(genes), self.mixture.width)
        spread *= (
            frame.variances(to_curve, genes)
            / np.maximum(np.square(to_curve).sum(axis=1), 1e-300)[:, None]
        )
        if gaps:  # a filled gap moves the curve as the typical response's prior says
            whitener, weights = self.mixture.whitener(white.axes), white.axes @ from_white.T
            pull = white.to_white.T @ (weights - whitener @ (whitener @ weights))
            spread += variance * gaps.uncertainty(self.bridge, pull.T)
        half = _quantile(frame.law.nu + genes.responding.dof) * np.sqrt(spread) * genes.scale
        return to_curve @ frame.in_log_units(mean, genes), half

    def sums(self, gaps: Gaps, weights: Array) -> Sums:
        frame, genes = self.frame, self.genes(gaps)
        design, nu = frame.design, frame.law.nu
        # The pure error owes nothing to the curve. Without it, the noise is what the curve leaves.
        if design.replicated:
            z = design.rotation @ gaps.filled(design.to_error)
            if frame.sources and genes.multiples is not None:
                z = frame.sources.strata.rescaled(z, genes.multiples)
            dof = nu + design.d - design.k - gaps.lost(design.to_error)
            prior = nu * np.square(genes.scale * frame.shared.inflation)
            variance = (prior + sum_of_squares(z[design.k :])) / dof
        else:
            variance, dof = self._scores(genes).sigma ** 2, nu + genes.responding.dof / 2
        sums = weights @ design.to_curve
        if frame.sources:
            dof = frame.sources.dof(sums, dof)
        return Sums.of(gaps, design, sums, frame.variances(sums, genes), variance, dof)

    def simulate_null(
        self, gaps: Array | None, level: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        draws = NullDraws(self.frame, self.null, self.mixture, self._spike)
        values, log_weights = draws.draw(level, rng)
        if gaps is not None:
            values[gaps] = np.nan
        genes = self.genes(Gaps(values), level)
        (factors,) = in_spans(
            lambda span: [self.respond(genes.responding[span]).log_factor],
            len(genes),
            self.mixture.width,
        )
        return self._log_ratio(factors, genes), log_weights

    @cached_property
    def _spike(self) -> Spikes:
        """One large coefficient."""
        return Spikes(Map.of(self.frame.whitening.own_axes.T).T, GAMMA)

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
