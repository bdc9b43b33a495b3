"""The ranking in the forms that other tools take."""

from __future__ import annotations

import gzip
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, check_choice
from tcgenes.io.dataset import told_apart
from tcgenes.io.tables_out import delimited, write_parquet, write_workbook
from tcgenes.io.writing import atomic
from tcgenes.result.annotate import is_own_column

if TYPE_CHECKING:
    from tcgenes.result.core import Result

FORMATS = ("csv", "tsv", "xlsx", "parquet", "rnk", "txt")


def format_of(path: str | os.PathLike[str], asked: str | None = None) -> str:
    """The format that was asked for, or else the one that the extension names."""
    name = Path(path).name.lower()
    kind = asked or name.removesuffix(".gz").rpartition(".")[2]
    if asked:
        check_choice("format", asked, FORMATS)
    if kind not in FORMATS or (name.endswith(".gz") and kind in ("xlsx", "parquet")):
        raise InputError(
            f"Cannot tell the format of {path}. End its name in .{', .'.join(FORMATS)}; the text "
            "formats may add .gz."
        )
    return kind


def ranking(result: Result, clusters: bool | int = False) -> pd.DataFrame:
    """The table with the id first, and then any patterns and the annotations."""
    table = result._table
    parts = [table.reset_index()]
    if clusters:
        patterns = result.clusters(None if clusters is True else clusters).reindex(table.index)
        parts.append(patterns.astype({"cluster": "Int64"}).reset_index(drop=True))
    parts.append(ranked_annotations(result).reset_index(drop=True))
    whole = pd.concat(parts, axis=1)
    return whole.set_axis(told_apart(map(str, whole.columns)), axis=1)


def ranked_annotations(result: Result) -> pd.DataFrame:
    """The input's annotations in rank order, without what earlier analyses wrote among them."""
    given = result.annotations
    own = [is_own_column(str(name), given.columns) for name in given.columns]
    return given.loc[:, [not flag for flag in own]].iloc[result._details.order]


def export(
    result: Result, path: str | os.PathLike[str], asked: str | None, clusters: bool | int
) -> None:
    kind = format_of(path, asked)
    with atomic(path, result._details.inputs) as file:
        if kind == "xlsx":
            write_workbook(_sheets(result, clusters), file)
        elif kind == "parquet":
            write_parquet(ranking(result, clusters), file)
        else:
            opener = gzip.open if str(path).lower().endswith(".gz") else open
            with opener(file, "wt", encoding="utf-8", newline="") as stream:
                stream.writelines(as_text(result, kind, clusters))


def as_text(result: Result, kind: str, clusters: bool | int = False) -> Iterable[str]:
    """One of the text formats, in pieces."""
    if kind == "txt":
        return delimited(pd.DataFrame({"gene": result.genes}), "\t", header=False)
    if kind == "rnk":
        return delimited(_for_gsea(result), "\t", header=False)
    return delimited(ranking(result, clusters), "," if kind == "csv" else "\t")


def _for_gsea(result: Result) -> pd.DataFrame:
    """Tested genes by signed -log10 p: strongly up first, no response in the middle."""
    table = result._table[result._tested]
    # P-values level off at both ends of the ranking. The rank settles their ties.
    strength = -np.log10(table["pvalue"]) + 1e-3 * (1 - (table["rank"] - 1) / len(table))
    metric: pd.Series[float] = (strength * table["direction"]).sort_values(
        ascending=False, kind="stable"
    )
    return metric.reset_index()


def _sheets(result: Result, clusters: bool | int) -> dict[str, pd.DataFrame]:
    profiles = result.profiles(genes=result.genes)
    unit = result.params["time_unit"]
    cells = [cell if isinstance(cell, tuple) else (cell,) for cell in profiles.columns]
    headers = [" ".join([*cell[:-1], f"{cell[-1]:.10g}", unit]).strip() for cell in cells]
    settings = [
        (name, ", ".join(value) if isinstance(value, list) else value)
        for name, value in result.params.items()
    ]
    settings += [("note", text) for text in result.notes]
    settings += [("warning", text) for text in result.warnings]
    return {
        "ranking": ranking(result, clusters),
        "profiles": profiles.set_axis(headers, axis=1).reset_index(),
        "parameters": pd.DataFrame(settings, columns=["parameter", "value"]),
        "samples": result.samples.reset_index(),
    }
