"""One way of reading a column of labels, and the error where there is none, or more than one."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from tcgenes.errors import InputError
from tcgenes.support.arrays import Array

# How likely labels are to hold times: a column that is called so, a table's headers, free text.
Origin: TypeAlias = Literal["column", "names", "text"]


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
    doubt: str = ""  # what the user should check
    marked: bool = True  # by a unit or a word, not just a number
    forms: int = 1  # how many unlike forms the labels have around their times
    note: str = ""  # a choice that was made
    guess: str = ""  # what else the numbers may be, where nothing marks them as times

    def shown(self, place: int) -> str:
        return f"{self.values[place]:g} {self.unit}".strip()
