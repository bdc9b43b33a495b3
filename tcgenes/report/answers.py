"""Which group, when, and which gene sets, as the report shows them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.enrichment.results import FDR, Sets
from tcgenes.findings import by_group, by_time
from tcgenes.findings.kind_tables import UNCLEAR, main_kinds
from tcgenes.findings.record import Analysis
from tcgenes.support.arrays import Array

_MOST_SETS = 40


@dataclass(frozen=True)
class Answers:
    groups: dict[str, list[int]]  # the rows that each group's own ranking selects
    calls: Array  # selected genes x contrasts x times: 1 for up, -1 for down, or 0
    sets: list[dict[str, Any]]  # the strongest heads, with their rows and the sets under them
    kinds: dict[str, list[int]]  # the rows of each kind, in each group

    @classmethod
    def of(cls, analysis: Analysis) -> Answers:
        groups = {}
        if analysis.groups:
            for name, own in by_group.by_group(analysis).groupby("group", sort=False):
                genes = pd.Index(own["gene"][own["selected"]])
                groups[str(name)] = analysis.table.index.get_indexer(genes).tolist()
        rows = np.flatnonzero(analysis.selected)[: by_time.MOST_TIMED]
        signs = by_time.calls(analysis).signs[:, rows].T.astype(int)
        return cls(
            groups,
            signs.reshape(len(rows), len(analysis.question.names), len(analysis.times)),
            _sets(analysis),
            _kinds(analysis),
        )

    def counts(self, analysis: Analysis) -> list[tuple[str, list[int]]]:
        """Labelled rows with a number of genes for each time."""
        return [
            (f"{name}, {word}" if name else word.capitalize(), (own == way).sum(axis=0).tolist())
            for name, own in zip(analysis.question.names, self.calls.swapaxes(0, 1), strict=True)
            for word, way in (("up", 1), ("down", -1))
        ]


def _kinds(analysis: Analysis) -> dict[str, list[int]]:
    table = main_kinds(analysis).query(f"kind != '{UNCLEAR}'")
    names = table["kind"]
    if len(table) and table.get("group", names[:1]).nunique() > 1:
        names = names + " in " + table["group"]
    rows = analysis.table.index.get_indexer
    return {str(name): rows(pd.Index(own)).tolist() for name, own in table["gene"].groupby(names)}


def _sets(analysis: Analysis) -> list[dict[str, Any]]:
    if analysis.enrichment is None:
        return []
    sets, listed = Sets(analysis, analysis.enrichment), []
    table = sets.table("response")
    for _, row in sets.leaders(_MOST_SETS).iterrows():
        alike = table["set"][(table["head"] == row["set"]) & (table["qvalue"] <= FDR)].tolist()
        listed.append({**row, "rows": sets.rows(row["set"]).tolist(), "alike": alike[1:]})
    return listed
