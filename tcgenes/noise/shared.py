"""Noise that arrays share, told apart from a response that genes share.

Across the genes that do not respond, the coordinates have a covariance C. Its strong directions
are batch, dye and handling effects, and are whitened away. But where most genes respond, the
strongest direction is the response itself. It gives itself away by being a smooth curve of time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri

from tcgenes.design.build import Design
from tcgenes.design.gaps import Batch, batches
from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array
from tcgenes.support.threads import in_threads

# Genes load unequally on shared noise, so a full whitening overcorrects many of them.
_WHITENING = 0.75
# Without replicates, even a smooth direction may be drift, so some whitening remains.
_SMOOTH_WHITENING = 0.25
_LEAST_GENES = 100
MOST_COORDINATES = 1_500  # the cost grows with their cube
_NEGLIGIBLE = np.log(1.2)  # responders that were not found move eigenvalues by this much


@dataclass(frozen=True)
class SharedNoise:
    """C by its eigenvectors, and how far each is whitened."""

    covariance: Array | None
    directions: Array  # d x those that stand out
    log_variance: Array  # relative to the typical direction
    smooth: Array  # from 0, noise, to 1, a response
    power: Array
    follows_time: float  # from 0 to 1: how surely the strong directions, as a whole, do

    @classmethod
    def none(cls, d: int) -> SharedNoise:
        return cls(None, np.empty((d, 0)), np.empty(0), np.empty(0), np.empty(0), 0)

    @property
    def discounted(self) -> float:
        """The relative variance of the strongest direction if it was taken for noise, or else 1."""
        taken = len(self.smooth) and self.smooth[-1] < 0.5
        return float(np.exp(max(self.log_variance[-1], 0))) if taken else 1

    def whitener(self, sign: float = 1) -> Map:
        """The symmetric d x d whitening matrix or, with sign -1, its inverse."""
        change = np.expm1(-sign * self.log_variance * self.power / 2)
        return Map.near_identity(self.directions, change)

    @property
    def inflation(self) -> float:
        """An array's noise over that of a whitened coordinate."""
        extra = np.expm1(self.log_variance * self.power).sum()
        return float(np.sqrt(1 + extra / len(self.directions)))


def shared_noise(
    values: Array, design: Design, weights: Array, previous: SharedNoise | None = None
) -> SharedNoise:
    """Estimate C from samples x genes values, weighting each gene by its chance of no response."""
    d, k, genes = design.d, design.k, weights.sum()
    if genes < max(_LEAST_GENES, 2 * d) or d > MOST_COORDINATES:
        return SharedNoise.none(d)
    covariance = _tyler(values, design.rotation, weights, previous.covariance if previous else None)
    variances, directions = np.linalg.eigh(covariance)
    # The floor keeps a direction that normalisation emptied from being blown up.
    logs = np.log(np.maximum(variances / np.median(variances), 0.05))
    chance = -2.6 * np.log1p(-np.sqrt(d / genes))  # a margin beyond the Marchenko-Pastur edges
    strong = logs > max(2.6 * np.log1p(np.sqrt(d / genes)), _NEGLIGIBLE)
    stands_out = strong | (logs < -max(chance, _NEGLIGIBLE))
    logs, directions = logs[stands_out], directions[:, stands_out]

    replicated = design.replicated
    ordered = np.vstack([design.by_smoothness @ directions[:k], directions[k:]])
    wide = k if replicated else min(k, d // 2)
    cuts = {min(k, max(2, d // 4)), k if replicated else min(k, (d + 1) // 2)} - {d} or {wide}
    p = len(cuts) * np.min([_smoothness_p(ordered, cut) for cut in cuts], axis=0)
    follows = previous.follows_time if previous else _follows_time(ordered, logs, wide)
    # One direction must be smooth beyond doubt, unless the experiment as a whole follows time.
    smooth = np.maximum(_ramp(p, 0.02, 0.001), follows * _ramp(p, 0.2, 0.05)) * (logs > 0)
    power = _WHITENING + smooth * ((0 if replicated else _SMOOTH_WHITENING) - _WHITENING)
    return SharedNoise(covariance, directions, logs, smooth, power, follows)


def _ramp(p: Array, none: float, full: float) -> Array:
    """From 0 to 1 as p falls, so that no result hangs on a threshold."""
    return np.asarray(np.interp(np.log(p), np.log([full, none]), [1, 0]))


def _smoothness_p(directions: Array, cut: int) -> Array:
    """The chance that a random direction lies as much in the first `cut` coordinates."""
    rest = np.square(directions[cut:]).sum(axis=0).clip(1e-12, 1)
    return np.asarray(np.maximum(betainc((len(directions) - cut) / 2, cut / 2, rest), 1e-300))


def _follows_time(directions: Array, logs: Array, cut: int) -> float:
    """Stouffer's combination over the strong directions, capped so that a weak one cannot win."""
    weights = np.maximum(logs, 0) ** 1.5
    if not weights.any():
        return 0
    z = -ndtri(_smoothness_p(directions, cut).clip(1e-4, 1 - 1e-4))
    return float(np.interp(weights @ z / np.linalg.norm(weights), [2.4, 3], [0, 1]))


def _tyler(values: Array, rotation: Map, weights: Array, covariance: Array | None) -> Array:
    """Tyler's scatter, which is blind to each gene's own scale; gaps are taken by EM."""
    d = len(rotation)

    def scatter_of(batch: Batch) -> Array:
        weight = weights[batch.genes]
        scaled = batch.z * np.sqrt(weight * batch.dof / np.maximum(batch.total, 1e-300))
        scatter: Array = scaled @ scaled.T
        for part in batch.lost * np.sqrt(weight):
            scatter += part @ part.T
        return scatter

    for _ in range(8):
        root, to_white = np.eye(d), rotation
        if covariance is not None:
            variances, vectors = np.linalg.eigh(covariance)
            roots = np.sqrt(np.maximum(variances, 1e-6 * variances[-1]))
            root, to_white = vectors * roots, Map.of((rotation.T @ (vectors / roots)).T)
        scatter = sum(in_threads(scatter_of, batches(values, to_white)), np.zeros((d, d)))
        covariance = root @ scatter @ root.T
        covariance *= d / np.trace(covariance)
        step = np.linalg.eigvalsh(scatter)
        # After a step within chance, or one this small, the next would be a tenth of it.
        if step[-1] < max(1.25, (1 + np.sqrt(d / weights.sum())) ** 2.2) * np.median(step):
            break
    return np.asarray(covariance)
