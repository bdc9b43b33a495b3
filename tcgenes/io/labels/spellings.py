"""Spellings that have a second meaning.

Each function looks at a whole column. Where the second meaning is possible in it, it returns the
labels respelled to say so plainly, and which way the column leans: 1 to it, -1 away, or 0.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from tcgenes.io.labels.numerals import LETTERS, MINUS, NUMBER, WORDS, as_float, numbers_in
from tcgenes.io.labels.vocabulary import SECONDS

Rival: TypeAlias = tuple[list[str], int] | None

_DASHED = re.compile(rf"([a-z]+)(-|[ _.+]*)({NUMBER})", re.I)
_SPAN = re.compile(rf"([a-z]*)(?<![\d.,{MINUS}])({NUMBER}) ?(?:-|to) ?({NUMBER})(?![-\d])", re.I)
_FRACTION, _NO_FRACTION = (
    # The number of rep1 or S1 has no decimals.
    re.compile(
        rf"(?<![a-z\d.,])((?:{'|'.join([*WORDS, *LETTERS, 'x'])})?\d\d?)[_-]({part})(?![.,]?\d)",
        re.I,
    )
    for part in ("50?|25|75|33|67", "00?")
)
_BETWEEN = re.compile(
    rf"({NUMBER})[ _.-](hour|day|week|wk|month|year|[dhw](?=[-+{MINUS}\d]))"
    rf"(?=[ _.+{MINUS}-]{{0,2}}({NUMBER}))",
    re.I,
)
_PADDED = re.compile(r"(?<![\d.,:])0(5|\d[1-9]|[1-9]0)(?![\d.,:]?\d)")
_BARE_M = re.compile(r"(?<=\d)[ _]?m(?![a-zA-Z]|\d)")
_LATEST_START = 100  # a series of larger numbers only is one of ids
_LONG = 5 * SECONDS["d"]  # a course that reaches this may well go on for months


def minus_signs(labels: list[str]) -> Rival:
    """The dash in Day-7. It only joins where it is always there, or stands before a 0."""
    gaps: dict[str, set[str]] = {}
    for word, gap, number in (found for label in labels for found in _DASHED.findall(label)):
        gaps.setdefault(word.lower(), set()).add(gap if as_float(number) or gap != "-" else "-0")
    signed = {
        word: len(seen) > 1
        for word, seen in gaps.items()
        if "-" in seen and "-0" not in seen and (len(seen) > 1 or word in WORDS | LETTERS)
    }

    def respell(found: re.Match[str]) -> str:
        is_minus = found[2] == "-" and found[1].lower() in signed
        return f"{found[1]}{MINUS}{found[3]}" if is_minus else found[0]

    return [_DASHED.sub(respell, label) for label in labels], 0 if any(signed.values()) else -1


def spans(labels: list[str]) -> Rival:
    """The window 2-4h, at its midpoint, and not replicate 2 at 4 h."""

    def window(found: re.Match[str]) -> tuple[float, float] | None:
        named = found[1] and found[1].lower() not in WORDS | LETTERS | {"x": ""}
        return None if named else (as_float(found[2]), as_float(found[3]))

    windows = {
        ends for label in labels for found in _SPAN.finditer(label) if (ends := window(found))
    }
    if not windows:
        return None
    starts, ends = np.array(sorted(windows)).T
    if (starts >= ends).any() or min(len(set(starts)), len(set(ends))) < len(windows):
        return None
    orderly = (starts[1:] >= ends[:-1]).all() or not np.ptp(ends - starts)
    counted = len(starts) > 1 and (starts == np.arange(len(starts)) + 1).all()

    def respell(found: re.Match[str]) -> str:
        return f"{found[1]}{sum(both) / 2:.10g}" if (both := window(found)) else found[0]

    return [_SPAN.sub(respell, label) for label in labels], int(orderly) - int(counted)


def decimal_points(labels: list[str]) -> Rival:
    """The underscore in 0_5h, where a file name could hold no point."""
    return [_FRACTION.sub(r"\1.\2", label) for label in labels], 0


def points_everywhere(labels: list[str]) -> Rival:
    """The same where whole numbers have one too: 0_5h, 1_0h, 1_5h."""
    pointed = [_FRACTION.sub(r"\1.\2", label) for label in labels]
    return None if pointed == labels else ([_NO_FRACTION.sub(r"\1.\2", x) for x in pointed], 0)


def prefixes(labels: list[str]) -> Rival:
    """The word in '1 day 7', which belongs to the side whose numbers do more than count."""
    found = [found for label in labels for found in _BETWEEN.findall(label)]
    if not found:
        return None
    before, after = ({as_float(each[side]) for each in found} for side in (0, 2))
    lean = _only_counts(before) - _only_counts(after)
    sometimes_last = len(found) < len(labels) / 2 and not lean
    return [_BETWEEN.sub(r"\1|\2", label) for label in labels], -1 if sometimes_last else lean


def with_prefixes_settled(labels: list[str]) -> list[str]:
    respelled, lean = prefixes(labels) or (labels, 0)
    return respelled if lean > 0 else labels


def _only_counts(values: set[float]) -> int:
    """2 for a constant, 1 for numbers that count or name, and 0 for those that may be times."""
    whole = all(value and not value % 1 for value in values)
    dense = max(values) - min(values) < 1.3 * len(values)
    return 2 if len(values) == 1 else int(whole and (dense or min(values) > _LATEST_START))


def dropped_points(labels: list[str]) -> Rival:
    """The 05 among 1 and 2: where other times are not padded with zeros, this one is not either."""
    fields: dict[str, list[str]] = {}
    for label in labels:
        for number in numbers_in(label):
            fields.setdefault(number.role, []).append(label[number.start : number.span[1]])
    for texts in fields.values():
        if any(map(_PADDED.match, texts)) and any(re.match(r"[1-9](?![\d:])", t) for t in texts):
            return [_PADDED.sub(r"0.\1", label) for label in labels], 0
    return None


def sums(labels: list[str]) -> Rival:
    """The two units of 1d12h. Apart, as in 7d_2h, the first may be an age or a donor."""
    respelled, glued, shares = [], False, set[float]()
    for label in labels:
        for large, small in reversed(list(pairwise(numbers_in(label)))):
            between = label[large.span[1] : small.span[0]]
            if not (large.unit and small.unit) or between.strip(" _-+,"):
                continue
            per = SECONDS[large.unit] / SECONDS[small.unit]
            if per > 1 and 0 <= small.value < per:
                hours = (large.value * per + small.value) * SECONDS[small.unit] / 3600
                label = f"{label[: large.span[0]]}{hours:.12g}h{label[small.span[1] :]}"
                glued |= not between and large.start == large.span[0]
                shares.add(small.value / per)
                break
        respelled.append(label)
    steps = np.diff([*sorted(shares | {0}), 1])
    fills = len(steps) > 1 and steps[-1] <= 1.5 * steps[:-1].max()
    firsts = {numbers[0].value for label in labels if (numbers := numbers_in(label))}
    return respelled, 1 if glued else 0 if fills and len(firsts) > 1 else -1


def months(labels: list[str]) -> Rival:
    """The m of 3m, which the other units explain."""
    found = [number for label in labels for number in numbers_in(_BARE_M.sub("q", label))]
    if not (others := [number for number in found if number.unit]):
        return None
    long = any(max(n.value, 1) * SECONDS[n.unit] >= _LONG for n in others)
    short = any(n.value and SECONDS[n.unit] <= SECONDS["h"] for n in others)
    return [_BARE_M.sub("mo", label) for label in labels], -1 if not long else int(not short)


def have_only_m(labels: list[str], values: np.ndarray) -> bool:
    return all(_BARE_M.search(label) for label, v in zip(labels, values, strict=True) if v)


def may_be_months(labels: list[str], values: np.ndarray) -> bool:
    """Whether labels that have only m for a unit could mean months as well as minutes."""
    return have_only_m(labels, values) and values.max() <= 36 and bool((values % 5).any())


SPELLINGS: tuple[Callable[[list[str]], Rival], ...] = (
    *(prefixes, decimal_points, points_everywhere, minus_signs, spans, dropped_points),
    *(sums, sums, months),  # twice, for 1d6h30min
)
