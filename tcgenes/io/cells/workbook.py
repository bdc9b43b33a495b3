"""Excel workbooks."""

from __future__ import annotations

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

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


class Workbook:
    """The sheets of an .xlsx file, as text."""

    def __init__(self, data: bytes, source: str) -> None:
        import openpyxl

        self.source = source
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
                self.sheets = {sheet.title: _rows(sheet) for sheet in visible}
                book.close()
            archive = zipfile.ZipFile(io.BytesIO(data))
            parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
        except Exception as error:  # openpyxl passes on whatever its XML parser raises
            raise damaged(source, error) from None
        for part in parts:
            if (formula := _UNCALCULATED.search(part)) and b't="str"' not in formula[0]:
                raise InputError(
                    f"{source}, cell {formula[1].decode()} holds a formula that was never "
                    "calculated. Open the workbook in a spreadsheet program and save it."
                )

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
        return grid.from_rows(rows[start:], lines, source, decimal, log, "row"), name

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


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the table short
    rows = [[_text(value) for value in row] for row in sheet.iter_rows(values_only=True)]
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
        return (
            str(int(value)) if value.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
        )
    return "" if value is None else str(value)
