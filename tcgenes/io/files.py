"""Recognising one file by its content, and reading it."""

from __future__ import annotations

import io
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.annotation import annotate
from tcgenes.io.cells import grid
from tcgenes.io.cells.delimited import read_delimited
from tcgenes.io.cells.grid import Cells
from tcgenes.io.cells.workbook import Workbook
from tcgenes.io.content.decoding import decode
from tcgenes.io.content.r_tree import is_r
from tcgenes.io.content.unpacking import damaged, first_bytes, unpacked
from tcgenes.io.dataset import Dataset
from tcgenes.io.formats.annotated import ZARR_MARKS, from_anndata, open_anndata, zipped_zarr
from tcgenes.io.formats.family import choose_platform, is_family, read_family
from tcgenes.io.formats.gct import read_gct
from tcgenes.io.formats.geo import read_geo
from tcgenes.io.formats.r_objects import read_r
from tcgenes.io.options import Options
from tcgenes.io.samples.sheet import Sheet, apply_sheet
from tcgenes.io.tables.shape import interpret
from tcgenes.support.log import Log

if TYPE_CHECKING:
    from anndata import AnnData

TEXT_FORMATS = (read_geo, read_gct)  # each returns None for text that is not its own
_HDF5, PARQUET = b"\x89HDF", b"PAR1"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def content_of(path: Path) -> bytes:
    content = unpacked(path)
    if not content or content.isspace():
        raise InputError(f"{path} is empty. Download or save it again.")
    return content


def is_zarr(path: Path) -> bool:
    if path.is_dir():
        return any((path / name).exists() for name in ZARR_MARKS)
    return zipped_zarr(path) is not None


def read_file(
    path: Path, source: str, listed: Collection[str], options: Options, log: Log
) -> tuple[Dataset, AnnData | None]:
    """`listed` holds the names that a sample sheet gives."""
    zarr = is_zarr(path)
    content = b"" if zarr or first_bytes(path).startswith(_HDF5) else content_of(path)
    if not content or content.startswith(_HDF5):
        adata = open_anndata(io.BytesIO(content) if content else path, source, lazy=options.lazy)
        data = from_anndata(adata, options.layer, source)
        data.log.add(log)
        return replace(data, source=source, format="Zarr" if zarr else "h5ad"), adata
    if is_r(content):
        if isinstance(found := read_r(content, source, options, log), Dataset):
            return found, None
        return _interpreted(grid.from_frame(found, source), "R", listed, options, log), None
    if options.r_object is not None:
        raise InputError(f"r_object is for R's files, and {source} is none. Leave it out.")
    if content.startswith(PARQUET):
        table = grid.from_frame(read_parquet(content, source), source)
        return _interpreted(table, "Parquet", listed, options, log), None
    if content.startswith(WORKBOOKS):
        return _read_workbook(Workbook(content, source), listed, options, log), None
    text = decode(content, source, options.encoding, log)
    del content
    return read_text(text, source, listed, options, log), None


def read_text(
    text: str, source: str, listed: Collection[str], options: Options, log: Log
) -> Dataset:
    if is_family(text):
        family, platform = read_family(text, source, options.platform, log)
        try:
            if platform is not None:
                annotate(family, platform, "its platform")
        except InputError as error:
            log.warnings.append(f"The genes have no symbols. {error}")
        return family
    for reader in TEXT_FORMATS:
        if data := reader(text, source, options.decimal, log):
            if options.platform and "platform_id" in data.obs:
                choose_platform(source, sorted(set(data.obs["platform_id"])), options.platform)
            return data
    table, separator = read_delimited(text, source, options.decimal, log)
    return _interpreted(table, f"{separator}-separated", listed, options, log)


def _interpreted(
    table: Cells, kind: str, listed: Collection[str], options: Options, log: Log
) -> Dataset:
    data = interpret(table, listed, options, log)
    data.format += f" ({kind})"
    return data


def _read_workbook(book: Workbook, listed: Collection[str], options: Options, log: Log) -> Dataset:
    table, name = book.table(options.sheet, options.decimal, log)
    if listed or book.sample_sheet() in (None, name):
        return _interpreted(table, f"Excel, sheet '{name}'", listed, options, log)
    sheet = Sheet.from_cells(book.table(None, options.decimal, log, sheet=True)[0])
    log.notes.append(f"The samples are described by {sheet.source}.")
    data = _interpreted(table, f"Excel, sheet '{name}'", sheet.listed, options, log)
    apply_sheet(data, sheet)
    return data


def read_parquet(content: bytes, source: str) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        grid.check_size(source, file.metadata.num_rows, file.metadata.num_columns)
        frame: pd.DataFrame = file.read().to_pandas()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyarrow passes on whatever spoiled pandas metadata raise
        raise damaged(source, error) from None
    return frame
