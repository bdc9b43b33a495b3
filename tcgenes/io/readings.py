"""What each source says of the samples' times, groups or subjects, and which of them stands."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from tcgenes.errors import some


class Source(IntEnum):
    """Whose word it is. A lower one overrules a higher one."""

    ARGUMENT = 0
    SHEET = 1
    METADATA = 2
    NAMES = 3


@dataclass(frozen=True)
class Reading:
    levels: Sequence[Hashable]  # of each sample, as they are shown
    origin: str
    source: Source
    column: str = ""  # that gives this reading when it is passed as an argument

    def __str__(self) -> str:
        return f"{self.origin} ({some(dict.fromkeys(self.levels), 6)})"

    def how_to_take(self, role: str) -> str:
        if self.column:
            return f"pass {role}='{self.column}' (--{role} '{self.column}')"
        return f"give a sample sheet with a column '{role}' (--samples)"


def decide(
    role: str,
    readings: list[Reading],
    samples: Sequence[object],
    differ: Callable[[int, int], int | None],
) -> tuple[list[int], str]:
    """The places of the readings, the one that stands first; and a warning if another disagrees.

    Within a source they keep their order. `differ` gives a sample on which two conflict, if any.
    """
    best, *others = order = sorted(range(len(readings)), key=lambda i: readings[i].source)
    for other in others:
        if (sample := differ(best, other)) is not None:
            ours, theirs = readings[best], readings[other]
            return order, (
                f"For {samples[sample]}, the {role} is {ours.levels[sample]} by {ours.origin}, and "
                f"{theirs.levels[sample]} by {theirs.origin}. The first was taken. For the second, "
                f"{theirs.how_to_take(role)}."
            )
    return order, ""
