"""Replicates that agree far better than neighbouring times do, as technical ones would."""

from __future__ import annotations

import numpy as np
from scipy.special import fdtri

from tcgenes.checks.lists import FEW_GENES, about, of_tested
from tcgenes.model.fit import FittedModel
from tcgenes.noise.plain_tests import FTest
from tcgenes.support.arrays import sum_of_squares
from tcgenes.support.log import Doubt, changed_share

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
    halves = np.array_split(design.by_smoothness @ z[: design.k], 2)
    (explained, rank), (left, dof) = ((sum_of_squares(half), len(half)) for half in halves)
    against_zigzag = FTest.of(explained, rank, left, dof, data.level[:2_000])
    if (other := of_tested(fitted, against_zigzag.selected_share)) > count / 2:
        return []
    basis, flag = "Legendre(degree=3)", "--degree 3"
    if period := fitted.settings.period:
        basis, flag = f"Fourier(period={period:g}, harmonics=1)", "--harmonics 1"
    text = (
        "Replicates agree far better than neighbouring times do, as technical replicates would: a "
        f"typical gene's zigzag has {rough:,.{int(rough < 10)}f} times their variance. Against "
        f"that zigzag, an F test selects {about(other)} genes, not {count:,}."
    )
    remedy = (
        "If they came from one animal, culture or batch, average them, or count the zigzag as "
        f"noise with basis=tcgenes.{basis} ({flag})."
    )
    return [Doubt.of("technical replicates", text, remedy, size=changed_share(count, other))]
