"""Excel workbooks."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterable

import numpy as np

from tcgenes.errors import InputError, some
from tcgenes.io.cells import grid
from tcgenes.io.cells.grid import HEAD_ROWS, Cells, Rows
from tcgenes.io.cells.numbers import looks_numeric
from tcgenes.io.content.unpacking import damaged
from tcgenes.io.labels.vocabulary import find_column
from tcgenes.support.log import Log

_SAMPLE_SHEET = re.compile(r"samples?|design|meta ?data|pheno\w*|targets|col ?data|obs", re.I)
_UNCALCULATED = re.compile(rb'<c r="(\w+)"[^>]*><f[^<]*(?:</f>|/>)(?:<v ?/>|<v></v>)?</c>')
_FILLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
_ROOMY = 20_000_000  # empty cells


class Workbook:
    """The sheets of an .xlsx or .xls file, as text."""

    def __init__(self, data: bytes, source: str) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.source = source
        try:
            if data.startswith(b"PK"):
                _check(data, source)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.sheets = {
                sheet.name: _rows(
                    book.get_sheet_by_name(sheet.name, load_merged_cells=False).to_python(
                        skip_empty_area=False, preserve_errors=True
                    )
                )
                for sheet in book.sheets_metadata
                if sheet.visible == SheetVisibleEnum.Visible
            }
        except (InputError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:  # calamine's panics are no Exception
            raise damaged(source, f"{error}; or it has a password") from None

    def sample_sheet(self) -> str | None:
        """The sheet whose name says that it describes the samples."""
        named = [name for name in self.sheets if _SAMPLE_SHEET.match(name) and self.sheets[name]]
        return named[0] if named and len(self.sheets) > 1 else None

    def table(
        self, name: str | None, decimal: str | None, log: Log, *, sheet: bool = False
    ) -> tuple[Cells, str]:
        """The cells of the named sheet, or of the one with most numbers, and that sheet's name."""
        if name is None:
            name = (sheet and self.sample_sheet()) or self._largest(log)
        elif (found := find_column(name, self.sheets)) is None:
            raise InputError(f"{self.source} has no sheet '{name}'. It has {some(self.sheets, 9)}.")
        else:
            name = found
        rows, source = self.sheets[name], f"{self.source}, sheet '{name}'"
        start = grid.find_header(rows[:HEAD_ROWS], source, sheet=sheet)
        lines = np.arange(start, len(rows)) + 1
        cells = grid.from_rows(rows[start:], lines, source, decimal, log, "row")
        return cells.below(rows[:start]), name

    def _largest(self, log: Log) -> str:
        if not self.sheets:
            raise InputError(f"{self.source} has no visible sheet. Unhide the one with the table.")
        sizes = {
            name: len(rows) * max((sum(map(looks_numeric, row)) for row in rows[:50]), default=0)
            for name, rows in self.sheets.items()
        }
        large = [name for name, size in sizes.items() if size >= max(sizes.values()) / 2]
        large = [name for name in large if name != self.sample_sheet()] or large
        if len(large) > 1:
            log.warnings.append(
                f"{self.source} has tables in {some(large)}. Only '{large[0]}' was read; pass the "
                "sheet to read another."
            )
        return large[0]


def _check(data: bytes, source: str) -> None:
    """Calamine blanks a formula without a value, and fills a sheet's whole rectangle."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for name in archive.namelist():
        if "worksheets/" not in name or "_rels" in name:
            continue
        part = archive.read(name)
        formula = _UNCALCULATED.search(part) if b"<f" in part else None
        if formula and b't="str"' not in formula[0]:
            raise InputError(
                f"{source}, cell {formula[1].decode()} holds a formula that was never "
                "calculated. Open the workbook in a spreadsheet program and save it."
            )
        places = _FILLED.findall(part)
        last = max({column for column, _ in places}, key=lambda x: (len(x), x), default=b"")
        width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(last)))
        if width * (height := int(places[-1][1]) if places else 0) > _ROOMY + len(part):
            raise InputError(
                f"A sheet of {source} reaches to column {last.decode()} and row {height:,}, and is "
                "nearly all empty. Delete the stray cells far from the table."
            )


def _rows(values: Iterable[Iterable[object]]) -> Rows:
    rows = [["" if value == "" else _text(value) for value in row] for row in values]
    while rows and not grid.extent(rows[-1]):
        rows.pop()
    return [row[: grid.extent(row)] for row in rows]


def _text(value: object) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta):
        return f"{value.total_seconds() / 3600:.10g} h"
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for a thousand.
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}0" if text[-4:-3] == "." else text
    return str(getattr(value, "value", value))  # an error cell has its text as `value`
