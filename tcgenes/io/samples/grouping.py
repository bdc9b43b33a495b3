"""Finding the groups and the subjects of a time course in what is said of its samples.

A factor makes groups if it tells apart samples of one time, and goes on over several times.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from tcgenes.errors import some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.tokens import conditions, crossed, replicated, splits, without_time
from tcgenes.io.labels.vocabulary import CONTROLS, mentions, names_a
from tcgenes.io.samples.metadata import cells, characteristics, starting, submitted

T = TypeVar("T")
_FEW = 2  # where more columns of unknown meaning qualify, they are the traits of a cohort


@dataclass(frozen=True)
class Factor:
    levels: list[str]  # of each sample
    origin: str

    def __str__(self) -> str:
        return f"{self.origin} ({some(dict.fromkeys(self.levels), 6)})"


def assign_design(data: Dataset) -> None:
    """Put the groups and subjects in the columns 'group' and 'subject'. The user's own stand."""
    obs, time = data.obs, data.obs["time"].tolist()
    theirs = submitted(obs) if data.format != "AnnData" else []
    found = find_factors(obs, time, data.time_unit)
    for role in ("group", "subject"):
        if role in obs and role not in theirs:
            levels = cells(obs, role)
            if len(set(levels)) < 2:
                continue
            if splits(levels, time) and crossed(levels, time):
                found[role] = Factor(levels, f"the column '{role}'")
        if role in obs and (role not in found or found[role].levels != cells(obs, role)):
            obs[f"{role}_as_given"] = obs.pop(role)
        if role in found:
            obs[role] = found[role].levels
            data.roles.append(role)
            data.log.notes.append(f"design='auto' took each sample's {role} from {found[role]}.")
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


def find_factors(obs: pd.DataFrame, time: list[float], unit: str) -> dict[str, Factor]:
    """The "group" and the "subject", as far as there are any."""
    texts = [*starting(obs, "title"), "", *starting(obs, "source_name_ch")][:3]
    read = {name: conditions(cells(obs, name), time, unit) for name in texts if _steady(obs, name)}
    titled = {name: _from_words(said, time) for name, (said, _) in read.items()}
    subjects = [
        *(Factor(cells(obs, str(n)), _origin(n)) for n in obs if names_a(n, "subject")),
        *(Factor(ids, _origin(name)) for name, (_, ids) in read.items() if ids),
        *(Factor(ids, _origin(name)) for name, ids in titled.items() if _are_ids(ids, time)),
    ]
    subjects = [each for each in subjects if all(each.levels) and crossed(each.levels, time)]
    repeats = [cells(obs, str(name)) for name in obs if names_a(name, "replicate", "batch")]
    repeats += [each.levels for each in subjects]
    parts: list[Factor] = []
    for factor, surely in _candidates(obs, time, unit, titled):
        known = [part.levels for part in parts]
        counts = any(
            not splits(factor.levels, own) and not splits(own, factor.levels) for own in repeats
        )
        if subjects:  # a group needs several
            people = set(zip(subjects[0].levels, factor.levels, *known, strict=True))
            counts |= not replicated([person[1:] for person in people])
        if splits(factor.levels, time, *known) and (surely or not counts):
            parts = [part for part in parts if splits(part.levels, factor.levels)] + [factor]
    found = {"subject": subjects[0]} if subjects else {}
    levels = ["_".join(own) for own in zip(*(part.levels for part in parts), strict=True)]
    if parts and len(_later(levels, time)) > 1:
        found["group"] = Factor(levels, " and ".join(part.origin for part in parts))
    return found


def _origin(name: object) -> str:
    return f"'{name}'" if name else "the sample names"


def _steady(obs: pd.DataFrame, name: str) -> bool:
    """False where both channels of two-colour arrays vary, as they do when dyes are swapped."""
    pair = [re.sub(r"_ch[12]$", channel, name) for channel in ("_ch1", "_ch2")]
    return pair[0] == pair[1] or not all(own in obs and obs[own].nunique() > 1 for own in pair)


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
) -> Iterator[tuple[Factor, bool]]:
    """The factors that go on over time, best evidence first, and whether their names say so."""
    named, others = _named(obs), []
    for name in _possible(obs):
        levels = _timeless(cells(obs, name), time, unit)
        later = _later(levels, time)
        if not crossed(levels, time) or ("" in later and len(later) > 2):
            continue
        factor = Factor([level or "none" for level in levels], _origin(name))
        if name in named:
            yield factor, True
        elif obs[name].dtype.kind not in "fmM" and _balanced(levels, time):
            others.append(factor)
    for name, levels in titled.items():
        if crossed(levels, time) and not (
            name.startswith("source") and "title" in titled and len(set(titled["title"])) > 1
        ):
            yield Factor(levels, _origin(name)), False
    yield from ((factor, False) for factor in others if len(others) <= _FEW)


def _balanced(levels: list[str], time: list[float]) -> bool:
    """Whether nearly every level is seen at every later time, and is more than a number."""
    later = _later(list(zip(levels, time, strict=True)), time)
    whole = len({level for level, _ in later}) * (len(set(time)) - 1)
    return len(later) >= 0.8 * whole and len({re.sub(r"\d+", "", level) for level in levels}) > 1


def _from_words(said: list[list[str]], time: list[float]) -> list[str]:
    """Each sample's words, of those that some samples of a time bear and others lack."""
    spelled = {word.lower(): word for own in reversed(said) for word in own}
    sets = [dict.fromkeys(word.lower() for word in own) for own in said]
    sizes, telling = Counter(time), set()
    seen: dict[str, Counter[float]] = {}
    for own, when in zip(sets, time, strict=True):
        for word in own:
            seen.setdefault(word, Counter())[when] += 1
    for word, counts in seen.items():
        once = counts.total() > 1 and word.isalpha() and len(word) > 2 and min(counts) > min(time)
        if (len(counts) > 1 or once) and any(n < sizes[when] for when, n in counts.items()):
            telling.add(word)
    order = {word: place for place, word in enumerate(seen)}
    names: dict[frozenset[str], str] = {}
    for own in sets:
        rest = [word for word in own if seen[word].total() < len(time) and CONTROLS.fullmatch(word)]
        kept = [word for word in own if word in telling] or sorted(rest, key=order.__getitem__)
        names.setdefault(frozenset(telling & own.keys()), " ".join(map(spelled.__getitem__, kept)))
    return [names[frozenset(telling & own.keys())] or "none" for own in sets]


def _are_ids(levels: list[str], time: list[float]) -> bool:
    """Whether these are many short codes, such as initials, with one sample at each time."""
    codes = set(levels)
    short = len({len(code) for code in codes}) == 1 and len(levels[0]) < 4
    named = any(CONTROLS.fullmatch(code.lower()) for code in codes)
    return len(codes) > 3 and short and not named and not replicated(levels, time)
