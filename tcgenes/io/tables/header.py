"""What the header of a wide table, and the rows over and under it, say of the samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.cells.grid import Cells
from tcgenes.io.cells.numbers import looks_numeric
from tcgenes.io.dataset import told_apart
from tcgenes.io.labels.vocabulary import describes_samples, names_a, words
from tcgenes.io.tables.column_roles import describes_a_row, has_times
from tcgenes.support.log import Log

_CLUSTER_ROWS = {"EWEIGHT", "EORDER", "AID", "FGCOLOR", "BGCOLOR"}
Level = tuple[str, list[str]]  # a row's name, if it has one, and a label for each sample


def describe_samples(
    cells: Cells, ids: int, columns: Sequence[int], meta_rows: int, log: Log
) -> tuple[pd.DataFrame, int]:
    """The samples, and the first row that is a gene. `meta_rows` are known to be none."""
    header = [cells.header[j] for j in columns]
    lower, top = _rows_under(cells, ids, columns, meta_rows, tiered=len(set(header)) < len(header))
    names = _spanned(header) if lower else _sample_names(cells, columns, log)
    upper = [
        (row[0] * (columns[0] > 0), _spanned([row[j] for j in columns])) for row in cells.above
    ]
    levels = [level for level in upper if _divides(level[1])]
    if lower and _divides(names) and not (has_times(names, marked=True) and _timed(lower)):
        levels.append((cells.header[0] * describes_samples(cells.header[0]), names))
    merged = "" in header or any("" in [row[j] for j in columns] for row in cells.above)
    levels += [(name, _spanned(row) if merged else row) for name, row in lower]
    timed = _timed(levels) or has_times(names, marked=True)
    titles = []
    for name, labels in levels:
        titles.append(name if name and not names_a(name, "gene") else _role(labels, timed=timed))
        timed |= titles[-1] == "time"
        if titles[-1] != name:
            log.notes.append(f"The row {some(dict.fromkeys(labels), 3)} gives the '{titles[-1]}'.")
    about = dict(zip(told_apart(titles), (labels for _, labels in levels), strict=True))
    return pd.DataFrame(about, index=names), top


def _rows_under(
    cells: Cells, ids: int, columns: Sequence[int], meta_rows: int, *, tiered: bool
) -> tuple[list[Level], int]:
    first, levels, top = cells.text(0), list[Level](), 0
    names = cells.text(ids) if ids else first
    for top, name in enumerate([*first, ""]):
        known = top < meta_rows or name in _CLUSTER_ROWS or describes_a_row(name)
        if top == len(first) or not (known or names_a(name, "gene") or (tiered and not names[top])):
            break
        row = [cells.text(j)[top] for j in columns]
        if not known and not _divides(_spanned(row)) and any(row):
            break
        if any(row) and name not in _CLUSTER_ROWS:  # pandas names the ids in an empty row
            levels.append((name, row))
    return levels, top


def _spanned(labels: list[str]) -> list[str]:
    """A merged cell has its label in its first column only."""
    last = ""
    return [last := label or last for label in labels]


def _divides(labels: list[str]) -> bool:
    """Whether labels sort the samples into sets, as a title or a row of values does not."""
    counts = Counter(labels)
    return (
        len(counts) > 1
        and "" not in counts
        and 2 * sum(n > 1 for n in counts.values()) > len(counts)
    )


def _timed(levels: list[Level]) -> bool:
    return any(names_a(name, "time") for name, _ in levels)


def _role(labels: list[str], *, timed: bool) -> str:
    counted = set(labels) == {str(i + 1) for i in range(len(set(labels)))}
    if not timed and not counted and has_times(labels, marked=not all(map(looks_numeric, labels))):
        return "time"
    stem = words(labels[0]).rstrip("0123456789 ")
    roles = [role for role in ("batch", "subject", "replicate") if names_a(stem, role)]
    return "replicate" if counted or stem == "r" else next(iter(roles), "group")


def _sample_names(cells: Cells, columns: Sequence[int], log: Log) -> list[str]:
    names = [cells.header[j] for j in columns]
    if "" not in names:
        return names
    labels = [name for name in names if name]
    each = len(names) // max(len(labels), 1)
    if labels and names[::each] == labels and each * len(labels) == len(names):
        log.notes.append(f"Each header spans {each} columns, which were read as replicates.")
        return _spanned(names)
    raise InputError(
        f"{cells.source}: column {columns[names.index('')] + 1} has values but no header. Name "
        "the sample, or remove the column."
    )
