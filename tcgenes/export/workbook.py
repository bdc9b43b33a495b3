"""Writing .xlsx workbooks, in which text stays text."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, TcgenesWarning

_ROWS, _COLUMNS = 1_048_575, 16_384
_CHARACTERS = 32_767  # in a cell, as UTF-16 counts them
_CELL_BYTES, _CHARACTER_BYTES = 90, 7  # of XML, at most


def fits_a_sheet(frame: pd.DataFrame) -> bool:
    return len(frame) <= _ROWS and frame.shape[1] <= _COLUMNS


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each frame, with its header and first column frozen."""
    import xlsxturbo

    cut, each = list[str](), list[Any]()
    for name, frame in sheets.items():
        if not fits_a_sheet(frame):
            raise InputError(
                f"A workbook holds {_ROWS:,} rows and {_COLUMNS:,} columns, and '{name}' "
                f"has {len(frame):,} and {frame.shape[1]:,}. Export it as .parquet or .tsv."
            )
        frame = frame.rename(columns=str)
        texts = [str(title) for title, column in frame.items() if column.dtype.kind not in "biuf"]
        frame = frame.assign(**{title: _shortened(frame[title], cut) for title in texts})
        # Without the format for text, editing the cell MARCH1 would turn it into a date.
        formats = {title: {"num_format": "@"} for title in texts if "*" not in title}
        each.append((frame, name, {"column_formats": formats}))
    with path.open("wb") as file:
        xlsxturbo.dfs_to_xlsx(
            each,
            file,
            freeze_panes=(1, 1),
            column_widths={0: 24},
            header_format={"bold": True},
            constant_memory=_has_room(sum(_most_bytes(frame) for frame, *_ in each)),
        )
    if cut:
        warnings.warn(
            f"{len(cut):,} cell(s), such as '{cut[0][:30]}...', were cut to the "
            f"{_CHARACTERS:,} characters that a workbook holds. A .tsv keeps them whole.",
            TcgenesWarning,
            stacklevel=5,
        )


def _most_bytes(frame: pd.DataFrame) -> int:
    """Of a sheet before it is compressed."""
    size = _CELL_BYTES * (len(frame) + 1) * (frame.shape[1] + 1)
    for title, column in frame.items():
        texts = column.tolist() if column.dtype.kind not in "biuf" else []
        size += _CHARACTER_BYTES * len("".join(map(str, [title, *texts])))
        if column.dtype.kind == "f":  # 1e-300 is written with all its zeros
            size += int(np.abs(np.frexp(column.to_numpy(float, na_value=0))[1]).sum()) // 3
    return size


def _has_room(size: int) -> bool:
    """Whether the sheets can pass through temporary files, which saves memory and time.

    The library panics where it cannot write such a file.
    """
    try:
        with TemporaryFile(dir=os.environ.get("TMPDIR")) as file:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            else:
                file.write(bytes(size))
    except OSError:
        return False
    return True


def _shortened(column: pd.Series[Any], cut: list[str]) -> pd.Series[Any]:
    cells = np.array(column, dtype=object)
    for row, text in enumerate(cells):
        long = isinstance(text, str) and len(text) > _CHARACTERS // 2
        if long and len(units := text.encode("utf-16-le")) > 2 * _CHARACTERS:
            cut.append(text)
            cells[row] = units[: 2 * (_CHARACTERS - 6)].decode("utf-16-le", "ignore") + " [cut]"
    return pd.Series(cells, column.index, object)
