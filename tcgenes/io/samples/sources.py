"""Where the times stand, among all that is said of the samples.

Every field that could hold them is read. A reading counts if it shows what `_NEEDS` asks of its
kind of field. `readings.decide` takes one, and compares it with the others.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.fields import is_round
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.times import times_from_column, times_from_names
from tcgenes.io.labels.tokens import crossed, replicated, splits
from tcgenes.io.labels.vocabulary import SECONDS, mentions, names_a
from tcgenes.io.readings import Reading, Source, decide
from tcgenes.io.samples.lanes import without_lanes
from tcgenes.io.samples.metadata import cells, characteristics, starting, submitted
from tcgenes.io.samples.time_columns import Found, from_columns, with_unit

# The kinds of field, best evidence first: the signs that a reading needs, and those that it also
# needs under design="auto". `_signs` defines them.
_NEEDS = {
    "time": ([], ["scheduled"]),
    "duration": (["unit", "planned"], []),
    "name": ([], []),
    "title": (["no dose"], ["no age", "patterned"]),
    "source": (["marked", "no age"], []),
    "trait": (["unit", "planned"], []),
    "age": (["unit", "planned", "development"], []),
    "description": (["marked", "planned"], ["brief"]),
}
_WEAK = ("trait", "age", "description")  # raise no doubt about better evidence
_TEXTS = {"title": "title", "source_name_ch": "source", "characteristics_ch": "source"}
_TEXTS |= {"description": "description"}
_PROSE = 12  # words


def find_times(data: Dataset, columns: list[str], *, chosen: bool, strict: bool) -> Found:
    """`columns` are named for the time. The user's own stand, unless they are constant."""
    if not chosen and set(columns) <= set(submitted(data.obs)):
        return _best(data, _fields(data.obs, strict), strict)
    found = from_columns(data, columns, chosen=chosen)
    if not chosen and len(set(found.times.values)) == 1:
        with suppress(NoTimesError):
            return _best(data, _fields(data.obs, strict) | {"time": []}, strict)
    # Only in a sheet can a row be out of place. In an AnnData, names may be left from any source.
    names = {kind: [""] * (kind == "name") for kind in _NEEDS}
    listed = found.column in data.obs.attrs.get("own", ())
    rivals = (
        [reading for _, reading in _read_all(data, names, False)[0] if reading.times.unit]
        if listed
        else []
    )
    return _decided(
        data, [(Source.SHEET, found)] + [(Source.NAMES, rival) for rival in rivals], rivals
    )


def _decided(data: Dataset, each: list[tuple[Source, Found]], weighty: list[Found]) -> Found:
    """Only a weighty reading raises a doubt about another."""
    readings = [
        Reading(
            [*map(reading.times.shown, range(len(data.obs)))],
            reading.origin,
            source,
            reading.column,
        )
        for source, reading in each
    ]

    def differ(best: int, other: int) -> int | None:
        (source, ours), theirs = each[best], each[other][1]
        if not any(theirs is reading for reading in weighty):
            return None
        # Users may count from another start, or in another unit, than their names do.
        return (
            None
            if source == Source.SHEET and _same_order(ours, theirs)
            else _disagree(ours, theirs)
        )

    order, conflict = decide("time", readings, list(data.obs.index), differ)
    data.readings["time"] = [readings[place] for place in order]
    return replace(each[order[0]][1], conflict=conflict)


def _offered(obs: pd.DataFrame) -> list[str]:
    """The columns that would give times, if they were asked for."""
    found = []
    for name in characteristics(obs):
        with suppress(NoTimesError):
            counts = names_a(name, "replicate", "batch", "subject", "sample")
            found += [name] * (not counts and len(set(times_from_column(obs[name]).values)) > 1)
    return found


def _fields(obs: pd.DataFrame, strict: bool) -> dict[str, list[str]]:
    """The columns of each kind; "" stands for the samples' names."""
    fields: dict[str, list[str]] = {kind: [""] * (kind == "name") for kind in _NEEDS}
    for start, kind in _TEXTS.items():
        fields[kind] += starting(obs, start)
    theirs = submitted(obs)
    for name in characteristics(obs):
        if name.startswith(tuple(_TEXTS)) or mentions(name, "outcome") or obs[name].nunique() < 2:
            continue
        if names_a(name, "time"):
            fields["time"] += [name] * (name in theirs)
        elif name in theirs or strict:
            fields[next((k for k in ("age", "duration") if mentions(name, k)), "trait")] += [name]
    return fields


def _best(data: Dataset, fields: dict[str, list[str]], strict: bool) -> Found:
    readings, failures = _read_all(data, fields, strict)
    # A column of times that cannot be read still says which samples share a time.
    if fields["time"] and readings and readings[0][0] != "time":
        shared = cells(data.obs, fields["time"][0])
        readings = [(kind, f) for kind, f in readings if not splits([*f.times.values], shared)]
    if not readings:
        error = max(failures, key=lambda f: (f[1].ambiguous, f[0] in ("time", "title")))[1]
        mend = (
            ". Give a sample sheet with the columns 'sample' and 'time' (samples=, or --samples), "
            "or put the times in the names, as in 'wt_30min_r1'."
        )
        if offered := [] if error.ambiguous else _offered(data.obs):
            mend = (
                f". If the times are in {some(offered)}, pass time='{offered[0]}' (--time "
                f"'{offered[0]}'). If not, g{mend[3:]}"
            )
        raise NoTimesError(f"{error}{mend * (str(error)[-1] != '.')}", ambiguous=error.ambiguous)
    best = readings[0][1]
    if best.column.endswith("_ch2"):  # one channel says less of an array than its title does
        best = next((f for kind, f in readings if kind == "title" and f.times.unit), best)
    weighty = [found for kind, found in readings if found.times.marked and kind not in _WEAK]
    if submitted(data.obs) and weighty:  # bare numbers come last
        best = best if best.times.marked else weighty[0]
    if strict and not best.times.unit:  # time points 1, 2, 3 give way to their hours
        best = next((f for _, f in readings if f.times.unit and _same_order(f, best)), best)
    # These are all the file's own word, so their evidence alone orders them.
    ranked = [best, *(reading for _, reading in readings if reading is not best)]
    return _decided(data, [(Source.METADATA, reading) for reading in ranked], weighty)


def _read_all(
    data: Dataset, fields: dict[str, list[str]], strict: bool
) -> tuple[list[tuple[str, Found]], list[tuple[str, NoTimesError]]]:
    """The readings that count, and why the others do not, each with its kind of field."""
    obs, readings, failures = data.obs, [], []
    said = [name for kind in _NEEDS if kind not in ("time", "description") for name in fields[kind]]
    about = [" ".join(row) for row in zip(*(cells(obs, name) for name in said), strict=True)]
    for kind, (needs, further) in _NEEDS.items():
        for names in [fields[kind]] if kind == "time" else [[name] for name in fields[kind]]:
            try:
                if names:
                    found = _read(data, kind, names, about)
                    labels = cells(obs, found.column or names[0])
                    if not _signs(obs, found.times, labels).issuperset(needs + further * strict):
                        raise NoTimesError(
                            f"the numbers in {some(labels, 3)} do not look like times"
                        )
                    readings.append((kind, found))
            except NoTimesError as error:
                failures += [(kind, error)] * (kind not in (*_WEAK, "duration"))
                if error.ambiguous and kind in ("time", "title", "source") and not readings:
                    return readings, failures  # weaker evidence would settle it by chance alone
    return readings, failures


def _read(data: Dataset, kind: str, names: list[str], about: list[str]) -> Found:
    obs, name, doubt = data.obs, names[0], ""
    if kind == "time":
        return from_columns(data, names, chosen=False, about=about)
    if kind == "name":
        return Found(times_from_names(without_lanes(obs.index)), "the sample names")
    if kind in ("duration", "age"):
        times = times_from_column(with_unit(obs, name), about)
        doubt = f"'{name}' was taken for the time." * (kind == "age")
    else:
        times = times_from_names(labels := cells(obs, name), "text", about)
        _check_channels(obs, name, times)
        if kind == "description" and _is_prose(labels):
            doubt = f"The times were read from the descriptions, such as '{labels[-1][:80]}'."
    times = replace(times, doubt=times.doubt or doubt)
    if kind in _TEXTS.values():
        return Found(times, f"the samples' {name}")
    return Found(times, f"the column '{name}'", name)


def _signs(obs: pd.DataFrame, times: Times, labels: list[str]) -> set[str]:
    """What speaks for these numbers being the times of an experiment."""
    values, seconds = times.values.tolist(), np.unique(times.values) * SECONDS.get(times.unit, 1)
    planned = (replicated(values) and 2 * len(seconds) <= len(values)) or is_round(times.values)
    subjects = [cells(obs, str(name)) for name in obs if names_a(name, "subject")]
    doses = [cells(obs, name) for name in characteristics(obs) if mentions(name, "quantity")]
    signs = {
        "marked": times.marked,
        "unit": times.unit not in ("", "yr") and len(seconds) > 1,
        "planned": planned,  # someone chose the times, and did not measure them
        "scheduled": planned or any(crossed(subject, values) for subject in subjects),
        "patterned": times.marked or replicated(values),
        "no dose": times.marked or all(splits(d, values) or splits(values, d) for d in doses),
        "no age": planned or not (times.unit in ("wk", "mo", "yr") or ":" in labels[-1]),
        # Animals of 8 to 10 weeks are of one age. Embryos of 8 to 10 days are not.
        "development": len(seconds) > 2 and not SECONDS["d"] * 22 < seconds[-1] < 2 * seconds[0],
        "brief": not _is_prose(labels),
    }
    return {sign for sign, shown in signs.items() if shown}


def _is_prose(labels: list[str]) -> bool:
    return bool(np.median([len(label.split()) for label in labels]) > _PROSE)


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


def _same_order(one: Found, other: Found) -> bool:
    ranks = [np.unique(found.times.values, return_inverse=True)[1] for found in (one, other)]
    return np.array_equal(ranks[0], ranks[1])


def _disagree(best: Found, other: Found) -> int | None:
    """A sample on which two readings differ. Time points may number the times of the first."""
    first, second = best.times, other.times
    if not second.unit and _same_order(best, other):
        return None
    both = first.unit in SECONDS and second.unit in SECONDS
    scale = SECONDS[second.unit] / SECONDS[first.unit] if both else 1
    unlike = ~np.isclose(first.values, second.values * scale, rtol=0.01)
    return int(unlike.argmax()) if unlike.any() else None
