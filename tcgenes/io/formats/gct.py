"""GCT 1.2 and 1.3, of GenePattern and GSEA."""

from __future__ import annotations

import re
from collections.abc import Sequence

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import read_delimited
from tcgenes.io.dataset import Dataset
from tcgenes.io.tables.wide import from_gene_rows, without_remarks
from tcgenes.support import limits
from tcgenes.support.log import Log

_START = re.compile(r'"?#(1\.[23])"?[\t ,;]*\n(\d+)\D(\d+)(?:[^\d\n](\d+)[^\d\n](\d+))?.*\n')


def read_gct(text: str, source: str, decimal: str | None, log: Log) -> Dataset | None:
    """Read the text if it is GCT."""
    if not (start := _START.match(text)):
        return None
    genes, samples = int(start[2]), int(start[3])
    annotations, meta_rows = (int(start[4]), int(start[5])) if start[4] else (1, 0)
    limits.check_shape(source, genes, samples)
    cells, _ = read_delimited(text[start.end() :], source, decimal, log, skipped=2, bare=True)
    columns: Sequence[int] = range(1 + annotations, len(cells.header))
    if len(columns) > samples:
        columns = without_remarks(cells, columns)
    found = len(cells.lines) - meta_rows, len(columns)
    if found != (genes, samples):
        raise InputError(
            f"{source} announces {genes:,} genes and {samples:,} samples on line 2, but holds "
            f"{found[0]:,} and {found[1]:,}. It may be truncated: download it again, or correct "
            "line 2."
        )
    return from_gene_rows(cells, 0, columns, log, f"GCT {start[1]}", meta_rows)
