"""A result's further tables. An entry here gives one its flag, its sheet in the workbook, its
place in a saved result and its part of the report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Table:
    name: str  # of the method of `Result` that gives it
    about: str
    needs: Literal["group", "period"] | None = None  # the parameter without which there is none
    # Its rows by default. A sheet or a page has room for those of the selected genes only.
    rows: Literal["selected genes", "all genes", "rankings"] = "selected genes"

    @property
    def title(self) -> str:
        return self.name.replace("_", " ")

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


TABLES = (
    Table("terms", "time, group and their interaction for each gene", "group", "rankings"),
    Table("by_group", "each group's own ranking against the reference", "group", "rankings"),
    Table("within_groups", "each group's own change over time", "group", "rankings"),
    Table("differences", "how each group's curve differs from the reference's", "group"),
    Table("dynamics", "how each gene responds"),
    Table("rhythms", "each group's amplitude and phase", "period"),
    Table("shortlist", "20 genes for the bench"),
    Table("by_time", "each gene's change at each time", rows="all genes"),
)
