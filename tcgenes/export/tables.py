"""Tables as text and as Parquet. Users' text stays text in a spreadsheet."""

from __future__ import annotations

import codecs
import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tcgenes.support.progress import progress
from tcgenes.support.threads import in_threads

# A spreadsheet runs a cell that starts with one of these as a formula. Signed numbers are
# harmless, and so are the dashes that mark a strand or an unknown gene.
FORMULA = r"^\s*[=@+-]|^[\t\r]"
HARMLESS = r"^([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-+|\+)$"
_ROWS_AT_ONCE = 100_000


def as_arrow(column: Any) -> pa.Array:
    """A pandas column in one piece, with nulls for what is missing."""
    values = pa.array(column, from_pandas=True)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def as_strings(column: Any) -> pa.Array:
    if isinstance(getattr(column, "dtype", None), pd.StringDtype):  # as a rule, Arrow's already
        return as_arrow(column)
    try:
        return pa.array(np.asarray(column, dtype=object), pa.string(), from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        gaps = np.asarray(pd.isna(column))
        return pa.array([None if gap else str(v) for v, gap in zip(column, gaps, strict=True)])


def safe_cells(column: Any, separator: str, bare: bool = False) -> pa.Array:
    """Text cells: an apostrophe before a would-be formula, and quotes where they are needed."""
    text = pc.fill_null(as_strings(column).cast(pa.string()), "")
    risky = pc.match_substring_regex(text, FORMULA)
    if pc.any(risky).as_py():
        risky = pc.and_not(risky, pc.match_substring_regex(text, HARMLESS))
        text = pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
    if bare:
        return pc.replace_substring_regex(text, "[\t\r\n]", " ")
    # Where the list separator is a semicolon, a spreadsheet would start a new cell there.
    special = pc.match_substring_regex(text, f'["\n\r\t{separator}]|[,;]\\s*[=@+-]')
    if pc.any(special).as_py():
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        text = pc.if_else(special, quoted, text)
    return text


def _cells(column: pd.Series[Any], separator: str, bare: bool) -> pa.Array:
    if column.dtype == bool:
        return pc.if_else(pa.array(column), "True", "False")
    if column.dtype.kind in "iuf":
        return pc.fill_null(pc.cast(pa.array(column, from_pandas=True), pa.string()), "")
    return safe_cells(column, separator, bare)


def delimited(frame: pd.DataFrame, separator: str, *, bare: bool = False) -> Iterator[str]:
    """The frame without its index, in pieces. Numbers keep every digit.

    A bare table has no header and no quoting, for tools such as GSEA that know none.
    """
    if not bare:
        yield separator.join(safe_cells(frame.columns, separator).to_pylist()) + "\n"
    starts = range(0, len(frame), _ROWS_AT_ONCE)
    for start in progress(starts, len(starts), "Writing"):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        columns = list(in_threads(lambda item: _cells(item[1], separator, bare), part.items()))
        yield "\n".join(pc.binary_join_element_wise(*columns, separator).to_pylist()) + "\n"


def write_text(pieces: Iterable[str], path: Path, name: str) -> None:
    """Write the file that will be called `name`, compressed if that ends in .gz."""
    plain = True
    with path.open("wb") as file:
        packed = name.lower().endswith(".gz")
        with gzip.GzipFile(name[:-3], "wb", fileobj=file, mtime=0) if packed else file as stream:
            for piece in pieces:
                stream.write(piece.encode())
                plain &= piece.isascii()
    if not plain and name.lower().endswith(".csv"):  # Excel takes it for UTF-8 only with this mark
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    mixed = [name for name, column in frame.items() if column.dtype == object]
    text = {str(name): as_strings(frame[name]).to_numpy(zero_copy_only=False) for name in mixed}
    frame.assign(**text).to_parquet(path, index=False)
