"""Whether sets of genes respond more than genes of like expression. Two tests are joined.

One is of the set's mean curve. Genes are whitened across genes, so that the scaled mean of a random
set is standard normal. The other is of its genes' ranks, whichever way they move. A real set's
genes are correlated, which inflates the variance of both, as far as the residuals reveal.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, log_ndtr, ndtri, softmax

from tcgenes.gene_sets.statistics.membership import Members, members_of, set_means
from tcgenes.gene_sets.statistics.ranks import RankTest, added_variance
from tcgenes.gene_sets.statistics.strata import centred
from tcgenes.model.prior.weights import fit_proportions
from tcgenes.model.pvalues import Tail
from tcgenes.noise.scatter import tyler_scatter
from tcgenes.support.arrays import Array, indicators, sum_of_squares

_FACTORS = np.geomspace(1, 3000, 22)
_DRAWS, _SEED = 6_000, 11041771
_TINY = 1e-300
_MEAN_WEIGHT, _JOINED_WEIGHT = 0.5, 1 / 8


def _inverse_root(covariance: Array) -> Array:
    variances, axes = np.linalg.eigh(covariance)
    variances[variances <= 1e-9 * variances[-1]] = np.inf  # what normalising emptied stays empty
    return np.asarray(axes * variances**-0.5 @ axes.T)


@dataclass(frozen=True)
class Inflation:
    """The variance inflation factor of a set's mean: a prior over `_FACTORS`, for each size."""

    edges: Array  # of the classes of size
    chances: Array  # factors x classes
    seen: bool  # the prior fits the sets better than no inflation does

    @classmethod
    def learn(cls, squares: Array, dof: float, sizes: Array) -> Inflation:
        """From each set's sum of squared noise, by EM."""
        classes = int(np.clip(len(sizes) // 100, 1, 4))
        edges = np.quantile(sizes, np.arange(1, classes) / classes)
        likely = softmax(_log_likelihoods(squares, dof), axis=0)
        size_bins = np.searchsorted(edges, sizes)
        # A few imagined sets of every kind, so that one set alone is not taken on trust.
        start = _FACTORS**-0.7 / np.sum(_FACTORS**-0.7)
        chances = fit_proportions(likely, indicators(size_bins, classes).T, 2 * start).T
        gain = np.log(np.sum(chances[:, size_bins] * likely, axis=0) / (likely[0] + _TINY)).sum()
        return cls(edges, chances, bool(gain > 0))

    def prior(self, sizes: Array) -> Array:
        return np.asarray(self.chances[:, np.searchsorted(self.edges, sizes)])

    def posterior(self, squares: Array, dof: float, sizes: Array) -> Array:
        """Factors x sets, given each set's sum of squared noise."""
        logs = _log_likelihoods(squares, dof) + np.log(self.prior(sizes))
        return np.asarray(softmax(logs, axis=0))


def mean_pvalues(means: Array, noisy: Array, chances: Array) -> Array:
    """For coordinates x sets, with the share `noisy` of each that a posterior factor inflates."""
    squares = (1 / (1 + np.outer(_FACTORS - 1, noisy))) @ np.square(means)
    return np.asarray(np.maximum(np.sum(chances * chdtrc(len(means), squares), axis=0), _TINY))


def _log_likelihoods(squares: Array, dof: float) -> Array:
    return np.asarray(-(squares / _FACTORS[:, None] + dof * np.log(_FACTORS)[:, None]) / 2)


@dataclass(frozen=True)
class SetTest:
    """Genes in whitened coordinates, and the subspaces in which a response is sought."""

    by_rank: RankTest
    white: Array  # d x genes: their directions, with covariance I in each class of expression
    noisy: Array  # d x d: the part of that which is noise
    subspaces: list[Array]  # each d x rank, orthonormal
    first_noise: int

    @classmethod
    def of(
        cls,
        z: Array,
        response: Array,
        ranks: list[int],
        first_noise: int,
        ranking: Array,
        strata: Array,
    ) -> SetTest:
        """`response` is the part of `z` that was found to be one.

        A set's response is sought in the first coordinates, and where most genes' lies.
        """
        to_round = np.eye(len(z))
        if z.shape[1] >= 10 * len(z):
            to_round = _inverse_root(tyler_scatter(z, np.ones(z.shape[1]), None))
        lengths = np.sqrt(sum_of_squares(to_round @ z)) + _TINY
        directions, noise = to_round @ z / lengths, to_round @ (z - response) / lengths
        subspaces, responders = [np.eye(len(z), rank) for rank in ranks], response.any(axis=0)
        if responders.sum() >= 30:
            of_responders = directions[:, responders]
            shared = np.linalg.eigh(of_responders @ of_responders.T)[1][:, ::-1]
            subspaces += [shared[:, :rank] for rank in (1, 2) if rank < max(ranks)]
        by_rank = RankTest.of(ranking, directions[first_noise:], strata)
        white, noise = centred(directions, strata), centred(noise, strata)
        for stratum in range(strata.max() + 1):
            to_white = _inverse_root(np.cov(white[:, (its := strata == stratum)]))
            white[:, its], noise[:, its] = to_white @ white[:, its], to_white @ noise[:, its]
        return cls(by_rank, white, np.cov(noise), subspaces, first_noise)

    def pvalues(self, members: Members) -> tuple[Array, Array]:
        """Each set's p-value, and whether its genes' ranks say more than its mean."""
        sizes, rng = members.sum(axis=1), np.random.default_rng(_SEED)
        means = set_means(members, self.white)
        noise = means[self.first_noise :]
        inflation = Inflation.learn(sum_of_squares(noise), len(noise), sizes)
        likely = self.by_rank.likely(members)
        prior = added_variance(likely)
        by_rank = self.by_rank.pvalues(members, prior * likely)
        of_means = self._of_means(means, sizes, inflation)
        scores = _score(of_means, by_rank)
        # The score is judged among sets that are random but for their sizes, and again with the
        # inflation of the real sets. The strictest verdict holds, the score's own too.
        drawn = np.sort(sizes)[rng.integers(len(sizes), size=_DRAWS)]
        random = _random_sets(drawn, members.shape[1], rng)
        means = set_means(random, self.white)
        of_ranks = self.by_rank.pvalues(random, prior * self.by_rank.likely(random))
        factors = (inflation.prior(drawn).cumsum(axis=0)[:-1] < rng.random(_DRAWS)).sum(axis=0)
        tails = [
            Tail.of(_score(self._of_means(each, drawn, inflation), of_ranks), np.zeros(_DRAWS))
            for each in [means, self._inflated(means, _FACTORS[factors])][: 1 + inflation.seen]
        ]
        pvalues = np.max([np.exp(-scores), *(tail(scores) for tail in tails)], axis=0)
        return pvalues, by_rank < of_means

    def _of_means(self, means: Array, sizes: Array, inflation: Inflation) -> Array:
        """The least p-value of any subspace, with Sidak's correction."""
        noise, best = means[self.first_noise :], np.full(len(sizes), 0.9)
        chances = inflation.posterior(sum_of_squares(noise), len(noise), sizes)
        for axes in self.subspaces:
            noisy, turn = np.linalg.eigh(axes.T @ self.noisy @ axes)
            pvalues = mean_pvalues((axes @ turn).T @ means, noisy.clip(0, 1), chances)
            best = np.minimum(best, pvalues)
        return np.asarray(-np.expm1(len(self.subspaces) * np.log1p(-best)))

    def _inflated(self, means: Array, factors: Array) -> Array:
        noisy, axes = np.linalg.eigh(self.noisy)
        stretches = np.sqrt(1 + np.outer(noisy.clip(0, 1), factors - 1))
        return np.asarray(axes @ (axes.T @ means * stretches))


def _score(of_means: Array, of_ranks: Array) -> Array:
    """-ln p of the ranks alone, or joined with the mean curve by Stouffer's rule.

    The mean counts for less, since correlation misleads it more often.
    """
    joined = (ndtri(of_ranks) + _MEAN_WEIGHT * ndtri(of_means)) / np.hypot(1, _MEAN_WEIGHT)
    return np.asarray(-np.minimum(np.log(of_ranks), log_ndtr(joined) - np.log(_JOINED_WEIGHT)))


def _random_sets(sizes: Array, genes: int, rng: np.random.Generator) -> Members:
    chosen = [rng.choice(genes, int(size), replace=False, shuffle=False) for size in sizes]
    return members_of(chosen, genes)
