"""The result's tables, summed up as the report shows them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.gene_sets.enrichment import FDR, Sets
from tcgenes.gene_sets.regulators import Activities
from tcgenes.patterns.patterns import Patterns, find_patterns
from tcgenes.report.words import KINDS
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support.arrays import Array
from tcgenes.tables.diagnostics import membership
from tcgenes.tables.kind_tables import main_kinds, main_table
from tcgenes.tables.listing import listed
from tcgenes.tables.rhythms import cyclers
from tcgenes.text.summary import listed_times

_MOST_DRIVERS = 60


@dataclass(frozen=True)
class Answers:
    analysis: Analysis
    tables: dict[str, pd.DataFrame]  # those of the catalogue that the report shows
    patterns: Patterns
    sets: list[dict[str, Any]]  # the strongest heads, with their rows and the sets under them
    regulators: list[dict[str, Any]]

    @classmethod
    def of(cls, result: Recorded) -> Answers:
        analysis, tables = result.analysis, listed(result, without="terms")
        return cls(
            analysis,
            {table.name: rows for table, rows in tables.items()},
            find_patterns(analysis, None),
            _sets(analysis),
            _regulators(analysis),
        )

    def timed(self, column: str) -> Array:
        """A column of `by_time`, as selected genes x contrasts x times."""
        return self.tables["by_time"][column].to_numpy().reshape(-1, *self.analysis.covered.shape)

    @property
    def counts(self) -> Array:
        """Contrasts x times x (up, down)."""
        return np.stack([(self.timed("call") == way).sum(axis=0) for way in (1, -1)], axis=-1)

    @property
    def kinds_table(self) -> str:
        return main_table(self.analysis)

    @property
    def called(self) -> dict[str, int]:
        """How many heads of sets, and regulators, respond."""
        analysis, every = self.analysis, 10**9
        sets = Sets(analysis, analysis.enrichment).leaders(every) if analysis.enrichment else ()
        regulators = Activities.of(analysis).called(every) if analysis.regulons else ()
        return {"set": len(sets), "regulator": len(regulators)}

    @property
    def crests(self) -> dict[str, Array]:
        """Of the genes that cycle, for each group."""
        if "rhythms" not in self.tables or self.analysis.question.is_slope:
            return {}
        return {group: rows["phase"].to_numpy() for group, rows in cyclers(self.analysis).items()}

    def kinds(self) -> pd.DataFrame:
        """Kinds x groups: the numbers of genes."""
        table = main_kinds(self.analysis)
        groups = table.get("group", pd.Series("", table.index))
        counts = table.groupby([table["kind"], groups]).size().unstack(fill_value=0)
        return counts.reindex(
            [kind for kind in KINDS if kind in counts.index], columns=groups.unique()
        )

    def design(self) -> list[dict[str, Any]]:
        """A row for each group."""
        analysis, rows = self.analysis, []
        for name, member in zip(analysis.groups or [""], membership(analysis), strict=True):
            samples = analysis.samples[member]
            each = samples["time"].value_counts().sort_index()
            stages = analysis.params.stages and ", ".join(analysis.time_names(each.index))
            rows.append(
                {
                    "name": name,
                    "samples": len(samples),
                    "subjects": samples["subject"].nunique() if "subject" in samples else None,
                    "times": stages or listed_times(each.index, analysis.params.time_unit),
                    "replicates": " to ".join(map(str, sorted({each.min(), each.max()}))),
                }
            )
        return rows

    def by_groups(self) -> list[dict[str, Any]]:
        """Each group's numbers of genes: against the reference, in it alone, and over time."""
        counts: dict[str, pd.Series[int]] = {}
        for show, name in (("selected", "by_group"), ("within", "within_groups")):
            if name in self.tables:
                table = self.tables[name]
                counts[show] = table.groupby("group")["selected"].sum()
        if "selected" in counts and len(self.analysis.groups) > 2:
            chosen = self.tables["by_group"].query("selected")
            alone = chosen["group"][~chosen["gene"].duplicated(keep=False)]
            counts["only"] = alone.value_counts().reindex(counts["selected"].index, fill_value=0)
        return [
            {"name": name, **{show: counted.get(name) for show, counted in counts.items()}}
            for name in self.analysis.groups
        ]


def _sets(analysis: Analysis) -> list[dict[str, Any]]:
    if (kept := analysis.enrichment) is None:
        return []
    sets, found = Sets(analysis, kept), []
    table = sets.table("response")
    for _, row in sets.leaders(_MOST_DRIVERS).iterrows():
        alike = table["set"][(table["head"] == row["set"]) & (table["qvalue"] <= FDR)].tolist()
        more: dict[str, Any] = {
            "name": kept.label(row["set"]),
            "alike": [*map(kept.label, alike[1:])],
        }
        more["onset_by"] = float(analysis.sampled_by(row["onset_time"]))
        found.append({**row, **more, "id": row["set"], "rows": sets.rows(row["set"])})
    return found


def _regulators(analysis: Analysis) -> list[dict[str, Any]]:
    if analysis.regulons is None:
        return []
    tested, found = Activities.of(analysis), []
    for _, row in tested.called(_MOST_DRIVERS).iterrows():
        name = row["regulator"]
        more = {"id": name, "name": name, "n_genes": row["n_targets"], "alike": []}
        more["onset_by"] = float(analysis.sampled_by(row["onset_time"]))
        found.append({**row, **more, "both_ways": False, "rows": tested.rows(name)})
    return found
