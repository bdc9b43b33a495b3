"""Replicates that agree far better than neighbouring times do, as technical ones would."""

from __future__ import annotations

import numpy as np
from scipy.special import fdtri

from tcgenes.checks.refit import FEW_GENES, about, count_of_means
from tcgenes.model.fit import FittedModel
from tcgenes.support.log import Doubt

_LEAST_CURVE, _LEAST_GENES, _FACTORS = 5, 30, 3
_ROUGH = 1.4  # times the replicates' variance, in the rougher half of a typical gene's curve
_OF_SMOOTH = 0.25  # of the smoother half's excess; a real response leaves less in the rougher one


def of_replicates(fitted: FittedModel) -> list[str]:
    """Most genes do not respond, and those that do are smooth. So a typical one has no zigzag."""
    design, data, count = fitted.design, fitted.training, fitted.kept.shape[1]
    layout = fitted.experiment.layout
    if not design.replicated or design.k < _LEAST_CURVE or len(data.level) < _LEAST_GENES:
        return []
    if count <= FEW_GENES or layout.trait is not None or np.median(np.bincount(layout.cells)) < 2:
        return []
    z = design.rotation @ data.take(np.arange(len(data.level))[:2_000]).filled(design.rotation)
    curves, error = design.by_smoothness @ z[: design.k], z[design.k :]
    noise = np.square(error).mean(axis=0) + 1e-300
    # A hidden factor gives a zigzag too, but it also shows between the replicates.
    scaled, dof = z / np.sqrt(noise + np.median(noise)), len(error)
    leading = np.linalg.eigh(np.atleast_2d(scaled[-dof:] @ scaled[-dof:].T))[1][:, -_FACTORS:].T
    shared = np.linalg.lstsq((leading @ scaled[-dof:]).T, scaled[: design.k].T)[0].T
    curves -= design.by_smoothness @ shared @ leading @ error
    smooth, rough = (
        np.median(np.square(half).mean(axis=0) / noise) / fdtri(len(half), len(error), 0.5)
        for half in np.array_split(curves, 2)
    )
    if rough < _ROUGH or rough - 1 < _OF_SMOOTH * (smooth - 1):
        return []
    if (other := count_of_means(fitted)) is None or other > count / 2:
        return []
    basis, flag = "Legendre(degree=3)", "--degree 3"
    if period := fitted.settings.period:
        basis, flag = f"Fourier(period={period:g}, harmonics=1)", "--harmonics 1"
    text = (
        "Replicates agree far better than neighbouring times do, as technical replicates would: a "
        f"typical gene's zigzag has {rough:.2g} times their variance. With each time's replicates "
        f"averaged, {about(other)} genes would be selected, not {count:,}. If they came from one "
        "animal, culture or batch, average them, or count the zigzag as noise with "
        f"basis=tcgenes.{basis} ({flag})."
    )
    return [Doubt.of(text, count, other)]
