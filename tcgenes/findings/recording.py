"""Writing down a fitted experiment as an `Analysis`."""

from __future__ import annotations

from platform import python_version
from typing import Any

import numpy as np
import pandas as pd
import scipy

from tcgenes import __version__
from tcgenes.design.build import Design
from tcgenes.design.layout import SHARED
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.quality import array_noise, array_warnings
from tcgenes.findings.record import Analysis, Expansion
from tcgenes.model.fit import Fitted
from tcgenes.model.scoring import Scorer
from tcgenes.model.settings import Settings
from tcgenes.support.arrays import Array


def record(experiment: Experiment, settings: Settings, fitted: Fitted) -> Analysis:
    data, scorer = experiment.data, fitted.fitter.scorer
    design, genes = scorer.design, data.var.index.take(fitted.order).rename("gene")
    return Analysis(
        table=pd.DataFrame(fitted.columns, index=genes, copy=False),
        selected=fitted.columns["selected"].copy(),
        order=fitted.order,
        params=_params(settings, experiment, fitted.time_scale, scorer),
        samples=_samples(experiment, fitted.values, design),
        annotations=data.var,
        notes=data.log.notes,
        warnings=data.log.warnings,
        times=design.times,
        groups=experiment.layout.groups,
        expansion=Expansion(design.names, design.to_curve, fitted.kept),
        fit=fitted.fitter,
        inputs=data.files,
    )


def _params(
    settings: Settings, experiment: Experiment, time_scale: str, scorer: Scorer
) -> dict[str, Any]:
    layout = experiment.layout
    libraries = {"Python": python_version(), "NumPy": np.__version__, "SciPy": scipy.__version__}
    return {
        "method": settings.method,
        "basis": settings.basis.name,
        **vars(settings.basis),
        "baseline": experiment.baseline.name,
        "scale": experiment.transform.scale,
        "time_scale": time_scale,
        "time_unit": experiment.data.time_unit,
        "group": layout.columns.get("group"),
        "reference": layout.groups[0] if layout.groups else None,
        "subject": layout.columns.get("subject"),
        "covariates": list(layout.covariates),
        "shapes_only": scorer.from_start,
        "centred": experiment.baseline.anchor is not None,
        "fdr": None if settings.fdr is None else float(settings.fdr),
        "min_effect": float(settings.min_effect),
        "layer": settings.layer,
        "whiten": bool(settings.whiten) and settings.method != "paper",
        **scorer.model.describe(),
        "source": experiment.data.source,
        "version": __version__,
        "libraries": ", ".join(map(" ".join, libraries.items())),
    }


def _samples(experiment: Experiment, values: Array, design: Design) -> pd.DataFrame:
    """The samples as they were analysed. Those that look broken get a warning."""
    layout, data = experiment.layout, experiment.data
    obs = data.obs.iloc[experiment.transform.samples]
    noise, names = array_noise(values, design), [str(name) for name in obs.index]
    ratios = experiment.baseline.ratios
    data.log.warnings += array_warnings(values, noise, layout, names, ratios=ratios)
    columns: dict[str, Any] = {"time": layout.time}
    if layout.groups:
        columns["group"] = ["" if code == SHARED else layout.groups[code] for code in layout.group]
    if layout.subject is not None:
        columns["subject"] = [str(name) for name in obs[layout.columns["subject"]]]
    return pd.DataFrame(columns | {"relative_noise": noise}, index=pd.Index(names, name="sample"))
