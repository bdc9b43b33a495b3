"""A rectangle of cells under a header, before anything is known of what they mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tcgenes.errors import InputError
from tcgenes.io.cells.numbers import MISSING, decimal_mark, looks_numeric, parse_numbers
from tcgenes.io.labels.vocabulary import describes_samples, names_a, words
from tcgenes.support import limits
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import progress
from tcgenes.support.threads import in_threads

Rows = list[list[str]]
HEAD_ROWS = 300  # the header and the dialect are found within these


@dataclass
class Cells:
    """Each cell as text and, where it is one, as a number."""

    source: str
    header: list[str]
    numbers: Array  # columns x rows; NaN for gaps and text
    is_text: Array  # columns x rows
    text: Callable[[int], list[str]]  # of one column
    lines: Array  # each row's number in the file
    line_word: str = "line"
    places: Sequence[int] = ()  # each column's number in the file, from 0
    above: Sequence[list[str]] = ()  # the rows just over the header

    def below(self, rows: Rows) -> Cells:
        """These cells, with what may be further rows of the header."""
        near = [row for row in rows[-3:] if not is_comment(row)]
        above = [[row[j].strip() if j < len(row) else "" for j in self.places] for row in near]
        return replace(self, above=above)

    def place(self, column: int, row: int) -> str:
        return f"{self.source}, {self.line_word} {self.lines[row]}, column '{self.header[column]}'"

    def values(self, columns: Sequence[int], rows: Array | None = None) -> Array:
        """These columns x rows as numbers, refusing text and infinities."""
        part = np.ix_(columns, rows) if rows is not None else (list(columns), slice(None))
        values: Array = self.numbers[part]
        if (bad := self.is_text[part] | np.isinf(values)).any():
            row, column = np.argwhere(bad.T)[0]
            column, row = columns[column], row if rows is None else rows[row]
            others = f" (and {bad.sum() - 1:,} more such cells)" if bad.sum() > 1 else ""
            cause = "is not a number" if self.is_text[column, row] else "is infinite"
            raise InputError(
                f"{self.place(column, row)}, in the row of '{self.text(0)[row]}': "
                f"'{self.text(column)[row][:40]}' {cause}{others}. Correct it, or leave the cell "
                "empty to mark a gap."
            )
        return values

    def without_footer(self, log: Log) -> Cells:
        """The cells above any totals and remarks at the end."""
        first = self.text(0)
        rows = len(first)
        while rows > 1:
            name = first[rows - 1]
            bare = (
                np.isnan(self.numbers[1:, rows - 1]).all() and not self.is_text[1:, rows - 1].any()
            )
            remark = bare and len(name.split()) > 2 + len(first[0].split())
            if not remark and words(name) not in ("total", "totals", "sum", "grand total"):
                break
            log.notes.append(f"The row '{name[:40]}' at the end of {self.source} was left out.")
            rows -= 1
        if rows == len(first):
            return self
        return replace(
            self,
            numbers=self.numbers[:, :rows],
            is_text=self.is_text[:, :rows],
            text=lambda column: self.text(column)[:rows],
            lines=self.lines[:rows],
        )

    def column(self, column: int, rows: Array | slice = slice(None)) -> Array:
        """A column of metadata: numbers if all are, and otherwise text."""
        numbers: Array = self.numbers[column][rows]
        if not self.is_text[column][rows].any() and not np.isnan(numbers).any():
            whole = (np.abs(numbers) < 2**53).all() and (numbers % 1 == 0).all()
            return numbers.astype(int) if whole else numbers
        text = np.array(self.text(column), dtype=object)[rows]
        return text if self.is_text[column][rows].any() or np.isnan(numbers).all() else numbers


def extent(row: Sequence[str]) -> int:
    """The length of a row without its empty cells at the end."""
    return next((i + 1 for i in range(len(row) - 1, -1, -1) if row[i].strip()), 0)


def is_comment(row: Sequence[str]) -> bool:
    first = row[0].strip() if row else ""
    return (
        first.startswith(("#", "//", "```")) and first.lower() not in MISSING and first != "#NAME?"
    )


def find_header(rows: Rows, source: str, *, sheet: bool) -> int:
    """The position of the header among the first rows, below any titles and comments."""
    filled = {i: [cell.strip() for cell in row] for i, row in enumerate(rows) if extent(row)}
    counts = {i: sum(map(bool, row)) for i, row in filled.items()}
    if sheet and len(filled) > 1 and max(counts.values()) == 2:
        # The header of row names and one column has one cell.
        first = min(i for i in filled if counts[i] == 2)
        if (row := filled.get(first - 1)) and (not row[0] or describes_samples(row[0])):
            return first - 1
    plain = [i for i in filled if counts[i] > 1 and not is_comment(filled[i])]
    if not plain:
        raise InputError(
            f"{source} holds no table. It needs a header and at least two columns, separated by "
            "commas, tabs or semicolons."
        )
    width = Counter(counts[i] for i in plain).most_common(1)[0][0]

    def numeric(i: int) -> bool:
        cells = [cell for cell in filled[i][1:] if cell.lower() not in MISSING]
        return not cells or 3 * sum(map(looks_numeric, cells)) >= min(len(cells), 4)

    def labelled(i: int) -> bool:
        return any(describes_samples(cell) or names_a(cell, "gene") for cell in filled[i][:50])

    wide = [i for i in plain if counts[i] >= min(width - 1, 0.7 * width) or labelled(i)]
    if sheet:
        named = [i for i in filled if counts[i] >= max(width - 1, 2) and labelled(i)]
        # A row of a sheet on its side starts with a label too, but repeats its values.
        named = [i for i in named if len(set(filled[i])) > 0.7 * counts[i]]
        return next((i for i in named if i in plain or not labelled(wide[0])), wide[0])
    header = wide[0]
    for following in wide[1:4]:  # a title can be as wide as the table
        if numeric(header) or labelled(header):
            break
        if names_a(filled[following][0], "gene") or not (numeric(following) or labelled(following)):
            header = following
    above = max((i for i in filled if i < header), default=None)
    like_a_gene = numeric(header) and filled[header][0] and not labelled(header)
    if above is not None and counts[above] >= width and like_a_gene:
        return above  # a header that starts with #
    return header


def from_rows(
    rows: Rows, lines: Array, source: str, decimal: str | None, log: Log, line_word: str = "line"
) -> Cells:
    """Cells from a header and rows of any length."""
    header = rows[0]
    keep = [
        i
        for i, row in enumerate(rows)
        if i and extent(row) and not (is_comment(row) and not any(map(looks_numeric, row[2:])))
    ]
    width = max([len(header), *(extent(rows[i]) for i in keep)])
    check_size(source, len(keep), width)
    flat = [rows[i][j] if j < len(rows[i]) else "" for j in range(width) for i in keep]
    usual = Counter(len(rows[i]) for i in keep).most_common(1)[0][0] if keep else width
    cells = pa.chunked_array([flat], pa.large_string())
    return from_columns(header, cells, usual, lines[keep], source, decimal, log, line_word)


def check_size(source: str, rows: int, columns: int) -> None:
    """Refuse a rectangle that is too large whichever way round it is."""
    if columns > 20:  # a narrow one may be a long table, which has a row for each value
        limits.check_shape(source, max(rows, columns), min(rows, columns))


def from_columns(
    header: list[str],
    flat: pa.ChunkedArray,
    usual_length: int,
    lines: Array,
    source: str,
    decimal: str | None,
    log: Log,
    line_word: str = "line",
) -> Cells:
    """Cells from text, one column after the other."""
    height = len(lines)
    if not height:
        raise InputError(f"{source} has a header but no rows. Check that the file is complete.")
    width = len(flat) // height
    if decimal is None:
        spread = np.unique(
            np.linspace(height, len(flat) - 1, 3000).astype(int).clip(0, len(flat) - 1)
        )
        decimal = decimal_mark([flat[i].as_py().strip() for i in spread.tolist()], source, log)
        if decimal == ",":
            log.notes.append(f"The numbers in {source} have decimal commas.")
    numbers, is_text = np.empty((width, height)), np.empty((width, height), bool)
    step = max(20_000 // height, 1)  # a column of text then slows only itself
    starts = range(0, width, step)
    pieces = (flat.slice(start * height, step * height) for start in starts)
    parts = in_threads(partial(parse_numbers, decimal=decimal), pieces)
    for start, part in zip(starts, progress(parts, len(starts), "Parsing"), strict=True):
        for target, parsed in zip((numbers, is_text), part, strict=True):
            target[start : start + step] = parsed.reshape(-1, height)

    filled = is_text | ~np.isnan(numbers)
    used = filled.any(axis=1)
    header = [cell.strip() for cell in header[: extent(header)]]
    header[0] = header[0].lstrip("#").strip()
    beyond = filled[len(header) :]
    short = usual_length > len(header) and len(beyond) and beyond[0].mean() > 0.2 and header[0]
    if short and "" not in header and _may_be_row_names(numbers[0], is_text[len(header)]):
        header = ["", *header]  # R writes no header above the row names
    header += [""] * (width - len(header))
    columns = [j for j in range(width) if header[j] or used[j]]
    rows = np.flatnonzero(filled.any(axis=0))
    if not len(rows):
        raise InputError(f"{source} has a header but no values. Check that the file is complete.")
    if len(columns) < width or len(rows) < height:
        numbers, is_text = numbers[np.ix_(columns, rows)], is_text[np.ix_(columns, rows)]

    def text(column: int) -> list[str]:
        cells = flat.slice(columns[column] * height, height).take(rows)
        return list(pc.utf8_trim_whitespace(cells).to_pylist())

    return Cells(
        source,
        [header[j] for j in columns],
        numbers,
        is_text,
        text,
        lines[rows],
        line_word,
        columns,
    )


def from_frame(frame: pd.DataFrame, source: str) -> Cells:
    """Cells from a DataFrame. Its index is the first column."""
    if frame.empty:
        raise InputError(f"{source} is empty. It needs genes in rows and samples in columns.")
    header = [str(name or "") for name in frame.index.names]
    parts: list[Any] = [frame.index.get_level_values(i) for i in range(len(header))]
    header += ["_".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    numbers = np.full((len(header), len(frame)), np.nan)
    is_text = np.zeros(numbers.shape, bool)
    plain = np.array([dtype.kind in "iuf" for dtype in frame.dtypes])
    numbers[len(parts) :][plain] = frame.loc[:, plain].to_numpy(float, na_value=np.nan).T

    def text(column: int) -> list[str]:
        values = parts[column] if column < len(parts) else frame.iloc[:, column - len(parts)]
        gaps = np.asarray(pd.isna(values))
        return ["" if gap else str(v).strip() for v, gap in zip(values.tolist(), gaps, strict=True)]

    for j in np.flatnonzero(~np.concatenate([[False] * len(parts), plain]).astype(bool)):
        cells = text(int(j))
        mark = decimal_mark(cells[:200], source, Log()) if j >= len(parts) else "."
        numbers[j], is_text[j] = parse_numbers(pa.array(cells, pa.large_string()), mark)
    return Cells(source, header, numbers, is_text, text, np.arange(1, len(frame) + 1), "row")


def _may_be_row_names(first: Array, last_is_text: Array) -> bool:
    """R lets row names repeat only in a matrix, where no text stands beside the numbers."""
    numbers = first[~np.isnan(first)]
    return len(np.unique(numbers)) == len(numbers) or bool(last_is_text.mean() <= 0.5)
