"""Hidden factors that may be either the response or an artefact. Both readings are given."""

from __future__ import annotations

import numpy as np

from tcgenes.checks.refit import FEW_GENES, about, count_with
from tcgenes.model.adaptive import AdaptiveModel
from tcgenes.model.fit import FittedModel
from tcgenes.noise.hidden_factors import HiddenFactors
from tcgenes.support.arrays import Array, unit_length
from tcgenes.support.log import Doubt

_SHORT_LIST = 0.03  # of the genes
_PLAUSIBLE = 0.5  # the q-value below which a factor leans toward the design
_MUCH_LONGER = 3
_UNPROVEN = 0.02  # the chance that a factor is noise, from which its calls are in doubt


def factors_of(fitted: FittedModel) -> HiddenFactors | None:
    """None where none were sought."""
    model = fitted.method
    if not isinstance(model, AdaptiveModel) or model.noise.whitening.factors.covariance is None:
        return None
    return model.noise.whitening.factors


def resting(fitted: FittedModel, factors: HiddenFactors, kept: Array) -> Array:
    """For the first factors, of which these stay: the calls whose curve lies mostly along each."""
    curves = unit_length(factors.directions[: len(fitted.kept), : len(kept)]) * kept
    shares = np.vstack(
        [curves.T @ unit_length(fitted.kept), np.full(fitted.kept.shape[1], 0.5**0.5)]
    )
    return np.bincount(np.abs(shares).argmax(axis=0), minlength=len(shares))[:-1]


def of_factors(fitted: FittedModel) -> list[str]:
    if (factors := factors_of(fitted)) is None or not factors.count:
        return []
    return _taken_for_a_response(fitted, factors) or _taken_for_noise(fitted, factors)


def _taken_for_a_response(fitted: FittedModel, factors: HiddenFactors) -> list[str]:
    count, strongest = fitted.kept.shape[1], slice(min(factors.count, 10))
    chance, short = factors.noise_chance[strongest], fitted.design.short
    unproven = factors.qvalue[strongest] >= fitted.settings.tuning.null_qvalue
    calls = resting(fitted, factors, chance < 1) * (unproven if short else chance > _UNPROVEN)
    if calls.sum() <= max(count / 2, FEW_GENES * (not short)):
        return []
    why = (
        "so few samples without replicates cannot tell from a difference between the arrays"
        if short
        else f"follows the design, but not beyond doubt (q = {factors.qvalue[calls.argmax()]:.1g})"
    )
    text = (
        f"{calls.sum():,} of the {count:,} selected genes share a pattern, factor "
        f"{calls.argmax() + 1}, that {why}. If it is a response they stand; if it is a batch or a "
        f"drift, {count - calls.sum():,} remain. Hold tcgenes.pl.factors against your records, and "
        "pass any batch as covariates (--covariates)."
    )
    return [Doubt.of(text, count, count - int(calls.sum()))]


def _taken_for_noise(fitted: FittedModel, factors: HiddenFactors) -> list[str]:
    count, counted = fitted.kept.shape[1], slice(factors.count)
    leaning = (factors.qvalue[counted] < _PLAUSIBLE) & (factors.noise_chance[counted] > _UNPROVEN)
    if count > _SHORT_LIST * len(fitted.order) or not leaning.any():
        return []
    other = count_with(fitted, whiten=False)
    if other is None or other < _MUCH_LONGER * count + FEW_GENES:
        return []
    text = (
        f"Factor {leaning.argmax() + 1}, a pattern that many genes share, may follow the design by "
        f"chance (q = {factors.qvalue[leaning.argmax()]:.1g}), so it counted as "
        f"noise. If it is the response, {about(other)} genes would be selected, not {count:,}. "
        "Look at tcgenes.pl.factors. If you can rule out a batch or a drift, pass whiten=False "
        "(--no-whiten)."
    )
    return [Doubt.of(text, count, other)]
