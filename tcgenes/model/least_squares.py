"""Least-squares estimates of sums of a curve, for the t test of one time alone.

They borrow nothing from other times or from the prior of shapes. The noise is the fit's: the same
hidden factors are whitened, and the same prior moderates each gene's variance.
"""

from __future__ import annotations

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.posterior import Answer
from tcgenes.noise.noise_model import NoiseModel
from tcgenes.noise.whitening import Whitening
from tcgenes.support.arrays import Array, sum_of_squares

_UNKNOWN = 1e6  # times the variance of one value: the gaps leave nothing of such a sum


def with_gaps(data: MaskedMatrix, to_error: Map | None, weights: Array) -> Array:
    """What missing values add to the variance of sums of samples; NaN where they leave none."""
    if to_error is None:
        added = _UNKNOWN * (np.abs(weights) > 1e-9) @ data.missing
    else:
        added = data.uncertainty(to_error, weights)
    return np.where(added < _UNKNOWN, added, np.nan)


def _spread(white: Whitening, from_white: Array) -> Array:
    """The variance of sums of the white axes, over the mean variance of the residuals.

    Whitening leaves a part of each hidden factor, which a sum along it holds more of than they do.
    """
    factors, left = white.factors, np.expm1(white.factors.log_variance - white.factors.removed)
    along = np.square(from_white @ (white.axes.T @ white.directions))
    in_noise = (1 - sum_of_squares(white.smooth_axes.T @ white.directions)) / len(
        white.design.to_noise
    )
    # A response's curve is no noise. Its scatter is, in the sum as in the residuals.
    left *= factors.noise_chance
    return np.asarray((sum_of_squares(from_white.T) + along @ left) / (1 + in_noise @ left))


def least_squares(noise: NoiseModel, data: MaskedMatrix, sums: Array) -> Answer:
    """Each row of `sums` weighs the coefficients."""
    design, white, nu = noise.design, noise.whitening, noise.variances.nu
    values = data.filled(white.to_noise)
    residuals, multiples = noise.white(values, data.level)
    squares = sum_of_squares(residuals) - sum_of_squares(white.smooth_axes.T @ residuals)
    dof = len(design.to_noise) - data.lost(design.to_noise)
    variance = (nu * noise.variances.s0(data.level) ** 2 + squares * (dof > 0)) / (nu + dof)

    from_white, to_error = sums @ white.to_coefficients.dense, None
    if data and design.d > design.k:
        to_error = white.to_error
        residuals = noise.white(data.filled(to_error), data.level, multiples)[0]
    coefficients = white.to_coefficients @ (white.axes.T @ residuals)
    spread = _spread(white, from_white)[:, None] * noise.stretch(sums, multiples)
    if data:
        weights = (white.to_white.T @ (white.axes @ from_white.T)).T
        spread = spread + with_gaps(data, to_error, weights)
    error = np.sqrt(spread * variance)
    estimate = sums @ noise.unscaled(coefficients, multiples)
    return Answer(estimate + 0 * error, error, noise.dof_of(sums, nu + dof) + np.zeros(error.shape))
