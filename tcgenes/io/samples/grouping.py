"""Finding the groups and the subjects of a time course in what is said of its samples.

A factor makes groups if it tells apart samples of one time, and goes on over several times.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.tokens import conditions, crossed, replicated, splits, without_time
from tcgenes.io.labels.vocabulary import CONTROLS, mentions, names_a
from tcgenes.io.readings import Reading, Source, decide
from tcgenes.io.samples.lanes import LIBRARY, libraries, without_lanes
from tcgenes.io.samples.metadata import cells, characteristics, source_of, starting, submitted

T = TypeVar("T")
_FEW = 2  # where more columns of unknown meaning qualify, they are the traits of a cohort
_CROSSED = 0.75  # of all combinations of two factors' levels
_INDICATORS = ({"0", "1"}, {"0.0", "1.0"}, {"False", "True"})


def assign_design(data: Dataset) -> None:
    """Put the groups and subjects in the columns 'group' and 'subject'. The user's own stand."""
    obs, time = data.obs, data.obs["time"].tolist()
    theirs = submitted(obs) if data.format != "AnnData" else []
    proposed = propose(obs, time, data.time_unit)
    for role in ("group", "subject"):
        readings = proposed[role]
        if role in obs and role not in theirs:
            levels = cells(obs, role)
            if len(set(levels)) < 2:
                continue
            if splits(levels, time) and crossed(levels, time):
                given = Reading(levels, f"the column '{role}'", Source.SHEET, role)
                readings = [given, *(other for other in readings if other.column != role)]
        found = _decided(data, role, readings)
        if role in obs and (not found or found.levels != cells(obs, role)):
            obs[f"{role}_as_given"] = obs.pop(role)
        if found:
            obs[role] = [str(level) for level in found.levels]
            data.roles.append(role)
            data.log.notes.append(f"design='auto' took each sample's {role} from {found}.")
    if not data.roles:
        data.log.notes.append("design='auto' found no groups and no subjects.")
    for name in _named(obs):
        later = _later(_timeless(cells(obs, name), time, data.time_unit), time)
        if (
            len(later) > 1
            and not splits(cells(obs, name), time)
            and len(later) < len(set(time)) - 1
        ):
            data.log.warnings.append(
                f"'{name}' ({some(sorted(later), 3)}) changes with the time, so its effect passes "
                "for a response. If these are different experiments, choose one with subset."
            )


def _decided(data: Dataset, role: str, readings: list[Reading]) -> Reading | None:
    later = np.flatnonzero(data.obs["time"] > data.obs["time"].min()).tolist()

    def differ(best: int, other: int) -> int | None:
        """A sample that another source sets apart from most of its like."""
        if role == "subject" or readings[best].source == readings[other].source:
            return None
        pairs = [(readings[best].levels[i], readings[other].levels[i]) for i in later]
        usual = dict(pair for pair, _ in reversed(Counter(pairs).most_common()))
        return next((i for i, (a, b) in zip(later, pairs, strict=True) if usual[a] != b), None)

    if not readings:
        return None
    order, conflict = decide(role, readings, list(data.obs.index), differ)
    data.log.warnings += [conflict] * bool(conflict)
    data.readings[role] = [readings[place] for place in order]
    return readings[order[0]]


def _later(levels: Sequence[T], time: list[float]) -> set[T]:
    """The levels that are seen after the first time."""
    first = min(time)
    return {level for level, when in zip(levels, time, strict=True) if when > first}


def _timeless(labels: list[str], time: list[float], unit: str) -> list[str]:
    """A column's levels without the times in them, and in one spelling."""
    if not any(re.search(r"\d", label) and not re.fullmatch(r"[\d.]+", label) for label in labels):
        plain = labels
    else:
        marked = [without_time(label, t, unit) for label, t in zip(labels, time, strict=True)]
        timed = 2 * sum("\0" in label for label in marked) > len(labels)
        plain = [" ".join(m.replace("\0", " ").split()).strip(" _,-") for m in marked]
        plain = plain if timed else labels
    spelled: dict[str, str] = {}
    return [spelled.setdefault(label.lower().replace(" ", ""), label) for label in plain]


def find_factors(obs: pd.DataFrame, time: list[float], unit: str) -> dict[str, Reading]:
    """The "group" and the "subject", as far as there are any."""
    each = propose(obs, time, unit).items()
    return {
        role: min(readings, key=lambda reading: reading.source)
        for role, readings in each
        if readings
    }


def propose(obs: pd.DataFrame, time: list[float], unit: str) -> dict[str, list[Reading]]:
    """Every reading of the "group" and of the "subject", best evidence first."""
    texts = [*starting(obs, "title"), "", *starting(obs, "source_name_ch")][:3]
    read = {
        name: conditions(without_lanes(cells(obs, name)), time, unit)
        for name in texts
        if _steady(obs, name)
    }
    titled = {name: _from_words(said, time) for name, (said, _) in read.items()}
    subjects = [
        *(_column(obs, str(n), cells(obs, str(n))) for n in obs if names_a(n, "subject")),
        *(_within(name, ids) for name, (_, ids) in read.items() if ids),
        *(_within(name, ids) for name, ids in titled.items() if _are_ids(ids, time)),
    ]
    subjects = [each for each in subjects if all(each.levels) and crossed(each.levels, time)]
    repeats: list[Sequence[Hashable]] = [each.levels for each in subjects]
    repeats += [cells(obs, str(name)) for name in obs if names_a(name, "replicate", "batch")]
    parts, rivals = list[Reading](), list[Reading]()
    for factor, surely in _candidates(obs, time, unit, titled):
        known = [part.levels for part in parts]
        counts = any(
            not splits(factor.levels, repeat) and not splits(repeat, factor.levels)
            for repeat in repeats
        )
        if subjects:  # a group needs several
            people = set(zip(subjects[0].levels, factor.levels, *known, strict=True))
            counts |= not replicated([person[1:] for person in people])
        if counts and not surely:
            continue
        if not splits(factor.levels, time, *known) or _overruled(factor, parts, time):
            rivals.append(factor)
        else:
            parts = [part for part in parts if splits(part.levels, factor.levels)] + [factor]
    levels = [
        "_".join(map(str, levels)) for levels in zip(*(part.levels for part in parts), strict=True)
    ]
    groups = []
    if parts and len(_later(levels, time)) > 1:
        origin, source = " and ".join(part.origin for part in parts), min(p.source for p in parts)
        groups = [Reading(levels, origin, source, parts[0].column * (len(parts) == 1))]
        groups += [replace(rival, source=max(rival.source, source)) for rival in rivals]
    if lanes := libraries(obs.index):
        subjects.append(
            Reading(lanes, "the libraries, whose lanes they are", Source.NAMES, LIBRARY)
        )
    return {"group": groups, "subject": subjects}


def _overruled(factor: Reading, parts: list[Reading], time: list[float]) -> bool:
    """Beside the user's own groups, another source may add a factor, but not redraw them."""
    theirs = [part.levels for part in parts if part.source == Source.SHEET < factor.source]
    pairs = (
        _later(list(zip(factor.levels, zip(*theirs, strict=True), strict=False)), time)
        if theirs
        else set()
    )
    return len(pairs) < _CROSSED * len({level for level, _ in pairs}) * len(
        {level for _, level in pairs}
    )


def _column(obs: pd.DataFrame, name: str, levels: list[str]) -> Reading:
    return Reading(levels, _origin(name), source_of(obs, name), name)


def _within(name: str, levels: list[str]) -> Reading:
    """What was read out of a text, which is no column that could be passed."""
    return Reading(levels, _origin(name), Source.METADATA if name else Source.NAMES)


def _indicated(obs: pd.DataFrame, time: list[float]) -> Iterator[Reading]:
    """Groups that have a column of 0 and 1 each, as in maSigPro. They may share their start."""
    names = [name for name in _possible(obs) if set(cells(obs, name)) in _INDICATORS]
    marks = np.array([np.isin(cells(obs, name), ["1", "1.0", "True"]) for name in names])
    first = np.array(time) == min(time)
    if len(names) > 1 and (marks.sum(axis=0)[~first] == 1).all() and marks.any(axis=0).all():
        levels = np.where(marks.sum(axis=0) > 1, "start", np.take(names, marks.argmax(axis=0)))
        yield Reading(levels.tolist(), f"the columns {some(names)}", Source.SHEET)


def _origin(name: object) -> str:
    return f"'{name}'" if name else "the sample names"


def _steady(obs: pd.DataFrame, name: str) -> bool:
    """False where both channels of two-colour arrays vary, as they do when dyes are swapped."""
    pair = [re.sub(r"_ch[12]$", channel, name) for channel in ("_ch1", "_ch2")]
    return pair[0] == pair[1] or not all(
        column in obs and obs[column].nunique() > 1 for column in pair
    )


def _named(obs: pd.DataFrame) -> list[str]:
    return [name for name in _possible(obs) if mentions(name, "condition")]


def _possible(obs: pd.DataFrame) -> list[str]:
    return [
        name
        for name in characteristics(obs)
        if not names_a(name, "time", "subject", "batch", "replicate")
        and not mentions(name, "incidental")
        and _steady(obs, name)
    ]


def _candidates(
    obs: pd.DataFrame, time: list[float], unit: str, titled: dict[str, list[str]]
) -> Iterator[tuple[Reading, bool]]:
    """The factors that go on over time, best evidence first, and whether their names say so."""
    named, others = _named(obs), []
    if indicated := [reading for reading in _indicated(obs, time) if crossed(reading.levels, time)]:
        yield indicated[0], True
    for name in _possible(obs):
        levels = _timeless(cells(obs, name), time, unit)
        later = _later(levels, time)
        if not crossed(levels, time) or ("" in later and len(later) > 2):
            continue
        factor = _column(obs, name, [level or "none" for level in levels])
        if name in named:
            yield factor, True
        elif obs[name].dtype.kind not in "fmM" and _balanced(levels, time):
            others.append(factor)
    for name, levels in titled.items():
        if crossed(levels, time) and not (
            name.startswith("source") and "title" in titled and len(set(titled["title"])) > 1
        ):
            yield _within(name, levels), False
    yield from ((factor, False) for factor in others if len(others) <= _FEW)


def _balanced(levels: list[str], time: list[float]) -> bool:
    """Whether nearly every level is seen at every later time, and is more than a number."""
    later = _later(list(zip(levels, time, strict=True)), time)
    whole = len({level for level, _ in later}) * (len(set(time)) - 1)
    return len(later) >= 0.8 * whole and len({re.sub(r"\d+", "", level) for level in levels}) > 1


def _from_words(said: list[list[str]], time: list[float]) -> list[str]:
    """Each sample's words, of those that some samples of a time bear and others lack."""
    spelled = {word.lower(): word for label_words in reversed(said) for word in label_words}
    sets = [dict.fromkeys(word.lower() for word in label_words) for label_words in said]
    sizes, telling = Counter(time), set()
    seen: dict[str, Counter[float]] = {}
    for label_words, when in zip(sets, time, strict=True):
        for word in label_words:
            seen.setdefault(word, Counter())[when] += 1
    for word, counts in seen.items():
        once = counts.total() > 1 and word.isalpha() and len(word) > 2 and min(counts) > min(time)
        if (len(counts) > 1 or once) and any(n < sizes[when] for when, n in counts.items()):
            telling.add(word)
    order = {word: place for place, word in enumerate(seen)}
    names: dict[frozenset[str], str] = {}
    for label_words in sets:
        rest = [
            word
            for word in label_words
            if seen[word].total() < len(time) and CONTROLS.fullmatch(word)
        ]
        kept = [word for word in label_words if word in telling] or sorted(
            rest, key=order.__getitem__
        )
        names.setdefault(
            frozenset(telling & label_words.keys()), " ".join(map(spelled.__getitem__, kept))
        )
    return [names[frozenset(telling & label_words.keys())] or "none" for label_words in sets]


def _are_ids(levels: list[str], time: list[float]) -> bool:
    """Whether these are many short codes, such as initials, with one sample at each time."""
    codes = set(levels)
    short = len({len(code) for code in codes}) == 1 and len(levels[0]) < 4
    named = any(CONTROLS.fullmatch(code.lower()) for code in codes)
    return len(codes) > 3 and short and not named and not replicated(levels, time)
