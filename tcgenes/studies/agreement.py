"""Each gene's kind of agreement between two studies, from its posterior in each.

Each study has its own Bayes factor of a response. Given that a gene responds in both, draws from
the two posteriors are alike, opposite or neither; how much more often than those of two unrelated
genes is the Bayes factor of that kind. The kinds' shares among the genes are then fitted by EM.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit, logsumexp, softmax

from tcgenes.model.curves import Expression
from tcgenes.model.posterior import DRAWS, Answer, Joint
from tcgenes.model.prior.weights import fit_proportions
from tcgenes.store.analysis import Analysis
from tcgenes.studies.alignment import LEAST_GENES
from tcgenes.support.arrays import Array, sum_of_squares, unit_length

KINDS = ("alike", "opposite", "shape", "first only", "second only", "neither")
_ALIKE = 0.5  # the least correlation between like curves
_FLAT = 0.5  # of the response that the other study leads one to expect
_ODDS = 4  # that a response is in the other study too, before that is seen
_PLAUSIBLE = 0.02  # the probability of a response in either study, below which shapes say nothing
_AT_ONCE = 2_000  # genes
_POINTS = 24  # in a block of the covariance
_SURE = 40  # a log Bayes factor


@dataclass(frozen=True)
class Agreement:
    chances: Array  # kinds x genes. What they leave of 1 is one study's response, unproven alone
    score: Array  # the log odds of a response in either study
    correlation: Array
    ratio: Array  # of the sizes of the two curves
    scale: float


def agreement(analyses: tuple[Analysis, Analysis], rows: Array, weights: list[Array]) -> Agreement:
    """`rows` and `weights` give each study's genes, and its curves at like points."""
    each = list(zip(analyses, rows, weights, strict=True))
    logs, responds = np.array([_evidence(analysis, at) for analysis, at, _ in each]).swapaxes(0, 1)
    some = np.flatnonzero(responds.max(axis=0) > _PLAUSIBLE)
    ours, theirs = (_joint(analysis, at[some], sums) for analysis, at, sums in each)
    factors = np.zeros((3, rows.shape[1]))
    factors[:, some] = _log_factors(ours, theirs, responds[:, some].prod(axis=0))
    logs = logs.clip(max=_SURE)
    table = np.vstack([factors + logs.sum(axis=0), logs, np.zeros(rows.shape[1])])
    shares = fit_proportions(
        softmax(table, axis=0), np.ones((1, table.shape[1])), np.ones(len(KINDS))
    )
    table += np.log(shares.T)
    chances = softmax(table, axis=0)
    scale = _scale(each, chances[:2].sum(axis=0))
    expected = 1 if np.isnan(scale) else scale
    for side, (joint, size) in enumerate([(ours, expected), (theirs, 1 / expected)]):
        (other, at, sums), flat = each[1 - side], np.zeros(rows.shape[1])
        flat[some] = _flat(joint, other, at[some], sums, min(size, 1))
        # A response that its study did not select, and shows to be small, is as good as none.
        faint = chances[:3] * flat * ~other.selected[at] * responds[side]
        chances[:3] -= faint
        chances[3 + side] = (chances[3 + side] + faint.sum(axis=0)) * flat
    lengths = np.sqrt([sum_of_squares(ours.mean), sum_of_squares(theirs.mean)]) + 1e-300
    correlation, ratio = np.full((2, rows.shape[1]), np.nan)
    correlation[some] = np.sum(ours.mean * theirs.mean, axis=0) / lengths[0] / lengths[1]
    ratio[some] = lengths[1] / lengths[0]
    beyond = sum(
        np.maximum(analysis.table["score"].to_numpy()[at] - _SURE, 0) for analysis, at, _ in each
    )
    score = logsumexp(table[:-1], axis=0) - table[-1] + beyond
    return Agreement(chances, score, correlation, ratio, scale)


def _evidence(analysis: Analysis, rows: Array) -> tuple[Array, Array]:
    """The log Bayes factor, as far as the null law bears it out, and the chance of a response."""
    fitted = analysis.fitted()
    responds = analysis.by_row(fitted, fitted.responds).astype(float)
    odds = logit(responds[rows]) - logit(np.clip(responds[analysis.tested].mean(), 0.01, 0.5))
    if analysis.params.threshold:  # its score is no Bayes factor
        return odds.clip(-2), responds[rows]
    score = analysis.by_row(fitted, fitted.columns["score"])[rows]
    return np.minimum(score, np.maximum(odds, 0)), responds[rows]


@dataclass(frozen=True)
class _Blocks:
    """The posterior at like points, with the covariance of a few points at a time.

    So the cost grows in step with the groups. The blocks' errors are taken to go together, as
    those of a shared reference partly do, which errs toward doubt.
    """

    joints: list[Joint]

    @cached_property
    def mean(self) -> Array:
        return np.vstack([joint.mean for joint in self.joints])

    def along(self, weights: Array) -> Answer:
        ends = np.cumsum([len(joint.mean) for joint in self.joints])[:-1]
        each = [*map(Joint.along, self.joints, np.split(weights, ends))]
        estimate, error, _ = np.sum(each, axis=0)
        return Answer(estimate, error, each[0].dof)


def _joint(analysis: Analysis, rows: Array, weights: Array) -> _Blocks:
    # A block ends with a curve, whose points all weigh that curve's values alone.
    curves = np.abs(weights).argmax(axis=1) // len(analysis.times)
    each = max(_POINTS // np.bincount(curves).max(), 1)
    block = (np.cumsum(np.diff(curves, prepend=curves[0]) != 0)) // each
    blocks = np.split(weights, np.flatnonzero(np.diff(block)) + 1)

    def question(curves: Expression) -> list[Array]:
        answers = []
        for mean, covariance, dof in map(curves.response.jointly, blocks):
            answers += [mean, covariance.transpose(1, 2, 0).astype(np.float32), dof]
        return answers

    found = analysis.ask(rows, question)
    parts = zip(found[::3], found[1::3], found[2::3], strict=True)
    return _Blocks([Joint(mean, spread.transpose(2, 0, 1), dof) for mean, spread, dof in parts])


def _draws(blocks: _Blocks, genes: Array, turn: int) -> Array:
    """All posteriors draw the same numbers, so one of two is turned by `turn` draws."""
    parts = (
        Joint(joint.mean[:, genes], joint.covariance[genes].astype(float), joint.dof[genes])
        for joint in blocks.joints
    )
    return np.roll(np.concatenate([part.draws() for part in parts]), turn, axis=2)


def _parts(count: int) -> list[Array]:
    return np.array_split(np.random.default_rng(0).permutation(count), count // _AT_ONCE + 1)


def _log_factors(ours: _Blocks, theirs: _Blocks, both: Array) -> Array:
    """Of alike, opposite and shape, against unrelated responses."""
    counts, chance = np.empty((3, len(both))), np.ones(3)
    for genes in _parts(len(both)):
        one, other = _draws(ours, genes, 0), _draws(theirs, genes, DRAWS // 3)
        one, other = (curves / (np.linalg.norm(curves, axis=0) + 1e-20) for curves in (one, other))
        counts[:, genes] = _counted(one, other)
        chance += _counted(one, np.roll(other, 1, axis=1)) @ both[genes]
    # Up and down are equally likely beforehand, however many genes go one way.
    chance[:2] = chance[:2].mean()
    chance = np.maximum(chance / chance.sum(), 0.1)[:, None]
    return np.asarray(np.log((counts / chance + 0.5) / (DRAWS + 0.5)))


def _counted(one: Array, other: Array) -> Array:
    r = np.einsum("tgd,tgd->gd", one, other)
    return np.asarray(np.sum([r >= _ALIKE, r <= -_ALIKE, np.abs(r) < _ALIKE], axis=2))


def _flat(ours: _Blocks, other: Analysis, rows: Array, weights: Array, scale: float) -> Array:
    """The probability that ours responds in the shared span, and the other has little of that.

    That takes the other's least-squares curve: in a weak study, the prior makes every curve flat.
    """
    if not len(rows):
        return np.empty(0)
    fitted, along = other.fitted(), ours.mean / (sum_of_squares(ours.mean) + 1e-300)
    plain, sums = (
        fitted.least_squares(other.order[rows], weights),
        weights @ fitted.design.to_curve,
    )
    variance = sum_of_squares(plain.error) / np.square(sums).sum()
    error = np.sqrt(variance * sum_of_squares(sums.T @ along))
    share = Answer(np.sum(along * plain.estimate, axis=0), error, plain.dof.min(axis=0))
    little = np.nan_to_num(share.below(_FLAT * scale) - share.below(-_FLAT * scale))
    little /= little + _ODDS * (1 - little)
    return np.asarray(little * np.nan_to_num(1 - ours.along(along).below(_FLAT)))


def _scale(each: list[tuple[Analysis, Array, Array]], shared: Array) -> float:
    """The median of the genes' ratios.

    Each least-squares curve is measured along the other study's, so its noise adds no size.
    """
    if len(genes := np.flatnonzero(shared > 0.5)) < LEAST_GENES:
        return np.nan
    plain, shapes = [], []
    for analysis, at, w in each:
        mean = w @ analysis.ask(at[genes], lambda c: [c.response.mean], jointly=False)[0]
        plain.append(analysis.plain_sums(at[genes], w).estimate)
        shapes.append(unit_length(mean))
    ours, theirs = (np.abs(np.sum(plain[i] * shapes[1 - i], axis=0)) + 1e-300 for i in (0, 1))
    return float(f"{np.exp(np.median(np.log(theirs / ours))):.3g}")
