"""The tables that come beside the values: a sample sheet, and annotations."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.annotation import annotate
from tcgenes.io.cells.delimited import read_delimited
from tcgenes.io.cells.workbook import Workbook
from tcgenes.io.content.decoding import decode
from tcgenes.io.content.r_tree import is_r
from tcgenes.io.dataset import Dataset
from tcgenes.io.files import PARQUET, WORKBOOKS, content_of, read_parquet, read_text
from tcgenes.io.formats.r_objects import r_sheet
from tcgenes.io.formats.soft import NoValuesError, platform_table
from tcgenes.io.identifiers import plain
from tcgenes.io.labels.vocabulary import names_a
from tcgenes.io.options import Options, PathLike, absolute, accession_in
from tcgenes.io.samples.sheet import Sheet
from tcgenes.support.log import Log


def read_sheet(samples: PathLike | pd.DataFrame | None, options: Options, log: Log) -> Sheet | None:
    """A sample sheet from text, a workbook, Parquet, a DataFrame, or a series in GEO."""
    if samples is None:
        return None
    if isinstance(samples, pd.DataFrame):
        return Sheet.from_frame(samples)
    paths = [_path(samples, "samples")]
    if accession := accession_in(samples, "GSE", "GDS"):
        from tcgenes.io.remote.accessions import tables_of

        paths = tables_of(accession, options.platform)
    tables = [_read(path, str(samples), options, log) for path in paths]
    if not isinstance(sheet := tables[0], Sheet):
        series = pd.concat([_samples_in(str(text), str(samples), options) for text in tables])
        sheet = Sheet.of_series(series.fillna(""), str(samples))
    return replace(sheet.with_header(log), files=[*map(absolute, paths)])


def _samples_in(text: str, source: str, options: Options) -> pd.DataFrame:
    try:
        return read_text(text, source, (), options, Log()).obs
    except NoValuesError as error:
        return error.samples


def add_annotations(data: Dataset, given: PathLike | pd.DataFrame, options: Options) -> str:
    """From a DataFrame, a table, or a platform's file or accession. Returns its column of ids."""
    if isinstance(given, pd.DataFrame):
        return annotate(data, given, "the annotations")
    path = _path(given, "annotations")
    if accession := accession_in(given, "GPL"):
        from tcgenes.io.remote.accessions import annotation_of

        path = annotation_of(accession)
    return add_annotation_file(data, path, str(given), replace(options, decimal="."))


def add_annotation_file(data: Dataset, path: Path, source: str, options: Options) -> str:
    table = _read(path, source, options, data.log)
    data.files.append(absolute(path))
    if isinstance(table, Sheet):
        # As text, an id such as 007 stays what it is.
        return annotate(data, pd.DataFrame(_with_header(table, data), dtype=object), source)
    platform = options.platform or next(iter(data.obs.get("platform_id", [])), "")
    section = re.search(rf"(?im)^\^PLATFORM *= *{re.escape(platform)}\s*$", table)
    return annotate(
        data, platform_table(table[section.start() if section else 0 :], source), source
    )


def _with_header(table: Sheet, data: Dataset) -> dict[str | None, list[str]]:
    """Its columns. A first line that has one of the ids is data, as in t2g.txt."""
    first = [str(name or "") for name, _ in table.names]
    known = {plain(str(name)) for name in data.var.index}
    if names_a(first[0], "gene") or known.isdisjoint(map(plain, first[:2])):
        return dict(table.names)
    first = [re.sub(r"_\d$", "", name) if name[:-2] in first else name for name in first]
    names = ["id", "gene_id", "gene_name", *(f"column {j}" for j in range(4, len(first) + 1))]
    data.log.notes.append(
        f"{table.source} has no header, so its columns are {some(names[: len(first)])}."
    )
    return {
        name: [cell, *values]
        for name, cell, (_, values) in zip(names, first, table.names, strict=False)
    }


def _path(given: object, argument: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{argument} must be a path or a DataFrame, not {type(given).__name__}.")
    return Path(given).expanduser()


def _read(path: Path, source: str, options: Options, log: Log) -> Sheet | str:
    """A plain table, or the text of one of GEO's files."""
    content = content_of(path)
    if is_r(content):
        return Sheet.from_frame(r_sheet(content, source), source)
    if content.startswith(PARQUET):
        return Sheet.from_frame(read_parquet(content, source), source)
    if content.startswith(WORKBOOKS):
        table, _ = Workbook(content, source).table(None, options.decimal, log, sheet=True)
    else:
        text = decode(content, source, options.encoding, log)
        if re.match(
            r'(?i)\s*"?(\^(annotation|platform|database|series|dataset)|!s(eries|ample)_)', text
        ):
            return text
        table, _ = read_delimited(text, source, options.decimal, log, sheet=True)
    return Sheet.from_cells(table.without_footer(log))
