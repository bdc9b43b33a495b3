"""The shapes of responses, as prior covariances: canonical ones, and data-driven ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from tcgenes.basis.wavelet import bumps
from tcgenes.model.prior.mixture import Covariance
from tcgenes.noise.whitening import Whitening
from tcgenes.support.arrays import Array, indicators, sum_of_squares, unit_length
from tcgenes.support.threads import in_threads
from tcgenes.support.tuning import Tuning

# In a long series without replicates, no smooth prior holds a brief event, whatever its size.
# Every basis then gets bumps, for events of at least _LARGE noise variances.
_LONG, _LARGE, _MOST_EVENTS = 24, 100, 600
# Among hundreds of values, stray ones come side by side. So an event is no narrower than this
# part of the series.
_BRIEFEST = 75
_MOST_STARTS, _LATE_RANK = 7, 3
_FEW_AXES, _START_AXES = 24, 16  # up to the first, a table of the genes' products is quickest
_MOST_ROUNDS, _TOLERANCE = 6, 0.01  # of the log-likelihood of a gene


def canonical_covariances(white: Whitening, tuning: Tuning) -> list[Covariance]:
    """Smooth curves, the basis' own motifs, pure rhythms, late starts and brief events.

    A smooth covariance has variances that fall as exp(-(roughness / r)^2), for each width r.
    """
    design = white.design
    widths = design.widths(design.roughness.max())
    shapes = []
    # In a short series even a plain response is rough.
    for r in widths + [np.inf] * (design.d > design.k or design.short):
        name, spread = f"smooth {r:g}", np.exp(-(((design.roughness + 0.5) / r) ** 2) / 2)
        if white.factors.removed.any():
            shapes.append(
                Covariance.of(name, (white.curves * spread)[:, spread > spread.max() / 1e3])
            )
        else:  # the curves are orthonormal already
            shapes.append(Covariance.along(name, white.curves, spread))

    def add(name: str, motifs: list[Array], weight: float, least: float = 0) -> None:
        each = design.in_each_contrast(motifs) if weight else []
        for i, coefficients in enumerate(each, 1):
            shapes.append(
                Covariance.of(f"{name} {i}", white.curves @ coefficients, weight / len(each), least)
            )

    ranks = {motif.shape[1] for motif in design.plan.motifs}  # 2 for rhythms, and 1 for bumps
    add("rhythm" if 2 in ranks else "bump", design.plan.motifs, len(shapes))
    if 2 not in ranks:
        add("rhythm", design.plan.rhythms, tuning.rhythm_weight)
        # Without replicates, a response in the last two samples alone is as likely a stray value.
        late = late_starts(len(design.times), 1 if design.replicated else 3)
        for start, curves in late.items() if tuning.late_weight else ():
            if each := design.in_each_contrast([curves]):
                name, weight = f"from {design.times[start]:g} on", tuning.late_weight / len(late)
                shapes.append(Covariance.of(name, white.curves @ np.hstack(each), weight))
    if 1 not in ranks and len(design.times) >= _LONG and not design.replicated:
        narrowest = max(len(design.times) / _BRIEFEST, 1)
        events = bumps(len(design.times), _MOST_EVENTS, 4 * narrowest, narrowest)
        add("event", events, tuning.event_weight, _LARGE)
    return shapes


def late_starts(count: int, shortest: int) -> dict[int, Array]:
    """For some places among this many times: random walks that are exactly 0 before that place.

    Each is given by its main components, as columns.
    """
    places = np.arange(1, count - shortest + 1) if count > 2 else np.arange(0)
    found = {}
    for start in places[:: -(-len(places) // _MOST_STARTS) or 1]:
        steps, orders = (
            np.arange(1, count - start + 1),
            np.arange(min(count - start, _LATE_RANK)) + 0.5,
        )
        walks = np.sin(np.pi * np.outer(steps / (len(steps) + 0.5), orders)) / orders
        found[int(start)] = np.pad(walks, ((start, 0), (0, 0)))
    return found


@dataclass(frozen=True)
class Families:
    """Responding genes, sorted softly into families of like shape."""

    spectra: Spectra  # of k x genes, in units of each gene's noise
    votes: Array  # families x genes: the weight of each gene in each family's covariance
    ranks: Array
    shares: Array

    def covariances(self, voters: Array | float = 1) -> list[Covariance]:
        """The data-driven covariances, as these genes alone show them."""
        variances, directions = self.spectra(self.votes * voters, self.ranks.max())
        shapes = []
        for i, (rank, share) in enumerate(zip(self.ranks, self.shares, strict=True)):
            top, vectors = np.maximum(variances[i, -rank:] - 1, 0.01), directions[i, :, -rank:]
            shapes.append(Covariance(f"data-driven {i + 1}", vectors, top / top.sum(), share))
        return shapes


def fit_families(z: Array, weights: Array, tuning: Tuning) -> Families | None:
    """Fit z ~ sum of share * N(0, I + size * U) over low-rank U, from a start that is not random.

    Each gene's size is its own sum of squares. The rounds alternate between memberships and
    truncated eigendecompositions, until the weighted log-likelihood stops rising.
    """
    k, most, each, spectra = len(z), tuning.most_rank, tuning.genes_per_shape, Spectra(z)
    if len(weights) < each or not tuning.most_shapes:
        return None
    sizes = np.maximum(sum_of_squares(z) - k, 8)
    count = int(np.clip(weights.sum() // each, 1, tuning.most_shapes if k > 1 else 1))
    members = indicators(_split(z, weights, count)).T
    families, reached = None, -np.inf
    for _ in range(_MOST_ROUNDS):
        if not len(members := members[members @ weights >= 5]):
            break
        votes = members * weights / (sizes + 3 * k)  # so that a few huge genes do not decide
        variances, directions = spectra(votes, most)
        voters = votes.sum(axis=1) ** 2 / np.square(votes).sum(axis=1)
        edge = (1 + np.sqrt(k / voters)) ** 2  # the largest eigenvalue that noise alone gives
        excess = np.where(variances > edge[:, None], variances - 1, 0)[:, -most:]
        if not (real := excess.any(axis=1)).any():
            break
        excess, shares = excess[real], members[real] @ weights / np.sum(members[real] @ weights)
        ranks = (excess > 0).sum(axis=1)
        order = np.argsort(ranks, kind="stable")  # covariances of one rank are scored together
        families = Families(spectra, votes[real][order], ranks[order], shares[order])
        prior = (excess / excess.sum(axis=1, keepdims=True))[:, :, None] * sizes
        squares = np.square(directions[real, :, -most:].transpose(0, 2, 1) @ z)
        logs = (squares * prior / (1 + prior) - np.log1p(prior)).sum(axis=1) / 2
        logs += np.log(shares)[:, None]
        members = np.exp(logs - (total := np.logaddexp.reduce(logs)))
        before, reached = reached, float(np.average(total, weights=weights))
        if reached - before < _TOLERANCE:
            break
    return families


@dataclass(frozen=True)
class Spectra:
    """The largest eigenvalues, rising, and their vectors, of weighted covariances of z."""

    z: Array

    @cached_property
    def _products(self) -> Array:
        return np.concatenate([row * self.z[: i + 1] for i, row in enumerate(self.z)])

    def __call__(self, votes: Array, rank: int) -> tuple[Array, Array]:
        """For each row of weights."""
        k, votes = len(self.z), votes / np.maximum(votes.sum(axis=1, keepdims=True), 1e-300)
        if k > _FEW_AXES:
            values, vectors = zip(*in_threads(partial(self._one, rank), votes), strict=True)
            return np.stack(values), np.stack(vectors)
        lower = np.zeros((len(votes), k, k))
        lower[:, np.tri(k, dtype=bool)] = votes @ self._products.T
        found = np.linalg.eigh(lower)
        return found.eigenvalues[:, -rank:], found.eigenvectors[:, :, -rank:]

    def _one(self, rank: int, weights: Array) -> tuple[Array, Array]:
        voters = np.flatnonzero(weights > 1e-12 * weights.max(initial=0))
        weighted = self.z.take(voters, axis=1) * np.sqrt(weights[voters])
        if not rank <= len(voters) < len(self.z):
            values, vectors = np.linalg.eigh(weighted @ weighted.T)
            return values[-rank:], vectors[:, -rank:]
        values, vectors = np.linalg.eigh(weighted.T @ weighted)  # the smaller of the two
        return values[-rank:], np.linalg.qr(weighted @ vectors[:, : -rank - 1 : -1])[0][:, ::-1]


def _split(z: Array, weights: Array, count: int) -> Array:
    """Label genes by axis, splitting the most mixed family until there are enough."""
    unit, labels = unit_length(z), np.zeros(z.shape[1], int)
    if len(z) > _FEW_AXES:  # the leading principal components are enough for a start
        unit = Spectra(unit)(weights[None], _START_AXES)[1][0].T @ unit
    spectra = Spectra(unit)
    for new in range(1, count):
        votes = indicators(labels, new).T * weights
        variances, directions = spectra(votes, 2)
        mixed = np.argmax(variances[:, -2] * votes.sum(axis=1))
        first, second = directions[mixed, :, :-3:-1].T @ unit
        labels[(labels == mixed) & (first * second > 0)] = new
        for _ in range(2):
            axes = spectra(indicators(labels, new + 1).T * weights, 1)[1][:, :, -1]
            labels = np.abs(axes @ unit).argmax(axis=0)
    return labels
