"""Recognising a file by its content, and reading it."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, TcgenesWarning, check_choice
from tcgenes.io import genes
from tcgenes.io.cells import grid
from tcgenes.io.cells.delimited import read_delimited
from tcgenes.io.cells.workbook import Workbook
from tcgenes.io.content.decoding import decode
from tcgenes.io.content.unpacking import damaged, first_bytes, unpacked
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.formats.annotated import from_anndata, open_anndata, to_anndata
from tcgenes.io.formats.gct import read_gct
from tcgenes.io.formats.geo import read_geo
from tcgenes.io.samples.sheet import Sheet, apply_sheet
from tcgenes.io.samples.timing import assign_given_times, assign_times
from tcgenes.io.tables.shape import interpret
from tcgenes.support.arrays import dense
from tcgenes.support.log import Log

if TYPE_CHECKING:
    from anndata import AnnData

PathLike: TypeAlias = str | os.PathLike[str]
TEXT_FORMATS = (read_geo, read_gct)  # each returns None for text that is not its own
_HDF5, _ZIP, _PARQUET, _OLD_EXCEL = b"\x89HDF", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Options:
    """The arguments of `read`, and what `detect` adds."""

    time: str | None = None
    sheet: str | None = None
    samples_in: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    collapse: str | bool = False
    collapse_method: str = "mean"
    layer: str | None = None
    lazy: bool = False
    stages: Sequence[str] | None = None


def read(
    path: PathLike | Sequence[PathLike],
    *,
    samples: PathLike | pd.DataFrame | None = None,
    time: str | None = None,
    sheet: str | None = None,
    samples_in: Literal["columns", "rows"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    collapse: str | bool = False,
    collapse_method: Literal["mean", "sum", "highest"] = "mean",
) -> AnnData:
    """Read an expression table in any supported format, which is recognised by content.

    Parameters
    ----------
    path
        A file, or several files that are replicates with the same genes.
    samples
        A sample sheet, as a file or a DataFrame. It is matched by sample name. Without one,
        times come from the file's own metadata or from the sample names.
    time
        The column that holds the times, where that is not plain.
    sheet
        The sheet of a workbook. By default, the one with the most numbers.
    samples_in, decimal, encoding
        The table's orientation, decimal mark and text encoding, where recognition fails.
    collapse
        Merge probes into genes: `True` for rows with the same id, or an annotation column.
    collapse_method
        Take the probes' mean, their sum (for counts), or the probe with the highest mean.

    Returns
    -------
    AnnData
        Samples x genes, with NaN for gaps. `obs["time"]` is numeric, and absent if no times were
        found. `uns["time_unit"]` holds the unit where one is known, `var` the annotation
        columns, and `uns["tcgenes_input"]` every choice that was made.
    """
    options = Options(time, sheet, samples_in, decimal, encoding, collapse, collapse_method)
    data, whole = read_dataset(path, samples, options)
    for message in data.log.warnings:
        warnings.warn(message, TcgenesWarning, stacklevel=2)
    if data.X.dtype.kind != "f":
        data.X = data.X.astype(float)
        if whole is not None:
            whole.X = data.X
    return to_anndata(data, whole)


def read_dataset(
    path: PathLike | Sequence[PathLike],
    samples: PathLike | pd.DataFrame | None,
    options: Options,
    times: Any = None,
) -> tuple[Dataset, AnnData | None]:
    """The files' content and, where that is one AnnData with its genes intact, the AnnData."""
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if (
        not isinstance(paths, list | tuple)
        or not all(isinstance(p, str | os.PathLike) for p in paths)
        or not paths
    ):
        raise InputError(
            f"Give an AnnData, a genes x samples DataFrame or a path, not a {type(path).__name__}."
        )
    if options.decimal is not None:
        check_choice("decimal mark", options.decimal, [".", ","])
    log = Log()
    sheet = read_sheet(samples, options, log)
    parts = [_read_file(Path(each).expanduser(), sheet, options, log) for each in paths]
    data, whole = parts[0] if len(parts) == 1 else (_join([part for part, _ in parts]), None)
    data.files += [*map(_absolute, paths), *(sheet.files if sheet else [])]
    genes.warn_of_dates(data)
    if options.collapse:
        genes.collapse_probes(data, options.collapse, options.collapse_method)
    finish(data, sheet, options, times)
    return data, None if options.collapse else whole


def finish(data: Dataset, sheet: Sheet | None, options: Options, times: Any) -> None:
    """Apply the sample sheet, find the times unless they are given, and make the names unique."""
    if sheet:
        apply_sheet(data, sheet)
    if times is None:
        assign_times(data, options.time, options.stages)
    else:
        assign_given_times(data, times)
    if not data.obs.index.is_unique:
        data.obs = data.obs.set_axis(told_apart(map(str, data.obs.index)))
        data.log.notes.append("Samples with the same name are replicates, and got a suffix.")
    genes.tell_genes_apart(data)


def read_sheet(samples: PathLike | pd.DataFrame | None, options: Options, log: Log) -> Sheet | None:
    """A sample sheet from text, a workbook, Parquet or a DataFrame."""
    if samples is None:
        return None
    if isinstance(samples, pd.DataFrame):
        return Sheet.from_frame(samples)
    if not isinstance(samples, str | os.PathLike):
        raise InputError(f"samples must be a path or a DataFrame, not {type(samples).__name__}.")
    source, content = str(samples), _content(Path(samples).expanduser())
    files = [_absolute(samples)]
    if content.startswith(_PARQUET):
        return replace(Sheet.from_frame(_parquet(content, source), source), files=files)
    if content.startswith(_ZIP):
        table, _ = Workbook(content, source).table(None, options.decimal, log, sheet=True)
    else:
        text = decode(content, source, options.encoding, log)
        table, _ = read_delimited(text, source, options.decimal, log, sheet=True)
    return replace(Sheet.from_cells(table.without_footer(log)), files=files)


def _absolute(path: PathLike) -> str:
    return str(Path(path).expanduser().absolute())


def _content(path: Path) -> bytes:
    content = unpacked(path)
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{path} is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV."
        )
    if not content.strip():
        raise InputError(f"{path} is empty. Download or save it again.")
    return content


def _read_file(
    path: Path, sheet: Sheet | None, options: Options, log: Log
) -> tuple[Dataset, AnnData | None]:
    source = str(path)
    if path.is_dir() and not any((path / name).exists() for name in ("zarr.json", ".zgroup")):
        raise InputError(f"{path} is a folder, and no Zarr store. Give the file with the table.")
    content = b"" if path.is_dir() or first_bytes(path).startswith(_HDF5) else _content(path)
    if not content or content.startswith(_HDF5):
        adata = open_anndata(io.BytesIO(content) if content else path, source, lazy=options.lazy)
        data = from_anndata(adata, options.layer, source)
        data.log.add(log)
        return replace(data, source=source, format="Zarr" if path.is_dir() else "h5ad"), adata
    if options.layer is not None:
        raise InputError(f"{source} has no layers. Leave layer out, or give an AnnData.")
    return _read_table(content, source, sheet.listed if sheet else (), options, log), None


def _read_table(
    content: bytes, source: str, listed: Collection[str], options: Options, log: Log
) -> Dataset:
    own_sheet = None
    if content.startswith(_PARQUET):
        table, kind = grid.from_frame(_parquet(content, source), source), "Parquet"
    elif content.startswith(_ZIP):
        book = Workbook(content, source)
        table, name = book.table(options.sheet, options.decimal, log)
        kind = f"Excel, sheet '{name}'"
        if not listed and book.sample_sheet() not in (None, name):
            own_sheet = Sheet.from_cells(book.table(None, options.decimal, log, sheet=True)[0])
            listed = own_sheet.listed
            log.notes.append(f"The samples are described by {own_sheet.source}.")
    else:
        text = decode(content, source, options.encoding, log)
        for reader in TEXT_FORMATS:
            if data := reader(text, source, options.decimal, log):
                return data
        table, separator = read_delimited(text, source, options.decimal, log)
        kind = f"{separator}-separated"
    data = interpret(table, listed, options.samples_in, log)
    data.format += f" ({kind})"
    if own_sheet:
        apply_sheet(data, own_sheet)
    return data


def _parquet(content: bytes, source: str) -> pd.DataFrame:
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


def _join(parts: list[Dataset]) -> Dataset:
    """Several files as replicates of one experiment."""
    first = parts[0]
    ids = pd.Index(told_apart(first.var.index))
    blocks = []
    for part in parts:
        order = pd.Index(told_apart(part.var.index)).get_indexer(ids)
        if len(part.var) != len(ids) or (order < 0).any():
            raise InputError(
                f"{part.source} and {first.source} do not list the same genes "
                f"({len(part.var):,} and {len(ids):,} rows). Replicate files must."
            )
        blocks.append(dense(part.X)[:, order])
    obs = pd.concat([part.obs.assign(replicate=i + 1) for i, part in enumerate(parts)])
    first.log.notes.append(f"The {len(parts)} files are replicates.")
    return replace(first, X=np.vstack(blocks), obs=obs)
