"""The tables that scanners write, whose columns have fixed names."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import find_separator, split_line
from tcgenes.io.cells.numbers import decimal_mark, parse_numbers
from tcgenes.io.content.unpacking import damaged
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

_QUOTED = re.compile(r'"(?:[^"]|"")*"')


def _cells(line: str, separator: str) -> list[str]:
    """No cell holds a tab, so a quote between tabs is text unless it encloses the whole cell."""
    if separator != "\t" or '"' not in line:
        return split_line(line, separator)
    return [
        cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell
        for cell in map(str.strip, line.split("\t"))
    ]


class Columns:
    """The table under the first line that matches `header`. The text starts at line `first`."""

    def __init__(self, text: str, header: str, source: str, log: Log, first: int = 1) -> None:
        start = re.search(rf"(?m)^(?=.*?(?:{header})).*", text)
        if not start:
            raise damaged(source, "it lacks the header of its table")
        separator = find_separator(start[0])
        self.names = [name.strip() for name in split_line(start[0], separator)]
        while not self.names[-1]:
            self.names.pop()
        self.source, self.log = source, log
        lines = enumerate(text[start.end() :].split("\n"), first + text.count("\n", 0, start.end()))
        self._rows = {
            n: _cells(line, separator) for n, line in lines if line.strip(f" *{separator}")
        }
        if not self._rows:
            raise damaged(source, "its table has no rows")
        usual = min(len(self.names), len(next(iter(self._rows.values()))))
        if short := [n for n, row in self._rows.items() if len(row) < usual]:
            raise damaged(source, f"line {short[0]} ends early")

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def text(self, name: str) -> list[str]:
        if name not in self:
            raise InputError(
                f"{self.source} has no column '{name}'. Export it again with that column."
            )
        place = self.names.index(name)
        return [row[place].strip() if place < len(row) else "" for row in self._rows.values()]

    def numbers(self, name: str, *, whole: bool = False) -> Array:
        """Among numbers that may be `whole`, a point may group thousands."""
        cells = self.text(name)
        doubtful = any("," in cell for cell in cells) or (
            whole and "." in "".join(cells) and not all("." in cell for cell in cells)
        )
        mark = decimal_mark(cells, self.source, self.log) if doubtful else "."
        values, is_text = parse_numbers(pa.array(cells, pa.large_string()), mark)
        if (bad := is_text | (np.abs(values) > 1e15)).any():
            raise InputError(
                f"{self.source}, line {list(self._rows)[bad.argmax()]}, column '{name}': "
                f"'{cells[bad.argmax()][:40]}' is not a number. Export the file again."
            )
        return values

    def frame(self, ids: str, names: list[str]) -> pd.DataFrame:
        """Those of these columns that there are, as text, by the ids."""
        index = [name or f"line {n}" for name, n in zip(self.text(ids), self._rows, strict=True)]
        return pd.DataFrame(
            {name: self.text(name) for name in names if name in self}, index, dtype=object
        )
