"""What the cells of a table mean: which are ids, annotations, samples and values."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from tcgenes import limits
from tcgenes.errors import InputError, check_choice
from tcgenes.io.cells import Cells
from tcgenes.io.dataset import Dataset, Log, told_apart
from tcgenes.io.long_table import read_long
from tcgenes.io.numbers import MISSING, looks_numeric
from tcgenes.io.times import NoTimesError, times_from_names
from tcgenes.io.vocabulary import describes_samples, names_a, words

_CLUSTER_COLUMNS = {"GWEIGHT", "GORDER"}  # in PCL and CDT, the last before the values
_CLUSTER_ROWS = {"EWEIGHT", "EORDER", "AID", "FGCOLOR", "BGCOLOR"}


def interpret(cells: Cells, listed: Collection[str], samples_in: str | None, log: Log) -> Dataset:
    """Read a table of any layout. `listed` holds the names that a sample sheet gives."""
    cells = cells.without_footer(log)
    if samples_in is not None:
        check_choice("samples_in", samples_in, ["columns", "rows"])
    elif long := read_long(cells, log):
        return long
    if samples_in == "rows" or (samples_in is None and _samples_in_rows(cells, listed)):
        log.notes.append("Each row is a sample, and each column a gene.")
        return _from_sample_rows(cells, listed, log)
    header = cells.header
    if cluster := [j for j, name in enumerate(header) if name in _CLUSTER_COLUMNS]:
        cdt = header[0] == "GID"
        values: Sequence[int] = range(cluster[-1] + 1, len(header))
        return from_gene_rows(cells, int(cdt), values, log, "CDT" if cdt else "PCL")
    _check_header(cells)
    ids = _id_column(cells, listed)
    stem = words(header[0]) == "spot" and len(header) > 2 and names_a(header[1], "gene")
    values = _value_columns(cells, 1 if stem else ids, listed, log)
    return from_gene_rows(cells, 1 if stem else ids, values, log, "STEM" if stem else "table")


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
    names, first = cells.text(ids), cells.text(0)
    obs = pd.DataFrame(index=_sample_names(cells, columns, log))
    top = 0
    while top < len(names) and (
        top < meta_rows or first[top] in _CLUSTER_ROWS or _describes_samples(first[top])
    ):
        if first[top] not in _CLUSTER_ROWS:
            obs[first[top]] = [cells.text(j)[top] for j in columns]
        top += 1
    rows = np.arange(top, len(names))
    if not len(rows):
        raise InputError(f"{cells.source} has no genes. Check that the file is complete.")
    if format == "STEM":  # a spot without a gene has the symbol 0 or none
        pairs = zip(names, first, strict=True)
        names = [f"spot {spot}" if name in ("", "0") else name for name, spot in pairs]
    if unnamed := sum(not names[i] for i in rows):
        log.warnings.append(
            f"In {cells.source}, {unnamed:,} row(s) have no gene id, and are named by their "
            f"{cells.line_word}."
        )
    names = [names[i] or f"{cells.line_word} {cells.lines[i]}" for i in rows]
    others = sorted(set(range(len(cells.header))) - {ids, *columns})
    others = [j for j in others if cells.header[j] or cells.is_text[j].any()]
    headers = told_apart(cells.header[j] or f"column {j + 1}" for j in others)
    annotations = {name: cells.column(j, rows) for name, j in zip(headers, others, strict=True)}
    values = cells.values(columns, rows if len(rows) < len(first) else None)
    return Dataset(values, obs, pd.DataFrame(annotations, index=names), cells.source, format, log)


def _describes_samples(name: str) -> bool:
    """Whether a row's name is such as `time`; symbols such as ARM, TP or Dose1 are genes."""
    return (
        len(name) > 3
        and describes_samples(name)
        and (not name.isupper() or len(name) > 4 or name == "TIME")
    )


def _sample_names(cells: Cells, columns: Sequence[int], log: Log) -> list[str]:
    names = [cells.header[j] for j in columns]
    if "" not in names:
        return names
    labels = [name for name in names if name]
    each = len(names) // max(len(labels), 1)
    if labels and names[::each] == labels and each * len(labels) == len(names):
        log.notes.append(f"Each header spans {each} columns, which were read as replicates.")
        return [label for label in labels for _ in range(each)]
    raise InputError(
        f"{cells.source}: column {columns[names.index('')] + 1} has values but no header. Name "
        "the sample, or remove the column."
    )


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


def _id_column(cells: Cells, listed: Collection[str]) -> int:
    """The first column, unless it only numbers the rows or the genes are named elsewhere."""
    first, header = cells.numbers[0], cells.header
    unnamed = words(header[0]) in ("", "unnamed 0", "index", "row", "no", "x")
    if unnamed and len(header) > 1 and (first[1:] > first[:-1]).all() and first[0] >= 0:
        numbered = first[0] <= 1 and (first[1:] == first[:-1] + 1).all()
        if (numbered and cells.is_text[1].mean() > 0.5) or names_a(header[1], "gene"):
            return 1
    if not header[0] or names_a(header[0], "gene"):
        return 0
    named = [j for j, name in enumerate(header) if names_a(name, "gene")]
    timed = _has_times(header[: min(4, len(header) - 1)], marked=False)
    if cells.is_text[0].mean() < 0.5 and (timed or header[0].lower() in listed):  # it is a sample
        if others := named or [j for j in range(len(header)) if cells.is_text[j].mean() > 0.5]:
            return others[0]
        raise InputError(
            f"{cells.source} has no column of gene ids: its first column, '{header[0]}', holds "
            "values. Add the ids as the first column."
        )
    unique = not (first > np.floor(first)).any() and len(set(cells.text(0))) == len(first)
    return named[0] if named and not unique else 0


def _has_times(names: Sequence[str], *, marked: bool) -> bool:
    try:
        return times_from_names(names).marked or not marked
    except NoTimesError as error:
        return error.ambiguous and not marked


def _value_columns(cells: Cells, ids: int, listed: Collection[str], log: Log) -> list[int]:
    numbers, text = (~np.isnan(cells.numbers)).sum(axis=1), cells.is_text.sum(axis=1)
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

    def is_sample(j: int) -> bool:
        return header[j].lower() in listed if listed else bool(re.search(r"\d|^$", header[j]))

    samples = [j for j in columns if is_sample(j)]
    if len(samples) < 3:
        return columns
    strays = [j for j in columns if not is_sample(j) and _unlike(cells, j, samples)]
    for j in strays:
        log.notes.append(f"The column '{header[j]}' is unlike the samples, so it is an annotation.")
    return [j for j in columns if j not in strays]


def _unlike(cells: Cells, column: int, samples: list[int]) -> bool:
    """Whether a column at the table's edge holds another kind of number than the samples do."""
    if samples[0] < column < samples[-1]:
        return False
    own, theirs = cells.numbers[column, :5000], cells.numbers[samples[:10], :5000]
    own, theirs = own[np.isfinite(own)], theirs[np.isfinite(theirs)]
    if not len(own) or not len(theirs):
        return not len(own)
    low, high = np.quantile(theirs, [0.02, 0.98])
    whole = (own % 1 == 0).all() and (theirs % 1 != 0).any()
    return bool(whole or not low <= np.median(own) <= high)


def _samples_in_rows(cells: Cells, listed: Collection[str]) -> bool:
    header = cells.header
    if len(cells.lines) > limits.SAMPLES or (
        names_a(header[0], "gene") and len(header) < len(cells.lines)
    ):
        return False
    first = cells.text(0)
    across, down = (sum(name.lower() in listed for name in names) for names in (header, first))
    if across or down:
        return down > across
    timed = [name for name in header[1:200] if re.search(r"\d", name)]
    if _has_times(timed, marked=False) and len(header) < len(first):
        return False
    if any(names_a(name, "time") for name in header[:20] + header[-20:]):
        return not _has_times(timed, marked=True)
    if _has_times(timed, marked=True):
        return False
    wide = len(header) > len(first)
    return (names_a(header[0], "sample") and wide) or (
        _has_times(first, marked=not wide) and not _has_times(timed, marked=False)
    )


def _from_sample_rows(cells: Cells, listed: Collection[str], log: Log) -> Dataset:
    header = cells.header
    numbers, text = (~np.isnan(cells.numbers)).sum(axis=1), cells.is_text.sum(axis=1)
    edges = {*range(min(len(header), 20)), *range(max(len(header) - 20, 0), len(header))}
    about = set(np.flatnonzero(text > numbers).tolist())
    if not header[0] or not any(names_a(name, "sample") for name in header[-20:]):
        about.add(0)
    about |= {
        j for j in edges if _describes_samples(header[j]) or header[j] in ("age", "rep", "day")
    }
    genes = [j for j in range(len(header)) if j not in about]
    if not genes:
        raise InputError(
            f"{cells.source} looks like a sample sheet, with no expression values. Give the "
            "expression table first, and this file as the samples."
        )
    limits.check_shape(cells.source, len(genes), len(cells.lines))
    named = [j for j in sorted(about) if names_a(header[j], "sample")]
    ids = named[0] if named and cells.text(0)[0].lower() not in listed else 0
    obs = pd.DataFrame(index=cells.text(ids))
    for j in sorted(about):
        if header[j] and (j != ids or names_a(header[j], "time")):
            obs[header[j]] = cells.column(j)
    names = [
        header[j] if header[j].lower() not in MISSING - {"nan", "na"} else f"column {j + 1}"
        for j in genes
    ]
    values = np.ascontiguousarray(cells.values(genes).T)
    return Dataset(values, obs, pd.DataFrame(index=names), cells.source, "table", log)
