"""The ranking in the forms that other tools take."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, check_choice
from tcgenes.export.annotate import is_own_column
from tcgenes.export.sheets import workbook_sheets
from tcgenes.export.tables import delimited, write_parquet, write_text
from tcgenes.export.workbook import write_workbook
from tcgenes.io.dataset import told_apart
from tcgenes.io.identifiers import each_gene
from tcgenes.patterns.patterns import find_patterns
from tcgenes.store.analysis import Analysis, Recorded
from tcgenes.support.atomic import atomic
from tcgenes.support.progress import waiting
from tcgenes.tables.names import symbols_of

TABLE_FORMATS = ("csv", "tsv", "xlsx", "parquet")
FORMATS = (*TABLE_FORMATS, "rnk", "txt")


def format_of(
    path: str | os.PathLike[str], asked: str | None = None, among: Sequence[str] = FORMATS
) -> str:
    """The format that was asked for, or else the one that the extension names."""
    name = Path(path).name.lower()
    kind = asked or name.removesuffix(".gz").rpartition(".")[2]
    if asked:
        check_choice("format", asked, FORMATS)
    if kind not in among or (name.endswith(".gz") and kind in ("xlsx", "parquet")):
        raise InputError(
            f"Cannot tell the format of {path}. End its name in .{', .'.join(among)}; the text "
            "formats may add .gz."
        )
    return kind


def ranking(analysis: Analysis, clusters: bool | int = False) -> pd.DataFrame:
    """The table with the id first, and then any patterns and the annotations."""
    table = analysis.table
    parts = [table.reset_index()]
    if clusters:
        patterns = find_patterns(analysis, None if clusters is True else clusters).genes.reindex(
            table.index
        )
        parts.append(patterns.astype({"cluster": "Int64"}).reset_index(drop=True))
    parts.append(ranked_annotations(analysis).reset_index(drop=True))
    whole = pd.concat(parts, axis=1)
    return whole.set_axis(told_apart(map(str, whole.columns)), axis=1)


def ranked_annotations(analysis: Analysis) -> pd.DataFrame:
    """The input's annotations in rank order, without what earlier analyses wrote among them."""
    given = analysis.annotations
    written = [is_own_column(str(name), given.columns) for name in given.columns]
    return given.loc[:, [not flag for flag in written]].iloc[analysis.order]


def export(
    result: Recorded, path: str | os.PathLike[str], asked: str | None, clusters: bool | int
) -> None:
    analysis, kind = result.analysis, format_of(path, asked)
    with atomic(path, analysis.inputs) as file, waiting("Exporting"):
        if kind == "xlsx":
            write_workbook(workbook_sheets(result, ranking(analysis, clusters)), file)
        elif kind == "parquet":
            write_parquet(ranking(analysis, clusters), file)
        else:
            write_text(as_text(analysis, kind, clusters), file, Path(path).name)


def export_table(table: pd.DataFrame, path: str | os.PathLike[str], inputs: list[str]) -> None:
    """Write any table, in the format that the extension names."""
    kind = format_of(path, among=TABLE_FORMATS)
    with atomic(path, inputs) as file:
        if kind == "xlsx":
            write_workbook({"table": table}, file)
        elif kind == "parquet":
            write_parquet(table, file)
        else:
            write_text(delimited(table, "," if kind == "csv" else "\t"), file, Path(path).name)


def as_text(analysis: Analysis, kind: str, clusters: bool | int = False) -> Iterable[str]:
    """One of the text formats, in pieces."""
    if kind == "txt":
        return delimited(pd.DataFrame({"gene": analysis.genes}), "\t", bare=True)
    if kind == "rnk":
        return delimited(_for_gsea(analysis), "\t", bare=True)
    return delimited(ranking(analysis, clusters), "," if kind == "csv" else "\t")


def _for_gsea(analysis: Analysis) -> pd.DataFrame:
    """Tested genes by signed -log10 p: strongly up first, no response in the middle."""
    table = analysis.table[analysis.tested]
    # P-values level off at both ends of the ranking. The rank settles their ties.
    strength = -np.log10(table["pvalue"]) + 1e-3 * (1 - (table["rank"] - 1) / len(table))
    metric: pd.Series[float] = strength * table["direction"]
    if analysis.params.symbols and (symbols := symbols_of(analysis)) is not None:
        # A gene appears once, with its strongest probe. A probe without a symbol keeps its id.
        names = [each_gene(text)[0] or gene for gene, text in symbols[analysis.tested].items()]
        metric = metric.set_axis(names)
        metric = metric[~metric.index.duplicated()]
    return metric.sort_values(ascending=False, kind="stable").reset_index()
