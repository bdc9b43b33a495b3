"""The account of an analysis that its user gets."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field


class Doubt(str):
    """A warning that puts the gene list itself in doubt. As text, its finding and then its remedy.

    Attributes
    ----------
    cause : str
        What kind of fault it is, such as `"mislabelled"` or `"factor"`.
    samples : list of str
        Those that it names.
    size : float
        The share of the list that may change; 0.5 where that was not measured.
    finding, remedy : str
        What was seen, and what to do.
    """

    cause: str
    finding: str
    remedy: str
    samples: list[str]
    size: float

    @classmethod
    def of(
        cls, cause: str, finding: str, remedy: str, samples: Iterable[str] = (), size: float = 0.5
    ) -> Doubt:
        doubt = cls(f"{finding} {remedy}".strip())
        doubt.cause, doubt.finding, doubt.remedy = cause, finding, remedy
        doubt.samples, doubt.size = [str(name) for name in samples], float(size)
        return doubt

    @classmethod
    def of_samples(cls, cause: str, finding: str, samples: Iterable[str]) -> Doubt:
        """For samples that are certainly of no use."""
        names = list(samples)
        return cls.of(cause, finding, f"L{leave_out(names)[1:]}.", names)


def changed_share(count: int, other: int) -> float:
    """For a list of `count` genes that would have `other` if a doubt were met."""
    return abs(other - count) / max(other, count, 1)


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
