"""Times from a column of labels, which is read as a whole.

A spelling with two meanings gives two readings of all the labels. The one under which they are
more alike in form wins, or else the one to which the column leans. If neither does, or the order
of the labels speaks for the loser, both are shown and none is taken.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import some
from tcgenes.io.labels.controls import controls, with_controls
from tcgenes.io.labels.crossing import with_fields_apart
from tcgenes.io.labels.dates import elapsed, find_dates, since_first
from tcgenes.io.labels.fields import is_round, read_fields
from tcgenes.io.labels.numerals import MINUS, numbers_in
from tcgenes.io.labels.phrases import check_one_side_of_birth, in_days, in_digits
from tcgenes.io.labels.reading import NoTimesError, Origin, Times
from tcgenes.io.labels.spellings import SPELLINGS, have_only_m, may_be_months
from tcgenes.io.labels.vocabulary import SECONDS, mentions, unit_in

_LONGEST = 300  # characters of a label that are read


def _plain(label: object) -> str:
    text = unicodedata.normalize("NFKC", str(label)[:_LONGEST]).strip()
    return text.replace("\u2013", "-").replace("\u2019", "'")


def times_from_column(column: pd.Series[Any], about: list[str] | None = None) -> Times:
    """Read values that are said to be times. `about` may show a sample to be a control."""
    if column.dtype in (np.float64, np.int64) and np.isfinite(column).all():
        return Times(column.to_numpy(float), unit_in(column.name))
    blank = (column.isna() | (column.astype(str).str.strip() == "")).to_numpy()
    if blank.any() and not (about and controls(about, blank)[blank].all()):
        raise NoTimesError(f"the time of {some(column.index[blank])} is missing")
    if column.dtype.kind in "mM":
        return elapsed(column - column.min() if column.dtype.kind == "M" else column)
    labels = [_plain(value) for value in column.to_numpy()]
    numbers = pd.to_numeric(pd.Series(labels).str.replace(MINUS, "-"), errors="coerce").to_numpy(
        float
    )
    if np.isinf(numbers).any():
        raise NoTimesError(f"the time of {some(column.index[np.isinf(numbers)])} is infinite")
    if not np.isnan(numbers).any():
        return Times(numbers, unit_in(column.name))
    # Among times, the M of 12M is no concentration.
    month = "mo" if mentions(column.name, "age") else "m"
    labels = [re.sub(r"(?<=\d) ?M$", month, label) for label in labels]
    return _read_phrases(labels, unit_in(column.name), "column", about)


def times_from_names(
    names: Sequence[object], origin: Origin = "names", about: list[str] | None = None
) -> Times:
    """Find the time within each sample's name."""
    labels = [_plain(name) for name in names]
    known = set(labels)
    bases = [label for label in labels if f"{label}.1" in known and re.search(r"\d$", label)]
    if len(bases) >= 3 and not any(re.search(r"r(ep)?\d+$", base, re.I) for base in bases):
        raise NoTimesError(
            f"'{bases[1]}.1' may be a time of its own, or a replicate of '{bases[1]}' that R or "
            "pandas renamed",
            ambiguous=True,
        )
    return _read_phrases(with_fields_apart(labels), "", origin, about)


def _read_phrases(given: list[str], unit: str, origin: Origin, about: list[str] | None) -> Times:
    """Plain numbers come first. Failing those, numbers in words count, and then ages such as P7."""
    labels, errors, said = given, list[NoTimesError](), origin == "column"
    for respell in (str, in_digits, in_days):
        labels = [respell(label) for label in labels]
        try:
            times = with_controls(partial(_read, unit=unit, origin=origin), labels, about, said)
        except NoTimesError as error:
            errors.append(error)
            if errors[0].ambiguous:
                break
            continue
        if (
            errors
            and not said
            and not (times.marked and (respell is in_digits or _are_ages(times)))
        ):
            continue
        if times.unit == "d":
            check_one_side_of_birth(given, times.values)
        doubt = f"The number in labels like '{given[-1]}' was taken for an age in days."
        return replace(times, doubt=doubt) if respell is in_days and not said else times
    raise errors[0]


def _are_ages(times: Times) -> bool:
    """P1, P2 and P3 are patients or passages, and E1 is an experiment."""
    values = np.unique(times.values)
    return (
        len(values) > 2
        and is_round(values)
        and (values[0] != 1 or np.mean(np.diff(values) == 1) <= 0.6)
    )


def _read(given: list[str], unit: str, origin: Origin) -> Times:
    labels = given
    if dates := find_dates(given):
        labels = [label.replace(date, " ") for label, date in zip(given, dates, strict=True)]
        # In 2024-03-01_6h, the date is when the array was made.
        timed = all(any(number.mark for number in numbers_in(label)) for label in labels)
        if not timed and origin != "text":
            return since_first(dates)
    best = _attempt(labels, unit, origin)
    for spelling in SPELLINGS:
        respelled, lean = spelling(labels) or (labels, 0)
        if respelled != labels:
            rival = _attempt(respelled, unit, origin)
            if _wins(rival, best, lean, given):
                labels, best = respelled, rival
    if isinstance(best, NoTimesError):
        raise best
    if origin != "column" and (guess := _guess(labels, best)):
        best = replace(best, guess=guess)
    unsure = best.unit == "min" and unit != "min" and may_be_months(labels, best.values)
    return replace(best, unit=unit or "m") if unsure else best


def _guess(labels: list[str], times: Times) -> str:
    """A number is a guess beside a word that it may measure, or with a unit of several meanings."""
    place = int(times.values.argmax())
    read = f"In '{labels[place]}', {times.values[place]:g} was taken for the time, but"
    if not times.marked and any(re.search(r"[^\W\d_]{2}", rest) for rest in times.rest):
        return f"{read} nothing marks it as one: it may be a dose."
    if times.unit == "min" and have_only_m(labels, times.values):
        return f"{read} its m may be minutes, months or metres."
    return ""


def _attempt(labels: list[str], unit: str, origin: Origin) -> Times | NoTimesError:
    try:
        return read_fields(labels, unit, origin)
    except NoTimesError as error:
        return error


def _wins(
    rival: Times | NoTimesError, best: Times | NoTimesError, lean: int, labels: list[str]
) -> bool:
    if isinstance(rival, NoTimesError):
        return False
    if isinstance(best, NoTimesError):
        # Respelling can make a time out of two numbers, but is no evidence that there is one.
        return lean > 0 or (rival.marked and not best.ambiguous and rival.forms == 1)
    if rival.unit == best.unit and np.array_equal(rival.values, best.values):
        return rival.forms < best.forms
    verdict = int(np.sign(best.forms - rival.forms)) or int(np.sign(lean))
    order = 0 if labels == sorted(labels) else _rises(rival) - _rises(best)
    if not verdict or verdict * order < 0 or (verdict < 0 < lean):
        place = _most_unlike(best, rival)
        raise NoTimesError(
            f"'{labels[place]}' may be {best.shown(place)} or {rival.shown(place)}", ambiguous=True
        )
    return verdict > 0


def _rises(times: Times) -> int:
    """Whether the times come in order, each first met after all earlier ones."""
    return int((np.diff(pd.unique(times.values)) > 0).all())


def _most_unlike(one: Times, other: Times) -> int:
    first, second = (each.values * SECONDS.get(each.unit, 1) for each in (one, other))
    return int(np.argmax(np.abs(first - second) / (np.abs(first) + np.abs(second) + 1e-300)))
