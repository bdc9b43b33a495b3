"""Which of the numbers that all labels share is the time, if any."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tcgenes.errors import some
from tcgenes.io.labels.numerals import Number, numbers_in
from tcgenes.io.labels.reading import NoTimesError, Origin, Times
from tcgenes.io.labels.vocabulary import SECONDS
from tcgenes.support.arrays import Array

Field = list[Number]  # one from each label
_REPLICATE = re.compile(
    r"(?<![a-z\d])((r|(bio|tech)?rep(licate)?|br)[ _.-]?(\d+|[a-d])"
    r"|\d+(?! (?:[munp\u03bc]?m|[munp\u03bc]g|gy)\b))\b"
)
# The times that people choose, in minutes, hours or days.
_CUSTOMARY = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15, 16, 18, 20, 21, 24, 27, 28, 30, 32, 36}
_LARGEST = 5_000  # beyond it, a number without a unit is an id


def read_fields(labels: list[str], unit: str, origin: Origin) -> Times:
    """The times of labels whose spelling is settled."""
    fields = _fields(labels, origin == "column")
    varying = [field for field in fields if len({(n.value, n.unit) for n in field}) > 1]
    if not varying and not (origin == "column" and fields):
        raise NoTimesError(_why_none(labels))
    field, doubt = _choose(varying or fields, labels, origin)
    values, unit = _in_one_unit(field, labels, unit)
    pairs = list(zip(labels, field, strict=True))
    rest = [without_replicate(f"{text[: n.span[0]]} {text[n.span[1] :]}") for text, n in pairs]
    forms = {_form(f"{text[: n.start]}\0{text[n.span[1] :]}") for text, n in pairs}
    return Times(values, unit, rest, doubt, bool(_mark(field)), len(forms))


def untimed(labels: list[str]) -> Array:
    """The labels that lack the kind of number which marks the time in others."""
    found = [{(n.value, n.unit, n.mark) for n in numbers_in(label)} for label in labels]
    shared = set.intersection(*found) if len(set(labels)) > 1 else set()
    varying = [fields - shared for fields in found]
    top = max((mark for entries in varying for _, _, mark in entries), default=0)
    return np.array(
        [not any(mark == top or not v for v, _, mark in entries) for entries in varying]
    )


def _why_none(labels: list[str]) -> str:
    if lacking := [label for label, none in zip(labels, untimed(labels), strict=True) if none]:
        return f"there is no time in {some(dict.fromkeys(lacking), 3)}"
    return f"{some(dict.fromkeys(labels), 3)} do not give each sample a time in the same way"


def is_round(times: Array) -> bool:
    """Whether times are evenly spaced, or such numbers as people choose."""
    values = np.unique(times)
    steps = np.diff(values).round(6)
    even = len(steps) > 1 and np.unique(steps, return_counts=True)[1].max() > 0.6 * len(steps)
    whole = np.where(values % 1, values * 60, values).round(6)  # a quarter of an hour is 15
    return bool(even or np.mean([_is_customary(value) for value in np.abs(whole)]) >= 0.8)


def _is_customary(value: float) -> bool:
    return value in _CUSTOMARY or not value % 5 or not value % 6


def _form(text: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", text))


def _mark(field: Field) -> int:
    return max(number.mark for number in field)


def _fields(labels: list[str], trusted: bool) -> list[Field]:
    found, fields = [numbers_in(label) for label in labels], list[Field]()
    found = _without_strays(found)
    for role in sorted({number.role for numbers in found for number in numbers}):
        field = [pick for numbers in found if (pick := _pick(numbers, role, trusted))]
        if len(field) < len(labels) or field in fields:
            continue
        # The 303 of the strain W303 must not fill in for the 2h beside it.
        passed_over = any(
            pick.mark < _mark(list(numbers)) for pick, numbers in zip(field, found, strict=True)
        )
        if not (passed_over and len({number.mark for number in field}) > 1):
            fields.append(field)
    return fields


def _without_strays(found: list[tuple[Number, ...]]) -> list[tuple[Number, ...]]:
    """Where some labels have one time, another's is the one that they share: 2h in T47D_2h."""
    timed = [[(n.value, n.unit) for n in numbers if n.role[:4] == "unit"] for numbers in found]
    known = {units[0] for units in timed if len(units) == 1}
    return [
        (replace(shared[0], role="unit0"), *(n for n in numbers if n.role[:4] != "unit"))
        if len(units) > 1 and len(shared := [n for n in numbers if (n.value, n.unit) in known]) == 1
        else numbers
        for numbers, units in zip(found, timed, strict=True)
    ]


def _pick(numbers: tuple[Number, ...], role: str, trusted: bool) -> Number | None:
    """A label's number of this role, or the one that can stand in for it, as 0 does for 0h."""
    for number in numbers:
        if number.role == role:
            return number
    if role.startswith("bare") or not role.endswith("0"):
        return None
    marked = [number for number in numbers if number.mark]
    if marked:
        return marked[0] if len(marked) == 1 and (marked[0].unit or not marked[0].value) else None
    zeros = [number for number in numbers if number.value == 0 or trusted]
    return zeros[0] if len(zeros) == 1 else None


def _is_schedule(field: Field) -> bool:
    """Whether these values were chosen as times are, and not counted or handed out as ids are."""
    values = np.unique([number.value for number in field])
    if values[-1] > _LARGEST:
        return False
    if 0 in values or (values % 1).any():
        return True
    steps = np.diff(values)
    if len(values) < 3 or np.mean(steps == 1) > 0.6:
        return False
    customary = all(map(_is_customary, values))
    growing = (np.diff(steps) >= 0).mean() > 0.7 and values[-1] >= 6 * values[0]
    even = (
        np.gcd.reduce(steps.astype(int)) > 1 + (len(values) < 4) and values[-1] >= 2.5 * values[0]
    )
    return bool(even or (customary and growing))


def _may_be_time(field: Field, labels: list[str], origin: Origin) -> bool:
    """Whether a field that is no schedule has other evidence, where it has no rival."""
    values = np.unique([number.value for number in field])
    if origin == "text":  # T1 to T4 are also the stages of a tumour
        return field[0].role == "t0" and len(values) > 4 and bool((np.diff(values) == 1).all())
    if all(re.fullmatch(r"[Xx]?[\d.,-]+", label) for label in labels):
        return bool(values[0] < 100)
    return bool(_mark(field) and values[-1] < 400 and (len(values) > 2 or field[0].role == "t0"))


def _choose(fields: list[Field], labels: list[str], origin: Origin) -> tuple[Field, str]:
    """The one field that is the time, and a remark if that is in doubt."""

    def shown(field: Field) -> str:
        return f"'{labels[-1][slice(*field[-1].span)].strip(' _.-')}'"

    top, doubt = max(map(_mark, fields)), ""
    best = [field for field in fields if _mark(field) == top]
    if top < 2 and origin != "column":
        schedules = [field for field in best if _is_schedule(field)]
        if not schedules and not (len(best) == 1 and _may_be_time(best[0], labels, origin)):
            if any(number.mark == 2 for label in labels for number in numbers_in(label)):
                raise NoTimesError(_why_none(labels))
            raise NoTimesError(
                f"the numbers in {some(labels, 3)} look like sample numbers, not times"
            )
        best = schedules or best
        if (origin == "text" and not top) or (top and not schedules and best[0][0].role != "t0"):
            doubt = f"In '{labels[-1]}', {shown(best[0])} was taken for the time."
    if len(best) > 1:
        raise NoTimesError(
            f"in '{labels[-1]}', {shown(best[0])} or {shown(best[1])} could be the time",
            ambiguous=True,
        )
    if others := [field for field in fields if field is not best[0] and _mark(field)]:
        doubt = f"In '{labels[-1]}' the time was read as {shown(best[0])}, not {shown(others[0])}."
    return best[0], doubt


def _in_one_unit(picks: Field, labels: list[str], default: str) -> tuple[Array, str]:
    units = sorted(
        {pick.unit or default for pick in picks if pick.value} - {""}, key=SECONDS.__getitem__
    )
    if not units:
        return np.array([pick.value for pick in picks]), default
    bare = [text for text, p in zip(labels, picks, strict=True) if p.value and not p.unit]
    if bare and not default and len(units) > 1:
        raise NoTimesError(f"'{bare[0]}' has no unit, and the others have several", ambiguous=True)
    unit = "h" if SECONDS[units[0]] <= 3600 <= SECONDS[units[-1]] else units[0]
    values = [pick.value * SECONDS[pick.unit or default or unit] / SECONDS[unit] for pick in picks]
    return np.array(values), unit


def without_replicate(rest: str) -> str:
    spaced = re.sub(r"[\W_]+", " ", rest)
    spans = [match.span() for match in _REPLICATE.finditer(spaced.lower())]
    for start, end in reversed(spans):
        spaced = spaced[:start] + spaced[end:]
    return " ".join(spaced.split())
