"""Writing .xlsx workbooks, in which text stays text.

Arrow builds the XML of whole columns at once, and leaves the interpreter to other threads. The
libraries that write cell by cell take from 3 to 30 times as long.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tcgenes.errors import InputError, TcgenesWarning
from tcgenes.export.tables import as_arrow, as_strings, concatenated
from tcgenes.export.zipping import Piece, write_zip
from tcgenes.support.progress import progress
from tcgenes.support.threads import in_threads

EXCEL_ROWS, _COLUMNS = 1_048_575, 16_384
_CHARACTERS = 32_767  # in a cell, as UTF-16 counts them
_CELLS_AT_ONCE, _LEAST_ROWS = 60_000, 100
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATED = f"{_SCHEMAS}/officeDocument/2006/relationships"
_START = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Without the text format, 49, editing the cell MARCH1 would turn it into a date.
_TEXT, _TITLE = 1, 2
_EMPTY = '"/>'
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/>'
    '</fill></fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/>'
    '</cellStyleXfs><cellXfs count="3"><xf numFmtId="0" xfId="0"/>'
    '<xf numFmtId="49" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" topLeftCell="B2" '
    'activePane="bottomRight" state="frozen"/></sheetView></sheetViews>'
    '<cols><col min="1" max="1" width="24" customWidth="1"/></cols>'
)
_ESCAPES = {  # in this order. A reader takes _x0041_ for the letter A
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    r"\r": "&#13;",
    r"_(x[0-9A-Fa-f]{4})": r"_x005F_\1",
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]": "\ufffd",
}


class _Column(NamedTuple):
    """After its address, a cell is `opening`, its value as text, and `closing`."""

    opening: str
    values: pa.Array  # null or "" for an empty cell
    closing: str


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each frame, with its header and first column frozen."""
    for frame in sheets.values():
        if len(frame) > EXCEL_ROWS or frame.shape[1] > _COLUMNS:
            raise InputError(
                f"A workbook holds {EXCEL_ROWS:,} rows and {_COLUMNS:,} columns, and this table "
                f"has {len(frame):,} and {frame.shape[1]:,}. Export it as .parquet or .tsv."
            )
    cut: list[str] = []
    members: dict[str, Iterable[Piece]] = {
        name: [Piece.of((_START + text).encode())] for name, text in _parts(list(sheets)).items()
    }
    for number, frame in enumerate(sheets.values(), 1):
        members[f"xl/worksheets/sheet{number}.xml"] = _sheet(frame, cut)
    with path.open("wb") as file:
        write_zip(members.items(), file)
    if cut:
        warnings.warn(
            f"{len(cut):,} cell(s), such as '{cut[0][:30]}...', were cut to the "
            f"{_CHARACTERS:,} characters that a workbook holds. A .tsv keeps them whole.",
            TcgenesWarning,
            stacklevel=5,
        )


def _parts(names: list[str]) -> dict[str, str]:
    """All of the package but its sheets."""

    def related(targets: list[tuple[str, str]]) -> str:
        rows = "".join(
            f'<Relationship Id="rId{i}" Type="{_RELATED}/{kind}" Target="{target}"/>'
            for i, (kind, target) in enumerate(targets, 1)
        )
        return (
            f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{rows}</Relationships>'
        )

    parts = [("worksheet", f"worksheets/sheet{i + 1}.xml") for i in range(len(names))]
    parts.append(("styles", "styles.xml"))
    prefix = "application/vnd.openxmlformats-"
    types = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="{prefix}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, part in [("sheet.main", "workbook.xml"), *parts]
    )
    listed = "".join(
        f'<sheet name="{name}" sheetId="{i}" r:id="rId{i}"/>' for i, name in enumerate(names, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{prefix}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": related([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATED}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": related(parts),
        "xl/styles.xml": _STYLES,
    }


def _sheet(frame: pd.DataFrame, cut: list[str]) -> Iterator[Piece]:
    """Its XML, in pieces."""
    titles, (height, width) = _texts(frame.columns.map(str), cut, _TITLE), frame.shape
    columns = [_column(column, cut) for _, column in frame.items()]
    corner = f"{_letters(width)}{height + 1}"
    opening = f'{_START}<worksheet {_MAIN}><dimension ref="A1:{corner}"/>{_FROZEN}<sheetData>'
    yield Piece.of(opening.encode())
    header = [titles._replace(values=titles.values[i : i + 1]) for i in range(width)]
    yield _rows(header, slice(0, 1), 1)
    step = max(_CELLS_AT_ONCE // width, _LEAST_ROWS)
    starts = range(0, height, step)
    pieces = in_threads(lambda i: _rows(columns, slice(i, i + step), i + 2), starts)
    yield from progress(pieces, len(starts), "Writing")
    yield Piece.of(b"</sheetData></worksheet>")


def _rows(columns: list[_Column], rows: slice, first: int) -> Piece:
    """Rows from the number `first` on. R's openxlsx needs every cell's address.

    All their texts stand once in one array, from which a single `take` puts them in order.
    """
    values = [pc.cast(column.values[rows], pa.string()).fill_null("") for column in columns]
    height, width = len(values[0]), len(columns)
    numbers = pc.cast(pa.array(np.arange(first, first + height)), pa.string())
    # The row is like a cell before the first. What ends a cell also starts the next one.
    starts = [*(f'<c r="{_letters(place + 1)}' for place in range(width)), "</row>"]
    constants = ['<row r="', '">' + starts[0], ""]
    for column, start in zip(columns, starts[1:], strict=True):
        constants += [column.opening, column.closing + start, _EMPTY + start]
    places = np.empty((3 + 4 * width, height), np.int32)
    places[0], places[2] = 0, 1
    places[1] = places[3::4] = len(constants) + np.arange(height)
    for place, texts in enumerate(values):
        cell, opening = places[4 + 4 * place :][:3], 3 + 3 * place
        cell[0], cell[1], cell[2] = opening, places[1] + height * (place + 1), opening + 1
        cell[::2, np.asarray(pc.binary_length(texts)) == 0] = [[2], [opening + 2]]
    pool = pa.concat_arrays([pa.array(constants), numbers, *values])
    ordered = pc.take(pool, pa.array(places.T.ravel()), boundscheck=False)
    _, offsets, text = ordered.buffers()
    return Piece.of(memoryview(text)[: np.frombuffer(offsets, np.int32)[len(ordered)]])


def _letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else "") + chr(ord("A") + last)


def _column(column: pd.Series[Any], cut: list[str]) -> _Column:
    if column.dtype.kind == "b":
        return _Column('" t="b"><v>', pc.cast(as_arrow(column), pa.int8()), "</v></c>")
    if column.dtype.kind in "iuf":
        values = as_arrow(column)
        if column.dtype.kind == "f":
            values = pc.if_else(pc.is_finite(values), values, None)
        return _Column('"><v>', values, "</v></c>")
    if isinstance(column.dtype, pd.StringDtype):
        return _texts(column, cut, _TEXT)
    values = np.asarray(column, dtype=object)
    texts = _texts(values, cut, _TEXT)
    if pd.api.types.infer_dtype(values) in ("string", "empty"):
        return texts
    each = zip(values, texts.values.to_pylist(), strict=True)
    cells = [_number(v) or (texts.opening + t + texts.closing if t else _EMPTY) for v, t in each]
    return _Column("", pa.array(cells, pa.large_string()), "")


def _number(value: object) -> str:
    """The cell of a number in a column of several types, or "" for anything else."""
    if isinstance(value, bool | np.bool_):
        return f'" t="b"><v>{int(value)}</v></c>'
    if isinstance(value, int | float | np.integer | np.floating):
        return f'"><v>{value}</v></c>' if math.isfinite(value) else _EMPTY
    return ""


def _texts(column: Any, cut: list[str], style: int) -> _Column:
    text = pc.fill_null(as_strings(column).cast(pa.large_string()), "")
    if pc.any(pc.greater(pc.binary_length(text), _CHARACTERS // 2)).as_py():
        text = pa.array([_shortened(each, cut) for each in text.to_pylist()], pa.large_string())
    whole = concatenated(text)  # one search of it is many times quicker than one of each cell
    if pc.match_substring_regex(whole, "|".join(_ESCAPES)).as_py():
        for pattern, escape in _ESCAPES.items():
            text = pc.replace_substring_regex(text, pattern, escape)
    opening, closing = f'" t="inlineStr" s="{style}"><is><t', "</t></is></c>"
    if not pc.match_substring_regex(whole, r"\s").as_py():
        return _Column(opening + ">", text, closing)
    padded = np.asarray(pc.match_substring_regex(text, r"^\s|\s$|\n|\s\s"))
    ends = pa.array(["", ">", ' xml:space="preserve">'], text.type)
    ends = ends.take((np.asarray(pc.binary_length(text)) > 0).astype(np.int8) + padded)
    return _Column(
        opening, pc.binary_join_element_wise(ends, text, pa.scalar("", text.type)), closing
    )


def _shortened(text: str, cut: list[str]) -> str:
    if len(units := text.encode("utf-16-le")) <= 2 * _CHARACTERS:
        return text
    cut.append(text)
    return units[: 2 * (_CHARACTERS - 6)].decode("utf-16-le", "ignore") + " [cut]"
