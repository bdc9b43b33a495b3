"""Dates as elapsed time."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from tcgenes.errors import some
from tcgenes.io.labels.reading import NoTimesError, Times
from tcgenes.io.labels.vocabulary import SECONDS

_DATE = re.compile(r"(?<!\d)\d{4}([-/.])\d\d?\1\d\d?(?:[T ]\d\d?:\d\d(?::\d\d)?)?(?!\d)")
_LOCAL_DATE = re.compile(r"(?<![\d.])\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)(?: \d\d?:\d\d)?(?![\d.])")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_SPELLED_DATE = re.compile(rf"(?:\d\d?[ -]{_MONTH}[ -]|{_MONTH} \d\d?,? )\d{{2,4}}", re.I)


def find_dates(labels: list[str]) -> list[str] | None:
    """Each label's date, if all have one and the dates differ."""
    for pattern in (_DATE, _SPELLED_DATE, _LOCAL_DATE):
        matches = [match[0] for label in labels if (match := pattern.search(label))]
        if len(matches) == len(labels) and len(set(matches)) > 1:
            return matches
    return None


def since_first(matches: list[str]) -> Times:
    """The time from the first of these dates to each."""
    if _LOCAL_DATE.fullmatch(matches[0]):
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
    return elapsed(valid[0] - valid[0].min())


def elapsed(spans: pd.Series[Any]) -> Times:
    seconds = spans.dt.total_seconds().to_numpy(float)
    unit = "h" if (seconds % SECONDS["d"]).any() else "d"
    return Times(seconds / SECONDS[unit], unit)
