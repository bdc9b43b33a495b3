"""Matching a sample sheet to a table, and finding each sample's time."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, nearest, some
from tcgenes.io.cells import Cells
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.times import NoTimesError, Times, times_from_column, times_from_names
from tcgenes.io.vocabulary import find_column, names_a, time_columns

_DESCRIPTIONS = ("title", "source_name_ch1", "characteristics_ch1", "description")  # GEO's


@dataclass(frozen=True)
class Sheet:
    """A sample sheet. Any of its columns may hold the names."""

    source: str
    frame: pd.DataFrame
    names: list[tuple[str | None, list[str]]]  # each column (None for the index) as text
    files: list[str] = field(default_factory=list)

    @classmethod
    def from_cells(cls, cells: Cells) -> Sheet:
        headers = told_apart(name or f"column {j + 1}" for j, name in enumerate(cells.header))
        frame = pd.DataFrame({name: cells.column(j) for j, name in enumerate(headers)})
        return cls(cells.source, frame, [(name, cells.text(j)) for j, name in enumerate(headers)])

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, source: str = "the sample sheet") -> Sheet:
        frame = frame.set_axis(told_apart(map(str, frame.columns)), axis=1)
        columns: list[tuple[str | None, Any]] = [(name, frame[name]) for name in frame.columns]
        if not isinstance(frame.index, pd.RangeIndex):
            columns.insert(0, (None, frame.index))
        names = [(name, [str(value).strip() for value in values]) for name, values in columns]
        return cls(source, frame, names)

    @property
    def listed(self) -> set[str]:
        """Everything that could be a sample's name, in lower case."""
        distinct = [texts for _, texts in self.names if len(set(texts)) > 0.9 * len(texts)]
        named = [texts for name, texts in self.names if names_a(name, "sample")]
        return {text.lower() for texts in named + distinct for text in texts} - {""}


def _loosely(name: str) -> str:
    """A name without what R, a scanner or the shift key may have done to it."""
    name = re.sub(r"^x(?=\d)|\.(cel|bam|gpr)(\.gz)?$", "", name.lower())
    return re.sub(r"[\W_]+", ".", name)


def apply_sheet(data: Dataset, sheet: Sheet) -> None:
    """Add the sheet's columns to `obs`, matching by name and never by position."""
    names = [str(name).strip() for name in data.obs.index]
    spellings: list[Callable[[str], str]] = [str, _loosely]
    matches = [
        (len({*map(spell, names)} & {*map(spell, texts)}), spell, column, texts)
        for spell in spellings
        for column, texts in sheet.names
    ]
    found, spell, column, texts = max(matches, key=lambda m: m[0], default=(0, str, None, []))
    keys, wanted = pd.Index([spell(text) for text in texts]), [spell(name) for name in names]
    if lacking := [name for name, key in zip(names, wanted, strict=True) if key not in keys]:
        alike = nearest(lacking[0], set(texts) - set(names), 1) if found else []
        raise InputError(
            f"{sheet.source} has no row for {some(lacking)}, which {data.source} has. "
            + (f"Is '{alike[0]}' meant? " if alike else "")
            + "Give each sample a row with its name, or remove it from the table."
        )
    rows = sheet.frame.set_axis(keys).loc[keys.isin(wanted)]
    rows = rows[~rows.assign(_key=rows.index).astype(str).duplicated()]
    if rows.index.has_duplicates:
        raise InputError(
            f"{sheet.source} has different rows for {some(rows.index[rows.index.duplicated()])}. "
            "Keep one row for each sample."
        )
    if unused := [text for text, key in zip(texts, keys, strict=True) if key not in rows.index]:
        data.log.warnings.append(
            f"{sheet.source} also lists {some(unused)}, which {data.source} does not have."
        )
    rows = rows.loc[wanted]
    if column is not None and not names_a(column, "time"):
        rows = rows.drop(columns=column)
    if time_columns(rows.columns):  # the sheet overrules the file's own times
        data.obs, data.time_unit = data.obs.drop(columns=time_columns(data.obs.columns)), ""
    for name, values in rows.items():
        data.obs[str(name)] = values.array
    data.obs.attrs["source"] = sheet.source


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


def assign_times(data: Dataset, column: str | None) -> None:
    """Make `obs["time"]` numeric, or leave in `no_times` why that cannot be done."""
    obs = data.obs
    columns = [column_named(data, column, "time")] if column else time_columns(obs.columns)
    if len(columns) > 1:
        data.no_times = f"{some(columns)} could each be the time. Pass the right one as time."
        return
    if columns:
        try:
            times = times_from_column(obs[columns[0]])
        except NoTimesError as error:
            data.no_times = (
                f"in the column '{columns[0]}' of {obs.attrs.get('source', 'the samples')}, "
                f"{error}. Give each sample a time such as 0, 2.5 or 30min."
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
