"""Each sample's read counts, from HTSeq, STAR or Salmon."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import commonest_separator
from tcgenes.io.raw.members import Member, titles_of
from tcgenes.io.raw.processed import Processed, check_same_genes
from tcgenes.io.raw.spot_tables import Columns
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import progress

_STRANDS = ["either strand", "the forward strand", "the reverse strand"]
_STRANDED = 0.8  # of the reads lie on one strand; an unstranded library has half
_TITLES = "Lines above the counts that hold no count were taken for titles."


def read_counts(files: list[Member], kind: str, log: Log) -> Processed:
    tables = [_counts(file, kind, log) for file in progress(files, len(files), "Reading", "file")]
    ids = tables[0].index
    for place, (file, table) in enumerate(zip(files, tables, strict=True)):
        check_same_genes(sorted(table.index), sorted(ids), file.source, files[0].source)
        if table.index.has_duplicates or (table < 0).any(axis=None):
            raise InputError(
                f"{file.source} repeats a gene, or has a negative count. Count it again."
            )
        tables[place] = table.loc[ids]
    counts = np.array(tables)
    if kind == "STAR":
        counts, ids = counts[:, 4:], ids[4:]
    genes = ~ids.str.startswith("__")
    column = _strand(counts.sum(axis=1), log) if kind == "STAR" else 0
    log.notes.append(
        f"{len(files)} files of {kind} counts were joined, without the reads of no gene."
    )
    return Processed(
        counts[:, genes, column], pd.DataFrame(index=ids[genes]), f"{kind} counts", "counts"
    )


def _counts(file: Member, kind: str, log: Log) -> pd.DataFrame:
    text, names = file.text(), _STRANDS if kind == "STAR" else ["NumReads"]
    titles = titles_of(text)
    if titles.strip() and _TITLES not in log.notes:
        log.notes.append(_TITLES)
    text, first = text.removeprefix(titles), 1 + titles.count("\n")
    if kind != "Salmon":  # the others have no header
        line = text[: text.find("\n")].rstrip("\t,; ")
        separator = commonest_separator(line)
        skipped = ["other"] * (line.count(separator) - len(names))
        text = f"{separator.join(['Name', *skipped, *names])}\n{text}"
        first -= 1  # the file lacks that line
    table = Columns(text, "Name", file.source, log, first)
    return pd.DataFrame({name: table.numbers(name) for name in names}, table.text("Name"))


def _strand(totals: Array, log: Log) -> int:
    """The column to take, from each sample's totals of STAR's three."""
    shares = totals[:, 1:] / np.maximum(totals[:, 1:].sum(axis=1, keepdims=True), 1)
    own = (shares > _STRANDED) @ np.array([1, 2])
    if len(set(own)) > 1:
        log.warnings.append(
            "The libraries differ in their strand, so reads on either strand count."
        )
        return 0
    log.notes.append(
        f"Reads on {_STRANDS[own[0]]} count, since {shares[:, 0].mean():.0%} are forward."
    )
    return int(own[0])
