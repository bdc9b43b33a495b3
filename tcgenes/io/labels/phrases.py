"""Times that are written without a plain number: in words, as ages, or as an untimed control."""

from __future__ import annotations

import re

import numpy as np

from tcgenes.io.labels.numerals import numbers_in
from tcgenes.io.labels.reading import NoTimesError
from tcgenes.io.labels.vocabulary import words
from tcgenes.support.arrays import Array

_CARDINALS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen"
)
_ORDINALS = (
    "zeroth first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth "
    "thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_SMALL = {w: value for text in (_CARDINALS, _ORDINALS) for value, w in enumerate(text.split())}
_VALUES = _SMALL | {word: 20 + 10 * place for place, word in enumerate(_TENS.split())}
_SPELLED = re.compile(
    rf"(?<![a-z])(?!(?<=\d[ _-])second)(?:({_TENS.replace(' ', '|')})[ _-]?)?"
    rf"({'|'.join(_VALUES)})(?![a-z])(?:(?=[ _-]seconds?)([ _-]second))?",
    re.I,
)
_BEFORE_BIRTH = r"e|ed|gd|embryonic|gestation(?:al)?"
_AFTER_BIRTH = r"p|pn|pd|pnd|post-?natal"
_AGE = re.compile(
    rf"(?<![a-z\d])(?:({_BEFORE_BIRTH})|({_AFTER_BIRTH}))(?:[ _]?day)?[ _.]?"
    r"(\d\d?\d?(?:\.\d+)?)(?![a-z\d])",
    re.I,
)
_START = re.compile(
    r"control|controls|ctrl|ctl|cont|con|baseline|basal|pre|pre(treat|infect|dos|vaccin|op)\w*"
    r"|before|start|initial|naive|none|mock|sham|vehicle"
    r"|(un|non)(treated|stimulated|stim|infected|induced|injured|exposed|differentiated)"
)


def in_digits(label: str) -> str:
    """'thirty minutes', 'half an hour' and '3rd day', with plain numbers."""
    label = re.sub(r"(?i)(?<![a-z])half(?: an?)?[ -](?=hour|day)", "0.5 ", label)
    label = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)(?![a-z])", "", label)

    def number(found: re.Match[str]) -> str:
        tens, last, unit = (part.lower() for part in found.groups(""))
        return f"{_VALUES.get(tens, 0) + _VALUES[last]}{unit}"

    return _SPELLED.sub(number, label)


def in_days(label: str) -> str:
    """The embryonic day E12.5 or the postnatal day P7, with a unit."""
    return _AGE.sub(r"day\3", label)


def check_one_side_of_birth(labels: list[str]) -> None:
    """Days before and after birth count from different zeros, which only the user can join."""
    ages = [(label, _AGE.findall(label)) for label in labels]
    before, after = (
        [label for label, found in ages if found and all(age[side] for age in found)]
        for side in (0, 1)
    )
    if before and after:
        raise NoTimesError(
            f"'{before[0]}' counts from conception, and '{after[0]}' from birth", ambiguous=True
        )


def untimed(labels: list[str]) -> Array:
    """The labels that lack the kind of number which marks the time in others."""
    found = [{(n.value, n.unit, n.mark) for n in numbers_in(label)} for label in labels]
    shared = set.intersection(*found) if len(set(labels)) > 1 else set()
    varying = [own - shared for own in found]
    top = max((mark for own in varying for _, _, mark in own), default=0)
    return np.array([not any(mark == top or not v for v, _, mark in own) for own in varying])


def controls(texts: list[str], among: Array) -> Array:
    """Which of these samples are called controls, by a word that none of the others bears."""
    said = [
        {word for word in re.findall(r"[a-z]+", words(text)) if _START.fullmatch(word)}
        for text in texts
    ]
    others = set().union(*(own for own, asked in zip(said, among, strict=True) if not asked))
    return np.asarray(among & np.array([bool(own - others) for own in said]))
