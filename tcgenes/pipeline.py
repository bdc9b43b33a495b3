"""`detect`: read -> experiment -> design -> noise and evidence -> ranking -> result."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from platform import python_version
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from tcgenes import __version__, modelling
from tcgenes.arrays import Array
from tcgenes.basis import Basis, Fourier, as_basis
from tcgenes.design import SHARED, Design
from tcgenes.errors import TcgenesWarning
from tcgenes.evidence.pvalues import simulate_tails
from tcgenes.experiment.layout import Roles
from tcgenes.experiment.prepare import Experiment, prepare
from tcgenes.experiment.source import as_dataset, is_anndata
from tcgenes.fitting import Fitter
from tcgenes.io.dataset import Dataset
from tcgenes.io.reader import Options, PathLike
from tcgenes.quality import array_noise, array_warnings
from tcgenes.ranking import ranking_table
from tcgenes.result.annotate import annotate, check_key
from tcgenes.result.core import Result
from tcgenes.result.fits import Details
from tcgenes.scoring import Scorer
from tcgenes.settings import Settings
from tcgenes.threads import meanwhile, serial_blas

if TYPE_CHECKING:
    from anndata import AnnData


def detect(
    data: AnnData | pd.DataFrame | PathLike | Sequence[PathLike],
    *,
    basis: Literal["legendre", "fourier", "wavelet"] | Basis = "legendre",
    time: str | ArrayLike = "time",
    group: str | None = None,
    reference: str | float | None = None,
    subject: str | None = None,
    covariates: str | Sequence[str] | None = None,
    baseline: Literal["auto", "zero", "flat"] = "auto",
    scale: Literal["auto", "log", "linear", "counts"] = "auto",
    time_scale: Literal["auto", "linear", "log", "rank"] = "auto",
    method: Literal["adaptive", "paper"] = "adaptive",
    fdr: float | None = None,
    min_effect: float = 0,
    layer: str | None = None,
    key_added: str | None = "tcgenes",
    samples: PathLike | pd.DataFrame | None = None,
    whiten: bool = True,
) -> Result:
    """Find the genes that respond over time, or whose curves differ between groups.

    Parameters
    ----------
    data
        An AnnData, a genes x samples DataFrame, or anything that `read` takes.
    basis
        `"legendre"` for trends, `"fourier"` for rhythms, `"wavelet"` for brief events, or a
        configured `Legendre`, `Fourier` or `Wavelet`.
    time
        A column of `obs`, or one value for each sample.
    group, reference
        Ask whether the curves differ between the groups in this column, each against
        `reference`. The default reference is the group named like a control, or else the first.
    subject, covariates
        Columns to adjust for: repeated measures; batch, age.
    baseline
        What no response means. `"zero"`: the curve is 0 or, with groups, the curves are equal.
        `"flat"`: it is constant or, with groups, they are parallel.
    scale
        `"log"` takes the values as they are, `"linear"` takes their log2, and `"counts"`
        normalises them first.
    time_scale
        The axis on which curves are smooth.
    method
        `"paper"` is the published estimator, with one noise level for all genes.
    fdr
        Select by `qvalue <= fdr` in place of the MAP rule.
    min_effect
        Select only genes whose `effect` reaches this.
    layer
        Use this layer in place of `X`.
    key_added
        An AnnData gets every column of the table as `var[key_added + "_" + column]`, the kept
        coefficients as `varm[key_added + "_coefficients"]`, and the parameters, notes and
        warnings as `uns[key_added]`. `None` writes nothing. `X` is never changed.
    samples
        A sample sheet, as a file or a DataFrame, which is matched by sample name.
    whiten
        Discount patterns that many genes share and that do not follow time, as noise of the
        arrays. `False` treats the arrays as independent, as limma does.

    Returns
    -------
    Result
        Whatever an `"auto"` chose stands in its `params`, and the reason in its `notes`.
    """
    settings = Settings(
        as_basis(basis), baseline, scale, time_scale, method, fdr, min_effect, layer, whiten
    )
    check_key(key_added)
    dataset = as_dataset(data, samples, time, Options(layer=layer))
    result = analyse(dataset, Roles(group, reference, subject, covariates), settings)
    if key_added is not None and is_anndata(data):
        annotate(data, result, key_added)
    for message in result.warnings:
        if message not in dataset.told:
            warnings.warn(message, TcgenesWarning, stacklevel=2)
    return result


def analyse(data: Dataset, roles: Roles, settings: Settings) -> Result:
    """The analysis of a dataset that has been read."""
    basis, names = settings.basis, data.var.index
    with serial_blas():
        experiment = prepare(data, roles, settings.scale, settings.baseline)
        time_scale = modelling.settle_time_scale(settings.time_scale, basis, experiment)
        design = modelling.design_of(experiment, basis, time_scale, asked=settings.baseline)
        genes, values = modelling.testable(experiment, design)
        model, held_out = modelling.learn_model(settings, values, design, experiment)
        tails = meanwhile(lambda: simulate_tails(model, np.isnan(values)))

        from_start = experiment.baseline.name == "flat" or design.between_subjects
        period = basis.period if isinstance(basis, Fourier) else None
        scorer = Scorer(experiment.transform, design, model, from_start, period)
        columns = dict(zip(scorer.columns, experiment.matrix.map(scorer, "Scoring"), strict=True))
        taught = ~np.isnan(held_out)
        columns["score"][genes[taught]] = held_out[taught]

        table, order = ranking_table(columns, names, len(values), tails(), settings)
        fitter = Fitter(experiment.matrix, experiment.survey.keys, scorer)
        kept = fitter.kept_coefficients(order[table["selected"]])
        table["n_coefficients"][table["selected"]] = np.count_nonzero(kept, axis=0)
        samples = _samples(experiment, values, design)

    groups = experiment.layout.groups
    details = Details(
        design.times, groups, design.names, design.to_curve, kept, order, fitter, data.files
    )
    frame = pd.DataFrame(table, index=names.take(order).rename("gene"), copy=False)
    params = _params(settings, experiment, time_scale, scorer)
    return Result(frame, params, samples, data.var, data.log.notes, data.log.warnings, details)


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
