"""Refusing text with too many rows or columns before it is parsed, or even whole."""

from __future__ import annotations

import re

from tcgenes.errors import InputError
from tcgenes.support import limits

# These have a line for each value, not for each gene: long tables, and GEO's family files.
_LINE_FOR_EACH_VALUE = re.compile(
    rb"(?im)^[\^\[]|(^|[\t,;\"])(time|sample|array|library|hour|day|variable|run)"
    rb"[a-z _()]*[\t,;\"\r\n]"
)


class TextMeter:
    """Counts lines, and the length and cells of the one that is under way."""

    def __init__(self, source: str) -> None:
        self.source, self.start = source, b""
        self.lines = self.length = self.cells = 0

    def add(self, chunk: bytes) -> None:
        self.start = self.start or chunk[:4000]
        if b"\0" in self.start or self.start.startswith((b"PAR1", b"PK", b"\x89HDF")):
            return
        end = b"\n" if b"\n" in self.start or b"\r" not in self.start else b"\r"
        first, last = chunk.find(end), chunk.rfind(end)
        self._extend(chunk if first < 0 else chunk[:first])
        if first >= 0:
            self.lines += chunk.count(end)
            self.length = self.cells = 0
            self._extend(chunk[last:])
        if self.lines > limits.GENES + 1_000 and not _LINE_FOR_EACH_VALUE.search(self.start):
            raise self._too_many("rows")
        if self.lines > limits.LONG_ROWS and not self.start.startswith(b"^"):
            raise InputError(
                f"{self.source} has more than {limits.LONG_ROWS:,} rows, the limit for a long "
                "table. Store it with a column for each sample."
            )

    def _extend(self, piece: bytes) -> None:
        self.length += len(piece)
        self.cells += max(piece.count(separator) for separator in (b"\t", b",", b";"))
        if self.cells > limits.GENES + 1_000:
            raise self._too_many("columns")
        if self.length > limits.LINE:
            raise InputError(
                f"{self.source}, line {self.lines + 1:,} is longer than {limits.LINE // 2**20} "
                "MiB, "
                "the limit. Check that this is a table, and that its line ends are intact."
            )

    def _too_many(self, what: str) -> InputError:
        return InputError(
            f"{self.source} has more than {limits.GENES:,} {what}, and the limit is "
            f"{limits.GENES:,} genes. Split the table."
        )
