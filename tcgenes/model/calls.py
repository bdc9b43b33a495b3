"""At which times a gene is up or down: local false sign rates, and the calls that they allow.

A call is false if the gene does not respond, if it responds at other times only, or if it goes
the other way. A smooth prior gives an exact 0 no weight, so the share of responding genes that do
not change is estimated at each time, as in ashr (Stephens 2017).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from tcgenes.model.prior.weights import fit_proportions
from tcgenes.support.arrays import Array

RATE = 0.05  # of the calls, the most that may be false
_WORST = 0.4  # no call is made that is more often false than this, however sure the others are
_VARIANCES = np.array([1, 5, 17, 65, 257, 4097.0])  # of a t statistic; the first is no change
_IMAGINED = np.array([5, 1, 1, 1, 1, 1.0])  # genes of each, which decide where there are few
_MOST = 4_000  # genes to learn from


@dataclass(frozen=True)
class SignRates:
    shares: Array  # sums x `_VARIANCES`

    @classmethod
    def learn(cls, t: Array, responds: Array) -> SignRates:
        """From sums x genes, in rank order."""
        step = len(responds) // _MOST + 1
        each = [softmax(_log_densities(np.nan_to_num(row)), axis=0) for row in t[:, ::step]]
        members = responds[None, ::step].astype(float)
        return cls(
            np.vstack([fit_proportions(likelihoods, members, _IMAGINED) for likelihoods in each])
        )

    def __call__(self, t: Array, responds: Array) -> Array:
        """The probability that each sum is 0, or has another sign than its estimate."""
        rates = np.empty(t.shape)
        for row, (statistics, shares) in enumerate(zip(t, self.shares, strict=True)):
            densities = np.exp(_log_densities(statistics.clip(-60, 60)))
            zero = shares[0] * densities[0] / (shares @ densities)
            wrong = zero + (1 - zero) * ndtr(-np.abs(statistics))
            rates[row] = 1 - responds + responds * wrong
        return rates


def _log_densities(t: Array) -> Array:
    return np.asarray(-(t**2 / _VARIANCES[:, None] + np.log(_VARIANCES)[:, None]) / 2)


def called(rates: Array, selected: Array) -> Array:
    """Sums x genes: the surest, for as long as their mean rate is within `RATE`.

    A selected gene changes at some time, so its surest time is taken first.
    """
    rates = np.nan_to_num(rates, nan=1)
    first = (rates == rates.min(axis=0)) & selected & (rates < 0.5)
    places = np.flatnonzero(first | (rates <= _WORST))
    marked = rates.ravel()[places]
    order = np.argsort(marked - first.ravel()[places], kind="stable")
    within = np.flatnonzero(np.cumsum(marked[order] - RATE) <= 0)
    marks = np.zeros(rates.shape, bool)
    if not len(within) or within[-1] + 1 < first.sum():  # the list itself is less sure than that
        order = np.argsort(marked, kind="stable")
        within = np.flatnonzero(np.cumsum(marked[order] - RATE) <= 0)
    marks.ravel()[places[order[: within.max(initial=-1) + 1]]] = True
    return marks
