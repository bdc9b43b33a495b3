"""The numbers in one label, each with what marks it as a time. Nothing is decided here."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from tcgenes.io.labels.vocabulary import DOSES, UNITS

NUMBER = r"(?:\d+(?:[.,]\d+|p\d+(?=[hdm]))?|(?<![a-z\d])\.\d+)"
MINUS = "\u2212"  # stands for a dash that is known to be one
_TOKEN = re.compile(
    r"(?:(?P<word>[a-z]+)(?P<field>(?<!^t)(?<![^a-z]t)(?=\d))?)?(?P<gap>[ _.:=#+-]*?)"
    rf"(?P<minus>{MINUS}|(?<![a-z\d.])-)?(?P<number>{NUMBER})"
    r"(?::(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?(?!\d))?"
    # In d1h12 the h starts the next field, and is no unit of the 1.
    r"(?:(?(field)(?![a-z]\d+(?![a-z\d])))[ _.-]?"
    rf"(?P<unit>{'|'.join(sorted(UNITS, key=len, reverse=True))}|')"
    r"(?:(?<=h)(?P<past>[0-5]\d)(?![\d.]|[ _]?[a-z]))?"
    r"(?![a-z])(?!(?<=[ _.-][a-z])\d))?"
)
WORDS = {"time": "", "timepoint": "", "tp": "", "zt": "h", "ct": "h"} | {
    word: unit for word, unit in UNITS.items() if len(word) > 2 or word in ("hr", "wk")
}
LETTERS = {"t": "", "h": "h", "d": "d", "w": "wk"}
_COUNTS = re.compile(
    r"r|(bio|tech)?rep(licate)?|br|s|n|no|sample|array|batch|b|subject|donor|patient|pt|mouse|lane"
    r"|run|plate|chip|gsm|col(umn)?|v|unnamed|clone|line|cycle|slide|strain|animal|case|id|grade"
)


@dataclass(frozen=True)
class Number:
    value: float
    unit: str
    role: str  # the same for the numbers that play the same part in different labels
    mark: int  # 2: a unit or a time word; 1: a letter, as in T12; 0: a bare number
    span: tuple[int, int]  # with its mark
    start: int  # of its sign or digits


def as_float(text: str) -> float:
    return float(re.sub("[,pP]", ".", text))


@lru_cache(4096)
def numbers_in(label: str) -> tuple[Number, ...]:
    """Those that may be a time."""
    # Concentrations such as 5 mM or 1 M must not pass for minutes.
    text = re.sub(r"(?<=\d)( ?[munp\u03bc]?)M(?![^\W_])", r"\1q", label)
    text = "".join(letter.lower()[0] for letter in text)
    text = re.sub(r"^x(?=\d)", " ", text)  # R puts an X before a name that starts with a digit
    found = [number for token in _TOKEN.finditer(text) if (number := _number(token, label))]
    return tuple(
        replace(number, role=f"{number.role}{sum(n.role == number.role for n in found[:i])}")
        for i, number in enumerate(found)
    )


def _number(token: re.Match[str], label: str) -> Number | None:
    word, glued, unit = token["word"] or "", not token["gap"], token["unit"]
    value = as_float(token["number"]) + int(token["minutes"] or token["past"] or 0) / 60
    value = (value + int(token["seconds"] or 0) / 3600) * (-1 if token["minus"] else 1)
    start = token.start("minus" if token["minus"] else "number")
    extent, announced = (start, token.end()), word in WORDS or word in LETTERS
    if "#" in token["gap"] or (glued and _COUNTS.fullmatch(word)):
        return None
    if unit:
        # One letter is weak evidence of a unit after other letters, as in H3K4m, or as in 3D.
        weak = (
            len(unit) == 1
            and not announced
            and ((glued and word) or label[token.start("unit")].isupper())
        )
        span = token.span() if announced else extent
        return Number(value, UNITS.get(unit, "min"), "unit", 1 if weak else 2, span, start)
    if token["minutes"]:
        return Number(value, "h", "unit", 2 if extent == (0, len(label)) else 1, extent, start)
    if word in WORDS:
        return Number(value, WORDS[word], "unit" if word in UNITS else word, 2, token.span(), start)
    if word in LETTERS and (token["gap"] in ("", "-", "+") or token.start() == 0):
        return Number(value, LETTERS[word], word, 1, token.span(), start)
    if re.match(rf"[ _]?({DOSES})(?![^\W_])", label[token.end() :]):
        return None
    counted = word not in ("b", "n", "s", "v") and _COUNTS.fullmatch(word)  # or groups' names
    if (word and glued) or counted or re.match(r"[a-z%]{2}|[%q/]", token.string[token.end() :]):
        return None
    return Number(value, "", "bare", 0, extent, start)
