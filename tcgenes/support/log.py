"""The account of an analysis that its user gets."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field


class Doubt(str):
    """A warning that puts the gene list itself in doubt, and so enters the verdict."""

    stake: float = 0.5  # the share of the list that may change; a guess where it was not measured

    @classmethod
    def at(cls, text: str, stake: float) -> Doubt:
        doubt = cls(text)
        doubt.stake = stake
        return doubt

    @classmethod
    def of(cls, text: str, count: int, other: int) -> Doubt:
        """For a list of `count` genes that would have `other` if the doubt were met."""
        return cls.at(text, abs(other - count) / max(other, count, 1))


def leave_out(names: Iterable[str]) -> str:
    """Advice that is ready to paste."""
    names = [str(name) for name in names]
    them = "them" if len(names) > 1 else "it"
    return f"leave {them} out with exclude={names!r} (--exclude {shlex.join(names)})"


@dataclass
class Log:
    """Choices that were made, and things that deserve a look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, other: Log) -> None:
        self.notes += other.notes
        self.warnings += other.warnings
