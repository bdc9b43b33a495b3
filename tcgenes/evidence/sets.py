"""Whether sets of genes respond more than genes at large.

Genes are whitened across genes, so that the scaled mean of a random set is standard normal. A real
set's genes share noise, which inflates the noise's part of that variance, by a factor that the
coordinates without a response reveal. Genes that move both ways show in the set's scatter instead.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import betainc, chdtrc, softmax

from tcgenes.evidence.pvalues import Tail
from tcgenes.noise.shared import tyler_scatter
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.blocks import in_spans

Members = Any  # a sparse sets x genes matrix of ones
_FACTORS = np.geomspace(1, 3000, 22)
_DRAWS, _SEED = 6_000, 11041771
_TINY = 1e-300


def _inverse_root(covariance: Array) -> Array:
    variances, axes = np.linalg.eigh(covariance)
    # A direction that centring or normalisation emptied stays empty.
    return np.asarray(
        axes
        * np.where(variances > 1e-9 * variances[-1], np.abs(variances) + _TINY, np.inf) ** -0.5
        @ axes.T
    )


def set_means(members: Members, values: Array) -> Array:
    """For rows x genes of variance 1: each set's mean less that of all, in standard errors."""
    sizes, genes = members.sum(axis=1), values.shape[1]
    sums = (members @ (values - values.mean(axis=1, keepdims=True)).T).T
    return np.asarray(sums / np.sqrt(sizes * (genes - sizes) / (genes - 1)))


@dataclass(frozen=True)
class Inflation:
    """How far shared noise inflates a set's variance: a law over `_FACTORS`, for each size."""

    edges: Array  # of the classes of size
    chances: Array  # factors x classes
    seen: bool  # the law fits the sets better than no inflation does

    @classmethod
    def learn(cls, squares: Array, dof: float, sizes: Array) -> Inflation:
        """From each set's sum of squared noise, by EM."""
        classes = int(np.clip(len(sizes) // 100, 1, 4))
        edges = np.quantile(sizes, np.arange(1, classes) / classes)
        likely, own = softmax(_log_likelihoods(squares, dof), axis=0), np.searchsorted(edges, sizes)
        # A few imagined sets of every kind, so that one set alone is not taken on trust.
        start = _FACTORS**-0.7 / np.sum(_FACTORS**-0.7)
        chances = np.empty((len(_FACTORS), classes))
        for place in range(classes):
            chance, these = start, likely[:, own == place]
            for _ in range(200):
                chance = chance * (these @ (1 / (chance @ these))) + 2 * start
                chance /= chance.sum()
            chances[:, place] = chance
        gain = np.log(np.sum(chances[:, own] * likely, axis=0) / (likely[0] + _TINY)).sum()
        return cls(edges, chances, bool(gain > 0))

    def prior(self, sizes: Array) -> Array:
        return np.asarray(self.chances[:, np.searchsorted(self.edges, sizes)])

    def posterior(self, squares: Array, dof: float, sizes: Array) -> Array:
        """Factors x sets, given each set's sum of squared noise."""
        return np.asarray(
            softmax(_log_likelihoods(squares, dof) + np.log(self.prior(sizes)), axis=0)
        )


def mean_pvalues(means: Array, noisy: Array, chances: Array) -> Array:
    """For coordinates x sets, with the share `noisy` of each that a posterior factor inflates."""
    squares = (1 / (1 + np.outer(_FACTORS - 1, noisy))) @ np.square(means)
    return np.asarray(np.maximum(np.sum(chances * chdtrc(len(means), squares), axis=0), _TINY))


def _log_likelihoods(squares: Array, dof: float) -> Array:
    return np.asarray(-(squares / _FACTORS[:, None] + dof * np.log(_FACTORS)[:, None]) / 2)


def scatter_pvalues(scatters: Array, weights: Array) -> Array:
    """The chance that a random rotation of each matrix has as large a `trace(weights @ matrix)`.

    That law has three known moments and a known top, to which a beta law is fitted. It is exact
    where the set's genes are all alike and `weights` is a projection.
    """
    d = len(weights)
    a, b = np.linalg.eigvalsh(weights), np.linalg.eigvalsh(scatters)
    observed = np.einsum("ij,sij->s", weights, scatters) - a.mean() * b.sum(axis=1)
    a, b = a - a.mean(), b - b.mean(axis=1, keepdims=True)
    spread = np.sqrt(2 * (a @ a) * sum_of_squares(b.T) / ((d - 1) * (d + 2))) + 1e-100
    third = (
        8 * d * np.sum(a**3) * np.sum(b**3, axis=1) / ((d - 1) * max(d - 2, 1) * (d + 2) * (d + 4))
    )
    top = np.maximum(b @ a / spread, 1e-6)
    skew = np.clip(third / spread**3, -1 / top, top)
    bottom = (2 * top - skew) / (skew * top + 2)
    total = np.maximum(top * bottom - 1, 1e-6) / (top + bottom)
    below_top = np.clip((top - observed / spread) / (top + bottom), 1e-12, 1)
    return np.asarray(np.maximum(betainc(total * top, total * bottom, below_top), _TINY))


@dataclass(frozen=True)
class SetTest:
    """Genes in whitened coordinates, and the subspaces in which a response is sought."""

    directions: Array  # d x genes, of length 1
    white: Array  # the same with covariance I
    noisy: Array  # d x d: the part of that which is noise
    subspaces: list[Array]  # each d x rank, orthonormal
    first_noise: int

    @classmethod
    def of(cls, z: Array, response: Array, ranks: list[int], first_noise: int) -> SetTest:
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
            own = directions[:, responders]
            shared = np.linalg.eigh(own @ own.T)[1][:, ::-1]
            subspaces += [shared[:, :rank] for rank in (1, 2) if rank < max(ranks)]
        to_white = _inverse_root(np.cov(directions))
        return cls(
            directions, to_white @ directions, np.cov(to_white @ noise), subspaces, first_noise
        )

    def pvalues(self, members: Members) -> tuple[Array, Array]:
        """Each set's p-value, and whether its scatter says more than its mean."""
        sizes, rng = members.sum(axis=1), np.random.default_rng(_SEED)
        means = set_means(members, self.white)
        noise = means[self.first_noise :]
        inflation = Inflation.learn(sum_of_squares(noise), len(noise), sizes)
        together, apart = self._together(means, sizes, inflation), self._apart(members)
        # The best of several tests is judged among sets that are random but for their sizes, and
        # again with any shared noise of the real sets added. The stricter verdict holds.
        drawn = np.sort(sizes)[rng.integers(len(sizes), size=_DRAWS)]
        random = _random_sets(drawn, members.shape[1], rng)
        means, scattered = set_means(random, self.white), self._apart(random)
        places = (inflation.prior(drawn).cumsum(axis=0)[:-1] < rng.random(_DRAWS)).sum(axis=0)
        tails = [
            Tail.of(_score(self._together(each, drawn, inflation), scattered), np.zeros(_DRAWS))
            for each in [means, self._inflated(means, _FACTORS[places])][: 1 + inflation.seen]
        ]
        return np.max(
            [tail(_score(together, apart)) for tail in tails], axis=0
        ), apart < together / 10

    def _together(self, means: Array, sizes: Array, inflation: Inflation) -> Array:
        noise = means[self.first_noise :]
        chances, best = (
            inflation.posterior(sum_of_squares(noise), len(noise), sizes),
            np.ones(len(sizes)),
        )
        for axes in self.subspaces:
            noisy, turn = np.linalg.eigh(axes.T @ self.noisy @ axes)
            best = np.minimum(
                best, mean_pvalues((axes @ turn).T @ means, noisy.clip(0, 1), chances)
            )
        return best

    def _inflated(self, means: Array, factors: Array) -> Array:
        noisy, axes = np.linalg.eigh(self.noisy)
        return np.asarray(
            axes @ (axes.T @ means * np.sqrt(1 + np.outer(noisy.clip(0, 1), factors - 1)))
        )

    def _apart(self, members: Members) -> Array:
        d, weights = (
            len(self.directions),
            np.mean([axes @ axes.T for axes in self.subspaces], axis=0),
        )
        rows, columns = np.triu_indices(d)
        own = self.directions.T.astype(np.float32)
        products = own[:, rows] * own[:, columns]
        products -= products.mean(axis=0)

        def test(span: slice) -> list[Array]:
            scatters = np.empty((span.stop - span.start, d, d))
            scatters[:, rows, columns] = scatters[:, columns, rows] = members[span] @ products
            return [scatter_pvalues(scatters, weights)]

        return in_spans(test, members.shape[0], d * d)[0]


def _score(together: Array, apart: Array) -> Array:
    return np.asarray(-np.log(np.minimum(together, apart)))


def _random_sets(sizes: Array, genes: int, rng: np.random.Generator) -> Members:
    chosen = [rng.choice(genes, int(size), replace=False, shuffle=False) for size in sizes]
    return members_of(chosen, genes)


def members_of(sets: list[Array], genes: int) -> Members:
    """From the places of each set's genes."""
    places, ends = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((np.ones(len(places), np.float32), places, ends), (len(sets), genes))
