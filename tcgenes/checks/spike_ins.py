"""Spike-ins that follow the design, which shows that the normalisation does."""

from __future__ import annotations

import numpy as np
from scipy.special import fdtrc

from tcgenes.experiment.controls import SPIKE_INS, control_offsets, spike_ins
from tcgenes.model.fit import FittedModel
from tcgenes.support.log import Doubt

_LEAST, _DRIFT, _LEVEL = 5, 0.4, 0.01  # spike-ins; log2 units; p-value


def of_spike_ins(fitted: FittedModel) -> list[str]:
    experiment, design = fitted.experiment, fitted.design
    places = spike_ins(experiment.data.var)
    if len(places) < _LEAST or experiment.transform.normalisation.name == "controls":
        return []
    values = experiment.transform(experiment.matrix.take(places))
    level = np.nan_to_num(values).mean(axis=0)
    offsets, used = control_offsets(values[:, level >= np.median(level)], "log")
    z, first = design.rotation @ offsets[:, None], design.first_noise
    ratio = np.mean(z[:first] ** 2) / max(np.mean(z[first:] ** 2), 1e-300)
    drift = float(np.ptp(np.append(design.to_curve @ z[: design.k], 0)))
    if not used or drift < _DRIFT or fdtrc(first, len(z) - first, ratio) > _LEVEL:
        return []
    text = (
        f"The {len(places)} spike-ins move together with the design, by {drift:.2g} in log2. If "
        "each cell got the same amount of them, it is the total RNA that changes, and every effect "
        "is off by that much."
    )
    remedy = (
        f"To normalise by them, pass control_genes='{SPIKE_INS}' (--control-genes {SPIKE_INS})."
    )
    return [Doubt.of("spike-ins", text, remedy, size=1)]
