"""Learning the adaptive model from a bounded set of genes, in three passes.

1. The noise, from all genes, and a first score under general shapes.
2. The noise again, from the genes that seem not to respond, and a second score.
3. Shapes from the genes that clearly respond, and the weight of every component.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from tcgenes.design.build import Design
from tcgenes.design.gaps import Batch, levels, per_gene
from tcgenes.design.maps import Map
from tcgenes.evidence.adaptive import AdaptiveModel
from tcgenes.evidence.mixture import Mixture, Shape
from tcgenes.evidence.null import Null, log_mixture
from tcgenes.evidence.shapes import GENES_PER_SHAPE, find_families, general_shapes
from tcgenes.noise.law import Law, law_from_mads, law_from_squares
from tcgenes.noise.mad import noise_values
from tcgenes.noise.shared import SharedNoise, shared_noise
from tcgenes.support.arrays import Array

_LEARNED_WEIGHT = 0.8  # of the prior, before the weights are fitted
_SPARSE_WEIGHT = 0.05  # of the general shapes' part
_GAMMA = 25.0  # of the sparse prior: a coefficient of five standard deviations
_TEACHES = 0.8  # only genes this likely to respond teach shapes, or noise would teach its own
_KEPT_PRIOR = 0.2  # of the starting weights, so that a rare shape can still be found
_FOLDS = 5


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
        weights = np.append(np.outer(by_shape, by_size / by_size.sum()), _SPARSE_WEIGHT * rest)
        return cls(general + learned, sizes, weights / weights.sum())

    def model(self, design: Design, law: Law, shared: SharedNoise, null: Null) -> AdaptiveModel:
        mixture = Mixture.of(self.shapes, self.sizes, self.weights[:-1], law.nu)
        return AdaptiveModel(design, law, shared, null, mixture, self.weights[-1], _GAMMA, 0)


@dataclass
class _Pass:
    """The genes under one model."""

    shares: Array  # components x genes
    log_response: Array
    log_nulls: Array
    noise: Array
    total: Array
    dof: Array

    @classmethod
    def of(cls, model: AdaptiveModel, scaled: Array) -> _Pass:
        def terms(batch: Batch) -> tuple[Array, ...]:
            response = model.respond(batch)
            shares = np.vstack([response.shares, response.sparse_share])
            nulls = model.null.log_densities(batch)
            return shares, response.log_density, nulls, response.noise, batch.total, batch.dof

        return cls(*per_gene(scaled, model.to_z, terms, model.width))


def learn(
    values: Array, design: Design, *, follows_level: bool, whiten: bool
) -> tuple[AdaptiveModel, Array]:
    """Learn from samples x genes values.

    Also returns a score for each gene that taught a shape, from shapes learned without it, and
    NaN for the others. Shapes flatter the genes that they came from.
    """
    level = levels(values)
    trend = level if follows_level else None
    responds = np.zeros(len(level))
    shared = shared_noise(values, design, 1 - responds) if whiten else SharedNoise.none(design.d)
    law = _first_law(values, design, shared, trend)
    for first in (True, False):
        if whiten and not first:
            shared = shared_noise(values, design, 1 - responds, shared)
        to_z = shared.whitener().after(design.rotation)
        s0 = law.s0(level)
        if first:
            sizes = _sizes(per_gene(values / s0, to_z, lambda batch: [batch.total])[0])
        general = general_shapes(design, shared)
        prior = _Prior.of(general, [], np.empty(0), sizes)
        null = Null.of(to_z, shared, law.nu, drift=False)
        genes = _Pass.of(prior.model(design, law, shared, null), values / s0)
        _, _, responds, _ = _fit_weights(prior, null, genes, responds)
        variance = s0**2 * (law.nu + genes.noise) / (law.nu + genes.dof)
        squares = responds * genes.noise + (1 - responds) * genes.total
        law = law_from_squares(squares * s0**2, genes.dof, trend)

    teachers = np.flatnonzero(responds > _TEACHES)
    frame = np.linalg.qr(shared.whitener().columns(np.arange(design.k)))[0]
    families = None
    if len(teachers) >= GENES_PER_SHAPE:
        (z,) = per_gene(values[:, teachers], to_z, lambda batch: [frame.T @ batch.z])
        families = find_families(z / np.sqrt(variance[teachers]), responds[teachers])
    if families:
        prior = _Prior.of(general, families.shapes(frame), families.shares, sizes)
    scaled = values / law.s0(level)
    null = Null.of(to_z, shared, law.nu, drift=not design.replicated)
    genes = _Pass.of(prior.model(design, law, shared, null), scaled)
    if families:
        # Equal genes share a fold, and no fold depends on the order of the genes.
        folds = np.unique(genes.total[teachers].astype("f4"), return_inverse=True)[1] % _FOLDS
        for fold in range(_FOLDS):
            without = replace(prior, shapes=general + families.shapes(frame, folds != fold))
            held = teachers[folds == fold]
            again = _Pass.of(without.model(design, law, shared, null), scaled[:, held])
            genes.shares[:, held], genes.log_response[held] = again.shares, again.log_response

    prior, null, _, scores = _fit_weights(prior, null, genes, responds)
    held_out = np.full(len(level), np.nan)
    if families:
        held_out[teachers] = scores[teachers]
    model = prior.model(design, law, shared, null)
    return replace(model, learned_shapes=len(prior.shapes) - len(general)), held_out


def _first_law(values: Array, design: Design, shared: SharedNoise, trend: Array | None) -> Law:
    """The law of the genes' MADs, in the whitened coordinates that no curve reaches."""
    whitener = shared.whitener()
    curves = np.linalg.qr(whitener.columns(np.arange(design.noise_coordinates[0])))[0]
    to_noise = Map.completing(curves).after(whitener.after(design.rotation))
    return law_from_mads(*noise_values(values, to_noise), trend)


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
    for _ in range(8):
        ratio = weights / prior.weights
        gain = ratio @ genes.shares
        responds = expit(start + np.log(gain) + logit(share))
        share = np.clip(responds.mean(), 0.001, 0.9)
        # Doubtful genes get no say: they would pull the prior toward whatever the null misses.
        counts = ratio * (genes.shares @ (responds * (responds > 0.5) / gain))
        counts += GENES_PER_SHAPE * prior.weights
        table = counts[:-1].reshape(len(prior.shapes), -1)
        counts[:-1] = np.outer(table.sum(axis=1), table.sum(axis=0) / table.sum()).ravel()
        weights = (1 - _KEPT_PRIOR) * counts / counts.sum() + _KEPT_PRIOR * prior.weights
    scores = start + np.log(weights / prior.weights @ genes.shares)
    return replace(prior, weights=weights), null, expit(scores + logit(share)), scores
