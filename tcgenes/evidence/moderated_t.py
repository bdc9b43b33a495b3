"""Moderated t statistics for sums of a curve's values, as in limma.

Such a sum is a plain least-squares estimate, so it holds the hidden factors. Its error must hold
them too: nothing is whitened here, and the variances get a prior of their own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.missing import MaskedMatrix
from tcgenes.evidence.model import Sums
from tcgenes.evidence.noise_model import NoiseModel
from tcgenes.noise.variance_prior import VariancePrior, prior_from_squares
from tcgenes.support.arrays import Array, sum_of_squares


@dataclass(frozen=True)
class ModeratedT:
    noise: NoiseModel
    training: MaskedMatrix
    trend: Array | None  # the training genes' levels, if the noise may follow those

    def _residuals(self, data: MaskedMatrix) -> tuple[Array, Array, Array | None]:
        """Each gene's sum of squared noise, its degrees of freedom, and its variance components."""
        design, components, multiples = self.noise.design, self.noise.components, None
        z = design.rotation @ data.filled(design.to_noise)
        if components:
            z = components.strata.rescaled(z, multiples := components.multiples(z, data.level))
        dof = len(design.to_noise) - data.lost(design.to_noise)
        return sum_of_squares(z[design.first_noise :]) * (dof > 0), dof, multiples

    @cached_property
    def _prior(self) -> VariancePrior:
        squares, dof, _ = self._residuals(self.training)
        return prior_from_squares(squares, np.maximum(dof, 1), self.trend, np.ones(len(dof)))

    def sums(self, data: MaskedMatrix, weights: Array) -> Sums:
        noise, nu, sums = self.noise, self._prior.nu, weights @ self.noise.design.to_curve
        squares, dof, multiples = self._residuals(data)
        variance = (nu * self._prior.s0(data.level) ** 2 + squares) / (nu + dof)
        dof = noise.components.dof(sums, nu + dof) if noise.components else nu + dof
        spread = noise.sum_variances(sums, multiples)
        return Sums.of(data, noise.design, sums, spread, variance, dof)
