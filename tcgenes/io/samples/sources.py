"""Where the times stand: in which column, or else in which description of the samples."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.times import times_from_column, times_from_names
from tcgenes.io.labels.vocabulary import UNITS, find_column, names_a, time_columns

_DESCRIPTIONS = ("title", "source_name_ch", "characteristics_ch", "description")  # GEO's


@dataclass(frozen=True)
class Found:
    times: Times
    origin: str
    column: str = ""


def from_columns(data: Dataset, plainest: list[str], *, chosen: bool) -> Found | None:
    """The times in the columns whose names say so. One that is constant is no time course."""
    if not plainest:
        return None
    obs = data.obs
    named = plainest if chosen else [str(name) for name in obs.columns if names_a(name, "time")]
    varying = [name for name in named if obs[name].astype(str).nunique() > 1]
    if not varying and not chosen:
        with suppress(NoTimesError):
            return from_descriptions(data)
    best = plainest[:1] if chosen or not varying else time_columns(varying)
    readings: dict[str, Times] = {}
    for name in best + [name for name in varying if name not in best]:
        try:
            readings[name] = times_from_column(_with_unit(obs, name))
        except NoTimesError as error:
            if name in best:
                raise NoTimesError(
                    f"in the column '{name}' of {obs.attrs.get('source', 'the samples')}, {error}. "
                    "Give each sample a time such as 0, 2.5 or 30min, or pass the order of named "
                    "stages as stages.",
                    ambiguous=error.ambiguous,
                ) from None
    return _settled(data, readings, best)


def _with_unit(obs: pd.DataFrame, name: str) -> pd.Series[Any]:
    """A column's numbers with the units in a column beside it, as `pert_time_unit` holds them."""
    for suffix in ("unit", "units"):
        other = find_column(f"{name} {suffix}", obs.columns) or find_column(suffix, obs.columns)
        if other and obs[other].astype(str).str.lower().isin(list(UNITS)).all():
            return (obs[name].astype(str) + " " + obs[other].astype(str).str.lower()).rename(name)
    return obs[name]


def _settled(data: Dataset, readings: dict[str, Times], best: list[str]) -> Found:
    name, times = best[0], readings[best[0]]
    # A column that only renames or pools the times, as `day` beside `hours` does, is no rival.
    rivals = [
        other
        for other, theirs in readings.items()
        if len(set(zip(times.values, theirs.values, strict=True))) > len(set(times.values))
    ]
    if len(rivals) == 1:
        for day, clock in permutations([name, *rivals]):
            if readings[day].unit == "d" and _is_clock(data.obs[clock], readings[clock]):
                hours = 24 * readings[day].values + readings[clock].values
                return Found(Times(hours, "h"), f"the columns '{day}' and '{clock}'", day)
    unlike = [
        other for other in best[1:] if not np.array_equal(readings[other].values, times.values)
    ]
    rivals = [other for other in rivals if readings[other].unit and not names_a(other, "batch")]
    rivals = [other for other in rivals if "date" not in other.lower()]
    # In their own sheet, users call the time 'time'. GEO's submitters call anything so.
    if unlike or (rivals and data.format.startswith("GEO") and "source" not in data.obs.attrs):
        both = [f"'{n}' ({some(data.obs[n].unique(), 3)})" for n in (name, (unlike or rivals)[0])]
        raise NoTimesError(
            f"{' and '.join(both)} could each be the time. Pass the right one as time, or give a "
            "sample sheet.",
            ambiguous=True,
        )
    if rivals:
        doubt = f"The time is that in '{name}', and '{rivals[0]}' was not added to it."
        times = replace(times, doubt=times.doubt or doubt)
    return Found(times, f"the column '{name}'", name)


def _is_clock(column: pd.Series[str], times: Times) -> bool:
    return bool(column.astype(str).str.contains(":").all() and times.values.max() <= 24)


def from_descriptions(data: Dataset) -> Found:
    """The times in the samples' names or, failing that, in what GEO says of them."""
    obs, reason = data.obs, None
    texts = [name for kind in _DESCRIPTIONS for name in obs.columns if str(name).startswith(kind)]
    for name in ["", *texts]:
        try:
            times = (
                times_from_names(list(obs[name]), "text")
                if name
                else times_from_names(list(obs.index))
            )
        except NoTimesError as error:
            reason = error if reason is None or error.ambiguous > reason.ambiguous else reason
            if error.ambiguous and name:  # another description would settle it by chance alone
                break
            continue
        if times.marked or name in ("", "title"):
            _check_channels(obs, name, times)
            return Found(times, f"the samples' {name}" if name else "the sample names")
    raise NoTimesError(
        f"{reason}. Give a sample sheet with the columns 'sample' and 'time' (samples=, or "
        "--samples), or put the times in the names, as in 'wt_30min_r1'.",
        ambiguous=bool(reason and reason.ambiguous),
    )


def _check_channels(obs: pd.DataFrame, name: str, times: Times) -> None:
    """Refuse the times of one channel where the other's differ, as after a dye swap."""
    if "_ch1" not in name or (other := name.replace("_ch1", "_ch2")) not in obs:
        return
    try:
        theirs = times_from_names(list(obs[other]), "text")
    except NoTimesError:
        return
    if not np.array_equal(theirs.values, times.values):
        raise NoTimesError(
            f"'{name}' and '{other}' give different times. Pass the right one as time, or give a "
            "sample sheet.",
            ambiguous=True,
        )
