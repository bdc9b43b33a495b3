"""Finding each sample's time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.times import NoTimesError, Times, times_from_column, times_from_names
from tcgenes.io.labels.vocabulary import find_column, names_a, time_columns, words

_DESCRIPTIONS = ("title", "source_name_ch1", "characteristics_ch1", "description")  # GEO's


def column_named(data: Dataset, name: str, argument: str) -> str:
    """The column of `obs` that the user means."""
    if not isinstance(name, str):
        raise InputError(
            f"{argument} takes the name of a column, not a {type(name).__name__}. Put the values "
            "in adata.obs or in the sample sheet."
        )
    if found := find_column(name, data.obs.columns):
        return found
    have = f"The columns are {some(data.obs.columns, 12)}." if len(data.obs.columns) else ""
    raise InputError(
        f"{argument}='{name}': the samples of {data.source} have no such column. "
        + (have or "Give a sample sheet that has it.")
    )


def assign_times(data: Dataset, column: str | None, stages: Sequence[str] | None = None) -> None:
    """Make `obs["time"]` numeric, or leave in `no_times` why that cannot be done."""
    obs = data.obs
    columns = [column_named(data, column, "time")] if column else time_columns(obs.columns)
    if staged := _staged_column(data, columns, stages):
        _set_stages(data, staged, stages)
        return
    if len(columns) > 1:
        data.no_times = f"{some(columns)} could each be the time. Pass the right one as time."
        return
    if columns:
        try:
            times = times_from_column(obs[columns[0]])
        except NoTimesError as error:
            data.no_times = (
                f"in the column '{columns[0]}' of {obs.attrs.get('source', 'the samples')}, "
                f"{error}. Give each sample a time such as 0, 2.5 or 30min, or pass the "
                "order of named stages as stages."
            )
            return
        if columns[0] != "time":
            data.time_unit = "" if "time" in obs else data.time_unit
        _set_times(data, times, f"the column '{columns[0]}'")
        return
    if data.format in ("AnnData", "h5ad", "Zarr") and (lack := _anndata_lacks_times(data)):
        data.no_times = lack
        return
    reason = None
    labels = {"the sample names": obs.index} | {
        f"the samples' {c}": obs[c] for c in _DESCRIPTIONS if c in obs
    }
    for origin, names in labels.items():
        try:
            times = times_from_names(list(names))
        except NoTimesError as error:
            reason = reason or error
            continue
        # In free text, a bare number is more often a sample's or a slide's.
        repeated = names.name == "title" and len(set(times.values)) <= 0.7 * len(obs)
        if times.marked or names is obs.index or repeated:
            _set_times(data, times, origin)
            _add_series(data, times.rest)
            return
    data.no_times = (
        f"{reason}. Give a sample sheet with the columns 'sample' and 'time' (samples=, or "
        "--samples), or put the times in the names, as in 'wt_30min_r1'."
    )
    if reason and reason.ambiguous:
        data.log.warnings.append(f"No times were taken from {data.source}: {data.no_times}")


def _anndata_lacks_times(data: Dataset) -> str:
    """Why the names of an AnnData's samples must not be searched for times, if so."""
    if any(name.lower() == "time" for name in time_columns(data.var.columns)):
        return "var has them, not obs. Samples must be the rows: pass adata.T."
    if list(data.obs.index) == [str(i) for i in range(len(data.obs))]:
        return "obs has no column 'time', and its names only count the rows. Add that column."
    return ""


def assign_given_times(data: Dataset, values: Any) -> None:
    """Take one time for each sample. A Series is matched by name, unless it only counts rows."""
    names = data.obs.index
    if np.ndim(values) != 1 or len(values) != len(names):
        raise InputError(
            f"time must name a column, or hold one value for each of the {len(names)} samples of "
            f"{data.source}; it holds {np.size(values)}."
        )
    if isinstance(values, pd.Series) and not isinstance(values.index, pd.RangeIndex):
        index = values.index.astype(str)
        if list(index) != list(names):
            if not index.is_unique or len(names.difference(index)):
                raise InputError(
                    f"The index of time does not name each sample of {data.source} once. Index "
                    "it by sample name, or pass a list in the samples' order."
                )
            values = values.set_axis(index)[names]
    try:
        times = times_from_column(pd.Series(values).set_axis(names))
    except NoTimesError as error:
        raise InputError(f"In time, {error}. Give each sample a time such as 0 or 30min.") from None
    data.time_unit = ""
    _set_times(data, times, "the argument time")


def _set_times(data: Dataset, times: Times, origin: str) -> None:
    known = "time" in data.obs and np.array_equal(data.obs["time"].to_numpy(), times.values)
    data.obs["time"] = times.values
    data.time_unit, data.no_times = times.unit or data.time_unit, ""
    if not known:
        data.log.notes.append(f"The times come from {origin}.")
    if times.doubt:
        data.log.warnings.append(f"{times.doubt} If that is wrong, give a sample sheet.")


def _add_series(data: Dataset, rest: list[str]) -> None:
    """Keep what else the names say, as `wt` in wt_15_r2, so that it cannot be overlooked."""
    series = pd.Series(rest, dtype=object)
    if series.nunique() < 2 or series.value_counts().median() < 2:
        return
    numbered = series.str.replace(r"\d+", "", regex=True).nunique() == 1
    role = "subject" if numbered else "replicate" if series.str.len().max() == 1 else "group"
    if not any(names_a(name, role) for name in data.obs.columns):
        data.obs[role] = series.to_numpy()
        data.log.notes.append(f"The sample names also give a '{role}': {some(series.unique())}.")


def _staged_column(data: Dataset, columns: list[str], stages: Sequence[str] | None) -> str | None:
    """The column of named stages: the one that has those given, or an ordered categorical."""
    obs = data.obs
    if stages is not None:
        if isinstance(stages, str) or len(set(stages)) < max(len(stages), 2):
            raise InputError("stages must list two or more distinct names, in their order.")
        names = [str(stage) for stage in stages]
        shares = {
            c: obs[c].astype(str).str.strip().isin(names).mean() for c in [*columns, *obs.columns]
        }
        if not any(shares.values()):
            raise InputError(
                f"No column of the samples of {data.source} holds the stages {some(names)}."
            )
        return str(max(shares, key=shares.__getitem__))
    for name in columns or [c for c in obs.columns if "stage" in words(c)]:
        column = obs[name]
        if (
            isinstance(column.dtype, pd.CategoricalDtype)
            and column.cat.ordered
            and len(columns) < 2
        ):
            try:
                times = times_from_column(column).values[np.argsort(column.cat.codes.to_numpy())]
            except NoTimesError:
                return str(name)
            # 'larva 3' and 'pupa 1' hold numbers, but no times.
            if not columns or (
                len({re.sub(r"[\W\d]", "", str(level)) for level in column}) > 1
                and ((np.diff(times) < 0).any() or len(set(times)) < column.nunique())
            ):
                return str(name)
    return None


def _set_stages(data: Dataset, name: str, stages: Sequence[str] | None) -> None:
    column = data.obs[name]
    text = column.astype(str).str.strip()
    order = [str(stage).strip() for stage in (column.cat.categories if stages is None else stages)]
    if len(unknown := text[~text.isin(order)].unique()):
        raise InputError(
            f"'{name}' also holds {some(unknown)}. Give every stage its place in the order."
        )
    data.stages = [stage for stage in order if stage in set(text)]
    if name == "time":
        data.obs["stage"] = column
    data.obs["time"] = pd.Index(data.stages).get_indexer(pd.Index(text)).astype(float)
    data.time_unit = data.no_times = ""
    data.log.notes.append(f"The stages in '{name}' count as evenly spaced times: 0, 1 and so on.")
