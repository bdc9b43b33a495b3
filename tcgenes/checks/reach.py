"""Where next to nothing was found: what the design could have found, and what to try."""

from __future__ import annotations

import numpy as np

from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.fit import FittedModel

_NEXT_TO_NOTHING = 5  # genes
_GENES, _FOUND = 200, 0.8
_SCORE = 5  # a log Bayes factor that is selected where 1% of the genes respond


def least_effect(fitted: FittedModel) -> float | None:
    """Of a smooth response that most genes would show, found by planting it in real ones."""
    design, values = fitted.design, fitted.training.given[:, :_GENES]
    curve = design.to_curve @ design.by_smoothness[:1].T
    shape = design.plan.to_samples @ curve / fitted.describer(curve)[0]
    size = float(np.nanmedian(fitted.columns["sigma"]) / np.abs(shape).max() / 4)
    for _ in range(24):
        scores = fitted.method.score(MaskedMatrix(values + size * shape)).score
        if np.mean(scores > _SCORE) >= _FOUND:
            return size
        size *= 1.25
    return None


def of_reach(fitted: FittedModel) -> list[str]:
    if fitted.kept.shape[1] >= min(_NEXT_TO_NOTHING, len(fitted.order) / 50):
        return []
    settings, size = fitted.settings, least_effect(fitted)
    unit = "log2" if fitted.experiment.transform.is_log2 else "the values' own logarithm"
    found = [
        f"This design would find {_FOUND:.0%} of the genes with a smooth response of {size:.2g} in "
        f"{unit}. Smaller or briefer ones may be there."
        if size
        else "This design is too small for even a large response to be found."
    ]
    if settings.threshold or settings.min_effect:
        found.append("Try a lower threshold (--threshold) or min_effect (--min-effect).")
    if (loose := int(np.sum(fitted.columns["qvalue"] <= 0.2))) > 2 * _NEXT_TO_NOTHING:
        found.append(f"fdr=0.2 (--fdr 0.2) selects {loose:,} genes, a fifth of them false.")
    if not settings.period and fitted.design.plan.rhythms:
        found.append("For a rhythm, try basis=tcgenes.Fourier(period='auto') (--period auto).")
    return [
        *found,
        "Gene sets (result.enrich, --gene-sets) pool evidence that is too weak in single genes, "
        "and result.power (tcgenes power) says what more samples would find.",
    ]
