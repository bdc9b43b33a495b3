"""The times in the columns that are named for them."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.io.cells.numbers import MISSING
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.times import times_from_column
from tcgenes.io.labels.tokens import splits
from tcgenes.io.labels.vocabulary import UNITS, find_column, mentions, names_a, time_columns, words
from tcgenes.io.samples.metadata import cells, submitted


@dataclass(frozen=True)
class Found:
    times: Times
    origin: str
    column: str = ""
    conflict: str = ""  # with another reading, as a warning


def from_columns(
    data: Dataset, plainest: list[str], *, chosen: bool, about: list[str] | None = None
) -> Found:
    """`about` is all else that is said of each sample, for one that has no time."""
    obs = data.obs
    named = plainest if chosen or about else [str(name) for name in obs if names_a(name, "time")]
    varying = [name for name in named if obs[name].astype(str).nunique() > 1]
    best = plainest[:1] if chosen or not varying else time_columns(varying)
    readings: dict[str, Times] = {}
    for name in best + [name for name in varying if name not in best]:
        try:
            readings[name] = times_from_column(with_unit(obs, name), about)
        except NoTimesError as error:
            if name in best:
                raise NoTimesError(
                    f"in the column '{name}' of {obs.attrs.get('source', 'the samples')}, {error}. "
                    "Give each sample a time such as 0, 2.5 or 30min, or pass the order of named "
                    "stages as stages.",
                    ambiguous=error.ambiguous,
                ) from None
    return _settled(data, readings, best)


def with_unit(obs: pd.DataFrame, name: str) -> pd.Series[Any]:
    """A column's numbers with the units in another: `time_unit` or, in SDRF, the next one."""
    headers = [str(other) for other in obs]
    after = headers[headers.index(name) + 1 :][:1]
    others = [other for other in after if words(other).startswith("unit")]
    named = (f"{name} unit", f"{name} units", "unit", "units", "unit time unit")
    others += [other for header in named if (other := find_column(header, headers))]
    for other in others:
        units = [words(unicodedata.normalize("NFKC", unit)) for unit in cells(obs, other)]
        if not set(units) & set(UNITS):
            continue
        if unknown := set(units) - {*UNITS, *MISSING}:
            raise NoTimesError(f"'{min(unknown)}' in '{other}' is no unit of time")
        labels = [f"{x} {unit}" * bool(x) for x, unit in zip(cells(obs, name), units, strict=True)]
        return pd.Series(labels, obs.index, name=name)
    return obs[name]


def _settled(data: Dataset, readings: dict[str, Times], best: list[str]) -> Found:
    name, times = best[0], readings[best[0]]
    # A column that only renames or pools the times, as `day` beside `hours` does, is no rival.
    rivals = [
        other for other, reading in readings.items() if splits([*reading.values], [*times.values])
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
    if unlike or (rivals and name in submitted(data.obs)):
        timely = [str(other) for other in data.obs if mentions(other, "duration")]
        names = dict.fromkeys([name, *unlike, *rivals, *timely])
        both = [
            f"'{n}' ({some(data.obs[n].unique(), 3)})" for n in names if data.obs[n].nunique() > 1
        ]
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
