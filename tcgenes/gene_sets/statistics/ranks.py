"""Whether a set's genes stand higher in the ranking than genes of like expression.

Correlation between them adds to the variance of their mean evidence, by about the sum of the
squared correlations over the set's size. The residuals show that only roughly: a hidden factor that
falls on the curves leaves little trace beside them. So its prior is fitted across sets.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtri, gammaincc, gammaln, logsumexp, softmax

from tcgenes.gene_sets.statistics.membership import Members, set_means
from tcgenes.gene_sets.statistics.strata import centred
from tcgenes.model.prior.weights import fit_proportions
from tcgenes.support.arrays import Array, sum_of_squares, unit_length
from tcgenes.support.blocks import in_spans

_ADDED = np.append(0, np.geomspace(0.03, 300, 21))[:, None]  # variances that correlation may add
_COHERENCES = np.geomspace(0.05, 1000, 200)
_IMAGINED = 50  # sets, of every kind, which keep the prior's tail from resting on a few


@dataclass(frozen=True)
class RankTest:
    """The genes' ranks, and the correlations of their residuals."""

    evidence: Array  # -ln of a gene's relative rank in its class, which is exponential
    products: Array  # genes x pairs of noise coordinates; two rows give a squared correlation
    coordinates: int

    @classmethod
    def of(cls, ranks: Array, noise: Array, strata: Array) -> RankTest:
        within = pd.Series(ranks).groupby(strata).rank().to_numpy()
        evidence = centred(-np.log(within - 0.5), strata)
        unit, (rows, columns) = unit_length(noise).T, np.triu_indices(len(noise))
        products = unit[:, rows] * unit[:, columns] * np.where(rows == columns, 1, np.sqrt(2))
        products = centred(products.T, strata).T
        products /= np.sqrt(sum_of_squares(products.T).mean()) + 1e-9
        return cls(
            evidence / (evidence.std() or 1), products.astype(np.float32, order="C"), len(noise)
        )

    @cached_property
    def _log_likelihoods(self) -> Array:
        """`_ADDED` x `_COHERENCES`, given that a factor's squares in the noise are chi-square."""
        q = self.coordinates
        seen = (_ADDED * (chdtri(q, (np.arange(200) + 0.5) / 200) / q) ** 2)[..., None]
        rate = (1 + seen) * (q * (q + 1) / 2 - 1) / (2 + 4 * seen) + 1e-9
        shape, x = rate * (1 + seen), rate * _COHERENCES
        return np.asarray(logsumexp(shape * np.log(x) - x - gammaln(shape), axis=1))

    def likely(self, members: Members) -> Array:
        """`_ADDED` x sets, from each set's coherence, which is about 1 for a random one."""

        def squares(span: slice) -> list[Array]:
            return [sum_of_squares((members[span] @ self.products).T)]

        coherence = in_spans(squares, members.shape[0], self.products.shape[1])[0]
        coherence = coherence / members.sum(axis=1)
        logs = [np.interp(coherence, _COHERENCES, row) for row in self._log_likelihoods]
        return np.asarray(softmax(logs, axis=0))

    def pvalues(self, members: Members, chances: Array) -> Array:
        """By a gamma distribution with the variance and skew of the mean evidence.

        `chances` is `_ADDED` x sets: `likely`, times the prior from `added_variance`.
        """
        sizes, z = members.sum(axis=1), set_means(members, self.evidence[None])[0]
        # The third cumulants of independent exponentials, and of one squared normal factor.
        third = 2 / np.sqrt(sizes) * (1 + 1.5 * _ADDED) + (2 * _ADDED) ** 1.5
        shape = 4 * (1 + _ADDED) ** 3 / third**2
        beyond = gammaincc(shape, np.maximum(shape + z * np.sqrt(shape / (1 + _ADDED)), 0))
        return np.asarray(np.clip(np.average(beyond, 0, chances), 1e-300, 1 - 1e-3))


def added_variance(likely: Array) -> Array:
    """A column with the chance of each of `_ADDED` among these sets."""
    start = (1 + _ADDED[:, 0]) ** -0.7
    return fit_proportions(likely, np.ones_like(likely[:1]), _IMAGINED * start / start.sum()).T
