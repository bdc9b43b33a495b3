"""What the fields of a whole set of names show by how they vary and cross.

One name cannot tell whether the T of T_6h is a group or announces the time, or whether T20.1 is a
time or a replicate. The set can.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from tcgenes.io.labels.numerals import LETTERS, WORDS
from tcgenes.io.labels.vocabulary import UNITS

_SEPARATOR = re.compile(r"([ _-]+|(?<!\d)\.|\.(?!\d))")
_MARKS = {
    *WORDS,
    *LETTERS,
    *UNITS,
    "u",
}  # words that can make the number beside them a time or dose
_DECIMALS = {"0", "00", "5", "50", "25", "75"}


def with_fields_apart(labels: list[str]) -> list[str]:
    """The names, spelled so that no field can be read as a part of its neighbour."""
    return _with_groups_apart(_with_dots_settled(labels))


def _with_groups_apart(labels: list[str]) -> list[str]:
    """Fence off a field of words that crosses the others, so that it cannot mark a number."""
    parts = [_SEPARATOR.split(label) for label in labels]
    if len({len(fields) for fields in parts}) != 1:
        return labels
    for place in range(0, len(parts[0]), 2):
        column = [fields[place] for fields in parts]
        timely = [word.lower() in _MARKS for word in column]
        letters = all(len(word) == 1 for word in column)
        if not all(map(str.isalpha, column)) or not any(timely) or (all(timely) and not letters):
            continue
        beside = [other for other in (place - 2, place + 2) if 0 <= other < len(parts[0])]
        if any(_crosses(column, [fields[other] for fields in parts]) for other in beside):
            for fields in parts:
                fields[place] = f"|{fields[place]}|"
                if place + 1 < len(fields):  # a dash or a dot after it is no part of a number
                    fields[place + 1] = f"_{fields[place + 1][1:]}"
    return ["".join(fields) for fields in parts]


def _crosses(levels: list[str], others: list[str]) -> bool:
    """Whether most of the other values come with several levels."""
    seen = defaultdict(set)
    for level, other in zip(levels, others, strict=True):
        seen[other].add(level)
    return 2 * sum(len(found) > 1 for found in seen.values()) > len(seen) > 1


def _with_dots_settled(labels: list[str]) -> list[str]:
    """A dot between digits separates two fields if it does in other names, or one side counts."""
    parts = [re.split(r"(\.)", label) for label in labels]
    if len({len(fields) for fields in parts}) != 1:
        return labels
    for place in range(1, len(parts[0]), 2):
        found = [re.search(r"(\d+)\0(\d+)(.*)", f"{f[place - 1]}\0{f[place + 1]}") for f in parts]
        if not (between := [match.groups() for match in found if match]):
            continue
        left, right, after = zip(*between, strict=True)
        unit = any(re.match(r"[ _]?[^\W\d_]", text) for text in after)
        if (
            len(between) < len(labels)
            or (_counts(right, left) and not unit)
            or (_counts(left, right) and not {*right} <= _DECIMALS)
        ):
            for fields in parts:
                fields[place] = "_"
    return ["".join(fields) for fields in parts]


def _counts(numbers: Sequence[str], others: Sequence[str]) -> bool:
    """Whether these numbers run 1, 2, 3 beside each of several other values, as replicates do."""
    runs = defaultdict(set)
    for number, other in zip(numbers, others, strict=True):
        runs[other].add(int(number))
    whole = all(run == {*range(1, len(run) + 1)} for run in runs.values())
    return whole and len(runs) > 1 and 1 < max(map(len, runs.values())) < 9
