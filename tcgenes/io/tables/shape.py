"""Which layout a table has: long, wide or transposed."""

from __future__ import annotations

import re
from collections.abc import Collection

from tcgenes.errors import check_choice
from tcgenes.io.cells.grid import Cells
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import names_a
from tcgenes.io.options import Options
from tcgenes.io.tables.column_roles import Columns, has_times
from tcgenes.io.tables.long import read_long
from tcgenes.io.tables.transposed import read_transposed
from tcgenes.io.tables.wide import read_wide
from tcgenes.support import limits
from tcgenes.support.log import Log


def interpret(cells: Cells, listed: Collection[str], options: Options, log: Log) -> Dataset:
    """Read a table of any layout. `listed` holds the names that a sample sheet gives."""
    columns, samples_in = (
        Columns(cells.without_footer(log), listed, options.values),
        options.samples_in,
    )
    if samples_in is not None:
        check_choice("samples_in", samples_in, ["columns", "rows"])
    elif long := read_long(columns.cells, options, log):
        return long
    if samples_in == "rows" or (samples_in is None and _samples_in_rows(columns)):
        log.notes.append("Each row is a sample, and each column a gene.")
        return read_transposed(columns, log)
    return read_wide(columns, log)


def _samples_in_rows(columns: Columns) -> bool:
    cells, listed, header = columns.cells, columns.listed, columns.cells.header
    if len(cells.lines) > limits.SAMPLES or (
        names_a(header[0], "gene") and len(header) < len(cells.lines)
    ):
        return False
    first = cells.text(0)
    across, down = (sum(name.lower() in listed for name in names) for names in (header, first))
    if across or down:
        return down > across
    timed = [name for name in header[1:200] if re.search(r"\d", name)]
    if has_times(timed, marked=False) and len(header) < len(first):
        return False
    if columns.named("time", among=columns.edges):
        return not has_times(timed, marked=True)
    if has_times(timed, marked=True):
        return False
    wide = len(header) > len(first)
    return (names_a(header[0], "sample") and wide) or (
        has_times(first[:: len(first) // 300 + 1], marked=not wide)
        and not has_times(timed, marked=False)
    )
