"""Writing down a fitted experiment as an `Analysis`."""

from __future__ import annotations

from platform import python_version
from typing import Any

import numpy as np
import pandas as pd
import scipy

from tcgenes import __version__
from tcgenes.checks.arrays import SUBSAMPLE, array_noise, array_warnings
from tcgenes.checks.factor_record import record_factors
from tcgenes.checks.question import common_period, doubts, of_harmonics
from tcgenes.checks.unused import warn_of_unused
from tcgenes.checks.verdict import judge
from tcgenes.design.coordinates import Design
from tcgenes.design.layout import SHARED, Question
from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import some
from tcgenes.experiment.columns import labels
from tcgenes.experiment.counts import PSEUDOCOUNT
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.scale import LOGS
from tcgenes.model.fit import FittedModel
from tcgenes.store.analysis import Analysis, Expansion
from tcgenes.store.params import Params
from tcgenes.store.provenance import Provenance
from tcgenes.support.tuning import MODEL_VERSION

_LIGHT = 0.33  # a weight that is worth a note


def record(fitted: FittedModel, provenance: Provenance) -> Analysis:
    experiment = fitted.experiment
    data = experiment.data
    design, genes = fitted.design, data.var.index.take(fitted.order).rename("gene")
    warn_of_unused(experiment)
    data.log.warnings += doubts(fitted)
    data.log.notes += of_harmonics(fitted)
    if period := common_period(fitted):
        data.log.notes.append(
            f"Many selected genes share a period of about {period:g} {data.time_unit}".rstrip()
            + ". basis=tcgenes.Fourier(period='auto') (--period auto) finds more such genes, and "
            "gives their phases."
        )
    samples = _samples(experiment, fitted.training, design).assign(weight=fitted.weights)
    data.log.notes += _of_weights(samples["weight"])
    if (factors := record_factors(fitted, samples)) and len(factors.table):
        data.log.notes.append(f"Hidden factors: {factors.described()}.")
    verdict = judge(fitted, list(samples.index))
    return Analysis(
        table=pd.DataFrame(fitted.columns, index=genes, copy=False),
        selected=fitted.columns["selected"].copy(),
        order=fitted.order,
        params=Params.of(_params(fitted) | {"common_period": period}),
        samples=samples,
        annotations=data.var,
        notes=data.log.notes,
        warnings=[str(warning) for warning in data.log.warnings],
        times=design.times,
        groups=experiment.layout.groups,
        question=experiment.layout.question,
        expansion=Expansion(design.names, design.to_curve, fitted.kept),
        estimate_genes=fitted.estimates,
        fitted=fitted.itself,
        recipe=fitted.recipe,
        inputs=data.files,
        previews=data.previews,
        provenance=provenance,
        verdict=verdict,
        factors=factors,
        sheet=data.obs.iloc[experiment.transform.samples].set_axis(samples.index),
    )


def _of_weights(weights: pd.Series[float]) -> list[str]:
    if (light := weights[weights < _LIGHT].sort_values()).empty:
        return []
    return [
        f"{some(light.index)} {'are' if len(light) > 1 else 'is'} noisier than the other samples, "
        f"and got weights down to {light.iloc[0]:.2g}."
    ]


def _params(fitted: FittedModel) -> dict[str, Any]:
    experiment, settings = fitted.experiment, fitted.settings
    layout = experiment.layout
    question, usual = layout.question, Question.usual(layout.groups)
    bases = [name for name, factor in LOGS.items() if 1 != factor == experiment.transform.to_log2]
    libraries = {"Python": python_version(), "NumPy": np.__version__, "SciPy": scipy.__version__}
    return {
        "method": settings.method,
        "basis": settings.basis.name,
        **vars(settings.basis),
        "baseline": experiment.baseline.name,
        "scale": experiment.transform.scale,
        "ratios": experiment.baseline.ratios,
        "log2": experiment.transform.is_log2,
        **({"given_as": bases[0]} if bases else {}),
        "symbols": experiment.data.symbols or None,
        "normalize": experiment.transform.normalisation.name,
        "time_scale": fitted.time_scale,
        "time_unit": experiment.data.time_unit,
        "stages": experiment.data.stages or None,
        "group": layout.grouping if len(layout.grouping) > 1 else layout.columns.get("group"),
        "contrast": None
        if question.is_slope or (question.is_usual and question.names == usual.names)
        else "; ".join(question.names),
        "trait": layout.columns.get("trait"),
        "reference": layout.groups[0] if layout.groups else None,
        "subject": layout.columns.get("subject"),
        "random": [term.name for term in fitted.design.plan.random],
        "subject_variance": fitted.covariance.subject_variance,
        "serial_correlation": fitted.covariance.serial_correlation,
        "covariates": [name for name in layout.covariates if name != layout.columns.get("dye")],
        "dye": layout.columns.get("dye"),
        "shapes_only": fitted.describer.by_range,
        "spans": fitted.design.plan.spans,
        "centred": experiment.baseline.anchor is not None,
        "fdr": None if settings.fdr is None else float(settings.fdr),
        "min_effect": float(settings.min_effect),
        "threshold": float(settings.threshold),
        "layer": settings.layer,
        "whiten": bool(settings.whiten) and settings.method != "paper",
        **fitted.method.describe(),
        **({"pseudocount": PSEUDOCOUNT} if experiment.libraries else {}),
        "source": experiment.data.source,
        "version": __version__,
        "model_version": MODEL_VERSION,
        "libraries": ", ".join(map(" ".join, libraries.items())),
    }


def _samples(experiment: Experiment, training: MaskedMatrix, design: Design) -> pd.DataFrame:
    """The samples as they were analysed. Those that look broken get a warning."""
    layout, data = experiment.layout, experiment.data
    obs, values = data.obs.iloc[experiment.transform.samples], training.given[:, :SUBSAMPLE]
    noise, names = array_noise(values, design), [str(name) for name in obs.index]
    ratios = experiment.baseline.ratios
    data.log.warnings += array_warnings(values, noise, layout, names, ratios=ratios)
    columns: dict[str, Any] = {"time": layout.time}
    if not np.allclose(obs["time"], layout.time):
        columns["actual_time"] = obs["time"].to_numpy()
    if layout.groups:
        columns["group"] = ["" if code == SHARED else layout.groups[code] for code in layout.group]
    if layout.subject is not None:
        columns["subject"] = labels(obs[layout.columns["subject"]]).tolist()
    if layout.trait is not None:
        columns["trait"] = pd.to_numeric(labels(obs[layout.columns["trait"]]), errors="coerce")
    return pd.DataFrame(columns | {"relative_noise": noise}, index=pd.Index(names, name="sample"))
