"""At which times a gene is up or down: local false sign rates, and the calls that they allow.

A call is false if the gene does not respond, if it responds at other times only, or if it goes
the other way. Genes borrow their shapes from each other, which can carry a change into a time
that has none. So at each time the genes' own values there decide what share of them is exactly 0.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit, stdtrit

from tcgenes.model.posterior import Answer
from tcgenes.model.prior.weights import fit_shares
from tcgenes.support.arrays import Array, indicators

RATE = 0.05  # of the calls at one time, the most that may be false
_WORST = 0.2  # given a response, the most that a call is false, unless it is the gene's surest
_OUTSIDE = 0.05  # the probability beyond an interval
_SURENESS = np.array([1, 2.5])  # in standard errors; what the other times say sorts the genes
_WIDEST = 20  # the most variance that the other times leave, in that of one time's own values


def unchanged(own: Answer, model: Answer, responds: Array) -> Array:
    """Sums x genes: the probability of exactly 0, given that the gene responds.

    Dividing the posterior by the likelihood of a time's own values leaves what the other times
    predict for it. Those values are then held against that prediction, and against 0.
    """
    t = np.nan_to_num(own.t)
    unit = np.where(np.isnan(own.t), np.inf, own.error)
    precision = np.maximum((np.nan_to_num(own.error) / (model.error + 1e-30)) ** 2 - 1, 1 / _WIDEST)
    predicted = (model.estimate / unit * (1 + precision) - t) / precision
    spread, dof = 1 + 1 / precision, np.maximum(np.nan_to_num(own.dof), 1)
    gains = np.log1p((t - predicted) ** 2 / spread / dof) - np.log1p(t**2 / dof)
    logs = (np.log(spread) + (dof + 1) * gains) / 2
    classes = np.searchsorted(_SURENESS, np.abs(predicted) * np.sqrt(precision))
    for row, (log_factor, codes) in enumerate(zip(logs, classes, strict=True)):
        members = indicators(codes, len(_SURENESS) + 1).T * responds
        logs[row] += logit(fit_shares(log_factor, members, 0.5, 0.5))[codes]
    return np.asarray(expit(logs))


def called(rates: Array, given: Array, model: Answer) -> Array:
    """Sums x genes: at each time the surest, for as long as their mean rate is within `RATE`.

    `given` are the rates given that each gene responds. A gene that responds changes at some time,
    so its surest time is taken first among the calls that others must carry, and needs only some
    95% interval that is clear of 0. At its other times the central one must be.
    """
    beyond = model.pvalues() / 2
    rates = np.where((beyond < 0.98 * _OUTSIDE) & (rates < 0.5), rates, np.inf)
    surest = rates == rates.min(axis=0)
    rates[((given > _WORST) | (beyond >= _OUTSIDE / 2)) & ~surest] = np.inf
    turns = np.where(rates <= RATE, 0, np.where(surest, 1, 2))
    marks = np.zeros(rates.shape, bool)
    for row, (rate, turn) in enumerate(zip(rates, turns, strict=True)):
        places = np.flatnonzero(rate < np.inf)
        order = places[np.argsort(rate[places] + turn[places], kind="stable")]
        marks[row, order[np.cumsum(rate[order] - RATE) <= 0]] = True
    return marks


def intervals(model: Answer, signs: Array) -> tuple[Array, Array]:
    """The ends of 95% intervals that hold 0 exactly where there is no call.

    A call's interval leaves out all that lies beyond 0, and so a little less at its other end.
    Without a call, no change at all is among the values that the data allow.
    """
    mean, half = model.estimate, model.half
    lower, upper = np.minimum(mean - half, 0), np.maximum(mean + half, 0)
    one = Answer(*(np.broadcast_to(part, signs.shape)[signs != 0] for part in model))
    lean = signs[signs != 0] * one.pvalues() / 2
    lower[signs != 0] = one.estimate + one.error * stdtrit(one.dof, (_OUTSIDE + lean) / 2)
    upper[signs != 0] = one.estimate - one.error * stdtrit(one.dof, (_OUTSIDE - lean) / 2)
    return lower, upper
