"""Times from a column of times, or from the names of samples."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.labels.vocabulary import SECONDS, UNITS, unit_in
from tcgenes.support.arrays import Array


class NoTimesError(InputError):
    """The labels hold no times, or can be read in more than one way."""

    def __init__(self, reason: str, *, ambiguous: bool = False) -> None:
        super().__init__(reason)
        self.ambiguous = ambiguous


@dataclass(frozen=True)
class Times:
    values: Array
    unit: str = ""
    rest: list[str] = field(default_factory=list)  # each label without its time and replicate
    doubt: str = ""  # another possible reading
    marked: bool = True  # by a unit or a word, not just a number


@dataclass(frozen=True)
class _Reading:
    """One number in a label that may be its time."""

    value: float
    unit: str
    kind: str  # the same for the numbers that play the same part in different labels
    strength: int  # 2: a unit or a time word; 1: a letter, as in T12; 0: a bare number
    span: tuple[int, int]


_NUMBER = r"(?:\d+(?:[.,]\d+|p\d+(?=[hdm]))?|(?<![a-z\d])\.\d+)"
_TOKEN = re.compile(
    rf"(?P<word>[a-z]+)?(?P<gap>[ _.:=-]*?)(?P<minus>(?<![a-z\d])-|(?<=\bt)-)?(?P<number>{_NUMBER})"
    rf"(?:(?: ?(?:-|to) ?(?P<end>{_NUMBER}))?[ _.-]?"
    rf"(?P<unit>{'|'.join(sorted(UNITS, key=len, reverse=True))}|')"
    r"(?:(?<=h) ?(?P<minutes>\d\d?) ?m(?:ins?)?|(?<=h)(?P<clock>[0-5]\d)(?![\dh]))?"
    r"(?![a-z])(?!(?<=[ _.-][a-z])\d))?"
)
_WORDS = {"time": "", "timepoint": "", "tp": "", "zt": "h", "ct": "h"} | {
    word: unit for word, unit in UNITS.items() if len(word) > 2 or word in ("hr", "wk")
}
_LETTERS = {"t": "", "h": "h", "d": "d", "w": "wk"}
_COUNTS = re.compile(
    r"r|(bio|tech)?rep(licate)?|br|s|n|no|sample|array|batch|b|subject|donor|patient|mouse|lane"
    r"|run|plate|chip|gsm|col(umn)?|v|unnamed|clone|line|cycle"
)
_REPLICATE = re.compile(r"(?<![a-z\d])((r|(bio|tech)?rep(licate)?|br)[ _.-]?(\d+|[a-d])|\d+)\b")
_DATE = re.compile(r"(?<!\d)\d{4}([-/.])\d\d?\1\d\d?(?:[T ]\d\d?:\d\d(?::\d\d)?)?(?!\d)")
_LOCAL_DATE = re.compile(r"(?<![\d.])\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)(?: \d\d?:\d\d)?(?![\d.])")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_SPELLED_DATE = re.compile(rf"(?:\d\d?[ -]{_MONTH}[ -]|{_MONTH} \d\d?,? )\d{{2,4}}", re.I)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


def _number(text: str) -> float:
    return float(re.sub("[,p]", ".", text))


def _plain(label: object) -> str:
    text = unicodedata.normalize("NFKC", str(label)).strip()
    return re.sub("[\u2212\u2013]", "-", text).replace("\u2019", "'")


def _readings(label: str) -> list[_Reading]:
    # Concentrations such as 5 mM or 1 M must not pass for minutes.
    text = re.sub(r"(?<=\d)( ?[munp\u03bc]?)M\b", r"\1q", label.replace("_", " ")).lower()
    text = re.sub(r"^x(?=\d)", " ", text)  # R puts an X before a name that starts with a digit
    text = "".join("_" if old == "_" else new for old, new in zip(label, text, strict=False))
    if clock := _CLOCK.fullmatch(text):
        hours = sum(int(part or 0) / 60**place for place, part in enumerate(clock.groups()))
        return [_Reading(hours, "h", "unit", 2, clock.span())]
    readings: list[_Reading] = []
    for token in _TOKEN.finditer(text):
        word, glued = token["word"] or "", not token["gap"]
        value = _number(token["number"]) * (-1 if token["minus"] else 1)
        span = token.start("minus" if token["minus"] else "number"), token.end()
        if token["unit"] and not (glued and _COUNTS.fullmatch(word) and not token["end"]):
            if token["end"] and glued and word and word not in _WORDS | _LETTERS:
                value, span = _number(token["end"]), (token.start("end"), span[1])  # rep1-4h
            elif token["end"]:
                value = (value + _number(token["end"])) / 2
            value += int(token["minutes"] or token["clock"] or 0) / 60
            whole = (token.start(), span[1]) if word in _WORDS | _LETTERS else span
            # After other letters, as in H3K4m, one letter is weak evidence of a unit.
            strength = 1 if glued and word and whole == span and len(token["unit"]) == 1 else 2
            readings.append(
                _Reading(value, UNITS.get(token["unit"], "min"), "unit", strength, whole)
            )
        elif word in _WORDS:
            kind = "unit" if word in UNITS else word
            readings.append(_Reading(value, _WORDS[word], kind, 2, token.span()))
        elif word in _LETTERS and (glued or token.start() == 0):
            readings.append(_Reading(value, _LETTERS[word], word, 1, token.span()))
        elif not (
            (word and glued)
            or (word not in ("b", "n", "s", "v") and _COUNTS.fullmatch(word))  # or groups' names
            or re.match(r"[a-z%]{2}|[%q]", text[token.end() :])
        ):
            readings.append(_Reading(value, "", "bare", 0, span))
    return [
        replace(reading, kind=f"{reading.kind}{sum(r.kind == reading.kind for r in readings[:i])}")
        for i, reading in enumerate(readings)
    ]


def times_from_column(column: pd.Series[Any]) -> Times:
    """Read values that the user says are times."""
    if column.dtype in (np.float64, np.int64) and np.isfinite(column).all():
        return Times(column.to_numpy(float), unit_in(column.name))
    if (blank := column.isna() | (column.astype(str).str.strip() == "")).any():
        raise NoTimesError(f"the time of {some(column.index[blank])} is missing")
    if column.dtype.kind in "mM":
        return _elapsed(column - column.min() if column.dtype.kind == "M" else column)
    labels = [_plain(value) for value in column.to_numpy()]
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce").to_numpy(float)
    if np.isinf(numbers).any():
        raise NoTimesError(f"the time of {some(column.index[np.isinf(numbers)])} is infinite")
    if not np.isnan(numbers).any():
        return Times(numbers, unit_in(column.name))
    ranges = [re.fullmatch(rf"({_NUMBER}) ?- ?({_NUMBER})", label) for label in labels]
    labels = [
        str((_number(span[1]) + _number(span[2])) / 2) if span else label
        for span, label in zip(ranges, labels, strict=True)
    ]
    return _from_labels(labels, unit_in(column.name), trusted=True)


def times_from_names(names: Sequence[object]) -> Times:
    """Find the time within each sample's name."""
    labels = [_plain(name) for name in names]
    bases = [label for label in labels if f"{label}.1" in labels and re.search(r"\d$", label)]
    if len(bases) >= 3 and not any(re.search(r"r(ep)?\d+$", base, re.I) for base in bases):
        raise NoTimesError(
            f"'{bases[1]}.1' may be a time of its own, or a replicate of '{bases[1]}' that R or "
            "pandas renamed",
            ambiguous=True,
        )
    return _from_labels(labels, "", trusted=False)


def _from_labels(labels: list[str], unit: str, *, trusted: bool) -> Times:
    if dates := _dates(labels):
        return dates
    found = [_readings(label) for label in labels]
    options: dict[str, list[_Reading]] = {}
    for kind in sorted({reading.kind for readings in found for reading in readings}):
        picks = [pick for readings in found if (pick := _pick(readings, kind, trusted))]
        if len(picks) < len(labels):
            continue
        # The 303 of the strain W303 must not fill in for the 2h beside it.
        passed_over = any(
            pick.strength < max(reading.strength for reading in readings)
            for pick, readings in zip(picks, found, strict=True)
        )
        if picks not in options.values() and not (
            passed_over and len({p.strength for p in picks}) > 1
        ):
            options[kind] = picks
    varying = [picks for picks in options.values() if len({(p.value, p.unit) for p in picks}) > 1]
    if not varying and not (trusted and options):
        lacking = [label for label, readings in zip(labels, found, strict=True) if not readings]
        raise NoTimesError(
            f"there is no time in {some(lacking, 3)}"
            if lacking
            else f"{some(dict.fromkeys(labels), 3)} do not give each sample a time in the same way"
        )
    picks, doubt = _choose(varying or list(options.values()), labels, trusted)
    values, unit = _in_one_unit(picks, labels, unit)
    rest = [
        _without_replicate(f"{label[: pick.span[0]]} {label[pick.span[1] :]}")
        for label, pick in zip(labels, picks, strict=True)
    ]
    return Times(values, unit, rest, doubt, marked=any(pick.strength for pick in picks))


def _pick(readings: list[_Reading], kind: str, trusted: bool) -> _Reading | None:
    """A label's reading of this kind, or the one that can stand in for it, as 0 does for 0h."""
    for reading in readings:
        if reading.kind == kind:
            return reading
    if kind.startswith("bare") or not kind.endswith("0"):
        return None
    marked = [reading for reading in readings if reading.strength]
    if marked:
        return marked[0] if len(marked) == 1 and (marked[0].unit or not marked[0].value) else None
    zeros = [reading for reading in readings if reading.value == 0 or trusted]
    return zeros[0] if len(zeros) == 1 else None


def _choose(
    options: list[list[_Reading]], labels: list[str], trusted: bool
) -> tuple[list[_Reading], str]:
    """The one reading that is the time, and a remark on any that might be."""

    def strength(picks: list[_Reading]) -> int:
        return max(pick.strength for pick in picks)

    def counts(picks: list[_Reading]) -> bool:
        values = sorted({pick.value for pick in picks})
        return values == list(range(1, len(values) + 1)) or values[0] > 9999

    def shown(picks: list[_Reading]) -> str:
        return f"'{labels[-1][slice(*picks[-1].span)].strip(' _.-')}'"

    top = max(map(strength, options))
    best = [picks for picks in options if strength(picks) == top]
    alone = len(best) == 1 and all(re.fullmatch(r"[Xx]?[\d.,-]+", label) for label in labels)
    if top < 2 and not (trusted or alone or (top and len(best) == 1)):
        best = [picks for picks in best if not counts(picks)]
    if not best:
        raise NoTimesError(f"the numbers in {some(labels, 3)} look like sample numbers, not times")
    if len(best) > 1:
        raise NoTimesError(
            f"in '{labels[-1]}', {shown(best[0])} or {shown(best[1])} could be the time",
            ambiguous=True,
        )
    others = [picks for picks in options if picks is not best[0] and strength(picks)]
    doubt = ""
    if others:
        doubt = f"In '{labels[-1]}' the time was read as {shown(best[0])}, not {shown(others[0])}."
    elif re.search(r"[a-z][_-]\d+-\d", labels[-1], re.I) and "-" in shown(best[0]):
        doubt = f"In '{labels[-1]}', {shown(best[0])} was read as a span, at its midpoint."
    return best[0], doubt


def _in_one_unit(picks: list[_Reading], labels: list[str], default: str) -> tuple[Array, str]:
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


def _without_replicate(rest: str) -> str:
    spaced = re.sub(r"[\W_]+", " ", rest)
    spans = [match.span() for match in _REPLICATE.finditer(spaced.lower())]
    for start, end in reversed(spans):
        spaced = spaced[:start] + spaced[end:]
    return " ".join(spaced.split())


def _dates(labels: list[str]) -> Times | None:
    """Elapsed time, if every label holds a date and the dates differ."""
    for pattern in (_DATE, _SPELLED_DATE, _LOCAL_DATE):
        matches = [match[0] for label in labels if (match := pattern.search(label))]
        if len(matches) == len(labels) and len(set(matches)) > 1:
            break
    else:
        return None
    rests = [label.replace(date, " ") for label, date in zip(labels, matches, strict=True)]
    if all(any(reading.strength for reading in _readings(rest)) for rest in rests):
        labels[:] = rests  # as in 2024-03-01_6h: the date is when the array was made
        return None
    if pattern is _LOCAL_DATE:
        dated = pd.Series([re.sub("[-.]", "/", date) for date in matches])
        year = "%Y" if re.search(r"\d{4}", matches[0]) else "%y"
        tail = f"{year} %H:%M" if ":" in matches[0] else year
        orders = ["%d/%m/"] if "." in matches[0] else ["%d/%m/", "%m/%d/"]
        tried = [pd.to_datetime(dated, format=order + tail, errors="coerce") for order in orders]
    else:
        tried = [pd.to_datetime(pd.Series(matches), format="mixed", errors="coerce")]
    valid = [dates for dates in tried if dates.notna().all()]
    if not valid:
        raise NoTimesError(f"{some(dict.fromkeys(matches), 3)} are not all dates of one form")
    if len(valid) > 1 and not valid[0].equals(valid[1]):
        raise NoTimesError(
            f"'{matches[-1]}' may be day/month or month/day (write dates as 2024-03-01)",
            ambiguous=True,
        )
    return _elapsed(valid[0] - valid[0].min())


def _elapsed(spans: pd.Series[Any]) -> Times:
    seconds = spans.dt.total_seconds().to_numpy(float)
    unit = "h" if (seconds % SECONDS["d"]).any() else "d"
    return Times(seconds / SECONDS[unit], unit)
