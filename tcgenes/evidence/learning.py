"""Learning the adaptive model from a bounded set of genes, in three passes.

1. The noise, from all genes, and a first score under general shapes.
2. The noise again, from the genes that seem not to respond, and a second score. A short
   series without replicates repeats this, since its first MAD rests on so few coordinates.
3. Shapes from the genes that clearly respond, and the weight of every component.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from tcgenes.design.coordinates import Design
from tcgenes.design.gaps import Gaps
from tcgenes.design.maps import Map
from tcgenes.evidence.adaptive import AdaptiveModel
from tcgenes.evidence.frame import Frame, Genes
from tcgenes.evidence.mixture import Mixture, Shape
from tcgenes.evidence.null import Null, log_mixture
from tcgenes.evidence.shapes import GENES_PER_SHAPE, find_families, general_shapes
from tcgenes.noise.law import Law, law_from_mads, law_from_squares
from tcgenes.noise.mad import noise_values
from tcgenes.noise.shared import SharedNoise, shared_noise
from tcgenes.noise.sources import Sources
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.blocks import in_spans

_LEARNED_WEIGHT = 0.8  # of the prior, before the weights are fitted
_SPARSE_WEIGHT = 0.05  # of the general shapes' part
_TEACHES = 0.8  # only genes this likely to respond teach shapes, or noise would teach its own
_KEPT_PRIOR = 0.2  # of the starting weights, so that a rare shape can still be found
_FOLDS = 5
_NONE = np.empty(0)


@dataclass(frozen=True)
class _Prior:
    """Shapes x sizes of responses, and their weights; the sparse prior's comes last."""

    shapes: list[Shape]
    sizes: Array
    weights: Array

    @classmethod
    def of(cls, general: list[Shape], learned: list[Shape], shares: Array, sizes: Array) -> _Prior:
        rest = 1 - _LEARNED_WEIGHT * bool(learned)
        given = np.array([shape.weight for shape in general])
        by_shape = np.append(rest * given / given.sum(), _LEARNED_WEIGHT * shares)
        by_size = np.minimum(1, (sizes[2] / sizes) ** 0.5 / 3 ** (sizes > sizes[2]))
        table = np.outer(by_shape, by_size / by_size.sum()) * _allowed(general + learned, sizes)
        weights = np.append(table, _SPARSE_WEIGHT * rest)
        return cls(general + learned, sizes, weights / weights.sum())

    def model(self, frame: Frame, null: Null) -> AdaptiveModel:
        mixture = Mixture.of(self.shapes, self.sizes, self.weights[:-1], frame.law.nu)
        return AdaptiveModel(
            frame, null, replace(mixture, axes=frame.axes), float(self.weights[-1])
        )


def _allowed(shapes: list[Shape], sizes: Array) -> Array:
    """Shapes x sizes: 1, or next to 0 for a size in which the shape does not come."""
    return np.where(sizes >= np.array([[shape.least] for shape in shapes]), 1, 1e-9)


@dataclass
class _Pass:
    """The genes under one model."""

    shares: Array  # components x genes
    log_response: Array
    log_nulls: Array
    noise: Array  # the sum of its squares with a response, without the floor
    total: Array  # the same without a response

    @classmethod
    def of(cls, model: AdaptiveModel, genes: Genes) -> _Pass:
        def terms(span: slice) -> tuple[Array, ...]:
            silent, batch = genes.batches(span)
            response = model.respond(batch, silent)
            shares = np.vstack([response.shares, response.sparse_share])
            squares = response.noise - batch.floor, silent.total - batch.floor
            return shares, response.log_factor, model.null.log_factors(silent), *squares

        return cls(*in_spans(terms, len(genes), model.width))


def learn(
    gaps: Gaps,
    design: Design,
    sources: Sources | None,
    *,
    follows_level: bool,
    whiten: bool,
    standardised: bool,
) -> tuple[AdaptiveModel, Array]:
    """Learn from samples x genes values.

    Also returns a score for each gene that taught a shape, from shapes learned without it, and
    NaN for the others. Shapes flatter the genes that they came from.
    """
    frame = Frame(design, sources, SharedNoise.none(design.d), Law.scale_free(1))
    trend = gaps.level if follows_level else None
    noise = _learn_noise(frame, gaps, trend, whiten, standardised)
    frame, sizes, responds, teachers, z, variance = noise
    families = find_families(z, responds[teachers]) if len(teachers) >= GENES_PER_SHAPE else None
    general = general_shapes(frame)
    learned, shares = (families.shapes(frame.axes), families.shares) if families else ([], _NONE)
    prior, null = _Prior.of(general, learned, shares, sizes), Null.of(frame.to_z, frame.law.nu)
    model = prior.model(frame, null)
    genes = model.genes(gaps)
    scored = _Pass.of(model, genes)
    if families:
        # Equal genes share a fold, and no fold depends on the order of the genes.
        folds = np.unique(variance.astype("f4"), return_inverse=True)[1] % _FOLDS
        for fold in range(_FOLDS):
            without = replace(prior, shapes=general + families.shapes(frame.axes, folds != fold))
            held = teachers[folds == fold]
            again = _Pass.of(without.model(frame, null), genes.take(held))
            scored.shares[:, held], scored.log_response[held] = again.shares, again.log_response

    prior, null, _, scores = _fit_weights(prior, null, scored, responds)
    held_out = np.full(len(responds), np.nan)
    if families:
        held_out[teachers] = scores[teachers]
    return replace(prior.model(frame, null), learned_shapes=len(learned)), held_out


class _Noise(NamedTuple):
    """What the passes under general shapes leave."""

    frame: Frame
    sizes: Array
    responds: Array  # each gene's chance
    teachers: Array  # the places of the genes that teach shapes
    z: Array  # k x those genes: their curves, in units of their noise
    variance: Array  # of those genes


def _learn_noise(
    frame: Frame, gaps: Gaps, trend: Array | None, whiten: bool, standardised: bool
) -> _Noise:
    design, plain, responds = frame.design, frame.genes(gaps, None), np.zeros(len(gaps.level))
    # A filled gap has no noise of its own, so genes with many would distort the covariance.
    whole = gaps.counts <= max(np.quantile(gaps.counts, 0.3), len(gaps.values) // 30)
    for first in (True, False, False) if design.short else (True, False):
        if whiten:
            shared = shared_noise(plain.silent, design, whole * (1 - responds), frame.shared)
            frame = replace(frame, shared=shared)
        if first:
            law = _first_law(frame, plain, gaps, trend, standardised=standardised)
            sizes = _sizes(sum_of_squares(frame.whitener @ plain.silent) / law.s0(gaps.level) ** 2)
            frame = replace(frame, law=law)
        prior = _Prior.of(general_shapes(frame), [], _NONE, sizes)
        null, nu = Null.of(frame.to_z, frame.law.nu), frame.law.nu
        model = prior.model(frame, null)
        genes = model.genes(gaps)
        scored = _Pass.of(model, genes)
        responds = _fit_weights(prior, null, scored, responds)[2]
        if not standardised:
            squares = (responds * scored.noise + (1 - responds) * scored.total) * genes.scale**2
            # Without replicates, what a curve leaves of a responding gene is no measure of noise.
            counts = np.ones(len(responds)) if design.replicated else 1.01 - responds
            frame = replace(frame, law=law_from_squares(squares, genes.dof, trend, counts))
        teachers = np.flatnonzero(responds > _TEACHES)
        variance = ((nu + scored.noise + genes.floor) / (nu + genes.dof))[teachers]
        z = frame.axes.T @ genes.responding[:, teachers] / np.sqrt(variance)
        del genes, scored  # before the next pass makes as much again
    return _Noise(frame, sizes, responds, teachers, z, variance)


def _first_law(
    frame: Frame, plain: Genes, gaps: Gaps, trend: Array | None, *, standardised: bool
) -> Law:
    """The law of the genes' MADs, in the whitened coordinates that no curve reaches."""
    if standardised:
        squares = sum_of_squares(frame.whitener @ plain.silent)
        return Law.scale_free(float(np.sqrt(np.median(squares / plain.dof))))
    curves = np.linalg.qr(frame.whitener.columns(np.arange(frame.design.first_noise)))[0]
    to_noise = Map.completing(curves)
    if gaps and not frame.sources:
        return law_from_mads(*noise_values(gaps, to_noise.after(frame.to_z)), trend)
    noise = to_noise.after(frame.whitener) @ plain.silent
    return law_from_mads(noise, np.maximum(len(to_noise) - gaps.counts, 1), trend)


def _sizes(totals: Array) -> Array:
    """Sums of squares of a response, in noise variances: from barely visible to the largest."""
    sizes = [14.0, 42.0, 126.0, 378.0]
    while sizes[-1] * 3 < np.quantile(totals, 0.999) or len(sizes) < 5:
        sizes.append(sizes[-1] * 6)
    return np.array(sizes[:14])


def _fit_weights(
    prior: _Prior, null: Null, genes: _Pass, responds: Array
) -> tuple[_Prior, Null, Array, Array]:
    """Fit the weights by EM. Also returns each gene's chance of a response, and its score."""
    null = null.fitted(genes.log_nulls, 1 - responds)
    start = genes.log_response - log_mixture(genes.log_nulls, null.guarded)
    weights, share = prior.weights, max(responds.mean(), 0.1)
    allowed = _allowed(prior.shapes, prior.sizes)
    for _ in range(8):
        ratio = weights / prior.weights
        gain = ratio @ genes.shares
        responds = expit(start + np.log(gain) + logit(share))
        share = np.clip(responds.mean(), 0.001, 0.9)
        # Doubtful genes get no say: they would pull the prior toward whatever the null misses.
        counts = ratio * (genes.shares @ (responds * (responds > 0.5) / gain))
        counts += GENES_PER_SHAPE * prior.weights
        table = counts[:-1].reshape(len(prior.shapes), -1)
        table = np.outer(table.sum(axis=1), table.sum(axis=0) / table.sum())
        counts[:-1] = (table * allowed).ravel()
        weights = (1 - _KEPT_PRIOR) * counts / counts.sum() + _KEPT_PRIOR * prior.weights
    scores = start + np.log(weights / prior.weights @ genes.shares)
    return replace(prior, weights=weights), null, expit(scores + logit(share)), scores
