"""`detect`: read -> experiment -> model -> record -> result."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd
from numpy.typing import ArrayLike

from tcgenes.basis import Basis, as_basis
from tcgenes.errors import InputError, TcgenesWarning
from tcgenes.experiment.prepare import prepare
from tcgenes.experiment.roles import Roles
from tcgenes.experiment.source import as_dataset, is_anndata
from tcgenes.export.annotate import annotate, check_key
from tcgenes.io.dataset import Dataset
from tcgenes.io.options import PathLike
from tcgenes.model.fit import fit
from tcgenes.model.settings import Settings
from tcgenes.result import Result
from tcgenes.store.provenance import Provenance
from tcgenes.store.recording import record
from tcgenes.support.arguments import picked
from tcgenes.support.progress import waiting
from tcgenes.support.threads import serial_blas

if TYPE_CHECKING:
    from anndata import AnnData


def detect(
    data: AnnData | pd.DataFrame | PathLike | Sequence[PathLike],
    *,
    basis: Literal["legendre", "fourier", "wavelet"] | Basis = "legendre",
    time: str | ArrayLike = "time",
    group: str | Sequence[str] | None = None,
    reference: str | float | None = None,
    subject: str | None = None,
    covariates: str | Sequence[str] | None = None,
    baseline: Literal["auto", "zero", "flat"] = "auto",
    scale: Literal["auto", "log", "linear", "counts", "log2", "ln", "log10", "ct"] = "auto",
    time_scale: Literal["auto", "linear", "log", "rank"] = "auto",
    method: Literal["adaptive", "paper"] = "adaptive",
    fdr: float | None = None,
    min_effect: float = 0,
    layer: str | None = None,
    key_added: str | None = "tcgenes",
    samples: PathLike | pd.DataFrame | None = None,
    whiten: bool = True,
    contrast: str | Mapping[str, float] | None = None,
    dye: str | None = None,
    threshold: float = 0,
    subset: Mapping[str, object] | None = None,
    normalize: Literal["auto", "none", "median", "quantile"] = "auto",
    stages: Sequence[str] | None = None,
    platform: str | None = None,
    annotations: PathLike | pd.DataFrame | None = None,
    cdf: PathLike | None = None,
    time_unit: str | None = None,
    design: Literal["auto", "none"] | None = None,
    values: str | None = None,
    collapse: str | bool = False,
    trait: str | None = None,
    exclude: str | Sequence[str] | None = None,
    control_genes: str | Sequence[str] | None = None,
    sheet: str | None = None,
    samples_in: Literal["columns", "rows"] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    collapse_method: Literal["mean", "sum", "highest"] = "mean",
    r_object: str | None = None,
) -> Result:
    """Find the genes that respond over time, or whose curves differ between groups.

    Most studies need only the arguments under Parameters. The others serve these purposes:

    - Another question or design: `baseline`, `contrast`, `trait`, `dye`, `stages`, `design`.
    - Some of the samples: `subset`, `exclude`.
    - The values' scale and normalisation: `scale`, `normalize`, `control_genes`.
    - A shorter list: `fdr`, `min_effect`.
    - The model: `time_scale`, `whiten`, `method`.
    - Reading and writing: `layer`, `key_added`, and the arguments of `read`.

    Parameters
    ----------
    data
        An AnnData, a genes x samples DataFrame, or anything that `read` takes.
    samples
        A sample sheet, as a file or a DataFrame, which is matched by sample name.
    time
        A column of `obs`, or one value for each sample.
    group, reference
        Ask whether the curves differ between the groups in this column, each against
        `reference`. The default reference is the group named like a control, or else the first.
        With several columns, a group is a combination of their levels, joined by `_`.
    subject
        The column of any unit that was measured more than once: a patient at several visits, or
        a mouse on two arrays.
    covariates
        Columns to adjust for, such as batch or age.
    basis
        `"legendre"` for trends, `"fourier"` for rhythms, `"wavelet"` for brief events, or a
        configured `Legendre`, `Fourier` or `Wavelet`.
    threshold
        Test whether `effect` exceeds this many log2 units. P and q values then refer to that.

    Other Parameters
    ----------------
    baseline
        What no response means. `"zero"`: the curve is 0 or, with groups, the curves are equal.
        `"flat"`: it is constant or, with groups, they are parallel. So with groups, `"flat"` tests
        the interaction of group and time.
    contrast
        The curve to test. A weighted sum of groups: `"heat - control"`, `{"heat": 1, "cold": -1}`.
        One group: does it change over time? A column: its effect, averaged over the other.
        `"strain:treatment"`: the interaction of two.
    trait
        A column of numbers, such as a dose or an age. The tested curve is then the slope for one
        unit of it. Each `group` keeps a curve of its own.
    dye
        A column with two values that marks the dye swaps, for ratios as the scanner gave them.
    stages
        The order of named stages, such as `["egg", "larva", "pupa"]`, which serve as times. An
        ordered categorical needs none.
    design
        `"auto"` works out `time`, `group` and `subject` from all that the file says of its
        samples. Arguments that you pass win. By default, columns called `group`, `subject` and
        `dye` are used, and other signs of groups are refused. `"none"` pools the samples.
    subset
        Analyse only the samples with these values: `{"group": ["control", "heat"]}`.
    exclude
        The names of samples to leave out.
    scale
        `"log"` takes the values as they are, `"linear"` takes their log2, and `"counts"`
        normalises them first. `"log2"`, `"ln"` and `"log10"` name the base, so that effects are in
        log2. `"ct"` is for qPCR, where a lower value means more RNA.
    normalize
        `"auto"` leaves normalised arrays alone, and mends others with a warning.
    control_genes
        Normalise by these genes, which are known not to change: ids, symbols, or `"spike-ins"`.
    fdr
        Select the genes with `qvalue <= fdr`. By default 0.05, or under `method="paper"` the
        paper's own rule.
    min_effect
        Select only genes whose `effect` reaches this.
    time_scale
        The axis on which curves are smooth.
    whiten
        Discount patterns that many genes share and that do not follow time, as noise of the
        arrays. `False` treats the arrays as independent, as limma does.
    method
        `"paper"` is the published estimator, with one noise level for all genes.
    layer
        Use this layer in place of `X`.
    platform, annotations, cdf, time_unit, values, collapse, collapse_method
        As in `read`.
    sheet, samples_in, decimal, encoding, r_object
        As in `read`.
    key_added
        An AnnData gets every column of the table as `var[key_added + "_" + column]`, the kept
        coefficients as `varm[key_added + "_coefficients"]`, and the parameters, notes and
        warnings as `uns[key_added]`. `None` writes nothing. `X` is never changed.

    Returns
    -------
    Result
        Whatever an `"auto"` chose stands in its `params`, and the reason in its `notes`.

    Examples
    --------
    >>> adata = tcgenes.simulate(1000, groups=["control", "treated"])
    >>> result = tcgenes.detect(adata, group="group")
    >>> result.params["reference"], len(result.table)
    ('control', 1000)
    >>> bool(adata.var["responds"][result.genes].mean() > 0.9)
    True
    """
    given = dict(locals())
    settings = picked(Settings, given | {"basis": as_basis(basis)})
    check_key(key_added)
    if collapse and key_added is not None and is_anndata(data):
        raise InputError("Collapsed genes cannot be written to the AnnData. Pass key_added=None.")
    dataset = as_dataset(data, given)
    result = analyse(dataset, picked(Roles, given), settings)
    if key_added is not None and is_anndata(data):
        annotate(data, result.analysis, key_added)
    for message in result.warnings:
        if message not in dataset.told:
            warnings.warn(message, TcgenesWarning, stacklevel=2)
    return result


def analyse(data: Dataset, roles: Roles, settings: Settings) -> Result:
    """The analysis of a dataset that has been read."""
    with serial_blas(), waiting("Fitting"):
        experiment = prepare(
            data, roles, settings.scale, settings.baseline, settings.normalize, settings.period
        )
        provenance = Provenance.of(experiment, roles, settings)
        return Result(record(fit(experiment, settings), provenance))
