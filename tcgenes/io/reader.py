"""`read`: from paths or an accession to one data set, with its samples, times and genes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, TcgenesWarning, check_choice, some
from tcgenes.io import genes
from tcgenes.io.companions import add_annotations, read_sheet
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.files import is_zarr, read_file
from tcgenes.io.formats.annotated import to_anndata
from tcgenes.io.labels.vocabulary import UNITS, find_column
from tcgenes.io.options import Options, PathLike, absolute, accession_in, expanded, readable
from tcgenes.io.raw.folders import read_arrays
from tcgenes.io.samples.grouping import assign_design
from tcgenes.io.samples.lanes import LIBRARY, libraries
from tcgenes.io.samples.sheet import Sheet, apply_sheet
from tcgenes.io.samples.timing import assign_given_times, assign_times
from tcgenes.support.arguments import picked
from tcgenes.support.arrays import dense
from tcgenes.support.log import Log
from tcgenes.support.progress import waiting

if TYPE_CHECKING:
    from anndata import AnnData


def read(
    path: PathLike | Sequence[PathLike],
    *,
    samples: PathLike | pd.DataFrame | None = None,
    time: str | None = None,
    sheet: str | None = None,
    samples_in: Literal["columns", "rows"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    collapse: str | bool = False,
    collapse_method: Literal["mean", "sum", "highest"] = "mean",
    layer: str | None = None,
    stages: Sequence[str] | None = None,
    platform: str | None = None,
    annotations: PathLike | pd.DataFrame | None = None,
    cdf: PathLike | None = None,
    time_unit: str | None = None,
    design: Literal["auto", "none"] | None = None,
    values: str | None = None,
    r_object: str | None = None,
) -> AnnData:
    """Read an expression table in any supported format, which is recognised by content.

    Parameters
    ----------
    path
        A file, or several that are replicates with the same genes; a GSE or GDS accession; or
        raw arrays or counts, one file for each sample, as a folder, a list or an archive.
    samples
        A sample sheet, as a file or a DataFrame. It is matched by sample name. Without one,
        times come from the file's own metadata or from the sample names.
    time
        The column that holds the times, where that is not plain.
    sheet
        The sheet of a workbook. By default, the one with the most numbers.
    samples_in, decimal, encoding
        The table's orientation, decimal mark and text encoding, where recognition fails.
    collapse
        Merge probes into genes: `True` for rows with the same id, or an annotation column.
        A quantifier's transcripts are added up, with tximport's correction for their lengths.
    collapse_method
        Take the probes' mean, their sum (for counts), or the probe with the highest mean.
    layer
        Put this layer of an AnnData, or this assay of an R object, in `X`.
    stages
        The order of named stages, which then serve as times.
    platform
        The platform to read, such as `"GPL91"`, where a GEO series has several.
    annotations
        A GEO platform, as a file or an accession, or any table that has the ids in a column.
    cdf
        The chip's CDF file, for Affymetrix CEL files.
    time_unit
        The unit of times that are plain numbers, such as `"h"`, for every axis and sentence.
    design
        `"auto"` works out the columns `time`, `group` and `subject` from all that the file says of
        its samples, and `detect` then uses them.
    values
        The block of columns to read, such as `"LFQ intensity"`, where each sample has several; or
        the column of values in a long table.
    r_object
        The object to read, where an .RData file has several.

    Returns
    -------
    AnnData
        Samples x genes, with NaN for gaps. `obs["time"]` is numeric, and absent if no times were
        found. `uns["time_unit"]` holds the unit where one is known, `var` the annotation
        columns, and `uns["tcgenes_input"]` every choice that was made. Two-colour arrays have
        their mean log intensities in `layers["A"]`, and controls are marked in
        `var["is_control"]`.
    """
    data, whole = read_dataset(path, samples, picked(Options, locals()))
    for message in data.log.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=2)
    if data.X.dtype.kind != "f" or layer is not None:
        data.X = data.X.astype(float)
        if whole is not None:
            whole.X = data.X
    return to_anndata(data, whole)


def read_dataset(
    path: PathLike | Sequence[PathLike],
    samples: PathLike | pd.DataFrame | None,
    options: Options,
    times: Any = None,
) -> tuple[Dataset, AnnData | None]:
    """The files' content and, where that is one AnnData with its genes intact, the AnnData."""
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if (
        not isinstance(paths, list | tuple)
        or not all(isinstance(p, str | os.PathLike) for p in paths)
        or not paths
    ):
        raise InputError(
            f"Give an AnnData, a genes x samples DataFrame or a path, not a {type(path).__name__}."
        )
    if options.decimal is not None:
        check_choice("decimal mark", options.decimal, [".", ","])
    log = Log()
    sheet = read_sheet(samples, options, log)
    with waiting("Reading"):
        data, whole = _read_values(
            [file for path in paths for file in expanded(path)], sheet, options, log
        )
    if options.layer is not None and data.format not in ("h5ad", "Zarr"):
        _take_layer(data, options.layer)
    data.files += sheet.files if sheet else []
    data.paths = [os.fspath(path) for path in paths]
    genes.warn_of_dates(data)
    finish(data, sheet, options, times)
    data.source = readable(data.source)
    for messages in (data.log.notes, data.log.warnings):
        messages[:] = map(readable, messages)
    return data, None if options.collapse else whole


def finish(data: Dataset, sheet: Sheet | None, options: Options, times: Any) -> None:
    """Add the annotations, the sheet and the times, and make the names unique."""
    if options.design is not None:
        check_choice("design", options.design, ["auto", "none"])
    genes.mark_counters(data)
    by = options.collapse
    if options.annotations is not None:
        ids = add_annotations(data, options.annotations, options)
        named = isinstance(by, str) and find_column(by, [ids]) and not find_column(by, data.var)
        by = True if named else by  # the rows are those genes already
    if by:
        genes.collapse_probes(data, by, options.collapse_method)
    else:
        genes.advise_on_transcripts(data)
    if sheet:
        excused = np.ravel(np.array(options.exclude, object))
        apply_sheet(data, sheet, [str(name) for name in excused if name is not None])
    if LIBRARY not in data.obs and (lanes := libraries(data.obs.index)):
        data.obs[LIBRARY] = lanes
    if options.timed:
        settle_design(data, options, times)
    if not data.obs.index.is_unique:
        data.obs = data.obs.set_axis(told_apart(map(str, data.obs.index)))
        data.log.notes.append("Samples with the same name are replicates, and got a suffix.")
    genes.tell_genes_apart(data)


def settle_design(data: Dataset, options: Options, times: Any = None) -> None:
    """Find the times and, if that was asked for, the groups and subjects."""
    auto = options.design == "auto"
    if times is None:
        assign_times(data, options.time, options.stages, auto=auto, vouched=bool(options.time_unit))
    else:
        assign_given_times(data, times)
    if options.time_unit is not None:
        _name_unit(data, str(options.time_unit).strip())
    if options.design is not None:
        data.roles = []
    if auto and not data.no_times:
        assign_design(data)


def _name_unit(data: Dataset, unit: str) -> None:
    """Times are never converted, so a unit that the file states cannot be overruled."""
    if data.time_unit not in ("", "m") and UNITS.get(unit.lower(), unit) != UNITS.get(
        data.time_unit, data.time_unit
    ):
        raise InputError(
            f"time_unit='{unit}', but {data.source} gives its times in '{data.time_unit}'. Leave "
            "time_unit out, or give the times as plain numbers."
        )
    data.time_unit = unit


def _read_values(
    paths: Sequence[PathLike], sheet: Sheet | None, options: Options, log: Log
) -> tuple[Dataset, AnnData | None]:
    if len(paths) == 1 and (accession := accession_in(paths[0], "GSE", "GDS")):
        from tcgenes.io.studies import read_study

        return read_study(accession, options, log), None
    files = [Path(each).expanduser() for each in paths]
    names = [text for _, texts in sheet.names for text in texts] if sheet else []
    if not any(map(is_zarr, files)) and (raw := read_arrays(files, names, options, log)):
        return raw, None
    parts = [
        read_file(file, str(file), sheet.listed if sheet else (), options, log) for file in files
    ]
    data, whole = parts[0] if len(parts) == 1 else (_join([part for part, _ in parts]), None)
    data.files += map(absolute, paths)
    if options.cdf is not None:
        raise InputError(f"cdf is for CEL files, and {data.source} is none. Leave it out.")
    series = data.format.startswith("GEO") or (sheet and "platform_id" in sheet.frame)
    if options.platform is not None and not series:
        raise InputError(f"platform is for GEO's series, and {data.source} is none. Leave it out.")
    return data, whole


def _take_layer(data: Dataset, layer: str) -> None:
    if layer not in data.layers:
        have = (
            f"It has {some(data.layers)}."
            if data.layers
            else "Leave layer out, or give an AnnData."
        )
        raise InputError(f"{data.source} has no layers called '{layer}'. {have}")
    data.X = data.layers[layer]


def _join(parts: list[Dataset]) -> Dataset:
    """Several files as replicates of one experiment."""
    first = parts[0]
    ids = pd.Index(told_apart(first.var.index))
    blocks = []
    for part in parts:
        order = pd.Index(told_apart(part.var.index)).get_indexer(ids)
        if len(part.var) != len(ids) or (order < 0).any():
            raise InputError(
                f"{part.source} and {first.source} do not list the same genes "
                f"({len(part.var):,} and {len(ids):,} rows). Replicate files must."
            )
        blocks.append(dense(part.X)[:, order])
    obs = pd.concat([part.obs.assign(replicate=i + 1) for i, part in enumerate(parts)])
    first.log.notes.append(f"The {len(parts)} files are replicates.")
    return replace(first, X=np.vstack(blocks), obs=obs)
