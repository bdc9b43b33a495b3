"""Every kind of input as one Dataset."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io import genes
from tcgenes.io.cells import grid
from tcgenes.io.companions import read_sheet
from tcgenes.io.dataset import Dataset
from tcgenes.io.formats.annotated import from_anndata
from tcgenes.io.labels.reading import NoTimesError
from tcgenes.io.labels.times import times_from_column
from tcgenes.io.options import Options
from tcgenes.io.reader import finish, read_dataset
from tcgenes.io.samples.sheet import Sheet
from tcgenes.io.tables.shape import interpret
from tcgenes.support import limits
from tcgenes.support.arguments import picked
from tcgenes.support.log import Log


def is_anndata(data: object) -> bool:
    """Whether this is an AnnData, without the cost of importing anndata to find out."""
    module = sys.modules.get("anndata")
    return module is not None and isinstance(data, module.AnnData)


def as_dataset(source: Any, arguments: Mapping[str, Any]) -> Dataset:
    """Read or view the input, which is left as it is, by the arguments of `detect`."""
    samples, time = arguments["samples"], arguments["time"]
    options = replace(picked(Options, arguments), time=None)
    arguments = vars(options) | {"samples": samples, "time": time}
    given = None if isinstance(time, str) else time
    if given is not None and _lists_stages(given):
        options, given = replace(options, stages=list(given)), None
    if isinstance(time, str) and time != "time":
        options = replace(options, time=time)
    if is_anndata(source) or isinstance(source, pd.DataFrame):
        log = Log()
        sheet = read_sheet(samples, options, log)
        if is_anndata(source):
            data = from_anndata(source, options.layer)
            data.log.add(log)
        elif options.layer is not None:
            raise InputError("A DataFrame has no layers. Leave layer out, or give an AnnData.")
        else:
            data = _from_frame(source, sheet, options, log)
            numbered = isinstance(source.columns, pd.RangeIndex) and options.timed
            if numbered and isinstance(time, str) and not sheet:
                log.warnings.append(
                    "The DataFrame's columns are only numbered, and these numbers were taken for "
                    "the times. If they are not, pass time."
                )
        data.files += sheet.files if sheet else []
        finish(data, sheet, options, given)
    else:
        data, _ = read_dataset(source, samples, replace(options, lazy=True), given)
    if not len(data.obs) or not len(data.var):
        lacking = "genes" if len(data.obs) else "samples"
        raise InputError(f"There are no {lacking} in {data.source}. Check how it was filtered.")
    limits.check_shape(data.source, len(data.var), len(data.obs), in_memory=False)
    data.arguments = {
        name: value for name, value in arguments.items() if name not in ("lazy", "timed")
    }
    return data


def _from_frame(frame: pd.DataFrame, sheet: Sheet | None, options: Options, log: Log) -> Dataset:
    """A genes x samples frame. Named levels of its columns describe the samples."""
    data = interpret(
        grid.from_frame(frame, "the DataFrame"), sheet.listed if sheet else (), options, log
    )
    data.format = "DataFrame"
    if frame.columns.nlevels > 1 and len(data.obs) == frame.shape[1]:
        for level, name in enumerate(frame.columns.names):
            if name is not None:
                data.obs[str(name)] = frame.columns.get_level_values(level).to_numpy()
    genes.warn_of_dates(data)
    return data


def _lists_stages(time: Any) -> bool:
    """Whether `time` is an order of names, as in egg, larva, pupa, and no time for each sample."""
    if not isinstance(time, list | tuple) or not all(isinstance(name, str) for name in time):
        return False
    try:
        times_from_column(pd.Series(time))
    except NoTimesError:
        return len(set(time)) == len(time)
    return False
