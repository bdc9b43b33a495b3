"""Each sample's read counts, from a counter or a quantifier."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import find_separator, split_line
from tcgenes.io.labels.vocabulary import describes_samples, names_a
from tcgenes.io.raw.members import Member, titles_of
from tcgenes.io.raw.processed import Processed, check_same_genes
from tcgenes.io.raw.spot_tables import Columns
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import progress

# The headers of each program's ids, counts and effective lengths, in lower case.
QUANTIFIERS = {
    "Salmon": ("name", "numreads", "effectivelength"),
    "kallisto": ("target_id", "est_counts", "eff_length"),
    "RSEM": ("transcript_id", "expected_count", "effective_length"),
}
_FEATURES = {"geneid", "chr", "start", "end", "strand", "length"}  # featureCounts' before a sample
_WHOLE = r"\d+([.,]0+)?|\d([.,]\d+)?[eE]\+?\d+"  # R writes 1e+05
_STRANDS = ["either strand", "the forward strand", "the reverse strand"]
_GDC = ["unstranded", "stranded_first", "stranded_second"]  # its names for STAR's three counts
_STRANDED = 0.8  # of the reads lie on one strand; an unstranded library has half
_TITLES = "Lines above the counts that hold no count were taken for titles."


def _rows(text: str) -> list[list[str]]:
    """The cells of the first lines of a table, below any titles."""
    lines = text.removeprefix(titles_of(text)).splitlines()[:12]
    separator = find_separator("".join(lines[:1]))
    return [
        [cell.strip() for cell in split_line(line.rstrip("\t;, "), separator)]
        for line in lines
        if line.strip("\t;, ")
    ]


def kind_of_counts(head: str, *, alone: bool) -> str | None:
    """The program that wrote this. Where it is `alone`, a table that names its sample is none."""
    rows = _rows(head)[:6]
    if len(rows) < 2 or min(map(len, rows[:2])) < 2:
        return None
    header, body = [cell.lower() for cell in rows[0]], rows[1:]
    if names_a(header[0], "sample"):  # a long table of all samples
        return None
    for kind, (_, counts, lengths) in QUANTIFIERS.items():
        if counts in header and (kind == "Salmon" or lengths in header):
            return kind
    if header[0] == "n_unmapped":
        return "STAR"
    if set(header) >= set(_GDC):
        return "GDC"
    if set(header) > _FEATURES:  # --extraAttributes puts columns of text before the counts
        others = [
            cell for name, cell in zip(header, body[0], strict=False) if name not in _FEATURES
        ]
        counted = [bool(re.fullmatch(r"[\d.,eE+]+", cell)) for cell in others]
        return (
            "featureCounts" if counted[-1:] == [True] and sum(counted) == 1 and not alone else None
        )
    like_ids = re.sub(r"\d+", "0", rows[0][0]) == re.sub(r"\d+", "0", body[0][0])
    named = not like_ids and not re.fullmatch(_WHOLE, header[-1])
    number = rf"{_WHOLE}|\d+[.,]\d+" if named and re.search("count|reads", header[-1]) else _WHOLE
    fitting = [
        len(row) == len(header)
        and re.fullmatch(number, row[-1])
        and not any(re.fullmatch(r"[-+\d.,eE]+", cell) for cell in row[1:-1])
        for row in body
    ]
    if sum(map(bool, fitting)) < 4 or not re.match(r"\w", body[-1][0]):
        return None
    if not named:
        return None if names_a(header[0], "gene", "sample") else "HTSeq"
    if header[0] == "status" or any(map(describes_samples, header)):  # a summary, or a sheet
        return None
    return "two-column" if names_a(header[-1], "value") or not alone else None


def read_counts(files: list[Member], kind: str, log: Log) -> Processed:
    tables = [_table(file, kind, log) for file in progress(files, len(files), "Reading", "file")]
    var = tables[0].select_dtypes(exclude="number")
    ids = var.index
    for place, (file, table) in enumerate(zip(files, tables, strict=True)):
        check_same_genes(sorted(table.index), sorted(ids), file.source, files[0].source)
        numbers = table.select_dtypes("number")
        if table.index.has_duplicates or (numbers < 0).any(axis=None):
            raise InputError(
                f"{file.source} repeats a gene, or has a negative count. Count it again."
            )
        tables[place] = numbers.loc[ids]
    values = np.array(tables)
    if stranded := kind in ("STAR", "GDC"):
        values, var = values[:, 4:], var.iloc[4:]
    genes = ~var.index.str.match(r"(?i)__|(total|sum)?$")
    counts = values[:, genes, _strand(values.sum(axis=1), log) if stranded else 0]
    log.notes.append(
        f"{len(files)} files of {kind} counts were joined, without the reads of no gene."
    )
    layers = {}
    if "length" in tables[0]:
        from tcgenes.preprocess.transcripts import length_scaled

        if np.isnan(values[:, genes]).any():
            raise InputError(f"The {kind} files lack some counts or lengths. Quantify them again.")
        # RSEM gives a length of 0 to what is shorter than the fragments.
        layers = {"counts": counts, "length": np.maximum(values[:, genes, 1], 1)}
        counts = length_scaled(counts, layers["length"])
        log.notes.append(
            "The counts are corrected for effective length, as by tximport's lengthScaledTPM. For "
            "3' tagged libraries, pass layer='counts'."
        )
    return Processed(counts, var[genes], f"{kind} counts", "counts", layers=layers)


def _table(file: Member, kind: str, log: Log) -> pd.DataFrame:
    """The counts, any lengths, and the gene of each transcript where the file names it."""
    text = file.text()
    titles, header = titles_of(text), _rows(text[: 2**16])[0]
    if titles.strip() and kind not in ("featureCounts", "GDC") and _TITLES not in log.notes:
        log.notes.append(_TITLES)
    text, first = text.removeprefix(titles), 1 + titles.count("\n")
    counts = _STRANDS if kind in ("STAR", "GDC") else ["count"]
    header = [name.lower() for name in header]
    if kind in QUANTIFIERS:
        names = dict(zip(QUANTIFIERS[kind], ("id", "count", "length"), strict=True))
        names["gene_id"] = "gene_id" if QUANTIFIERS[kind][0] in header else "id"
        header = [names.get(name, "other") for name in header]
        header[0] = header[0] if "id" in header else "id"
    elif kind == "featureCounts":
        header = ["id" if name == "geneid" else name for name in header[:-1]] + ["count"]
        header = ["other" if name in _FEATURES else name for name in header]
    elif kind == "GDC":
        header = [
            "id",
            *(dict(zip(_GDC, _STRANDS, strict=True)).get(name, name) for name in header[1:]),
        ]
    else:
        header = ["id", *["other"] * (len(header) - len(counts) - 1), *counts]
    line, _, body = text.partition("\n")
    if kind in ("STAR", "HTSeq"):  # these have no header
        body, first = text, first - 1
    table = Columns(f"{find_separator(line).join(header)}\n{body}", "id", file.source, log, first)
    numbers = {
        name: table.numbers(name, whole=kind not in QUANTIFIERS)
        for name in [*counts, "length"]
        if name in table
    }
    frame = pd.DataFrame(numbers, table.text("id"))
    for name in ("gene_id", "gene_name", "gene_type", "gene_biotype"):
        if name in table:
            frame[name] = table.text(name)
    # GENCODE's sequences have their genes within their names.
    if "gene_id" not in table and all(name.count("|") > 5 for name in frame.index):
        parts = [name.split("|") for name in frame.index]
        frame = frame.assign(gene_id=[p[1] for p in parts], gene_name=[p[5] for p in parts])
    return frame


def _strand(totals: Array, log: Log) -> int:
    """The column to take, from each sample's totals of STAR's three."""
    shares = totals[:, 1:] / np.maximum(totals[:, 1:].sum(axis=1, keepdims=True), 1)
    strands = (shares > _STRANDED) @ np.array([1, 2])
    if len(set(strands)) > 1:
        log.warnings.append(
            "The libraries differ in their strand, so reads on either strand count."
        )
        return 0
    log.notes.append(
        f"Reads on {_STRANDS[strands[0]]} count, since {shares[:, 0].mean():.0%} are forward."
    )
    return int(strands[0])
