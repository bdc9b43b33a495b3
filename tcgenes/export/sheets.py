"""What a result's workbook holds: the whole ranking, and the top of each further table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tcgenes.export.workbook import fits_a_sheet
from tcgenes.gene_sets.enrichment import Sets
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.tables import curves
from tcgenes.tables.listing import listed

SIDE_ROWS = 5_000


def workbook_sheets(result: Recorded, ranking: pd.DataFrame) -> dict[str, pd.DataFrame]:
    analysis, sides = result.analysis, dict[str, tuple[pd.DataFrame, str]]()
    for table, rows in listed(result, SIDE_ROWS + 1).items():
        repeats = table.name == "by_group" and len(analysis.groups) == 2
        if not (repeats and analysis.question.is_usual):
            sides[table.title] = rows, f"{table.name}() or {table.flag} OUT"
    if analysis.enrichment:
        Sets(analysis, analysis.enrichment).table("response")
        for by, sets in analysis.enrichment.tables.items():
            sides["gene sets" + f" by {by}" * (by != "response")] = sets, f"enrich(by='{by}')"
    for by in ("response", "time") if analysis.regulons else ():
        title = "regulators" + " by time" * (by == "time")
        sides[title] = analysis.regulons.tables[by], f"activities(by='{by}')"  # type: ignore[union-attr]
    sheets, cuts = {}, []
    for title, (rows, whole) in sides.items():
        sheets[title] = with_lists_as_text(top := _strongest(rows))
        if len(top) < len(rows):
            count = f"{top.iloc[:, 0].nunique():,} strongest {rows.columns[0]}s"
            cuts.append(f"The sheet '{title}' has the {count}. For all, use {whole}.")
    first = {"ranking": ranking, "profiles": _profiles(analysis)}
    if not fits_a_sheet(first["profiles"]):
        cuts.append("The profiles do not fit a sheet. Use profiles().")
        del first["profiles"]
    about = {"parameters": _parameters(analysis, cuts), "samples": analysis.samples.reset_index()}
    return first | about | sheets


def _strongest(rows: pd.DataFrame) -> pd.DataFrame:
    """All rows of as many genes, sets or regulators as fit. Stacked rankings take turns."""
    if len(rows) <= SIDE_ROWS:
        return rows
    codes, places = pd.factorize(rows.iloc[:, 0])[0], pd.Series(np.arange(len(rows)))
    if "selected" in rows:
        places = rows.groupby("term" if "term" in rows else "group").cumcount()
    order = np.argsort(places.groupby(codes).min().to_numpy(), kind="stable")
    return rows[np.isin(codes, order[np.cumsum(np.bincount(codes)[order]) <= SIDE_ROWS])]


def _profiles(analysis: Analysis) -> pd.DataFrame:
    profiles = curves.profiles(analysis, np.flatnonzero(analysis.selected), None)
    unit = analysis.params.time_unit
    cells = [cell if isinstance(cell, tuple) else (cell,) for cell in profiles.columns]
    headers = [" ".join([*cell[:-1], f"{cell[-1]:.10g}", unit]).strip() for cell in cells]
    return profiles.set_axis(headers, axis=1).reset_index()


def _parameters(analysis: Analysis, cuts: list[str]) -> pd.DataFrame:
    rows = [("verdict", str(analysis.verdict))] * bool(analysis.verdict)
    rows += [("shortened", text) for text in cuts]
    rows += [
        (name, ", ".join(map(str, value)) if isinstance(value, list) else value)
        for name, value in analysis.params.entries.items()
    ]
    rows += [("note", text) for text in analysis.notes]
    rows += [("warning", text) for text in analysis.warnings]
    return pd.DataFrame(rows, columns=["parameter", "value"])


def with_lists_as_text(sets: pd.DataFrame) -> pd.DataFrame:
    if "leading_genes" not in sets:
        return sets
    return sets.assign(leading_genes=[", ".join(genes) for genes in sets["leading_genes"]])
