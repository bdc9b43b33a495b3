"""Tables with a row for each gene."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.cells.grid import Cells
from tcgenes.io.cells.numbers import looks_numeric
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.labels.vocabulary import names_a, words
from tcgenes.io.tables.blocks import choose_block
from tcgenes.io.tables.column_roles import Columns, has_times
from tcgenes.io.tables.header import describe_samples
from tcgenes.support import limits
from tcgenes.support.log import Log

_CLUSTER_COLUMNS = {"GWEIGHT", "GORDER"}  # in PCL and CDT, the last before the values


def read_wide(table: Columns, log: Log) -> Dataset:
    """Tell the ids, the annotations and the samples apart."""
    cells, header = table.cells, table.cells.header
    if cluster := [j for j, name in enumerate(header) if name in _CLUSTER_COLUMNS]:
        cdt = header[0] == "GID"
        values = without_remarks(cells, range(cluster[-1] + 1, len(header)))
        return from_gene_rows(cells, int(cdt), values, log, "CDT" if cdt else "PCL")
    _check_header(cells)
    stem = words(header[0]) == "spot" and len(header) > 2 and names_a(header[1], "gene")
    ids = 1 if stem or (header[0] == "GID" and len(header) > 2) else _id_column(table)
    columns = _value_columns(table, ids, log)
    headers = {j: header[j] for j in columns}
    if chosen := choose_block(headers, cells.numbers, table.listed, table.values, cells.source):
        log.notes.append(f"The values are those of the columns '{chosen[0]}'.")
        columns = list(chosen[1])
        cells = replace(cells, header=[chosen[1].get(j, name) for j, name in enumerate(header)])
    return from_gene_rows(cells, ids, columns, log, "STEM" if stem else "table")


def without_remarks(cells: Cells, columns: Sequence[int]) -> Sequence[int]:
    """The columns of values, without those at the end that hold words."""
    while len(columns) > 1:
        texts, numbers = (
            cells.is_text[columns[-1]].sum(),
            np.isfinite(cells.numbers[columns[-1]]).sum(),
        )
        if texts <= numbers and not names_a(cells.header[columns[-1]], "annotation"):
            break
        columns = columns[:-1]
    return columns


def from_gene_rows(
    cells: Cells, ids: int, columns: Sequence[int], log: Log, format: str, meta_rows: int = 0
) -> Dataset:
    """A table with a row for each gene. Rows just under the header may describe the samples."""
    if not columns:
        raise InputError(
            f"{cells.source} has no column of numbers. It needs gene ids in the first column, and "
            "one column for each sample."
        )
    limits.check_shape(cells.source, len(cells.lines), len(columns))
    names = cells.text(ids)
    obs, top = describe_samples(cells, ids, columns, meta_rows, log)
    rows = np.arange(top, len(names))
    if not len(rows):
        raise InputError(f"{cells.source} has no genes. Check that the file is complete.")
    if format == "STEM":  # a spot without a gene has the symbol 0 or none
        pairs = zip(names, cells.text(0), strict=True)
        names = [f"spot {spot}" if name in ("", "0") else name for name, spot in pairs]
    if unnamed := names[top:].count(""):
        log.warnings.append(
            f"In {cells.source}, {unnamed:,} row(s) have no gene id, and are named by their "
            f"{cells.line_word}."
        )
    names = [names[i] or f"{cells.line_word} {cells.lines[i]}" for i in range(top, len(names))]
    others = sorted(set(range(len(cells.header))) - {ids, *columns})
    others = [j for j in others if cells.header[j] or cells.is_text[j].any()]
    headers = told_apart(cells.header[j] or f"column {j + 1}" for j in others)
    annotations = {name: cells.column(j, rows) for name, j in zip(headers, others, strict=True)}
    values = cells.values(columns, rows if top else None)
    return Dataset(values, obs, pd.DataFrame(annotations, index=names), cells.source, format, log)


def _check_header(cells: Cells) -> None:
    """Refuse a first row that is a gene: its values would pass for times."""
    first, *rest = cells.header
    numbers = [cell.replace(",", ".") for cell in rest if looks_numeric(cell)]
    if len(numbers) < max(3, len(rest) / 2) or not first or names_a(first, "gene", "time"):
        return
    values = pd.to_numeric(pd.Series(numbers), errors="coerce")
    like_ids = re.sub(r"\d+", "", first) == re.sub(r"\d+", "", cells.text(0)[0])
    if like_ids or (values.diff() < 0).mean() > 0.3:
        raise InputError(
            f"{cells.source} seems to have no header: its first row, '{first}', holds values. Add "
            "a row that starts with 'gene' and names the samples."
        )


def _id_column(table: Columns) -> int:
    """The first column, unless it only numbers the rows or the genes are named elsewhere."""
    cells, listed = table.cells, table.listed
    first, header = cells.numbers[0], cells.header
    unnamed = words(header[0]) in ("", "unnamed 0", "index", "row", "no", "x")
    if unnamed and len(header) > 1 and (first[1:] > first[:-1]).all() and first[0] >= 0:
        numbered = first[0] <= 1 and (first[1:] == first[:-1] + 1).all()
        if (numbered and table.mostly_text(1)) or names_a(header[1], "gene"):
            return 1
    if not header[0] or names_a(header[0], "gene"):
        return 0
    named = table.named("gene")
    timed = has_times(header[: min(4, len(header) - 1)], marked=False)
    if not table.mostly_text(0) and (timed or header[0].lower() in listed):  # it is a sample
        if others := named or [j for j in range(len(header)) if table.mostly_text(j)]:
            return others[0]
        raise InputError(
            f"{cells.source} has no column of gene ids: its first column, '{header[0]}', holds "
            "values. Add the ids as the first column."
        )
    unique = not (first > np.floor(first)).any() and len(set(cells.text(0))) == len(first)
    return named[0] if named and not unique else 0


def _value_columns(table: Columns, ids: int, log: Log) -> list[int]:
    cells, listed, numbers, text = table.cells, table.listed, table.numbers, table.texts
    header = cells.header
    counter = not header[0] or words(header[0]) in ("spot", "x")
    columns = [
        j
        for j, name in enumerate(header)
        if j != ids and (j > ids or not counter)
        if name.lower() in listed
        or (not names_a(name, "annotation", "gene") and numbers[j] >= text[j])
    ]
    # Between two samples, a column that is partly numbers is a sample with bad cells.
    inner = range(min(columns, default=0), max(columns, default=0))
    columns += [j for j in inner if numbers[j] and not names_a(header[j], "annotation", "gene")]
    columns = sorted(set(columns) - {ids})
    others = sorted(set(range(ids + 1, len(header))) - set(columns))
    if aside := [header[j] for j in others if numbers[j] > text[j]]:
        log.notes.append(
            f"The numbers under {some(aside)} were taken for annotations, by their headers. "
            "Rename any that is a sample."
        )
    if chances := [j for j in _probabilities(cells, columns) if header[j].lower() not in listed]:
        log.warnings.append(
            f"The columns {some((header[j] for j in chances), 3)} lie between 0 and 1, unlike the "
            "samples. They were taken for detection p-values, and kept as annotations."
        )
        columns = [j for j in columns if j not in chances]

    def is_sample(j: int) -> bool:
        return header[j].lower() in listed if listed else bool(re.search(r"\d|^$", header[j]))

    samples = [j for j in columns if is_sample(j)]
    if len(samples) < 3:
        return columns
    strays = [j for j in columns if not is_sample(j) and _unlike(cells, j, samples)]
    for j in strays:
        log.notes.append(f"The column '{header[j]}' is unlike the samples, so it is an annotation.")
    return [j for j in columns if j not in strays]


def _probabilities(cells: Cells, columns: list[int]) -> list[int]:
    """The columns that vary within 0 and 1, if no sample does anything like that."""
    values = cells.numbers[columns, :5000]
    if values.shape[1] < 20:
        return []
    outside = ((values < 0) | (values > 1)).sum(axis=1) / np.maximum(
        np.isfinite(values).sum(axis=1), 1
    )
    within = (outside == 0) & ((values > 0) & (values < 1)).any(axis=1)
    if within.sum() < 2 or within.sum() > np.sum(outside > 0.2):
        return []
    return [j for j, inside in zip(columns, within, strict=True) if inside]


def _unlike(cells: Cells, column: int, samples: list[int]) -> bool:
    """Whether a column at the table's edge holds another kind of number than the samples do."""
    if samples[0] < column < samples[-1]:
        return False
    ours, theirs = cells.numbers[column, :5000], cells.numbers[samples[:10], :5000]
    ours, theirs = ours[np.isfinite(ours)], theirs[np.isfinite(theirs)]
    if not len(ours) or not len(theirs):
        return not len(ours)
    low, high = np.quantile(theirs, [0.02, 0.98])
    whole = (ours % 1 == 0).all() and (theirs % 1 != 0).any()
    return bool(whole or not low <= np.median(ours) <= high)
