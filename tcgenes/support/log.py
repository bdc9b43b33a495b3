"""The account of an analysis that its user gets."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Log:
    """Choices that were made, and things that deserve a look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, other: Log) -> None:
        self.notes += other.notes
        self.warnings += other.warnings
