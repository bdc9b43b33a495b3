"""Hidden factors that may be either the response or an artefact. Both readings are given."""

from __future__ import annotations

import numpy as np

from tcgenes.checks.lists import FEW_GENES, about, of_tested
from tcgenes.model.adaptive import AdaptiveModel
from tcgenes.model.fit import FittedModel
from tcgenes.noise.hidden_factors import HiddenFactors
from tcgenes.support.arrays import Array, unit_length
from tcgenes.support.log import Doubt, changed_share

_MUCH_LONGER = 3
_UNPROVEN = 0.1  # the chance that a factor is noise, from which its calls are in doubt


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
    """Genes that the first fit selects, with every factor as noise, stand either way."""
    count, chance = fitted.kept.shape[1], factors.noise_chance[0]
    other = max(
        count - resting(fitted, factors, np.ones(1))[0], of_tested(fitted, factors.own_share)
    )
    if not _UNPROVEN < chance < 0.5 or count - other <= max(count / 2, FEW_GENES):
        return []
    text = (
        f"Most of the {count:,} selected genes share a pattern, factor 1, that follows the design, "
        f"but is noise with a probability of {chance:.0%}. If it is a response they stand; if it "
        f"is a batch or a drift, {about(other)} genes remain."
    )
    remedy = (
        "Hold tcgenes.pl.factors against your records, and pass any batch as covariates "
        "(--covariates)."
    )
    return [Doubt.of("factor", text, remedy, size=changed_share(count, other))]


def _taken_for_noise(fitted: FittedModel, factors: HiddenFactors) -> list[str]:
    count, other = fitted.kept.shape[1], of_tested(fitted, factors.plain_share)
    chance = factors.noise_chance[0]
    if chance > _UNPROVEN and other >= _MUCH_LONGER * count + FEW_GENES:
        sign = f"A plain F test, which takes it for a response, selects {about(other)} genes"
        sign, size = f"{sign}, not {count:,}.", changed_share(count, other)
    elif _UNPROVEN < chance < 1 - _UNPROVEN and fitted.design.short and count <= FEW_GENES:
        sign, size = "With so few samples without replicates, it may well be a response.", 1
    else:
        return []
    text = (
        f"Factor 1, a pattern that many genes share, is noise with a probability of {chance:.0%}, "
        f"so the genes that rest on it were not selected. {sign}"
    )
    remedy = (
        "Look at tcgenes.pl.factors. If you can rule out a batch or a drift, pass whiten=False "
        "(--no-whiten)."
    )
    return [Doubt.of("factor", text, remedy, size=size)]
