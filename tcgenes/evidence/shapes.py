"""The shapes that responses take: smooth ones in general, and those that this experiment shows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from tcgenes.basis.wavelet import bumps
from tcgenes.evidence.mixture import Shape
from tcgenes.evidence.whitening import Whitening
from tcgenes.support.arrays import Array, indicators, sum_of_squares
from tcgenes.support.threads import in_threads

GENES_PER_SHAPE = 30
# In a long series without replicates, no smooth prior holds a brief event, whatever its size.
# Every basis then gets bumps, for events of at least _LARGE noise variances.
_LONG, _LARGE, _MOST_EVENTS = 24, 100, 600
_MOST_SHAPES = 8
_FEW = 16  # coefficients; with more, it pays to leave out the genes that have no vote
_MOST_RANK = 3  # a curve, and how it shifts and stretches from gene to gene


def general_shapes(white: Whitening) -> list[Shape]:
    """Priors whose variance falls as exp(-(roughness / r)^2), for r doubling from 1.5."""
    design = white.design
    # Without replicates, a rough prior is the same as more noise, and would select noisy genes.
    # But in a short series even a plain response is rough.
    replicated = design.d > design.k
    limit = max(design.roughness.max() * (1.1 if replicated else 0.6), 2)
    widths = [r for r in 1.5 * 2.0 ** np.arange(12) if r < limit]
    widths += [np.inf] * (replicated or design.short)
    spreads = [np.exp(-(((design.roughness + 0.5) / r) ** 2) / 2) for r in widths]
    # Unwhitened curves are orthonormal already.
    shapes = [
        Shape.of(white.curves * own) if white.whitens else Shape.along(white.curves, own)
        for own in spreads
    ]
    # The motifs together weigh as much as the smooth priors.
    typical = _in_each_contrast(white, design.plan.motifs)
    shapes += [Shape.of(motif, len(widths) / len(typical)) for motif in typical]
    if (
        len(design.times) >= _LONG
        and not design.replicated
        and not (typical and typical[0].shape[1] == 1)
    ):
        events = _in_each_contrast(white, bumps(len(design.times), _MOST_EVENTS, widest=4))
        shapes += [Shape.of(event, 1 / len(events), _LARGE) for event in events]
    return shapes


def _in_each_contrast(white: Whitening, motifs: list[Array]) -> list[Array]:
    """The white coordinates of curves of time."""
    parts = np.split(white.design.from_curve, len(white.design.plan.compared), axis=1)
    coefficients = [part @ motif for motif in motifs for part in parts]
    return [white.curves @ each for each in coefficients if np.linalg.norm(each) > 0.1]


@dataclass(frozen=True)
class Families:
    """Responding genes, sorted softly into families of like shape."""

    z: Array  # k x genes, in units of each gene's noise
    votes: Array  # families x genes: the weight of each gene in each family's covariance
    ranks: Array
    shares: Array

    def shapes(self, voters: Array | float = 1) -> list[Shape]:
        """The shapes as these genes alone show them."""
        variances, directions = _spectra(self.z, self.votes * voters)
        shapes = []
        for excess, vectors, rank in zip(variances - 1, directions, self.ranks, strict=True):
            top = np.maximum(excess[-rank:], 0.01)
            shapes.append(Shape(vectors[:, -rank:], top / top.sum()))
        return shapes


def find_families(z: Array, weights: Array) -> Families | None:
    """Fit a mixture of low-rank covariances by EM, from a start that needs no random numbers."""
    k = len(z)
    z = z if k <= _FEW else np.asfortranarray(z)  # from which `_spectra` picks whole genes
    sizes = np.maximum(sum_of_squares(z) - k, 8)
    count = int(np.clip(weights.sum() // GENES_PER_SHAPE, 1, _MOST_SHAPES if k > 1 else 1))
    members = indicators(_split(z, weights, count)).T
    families = None
    for _ in range(6):
        members = members[members @ weights >= 5]
        votes = members * weights / (sizes + 3 * k)  # so that a few huge genes do not decide
        variances, directions = _spectra(z, votes)
        voters = votes.sum(axis=1) ** 2 / np.square(votes).sum(axis=1)
        edge = (1 + np.sqrt(k / voters)) ** 2  # the largest eigenvalue that noise alone gives
        excess = np.where(variances > edge[:, None], variances - 1, 0)[:, -_MOST_RANK:]
        real = excess.any(axis=1)
        if not real.any():
            break
        excess, counts = excess[real], members[real] @ weights
        ranks = (excess > 0).sum(axis=1)
        order = np.argsort(ranks, kind="stable")  # shapes of one rank are scored together
        families = Families(z, votes[real][order], ranks[order], counts[order] / counts.sum())
        prior = (excess / excess.sum(axis=1, keepdims=True))[:, :, None] * sizes
        squares = np.square(directions[real, :, -_MOST_RANK:].transpose(0, 2, 1) @ z)
        members = (squares * prior / (1 + prior) - np.log1p(prior)).sum(axis=1) / 2
        members = softmax(members + np.log(counts)[:, None], axis=0)
    return families


def _spectra(z: Array, votes: Array) -> tuple[Array, Array]:
    """The eigenvalues, rising, and eigenvectors of each row's weighted covariance."""
    if len(z) <= _FEW:
        shares = votes / np.maximum(votes.sum(axis=1, keepdims=True), 1e-300)
        variances, directions = np.linalg.eigh(z * shares[:, None] @ z.T)
        return variances, directions
    rows = np.ascontiguousarray(z.T)

    def spectrum(weights: Array) -> tuple[Array, Array]:
        voters = np.flatnonzero(weights > 1e-12 * weights.max(initial=0))
        weighted = rows.take(voters, axis=0)
        weighted *= np.sqrt(weights[voters] / (weights.sum() or 1))[:, None]
        return np.linalg.eigh(weighted.T @ weighted)

    variances, directions = map(np.stack, zip(*in_threads(spectrum, votes), strict=True))
    return variances, directions


def _split(z: Array, weights: Array, count: int) -> Array:
    """Label genes by axis, splitting the most mixed family until there are enough."""
    unit = z / np.sqrt(np.maximum(sum_of_squares(z), 1e-300))
    labels = np.zeros(z.shape[1], int)
    for new in range(1, count):
        votes = indicators(labels, new).T * weights
        variances, directions = _spectra(unit, votes)
        mixed = np.argmax(variances[:, -2] * votes.sum(axis=1))
        first, second = directions[mixed, :, :-3:-1].T @ unit
        labels[(labels == mixed) & (first * second > 0)] = new
        for _ in range(2):
            axes = _spectra(unit, indicators(labels, new + 1).T * weights)[1][:, :, -1]
            labels = np.abs(axes @ unit).argmax(axis=0)
    return labels
