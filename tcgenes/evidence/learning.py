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
from tcgenes.evidence.batch import Batch
from tcgenes.evidence.frame import Frame, Genes
from tcgenes.evidence.mixture import Mixture, Shape
from tcgenes.evidence.null import Null
from tcgenes.evidence.shapes import GENES_PER_SHAPE, find_families, general_shapes
from tcgenes.evidence.whitening import Whitening
from tcgenes.noise.law import Law, law_from_mads, law_from_squares
from tcgenes.noise.mad import noise_values
from tcgenes.noise.shared import SharedNoise, shared_noise
from tcgenes.noise.sources import Sources
from tcgenes.support.arrays import Array, single, sum_of_squares
from tcgenes.support.blocks import by_spans, in_spans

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
        return AdaptiveModel(frame, null, mixture, float(self.weights[-1]))


def _allowed(shapes: list[Shape], sizes: Array) -> Array:
    """Shapes x sizes: 1, or next to 0 for a size in which the shape does not come."""
    return np.where(sizes >= np.array([[shape.least] for shape in shapes]), 1, 1e-9)


@dataclass
class _Pass:
    """The genes under one model's responses."""

    shares: Array  # components x genes
    log_factor: Array
    noise: Array  # the sum of its squares, without the floor

    @classmethod
    def of(cls, model: AdaptiveModel, genes: Batch) -> _Pass:
        def terms(span: slice) -> tuple[Array, ...]:
            batch = genes[span]
            response = model.respond(batch)
            shares = np.vstack([response.shares, response.sparse_share], dtype=np.float32)
            return shares, response.log_factor, response.noise - batch.floor

        return cls(*in_spans(terms, len(genes.dof), model.mixture.width))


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
    frame = Frame(Whitening(design, SharedNoise.none(design.d)), sources, Law.scale_free(1))
    trend = gaps.level if follows_level else None
    noise = _learn_noise(frame, gaps, trend, whiten, standardised)
    frame, general, sizes, responds, teachers, z, variance = noise
    families = find_families(z, responds[teachers]) if len(teachers) >= GENES_PER_SHAPE else None
    learned, shares = (families.shapes(), families.shares) if families else ([], _NONE)
    prior, null = _Prior.of(general, learned, shares, sizes), Null()
    model = prior.model(frame, null)
    genes = model.genes(gaps)
    scored = _Pass.of(model, genes.responding)
    if families:
        # Equal genes share a fold, and no fold depends on the order of the genes.
        folds = np.unique(variance.astype("f4"), return_inverse=True)[1] % _FOLDS
        for fold in range(_FOLDS):
            without = replace(prior, shapes=general + families.shapes(folds != fold))
            held = teachers[folds == fold]
            again = _Pass.of(without.model(frame, null), genes.responding[held])
            scored.shares[:, held], scored.log_factor[held] = again.shares, again.log_factor

    prior, null, _, scores = _fit_weights(prior, null, genes, scored, responds)
    held_out = np.full(len(responds), np.nan)
    if families:
        held_out[teachers] = scores[teachers]
    return replace(prior.model(frame, null), learned_shapes=len(learned)), held_out


class _Noise(NamedTuple):
    """What the passes under general shapes leave."""

    frame: Frame
    general: list[Shape]
    sizes: Array
    responds: Array  # each gene's chance
    teachers: Array  # the places of the genes that teach shapes
    z: Array  # k x those genes: their curves, in units of their noise
    variance: Array  # of those genes


def _learn_noise(
    frame: Frame, gaps: Gaps, trend: Array | None, whiten: bool, standardised: bool
) -> _Noise:
    design, plain, responds = frame.design, frame.coordinates(gaps), np.zeros(len(gaps.level))
    # A filled gap has no noise of its own, so genes with many would distort the covariance.
    whole = gaps.counts <= max(np.quantile(gaps.counts, 0.3), len(gaps.values) // 30)
    for first in (True, False, False) if design.short else (True, False):
        if whiten:
            shared = shared_noise(plain, design, whole * (1 - responds), frame.shared)
            frame = replace(frame, whitening=Whitening(design, shared))
        if first:
            law, sizes = _first_law(frame, plain, gaps, trend, standardised=standardised)
            frame = replace(frame, law=law)
        prior, null = _Prior.of(general_shapes(frame.whitening), [], _NONE, sizes), Null()
        genes = (model := prior.model(frame, null)).genes(gaps)
        scored = _Pass.of(model, batch := genes.responding)
        responds = _fit_weights(prior, null, genes, scored, responds)[2]
        if not standardised:
            silent = genes.silent_total - batch.floor
            squares = (responds * scored.noise + (1 - responds) * silent) * genes.scale**2
            # Without replicates, what a curve leaves of a responding gene is no measure of noise.
            counts = np.ones(len(responds)) if design.replicated else 1.01 - responds
            frame = replace(frame, law=law_from_squares(squares, batch.dof, trend, counts))
        teachers = np.flatnonzero(responds > _TEACHES)
        variance = ((batch.nu + scored.noise + batch.floor) / (batch.nu + batch.dof))[teachers]
        z = batch.z[:, teachers] / np.sqrt(variance)
        del genes, batch, scored  # before the next pass makes as much again
    return _Noise(frame, prior.shapes, sizes, responds, teachers, z, variance)


def _first_law(
    frame: Frame, plain: Array, gaps: Gaps, trend: Array | None, *, standardised: bool
) -> tuple[Law, Array]:
    """The law of the genes' MADs, in the whitened coordinates that no curve reaches.

    Also returns the sizes of the responses.
    """
    whitener = frame.whitening.whitener
    squares = by_spans(lambda own: sum_of_squares(whitener @ own), plain)
    curves = np.linalg.qr(whitener.columns(np.arange(frame.design.first_noise)))[0]
    to_noise = Map.completing(curves).after(whitener)
    if standardised:
        law = Law.scale_free(float(np.sqrt(np.median(squares / frame.dof(gaps)))))
    elif gaps and not frame.sources:
        law = law_from_mads(*noise_values(gaps, to_noise.after(frame.design.rotation)), trend)
    else:
        noise = by_spans(lambda own: to_noise @ own, plain)
        law = law_from_mads(noise, np.maximum(len(to_noise) - gaps.counts, 1), trend)
    return law, _sizes(squares / law.s0(gaps.level) ** 2)


def _sizes(totals: Array) -> Array:
    """Sums of squares of a response, in noise variances: from barely visible to the largest."""
    sizes = [14.0, 42.0, 126.0, 378.0]
    while sizes[-1] * 3 < np.quantile(totals, 0.999) or len(sizes) < 5:
        sizes.append(sizes[-1] * 6)
    return np.array(sizes[:14])


def _fit_weights(
    prior: _Prior, null: Null, genes: Genes, scored: _Pass, responds: Array
) -> tuple[_Prior, Null, Array, Array]:
    """Fit the weights by EM. Also returns each gene's chance of a response, and its score."""
    null = null.fitted(genes.log_outlier, 1 - responds)
    start = scored.log_factor + genes.log_filling - null.guarded.log_factor(genes.log_outlier)
    weights, share = prior.weights, min(max(responds.mean(), 0.1), 1 - 1e-12)
    allowed = _allowed(prior.shapes, prior.sizes)
    factors = np.exp(start.clip(-200, 200))
    for _ in range(8):
        ratio = weights / prior.weights
        gain = ratio.astype(np.float32) @ scored.shares
        odds = factors * gain * (share / (1 - share))
        responds = odds / (1 + odds)
        share = min(max(responds.mean(), 0.001), 0.9)
        # Doubtful genes get no say: they would pull the prior toward whatever the null misses.
        counts = ratio * (scored.shares @ single(responds > 0.5, responds / gain))
        counts += GENES_PER_SHAPE * prior.weights
        table = counts[:-1].reshape(len(prior.shapes), -1)
        table = np.outer(table.sum(axis=1), table.sum(axis=0) / table.sum())
        counts[:-1] = (table * allowed).ravel()
        weights = (1 - _KEPT_PRIOR) * counts / counts.sum() + _KEPT_PRIOR * prior.weights
    scores = start + np.log(np.einsum("c,cg->g", weights / prior.weights, scored.shares))
    return replace(prior, weights=weights), null, expit(scores + logit(share)), scores
