"""Delimited text, in whichever dialect it was saved."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tcgenes.errors import InputError
from tcgenes.io.cells import grid
from tcgenes.io.cells.grid import HEAD_ROWS, Cells, Rows, extent, is_comment
from tcgenes.io.cells.numbers import looks_numeric
from tcgenes.support.log import Log

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}


def head_lines(text: str, count: int = HEAD_ROWS) -> list[str]:
    """The first lines, without copying the rest."""
    lines, start = list[str](), 0
    while len(lines) < count and start < len(text):
        end = text.find("\n", start) % (len(text) + 1)
        lines.append(text[start:end])
        start = end + 1
    return lines


def split_line(line: str, separator: str) -> list[str]:
    """One line's cells."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def find_separator(text: str) -> str:
    """The first separator that splits most lines. No cell holds a tab, so that comes first.

    Commas and semicolons may both be in every line, as decimal marks or within lists. The true
    one gives most lines one length, the header among them, and then the most numbers.
    """
    lines = head_lines(text)
    if lines and (declared := re.match(r'"?sep=(.)', lines[0])) and declared[1] in SEPARATORS:
        return declared[1]
    body = [line[:100_000] for line in lines if line.strip() and not is_comment([line])]
    last = [re.sub(r'"[^"]*"', "", line) for line in body[-60:]]
    shares = {mark: sum(mark in line for line in last) for mark in "\t;,|"}
    if (best := max(shares.values())) < 0.3 * len(last):
        return " "
    likely = [mark for mark, share in shares.items() if share >= 0.7 * best]

    def merit(mark: str) -> tuple[int, int]:
        rows = [row for line in body if len(row := split_line(line, mark)) > 1]
        even = max(Counter(map(len, rows)).values(), default=0)
        return even, sum(looks_numeric(cell) for row in rows[-5:] for cell in row)

    return max(";,", key=merit) if likely[:2] == [";", ","] else likely[0]


def read_delimited(
    text: str,
    source: str,
    decimal: str | None,
    log: Log,
    *,
    sheet: bool = False,
    skipped: int = 0,
    bare: bool = False,
) -> tuple[Cells, str]:
    """The cells below the header, and the name of the separator.

    `skipped` is the number of lines that came before `text` in its file, and `bare` says that
    the header is its first line.
    """
    head = head_lines(text)
    if head and re.match(r"\s*<(!doctype|html|\?xml)", head[0], re.I):
        raise InputError(f"{source} is a web page or XML, not a table. Download the file itself.")
    separator = find_separator(text)
    rows = [[] if line.startswith("sep=") else split_line(line, separator) for line in head]
    start = 0 if bare and rows and extent(rows[0]) else grid.find_header(rows, source, sheet=sheet)
    upper = rows[:start]
    if above := sum(bool(extent(row)) for row in rows[:start]):
        log.notes.append(f"The header of {source} stands below {above} other line(s).")
    offset = sum(len(line) + 1 for line in head[:start])
    body, first = text[offset:], skipped + start + 1
    table = _even_rows(body, rows[start:], separator, first, source, decimal, log)
    if table is None:
        numbered = list(_rows(body, separator, first, source))
        lines, rows = np.array([line for line, _ in numbered]), [row for _, row in numbered]
        _check_lengths(rows, lines, text.endswith("\n"), source, log, sheet=sheet)
        table = grid.from_rows(rows, lines, source, decimal, log)
    return table.below(upper), SEPARATORS[separator]


def _even_rows(
    text: str, head: Rows, separator: str, first: int, source: str, decimal: str | None, log: Log
) -> Cells | None:
    """The fast way, for the usual file whose every line is one full row."""
    height, width = text.rstrip("\n").count("\n"), len(head[-1])
    grid.check_size(source, height, len(head[0]))
    if separator == " " or height < HEAD_ROWS or width < 2:
        return None
    marks = {"#": "\n#", "/": "\n//", "`": "\n```", " ": f'{separator} "'}
    # Looking for one character first is many times quicker.
    if any(sign in text and mark in text for sign, mark in marks.items()) or text.count('"') % 2:
        return None
    names = [str(j) for j in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=1),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != height:
        return None
    flat = pa.chunked_array([chunk for column in table.columns for chunk in column.chunks])
    return grid.from_columns(
        head[0], flat, width, first + 1 + np.arange(height), source, decimal, log
    )


def _rows(text: str, separator: str, first: int, source: str) -> Iterator[tuple[int, list[str]]]:
    """Rows with their line numbers. A quoted cell may span lines, but must not swallow rows."""
    if separator == " " or '"' not in text:
        yield from enumerate((split_line(line, separator) for line in text.split("\n")), first)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line, width = first, 0
    try:
        for row in reader:
            width = width or len(row)
            if any(
                "\n" in cell and (cell.count(separator) >= width - 1 or len(row) < width - 1)
                for cell in row
            ):
                break
            yield line, [" ".join(cell.split()) if "\n" in cell else cell for cell in row]
            line = first + reader.line_num
        else:
            return
    except csv.Error:
        pass
    raise InputError(f'{source}, line {line}: a quotation mark (") is not closed. Remove it.')


def _check_lengths(
    rows: Rows, lines: np.ndarray, finished: bool, source: str, log: Log, *, sheet: bool
) -> None:
    """Tell a file that was cut off, or a shifted row, from rows that just end in gaps."""
    body = [i for i in range(1, len(rows)) if extent(rows[i])]
    body = [i for i in body if not is_comment(rows[i])]
    if not body:
        return
    usual = Counter(len(rows[i]) for i in body).most_common(1)[0][0]
    width = max(usual, extent(rows[0]))
    if long := [i for i in body if extent(rows[i]) > width]:
        raise InputError(
            f"{source}, line {lines[long[0]]} has {extent(rows[long[0]])} cells, and the others "
            f"{width}. Put quotes around text that holds the separator, or remove the extra cell."
        )
    short = [i for i in body if len(rows[i]) < min(usual, extent(rows[0]))]
    if short == body[-1:] and not finished and not sheet:
        raise InputError(
            f"{source} is truncated: it ends in the middle of line {lines[short[0]]}. Download or "
            "save it again."
        )
    if short:
        log.warnings.append(
            f"In {source}, {len(short):,} row(s) are shorter than the header, the first on line "
            f"{lines[short[0]]}. Their last cells were read as gaps."
        )
