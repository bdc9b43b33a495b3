"""Which group, and when, as the report shows them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tcgenes.findings import questions
from tcgenes.findings.record import Analysis
from tcgenes.support.arrays import Array

FDR = 0.05
_MOST_GENES = 20_000  # of the selected ones, whose times are listed


@dataclass(frozen=True)
class Answers:
    groups: dict[str, list[int]]  # the rows that each group's own ranking selects
    calls: Array  # selected genes x contrasts x times: 1 for up, -1 for down, or 0

    @classmethod
    def of(cls, analysis: Analysis) -> Answers:
        groups = {}
        if analysis.groups:
            for name, own in questions.by_group(analysis).groupby("group", sort=False):
                genes = pd.Index(own["gene"][own["selected"]])
                groups[str(name)] = analysis.table.index.get_indexer(genes).tolist()
        rows = np.flatnonzero(analysis.selected)[:_MOST_GENES]
        table = questions.by_time(analysis, rows, None)
        way = np.nan_to_num(np.sign(table["observed"].fillna(table["estimate"])))
        calls = np.where(table["qvalue"] <= FDR, way, 0).astype(int)
        return cls(
            groups, calls.reshape(len(rows), len(analysis.question.names), len(analysis.times))
        )

    def counts(self, analysis: Analysis) -> list[tuple[str, list[int]]]:
        """Labelled rows with a number of genes for each time."""
        return [
            (f"{name}, {word}" if name else word.capitalize(), (own == way).sum(axis=0).tolist())
            for name, own in zip(analysis.question.names, self.calls.swapaxes(0, 1), strict=True)
            for word, way in (("up", 1), ("down", -1))
        ]
