"""Noise that arrays share, told apart from a response that genes share.

Across the genes that do not respond, the coordinates have a covariance C. Its strong directions
are batch, dye and handling effects, or else the response itself. One principle tells them apart:
noise falls on all coordinates alike, so the curves hold no more of it than the error does.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array, single, sum_of_squares
from tcgenes.support.blocks import spans
from tcgenes.support.threads import in_threads

_LEAST_GENES = 100
MOST_COORDINATES = 1_500  # the cost grows with their cube
_NEGLIGIBLE = np.log(1.2)  # responders that were not found move eigenvalues by this much
# Genes load unequally on shared noise, so a full whitening overcorrects many of them.
_WHITENING = 0.75
# Noise that only r error coordinates vouch for counts to the power r / (r + _DOUBT).
_DOUBT = 6
# C follows time, or does not, at these many standard deviations from what chance gives.
_CHANCE, _BEYOND_CHANCE = 1.5, 3.0


@dataclass(frozen=True)
class SharedNoise:
    """The covariance of the noise by its eigenvectors, and how far they are whitened."""

    directions: Array  # d x those that stand out
    log_variance: Array  # relative to the typical direction
    trust: float = 0  # the power of it that is taken for noise, from 0 to 1
    structure: float = 0  # how much more of C lies in the curves than by chance, as a z-score
    covariance: Array | None = None  # C
    responses: int = 0  # directions that stand out in C beyond the noise

    @classmethod
    def none(cls, d: int) -> SharedNoise:
        return cls(np.empty((d, 0)), np.empty(0))

    @property
    def power(self) -> float:
        """The power of it that is whitened."""
        return _WHITENING * self.trust

    def stretch(self, power: float) -> Map:
        """The square root of the noise's covariance, to this power."""
        return Map.near_identity(self.directions, self.change(power))

    def change(self, power: float) -> Array:
        """By what share `stretch` lengthens each direction."""
        return np.asarray(np.expm1(power * self.log_variance / 2))

    @property
    def inflation(self) -> float:
        """An array's noise over that of a whitened coordinate."""
        extra = np.expm1(self.log_variance * self.power).sum()
        return float(np.sqrt(1 + extra / len(self.directions)))


def shared_noise(
    z: Array, design: Design, weights: Array, previous: SharedNoise | None = None
) -> SharedNoise:
    """Estimate C from d x genes coordinates, weighting each gene by its chance of no response."""
    d, genes = design.d, weights.sum()
    if genes < max(_LEAST_GENES, 2 * d) or d > MOST_COORDINATES:
        return SharedNoise.none(d)
    covariance = tyler_scatter(z, weights, previous.covariance if previous else None)
    cut, turn, structure = design.k, np.eye(d), np.inf
    if not design.replicated:
        # The finer half of the coordinates stands in for the error, if C follows time at all.
        cut, turn[: design.k, : design.k] = min(cut, d - d // 2), design.by_smoothness
    # A short series has too few orders to show that its strongest pattern does not follow time.
    if not design.replicated and not design.short:
        structure = _structure(turn @ covariance @ turn.T, np.minimum(np.arange(d), cut + 0.5))
        if previous is not None and previous.covariance is not None:
            # All genes overstate what follows time, and those that were not called understate it.
            structure = (structure + previous.structure) / 2
    follows = float(np.interp(structure, [_CHANCE, _BEYOND_CHANCE], [0, 1]))
    ordered = turn @ covariance @ turn.T
    noise = follows * _vouched(ordered, cut, drift=not design.replicated) + (1 - follows) * ordered

    variances, directions = np.linalg.eigh(turn.T @ noise @ turn)
    # The floor keeps a direction that normalisation emptied from being blown up.
    logs = np.log(np.maximum(variances / np.median(variances), 0.05))
    # A margin beyond the Marchenko-Pastur edges.
    low, high = 2.6 * np.log1p(np.array([-1, 1]) * np.sqrt(d / genes))
    stands_out = (logs > max(high, _NEGLIGIBLE)) | (logs < min(low, -_NEGLIGIBLE))
    trust = 1 - follows * _DOUBT / (d - cut + _DOUBT)
    responses = int(np.sum(np.linalg.eigvalsh(ordered - noise) > np.median(variances)))
    return SharedNoise(
        directions[:, stands_out], logs[stands_out], trust, structure, covariance, responses
    )


def _structure(covariance: Array, roughness: Array) -> float:
    """How far log C leans to the smooth coordinates, as a z-score over all rotations of C."""
    d = len(covariance)
    variances, directions = np.linalg.eigh(covariance)
    logs = np.log(np.maximum(variances / np.median(variances), 0.3))
    logs, lean = logs - logs.mean(), roughness.mean() - roughness
    spread = np.sqrt(2 * (lean @ lean) * (logs @ logs) / ((d - 1) * (d + 2)))
    return float(lean @ directions**2 @ logs / (spread or 1))


def _vouched(covariance: Array, cut: int, *, drift: bool) -> Array:
    """The part of C that the error, from coordinate `cut` on, shows to be noise."""
    curves, across, error = covariance[:cut, :cut], covariance[:cut, cut:], covariance[cut:, cut:]
    variances, factors = np.linalg.eigh(error)
    variances = np.maximum(variances, 0.05 * np.median(variances) + 1e-12)
    across = across @ factors
    # A factor of the noise is about as strong in a curve coordinate as in an error coordinate.
    # What the error predicts beyond that is a response whose strength differs between replicates.
    slopes = across / variances
    slopes /= np.maximum(sum_of_squares(slopes) / cut * len(error), 1)
    predicted = slopes * variances @ slopes.T
    left, directions = np.linalg.eigh(curves - across @ slopes.T - slopes @ across.T + predicted)
    # Of the rest, as much is noise as one error coordinate has left, given the others.
    level = np.mean(1 / (factors**2 @ (1 / variances)))
    # Without replicates, a smooth drift looks like a response: half of the excess, in logs.
    left = np.minimum(left, np.sqrt(level * np.maximum(left, level)) if drift else level)
    across = slopes * variances @ factors.T
    return np.block([[directions * left @ directions.T + predicted, across], [across.T, error]])


def tyler_scatter(z: Array, weights: Array, covariance: Array | None) -> Array:
    """Tyler's scatter, which is blind to each gene's own scale."""
    # The genes that teach are always in one order, so single precision rounds alike in every run.
    d, z = len(z), single(z, (sum_of_squares(z) + 1e-300) ** -0.5)
    for _ in range(8):
        root, inverse = np.eye(d), None
        if covariance is not None:
            # The ridge is for a direction that normalising has emptied.
            root = np.linalg.cholesky(covariance + 1e-6 * np.eye(d))
            inverse = np.linalg.inv(root).astype(z.dtype)
        parts = in_threads(partial(_scatter, z, weights, inverse), spans(len(weights), d))
        scatter = sum(parts, np.zeros((d, d)))
        covariance = root @ scatter @ root.T
        covariance *= d / np.trace(covariance)
        step = np.linalg.eigvalsh(scatter)
        # After a step within chance, or one this small, the next would be a tenth of it.
        if step[-1] < max(1.25, (1 + np.sqrt(d / weights.sum())) ** 2.2) * np.median(step):
            break
    return np.asarray(covariance)


def _scatter(z: Array, weights: Array, whitener: Array | None, genes: slice) -> Array:
    white = z[:, genes] if whitener is None else whitener @ z[:, genes]
    gains = np.sqrt(weights[genes] / np.maximum(sum_of_squares(white), 1e-30))
    scaled = white * gains.astype(white.dtype)
    return np.asarray(scaled @ scaled.T)
