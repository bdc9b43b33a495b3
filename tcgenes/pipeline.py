"""`detect`: read -> experiment -> design -> noise and evidence -> ranking -> result."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from platform import python_version
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from tcgenes import __version__
from tcgenes.arrays import Array
from tcgenes.basis import Basis, Fourier, as_basis
from tcgenes.basis.axis import TIME_SCALES, choose_time_scale
from tcgenes.design import SHARED, Design, build_design
from tcgenes.errors import InputError, TcgenesWarning, check_choice
from tcgenes.estimators.checks import check_number
from tcgenes.evidence.learning import learn
from tcgenes.evidence.model import Model
from tcgenes.evidence.paper import PaperModel
from tcgenes.evidence.pvalues import simulate_tails
from tcgenes.experiment.baseline import BASELINES
from tcgenes.experiment.layout import Roles
from tcgenes.experiment.prepare import Experiment, prepare
from tcgenes.experiment.scale import SCALES
from tcgenes.experiment.source import as_dataset, is_anndata
from tcgenes.fitting import Fitter
from tcgenes.io.dataset import Dataset
from tcgenes.io.reader import Options, PathLike
from tcgenes.noise.shared import MOST_COORDINATES
from tcgenes.quality import array_noise, array_warnings
from tcgenes.ranking import ranking_table
from tcgenes.result.annotate import annotate, check_key
from tcgenes.result.core import Result
from tcgenes.result.fits import Details
from tcgenes.scoring import Scorer, obstacles
from tcgenes.threads import meanwhile, serial_blas

if TYPE_CHECKING:
    from anndata import AnnData

METHODS = ("adaptive", "paper")
_FEW_GENES = 20
_SHORT = 12  # coordinates; in fewer, even a smooth curve can look like chance
_DOMINANT = 4  # times the variance of a typical direction


@dataclass(frozen=True)
class Settings:
    """The arguments of `detect` that can be checked before any file is read."""

    basis: Basis
    baseline: str
    scale: str
    time_scale: str
    method: str
    fdr: float | None
    min_effect: float
    layer: str | None
    whiten: bool

    def __post_init__(self) -> None:
        check_choice("baseline", self.baseline, ["auto", *BASELINES])
        check_choice("scale", self.scale, ["auto", *SCALES])
        check_choice("time_scale", self.time_scale, ["auto", *TIME_SCALES])
        check_choice("method", self.method, METHODS)
        check_number("min_effect", self.min_effect, zero=True)
        if self.fdr is not None:
            check_number("fdr", self.fdr)
            if self.fdr > 1:
                raise InputError(f"fdr is a share from 0 to 1, not {self.fdr}. For 5%, pass 0.05.")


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
    basis, method, fdr = settings.basis, settings.method, settings.fdr
    min_effect = settings.min_effect
    with serial_blas():
        experiment = prepare(data, roles, settings.scale, settings.baseline)
        time_scale = _time_scale(settings.time_scale, basis, experiment)
        design = _design(experiment, basis, time_scale, asked=settings.baseline)
        genes, values = _testable(experiment, design)
        model, held_out = _learn(settings, values, design, experiment)
        from_start = experiment.baseline.name == "flat" or design.between_subjects
        period = basis.period if isinstance(basis, Fourier) else None
        scorer = Scorer(experiment.transform, design, model, from_start, period)
        tails = meanwhile(lambda: simulate_tails(model, np.isnan(values)))
        columns = dict(zip(scorer.columns, experiment.matrix.map(scorer, "Scoring"), strict=True))
        taught = ~np.isnan(held_out)
        columns["score"][genes[taught]] = held_out[taught]
        names = data.var.index
        table, order = ranking_table(columns, names, len(values), tails(), method, fdr, min_effect)
        fitter = Fitter(experiment.matrix, experiment.survey.keys, scorer)
        kept = fitter.kept_coefficients(order[table["selected"]])
        table["n_coefficients"][table["selected"]] = np.count_nonzero(kept, axis=0)
        samples = _samples(experiment, values, design)

    layout = experiment.layout
    params = {
        "method": method,
        "basis": basis.name,
        **vars(basis),
        "baseline": experiment.baseline.name,
        "scale": experiment.transform.scale,
        "time_scale": time_scale,
        "time_unit": data.time_unit,
        "group": layout.columns.get("group"),
        "reference": layout.groups[0] if layout.groups else None,
        "subject": layout.columns.get("subject"),
        "covariates": list(layout.covariates),
        "shapes_only": from_start,
        "fdr": None if fdr is None else float(fdr),
        "min_effect": float(min_effect),
        "layer": settings.layer,
        "whiten": bool(settings.whiten) and method != "paper",
        "centred": experiment.baseline.anchor is not None,
        **model.describe(),
        "source": data.source,
        "version": __version__,
        "libraries": f"Python {python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}",
    }
    details = Details(
        design.times, layout.groups, design.names, design.to_curve, kept, order, fitter, data.files
    )
    frame = pd.DataFrame(table, index=names.take(order).rename("gene"), copy=False)
    return Result(frame, params, samples, data.var, data.log.notes, data.log.warnings, details)


def _time_scale(asked: str, basis: Basis, experiment: Experiment) -> str:
    periodic = isinstance(basis, Fourier) and basis.period is not None
    if periodic and asked not in ("auto", "linear"):
        raise InputError(f"A period needs time_scale='linear', not '{asked}'. Leave one out.")
    if asked != "auto":
        return asked
    chosen = "linear" if periodic else choose_time_scale(np.unique(experiment.layout.time))
    reason = {
        "linear": "a period is given" if periodic else "the times are about evenly spaced",
        "log": "the steps between times grow",
        "rank": "the times are uneven on both a linear and a log axis",
    }[chosen]
    experiment.data.log.notes.append(f"time_scale='{chosen}', since {reason}.")
    return chosen


def _design(experiment: Experiment, basis: Basis, time_scale: str, asked: str) -> Design:
    layout, baseline, log = experiment.layout, experiment.baseline, experiment.data.log
    anchor = None if layout.groups else baseline.anchor
    design = build_design(layout, basis, time_scale, baseline.name, anchor)
    log.notes += design.notes
    log.warnings += design.warnings
    if design.between_subjects:
        constant = "difference between the groups" if layout.groups else "distance from 0"
        (log.notes if asked == "auto" else log.warnings).append(
            f"Only the shapes of the curves were tested: adjusting for {layout.column('subject')} "
            f"removes a constant {constant}."
        )
    return design


def _testable(experiment: Experiment, design: Design) -> tuple[Array, Array]:
    """The learning genes that can be tested, and their values."""
    values, source = experiment.learning_values, experiment.data.source
    usable = obstacles(values, values, design, "log")[0] == 0
    if not usable.any():
        raise InputError(
            f"No gene in {source} has enough values to be tested in this design. Remove the "
            "samples that are mostly gaps, or adjust for less."
        )
    if usable.sum() < _FEW_GENES:
        experiment.data.log.warnings.append(
            f"Only {usable.sum()} genes can be tested. The noise is learned across genes, so "
            "treat the p-values as rough, or analyse the whole array."
        )
    if not usable.all():
        values = values.compress(usable, axis=1)
    return experiment.learning_genes[usable], values


def _learn(
    settings: Settings, values: Array, design: Design, experiment: Experiment
) -> tuple[Model, Array]:
    if settings.method == "paper":
        return PaperModel.learn(values, design), np.full(values.shape[1], np.nan)
    baseline = experiment.baseline
    # Where the level is itself under test, a response must not pass for a noisy level.
    tests_level = baseline.name == "zero" and not experiment.layout.groups
    follows_level = not baseline.ratios and not tests_level
    model, held_out = learn(values, design, follows_level=follows_level, whiten=settings.whiten)
    if settings.whiten and design.d > MOST_COORDINATES:
        experiment.data.log.notes.append("With this many samples, arrays count as independent.")
    if not design.replicated and design.d < _SHORT and model.shared.discounted > _DOMINANT:
        experiment.data.log.warnings.append(
            "The strongest pattern that the genes share was discounted as noise of the arrays: "
            "with so few samples and no replicates, it cannot be shown to follow time. If it is "
            "the response, many genes are missed; whiten=False (--no-whiten) counts it as one."
        )
    return model, held_out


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
