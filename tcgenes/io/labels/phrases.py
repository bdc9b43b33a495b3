"""Times that are written without a plain number: in words, or as ages."""

from __future__ import annotations

import re

from tcgenes.io.labels.reading import NoTimesError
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


def check_one_side_of_birth(labels: list[str], days: Array) -> None:
    """Days before and after birth count from different zeros, which only the user can join."""
    ages = [(x, _AGE.findall(in_digits(x)), day) for x, day in zip(labels, days, strict=True)]
    at_day = [
        (x, [age for age in found if float(age[2]) == day]) for x, found, day in ages if found
    ]
    sides = {bool(found[0][0]): label for label, found in at_day if found}
    # Where such a number is not the time, it names something else, as E2 and P4 do hormones.
    if len(sides) > 1 and all(found for _, found in at_day):
        raise NoTimesError(
            f"'{sides[True]}' counts from conception, and '{sides[False]}' from birth",
            ambiguous=True,
        )
