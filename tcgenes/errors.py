"""The one error and the one warning that tcgenes gives its users."""

from __future__ import annotations

import errno
import math
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from numbers import Real

FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # how a full disk is reported


class InputError(ValueError):
    """The input cannot be used. The message gives the cause and the mend."""


class UnknownGeneError(InputError, KeyError):
    """A gene that was asked for is not in the result."""

    def __str__(self) -> str:  # KeyError would print the message in quotes
        return str(self.args[0])


class TcgenesWarning(UserWarning):
    """The analysis ran, but something about the input deserves a look."""


def some(items: Iterable[object], most: int = 5) -> str:
    """Quote the first few items for a message, and count the rest."""
    names = [f"'{item}'" for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def nearest(name: str, known: Iterable[str], most: int = 3, cutoff: float = 0.6) -> list[str]:
    """The known names most like `name`, whatever their letter case."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    return [by_lower[hit] for hit in get_close_matches(name.lower(), by_lower, most, cutoff)]


def check_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {argument} {value!r}. Choose one of {some(choices, 20)}.")


def check_number(name: str, value: object, *, zero: bool = False) -> None:
    """Refuse anything but a finite positive number, or 0 where that is allowed."""
    number = float(value) if isinstance(value, Real) else math.nan
    if not (0 < number < math.inf or (zero and number == 0)):
        kind = "a number from 0 up" if zero else "a positive number"
        raise InputError(f"{name} must be {kind}, not {value!r}.")
