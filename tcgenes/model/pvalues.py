"""P-values and q-values from the score's simulated null distribution."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.method import Method
from tcgenes.support.arrays import Array
from tcgenes.support.fdr import least_rates
from tcgenes.support.threads import in_threads

_DRAWS = 12_000  # the Monte Carlo error of a p-value of 0.05 is then about 0.002
# Where a q-value's Monte Carlo error would move the list by more than a share, more are drawn.
_STEADY, _MOST_EFFORT = 0.025, 8
_MANY = 100  # samples, with which the draws are costly
_LEAST_DRAWS = 1_000
# Genes with many missing values have a narrower null. These shares divide them into strata.
_MISSING = np.array([0.1, 0.25, 0.5])
_AT_ONCE = 250_000  # simulated values
_SEED = 11041771
Draws = dict[int, list[tuple[Array, Array]]]  # each stratum's scores and log weights, in parts


@dataclass(frozen=True)
class Tail:
    """The log of the chance that a gene without a response reaches a score."""

    scores: Array
    logs: Array

    @classmethod
    def of(cls, scores: Array, log_weights: Array) -> Tail:
        order = np.argsort(-scores)
        order = order[log_weights[order] > -np.inf]
        logs = np.logaddexp.accumulate(log_weights[order])
        # The last few draws are too far apart to estimate anything.
        return cls(scores[order][:20:-1], (logs - logs[-1])[:20:-1])

    def __call__(self, scores: Array) -> Array:
        # Beyond the draws, the tail of a Bayes factor falls as its reciprocal.
        logs = np.interp(scores, self.scores, self.logs) - np.maximum(scores - self.scores[-1], 0)
        return np.asarray(np.exp(np.maximum(logs, -690)))


def null_law(model: Method, data: MaskedMatrix, effort: float = 1) -> dict[int, Tail]:
    """The null law for each stratum, with the missing values and levels of these genes.

    Their order must not depend on their order in the input. `effort` multiplies the draws.
    """
    return _tails(_draws(model, data, effort))


def steady_null_law(
    model: Method, data: MaskedMatrix, scores: Array, effort: float | None
) -> dict[int, Tail]:
    """With `effort` times the usual draws or, by default, enough for a steady list at q <= 0.05."""
    if effort is not None:
        return null_law(model, data, effort)
    first = 1 if len(data.values) <= _MANY else 0.5
    tails, order = _tails(draws := _draws(model, data, first)), np.argsort(-scores)
    qvalues = significance(scores[order], data.counts[order] / len(data.values), tails)[1]
    if not (near := int(np.sum(qvalues <= 0.06))):  # the list may be empty
        return tails
    error = _relative_error(draws, np.bincount(_strata(data)), scores[order[near - 1]])
    short, long = (int(np.sum(qvalues <= 0.05 * np.exp(e))) for e in (-error, error))
    needed = min(first * ((long - short) / (_STEADY * long + 2)) ** 2, _MOST_EFFORT)
    return _tails(_draws(model, data, needed - first, draws)) if needed >= 1.5 * first else tails


def _strata(data: MaskedMatrix) -> Array:
    return np.searchsorted(_MISSING, data.counts / len(data.values))


def _draws(model: Method, data: MaskedMatrix, effort: float, before: Draws | None = None) -> Draws:
    """Those from `before`, and `effort` times the usual number more."""
    strata = _strata(data)
    draws = defaultdict(list, {stratum: [*parts] for stratum, parts in (before or {}).items()})
    rounds: list[tuple[int, int, int]] = []
    for stratum, genes in zip(*np.unique(strata, return_counts=True), strict=True):
        wanted = int(effort * _DRAWS * genes / len(strata))
        if before and wanted < _LEAST_DRAWS:  # a small stratum got that many at first
            continue
        count, done = max(wanted, _LEAST_DRAWS), len(draws[int(stratum)])
        parts = -(-count * len(data.values) // _AT_ONCE)
        rounds += [(int(stratum), done + part, count // parts) for part in range(parts)]

    def simulate(job: tuple[int, int, int]) -> tuple[Array, Array]:
        stratum, part, size = job
        rng = np.random.default_rng([_SEED, stratum, part])
        drawn = rng.choice(np.flatnonzero(strata == stratum), size)
        return model.simulate_null(data.missing[:, drawn] if data else None, data.level[drawn], rng)

    for job, outcome in zip(rounds, in_threads(simulate, rounds), strict=True):
        draws[job[0]].append(outcome)
    return draws


def _tails(draws: Draws) -> dict[int, Tail]:
    return {stratum: Tail.of(*np.hstack(parts)) for stratum, parts in draws.items()}


def _relative_error(draws: Draws, genes: Array, score: float) -> float:
    """The Monte Carlo error of the number of null genes that are expected to reach a score."""
    terms = []
    for stratum, parts in draws.items():
        scores, log_weights = np.hstack(parts)
        weights = np.exp(log_weights)
        terms.append(genes[stratum] / weights.sum() * weights[scores >= score])
    every = np.concatenate(terms)
    return float(np.linalg.norm(every) / every.sum()) if every.any() else 0


def significance(scores: Array, missing: Array, tails: dict[int, Tail]) -> tuple[Array, Array]:
    """P-values and, where the scores fall, q-values. `missing` is a share of each gene's values.

    The q-value is the number of genes expected to reach a score if none responded, over the
    number that do. With one stratum that is the procedure of Benjamini and Hochberg.
    """
    known = np.array(list(tails))
    closest = known[np.abs(np.arange(len(_MISSING) + 1)[:, None] - known).argmin(axis=1)]
    strata = closest[np.searchsorted(_MISSING, missing)]
    pvalues, expected = np.empty(len(scores)), np.zeros(len(scores))
    for stratum, tail in tails.items():
        np.copyto(pvalues, chance := tail(scores), where=strata == stratum)
        expected += np.count_nonzero(strata == stratum) * chance
    return pvalues, least_rates(expected / np.arange(1, len(scores) + 1))
