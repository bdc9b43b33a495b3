"""A course as a clock: the curves of the genes that tell the time best.

The curves are kriged from the means at each time, with one Matern 5/2 kernel for all genes, whose
length and nugget are fitted by REML. So they are linear in the samples, and the curves without any
one sample follow exactly, with no further fit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tcgenes.support.arrays import Array, sum_of_squares

_LENGTHS = np.geomspace(0.06, 2, 6)  # of the span, or of the period
_NUGGETS = np.geomspace(1e-4, 100, 19)  # the noise of a sample, over the kernel's variance
_PRIOR_DOF = 20  # of the genes' variances; with fewer, genes that are quiet by chance would lead
_MOST_LEVERAGE = 1 - 1e-12


@dataclass(frozen=True)
class Smoother:
    """From samples at `places` to curves. Places run from 0 to 1, which may be one cycle."""

    knots: Array
    step: Array  # each sample's knot
    length: float
    harmonics: float  # that a cycle may have; 0 where the course is no cycle
    to_weights: Array  # knots x knots: from the means to the kernel's weights
    to_level: Array

    @classmethod
    def fit(cls, places: Array, values: Array, *, harmonics: float) -> Smoother:
        """`values` are samples x genes, in like units."""
        knots, step, counts = np.unique(places.round(9), return_inverse=True, return_counts=True)
        roots, means = np.sqrt(counts), _means(step, values)
        error = sum_of_squares(values - means[step]).sum()
        contrasts = np.linalg.qr(roots[:, None], "complete")[0][:, 1:] * roots[:, None]
        z = contrasts.T @ means
        products, fits = z @ z.T, []
        for length in _LENGTHS:
            kernel = _kernel(knots, knots, length, harmonics)
            spreads, axes = np.linalg.eigh(contrasts.T @ kernel @ contrasts)
            variances = 1 + spreads.clip(0) / _NUGGETS[:, None]
            squares = error + (np.sum(axes * (products @ axes), axis=0) / variances).sum(axis=1)
            misfits = (len(places) - 1) * np.log(squares + 1e-300) + np.log(variances).sum(axis=1)
            best = misfits.argmin()
            fits.append(
                (misfits[best], length, kernel, contrasts @ axes, variances[best] * _NUGGETS[best])
            )
        _, length, kernel, axes, variances = min(fits, key=lambda fit: fit[0])
        to_weights = axes / variances @ axes.T
        to_level = counts / counts.sum() @ (np.eye(len(knots)) - kernel @ to_weights)
        return cls(knots, step, length, harmonics, to_weights, to_level)

    def weights(self, places: Array) -> Array:
        """These places x the samples."""
        kernel = _kernel(places, self.knots, self.length, self.harmonics)
        of_means = (kernel @ self.to_weights + self.to_level) / np.bincount(self.step)
        return np.asarray(of_means[:, self.step])

    def left_out(self, values: Array) -> Array:
        """Each sample less the curve of all others at its place."""
        kernel = _kernel(self.knots, self.knots, self.length, self.harmonics)
        of_means = kernel @ self.to_weights + self.to_level
        leverage = (np.diag(of_means) / np.bincount(self.step)).clip(max=_MOST_LEVERAGE)
        fitted = of_means @ _means(self.step, values)
        return np.asarray((values - fitted[self.step]) / (1 - leverage[self.step, None]))


def _means(step: Array, values: Array) -> Array:
    shares = 1 / np.bincount(step)[step]
    return np.asarray(sparse.csr_array((shares, (step, np.arange(len(step))))) @ values)


def _kernel(first: Array, second: Array, length: float, harmonics: float) -> Array:
    apart = np.abs(first[:, None] - second)
    if 0 < harmonics < np.inf:  # with the Matern kernel's spectrum
        waves = 2 * np.pi * np.arange(1, harmonics + 1)
        powers = (5 + (waves * length) ** 2) ** -3
        return np.asarray(np.cos(apart[..., None] * waves) @ (powers / powers.sum()))
    apart = np.sqrt(5) / length * (np.abs(np.sin(np.pi * apart)) / np.pi if harmonics else apart)
    return np.asarray((1 + apart + apart**2 / 3) * np.exp(-apart))


@dataclass(frozen=True)
class Course:
    """The samples of one or more groups, on the genes that change most beyond their noise."""

    genes: Array  # their places among those that were given
    units: Array  # each one's noise: the error of predicting a sample from the others
    members: list[Array]  # each group's samples
    smoothers: list[Smoother]
    values: Array  # samples x those genes, in those units

    @classmethod
    def fit(
        cls, places: Array, members: list[Array], values: Array, most: int, *, harmonics: float
    ) -> Course:
        """A sample that is in no group has no say. A gap takes the others' prediction."""
        known, gaps = np.unique(np.concatenate(members)), np.isnan(values)
        if gaps.any():
            seen = np.maximum((~gaps[known]).sum(axis=0), 1)
            values = np.where(gaps, np.nansum(values[known], axis=0) / seen, values)
        whole = np.mean([values[own].var(axis=0) for own in members], axis=0) + 1e-12
        genes, units = np.arange(values.shape[1]), np.sqrt(whole + np.median(whole))
        # The second round is without the genes that do not change, and would stiffen the curves.
        for _ in range(2):
            scaled, smoothers, noise = values[:, genes] / units[genes], [], 0 * whole
            for own in members:
                smoothers.append(Smoother.fit(places[own], scaled[own], harmonics=harmonics))
                noise += sum_of_squares(misses := smoothers[-1].left_out(values[own]))
                if gaps.any():
                    values[own] -= gaps[own] * misses
            counts = sum((~gaps[own]).sum(axis=0) for own in members)
            noise = (noise + _PRIOR_DOF * np.median(noise) / len(known)) / (counts + _PRIOR_DOF)
            units = np.sqrt(noise + 1e-6 * whole.mean())
            genes = np.sort(np.argsort(-whole / units**2, kind="stable")[:most])
        return cls(genes, units[genes], members, smoothers, values[:, genes] / units[genes])

    def curves(self, group: int, places: Array) -> Array:
        return np.asarray(self.smoothers[group].weights(places) @ self.values[self.members[group]])

    def misses(self, group: int) -> Array:
        return self.smoothers[group].left_out(self.values[self.members[group]])

    def distances(self, group: int, places: Array) -> Array:
        """Samples x places: the mean square from the group's curves, as the others give them."""
        own, level = self.members[group], self.values.mean(axis=0)
        values, weights = self.values - level, self.smoothers[group].weights(places)
        curves = weights @ values[own]
        squares = (
            sum_of_squares(values.T)[:, None] - 2 * values @ curves.T + sum_of_squares(curves.T)
        )
        misses = self.misses(group)
        along = np.sum(values[own] * misses, axis=1)[:, None] - misses @ curves.T
        squares[own] += weights.T * (2 * along + weights.T * sum_of_squares(misses.T)[:, None])
        return np.asarray(squares.clip(0) / len(self.genes))
