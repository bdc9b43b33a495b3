"""Finding each sample's time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.times import times_from_column
from tcgenes.io.labels.tokens import splits
from tcgenes.io.labels.vocabulary import find_column, names_a, time_columns
from tcgenes.io.readings import Reading, Source
from tcgenes.io.samples.grouping import find_factors
from tcgenes.io.samples.sources import find_times
from tcgenes.io.samples.stages import set_stages, staged_column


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
    if find_column(name, [*data.var.columns, *data.var.index[:5]]):
        have = "The genes have: if the samples are in rows, pass samples_in='rows' (--samples-in)."
    raise InputError(
        f"{argument}='{name}': the samples of {data.source} have no such column. "
        + (have or "Give a sample sheet that has it.")
    )


def assign_times(
    data: Dataset,
    column: str | None,
    stages: Sequence[str] | None = None,
    *,
    auto: bool = False,
    vouched: bool = False,
) -> None:
    """Make `obs["time"]` numeric, or leave in `no_times` why that cannot be done.

    A user who names a unit has `vouched` for plain numbers being times.
    """
    obs = data.obs
    columns = [column_named(data, column, "time")] if column else time_columns(obs.columns)
    if staged := staged_column(data, columns, stages):
        set_stages(data, staged, stages)
        return
    if not columns and data.format in ("AnnData", "h5ad", "Zarr"):
        data.no_times = _anndata_lacks_times(data)
        if data.no_times:
            return
    try:
        found = find_times(data, columns, chosen=bool(column), strict=auto)
    except NoTimesError as error:
        data.no_times = str(error)
        if "time" in obs and (auto or (obs["time"].dtype.kind in "iuf" and error.ambiguous)):
            obs["time_as_given"] = obs.pop("time")
        if error.ambiguous:
            data.log.warnings.append(f"No times were taken from {data.source}: {error}")
        return
    if found.column != "time" and "time" in obs:
        data.time_unit = ""
    _set_times(data, found.times, found.origin)
    data.log.warnings += [found.conflict] * bool(found.conflict)
    if found.times.guess and not (vouched or found.times.doubt):
        data.log.warnings.append(
            f"{found.times.guess} If these are times, say so with time_unit (--time-unit). If not, "
            "give a sample sheet with the real ones (--samples); a dose goes in trait (--trait)."
        )
    if not found.column and not auto:
        _add_series(data, found.times.rest)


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
    shown = [times.shown(place) for place in range(len(names))]
    data.readings["time"] = [Reading(shown, "the argument time", Source.ARGUMENT)]


def _set_times(data: Dataset, times: Times, origin: str) -> None:
    known = "time" in data.obs and np.array_equal(data.obs["time"].to_numpy(), times.values)
    data.obs["time"] = times.values
    data.time_unit, data.no_times = times.unit or data.time_unit, ""
    if not known:
        data.log.notes.append(f"The times come from {origin}.")
    if times.note:
        data.log.notes.append(times.note)
    if times.doubt:
        data.log.warnings.append(f"{times.doubt} If that is wrong, give a sample sheet.")


def _add_series(data: Dataset, rest: list[str]) -> None:
    """Keep what else the names say, as `wt` in wt_15_r2, so that it cannot be overlooked."""
    series = pd.Series(rest, dtype=object)
    if series.nunique() < 2 or series.value_counts().median() < 2:
        return
    numbered = series.str.replace(r"\d+", "", regex=True).nunique() == 1
    guess = "subject" if numbered else "replicate" if series.str.len().max() == 1 else ""
    found = find_factors(data.obs, data.obs["time"].tolist(), data.time_unit).get("group")
    # IL4 and IL13 are no subjects.
    role = "group" if found is not None and not splits(rest, found.levels) else guess
    if role and not any(names_a(name, role) for name in data.obs.columns):
        data.obs[role] = series.to_numpy()
        data.log.notes.append(f"The sample names also give a '{role}': {some(series.unique())}.")
