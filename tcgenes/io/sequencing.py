"""The counts of a sequencing series, whose matrix in GEO has samples and no values."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.companions import add_annotation_file
from tcgenes.io.dataset import Dataset
from tcgenes.io.files import read_file
from tcgenes.io.formats.soft import NoValuesError
from tcgenes.io.labels.vocabulary import words
from tcgenes.io.options import Options
from tcgenes.io.raw.folders import read_arrays
from tcgenes.io.remote import accessions, computed_counts
from tcgenes.io.samples.metadata import cells, starting
from tcgenes.io.samples.sheet import Sheet, apply_sheet, rows_in
from tcgenes.io.tables.blocks import SeveralBlocksError
from tcgenes.support.arrays import dense
from tcgenes.support.log import Log

_TABLE = re.compile(r"(?i)\.(txt|tsv|csv|tab|xlsx?|counts?|sf|results)(\.gz|\.bz2)?$")
_NO_COUNTS = re.compile(
    r"[fr]pkm|tpm|cpm|vst|rlog|log2|deseq|edger|readme|norm(ali[sz]|ed|count)"
    r"|\b(norm|diff|diff ?exp\w*|differential\w*|degs?)\b"
)
_MOST_TABLES = 8  # are downloaded to look for the counts


def read_counts_of(series: str, empty: NoValuesError, options: Options, log: Log) -> Dataset:
    """NCBI's counts where it has them, and otherwise the submitters' own."""
    samples = empty.samples
    if "library_strategy" in samples and (rna := samples["library_strategy"] == "RNA-Seq").any():
        if not rna.all():
            log.notes.append(f"{some(samples.index[~rna], 3)} are no RNA-Seq, and were left out.")
        samples = samples[rna]
    sheet, failure = Sheet.of_series(samples, series), ""
    try:
        data = _computed(series, sheet, options, log)
    except InputError as error:
        data, failure = None, f"NCBI's own counts could not be had: {error} "
    if data is None:
        files = list(dict.fromkeys([*empty.files, *accessions.supplements_of(series)]))
        data, doubt = _submitted(series, files, sheet, options)
        if data is None:
            raise NoValuesError(series, samples, empty.text, files, failure + doubt)
        log.add(data.log)
        log.warnings += [failure.strip()] * bool(failure)
    rows = np.array(rows_in(sheet, data))
    if (rows < 0).any():
        log.warnings.append(
            f"{some(data.obs.index[rows < 0])} in {data.source} are no samples of this series and "
            "platform, and were left out."
        )
    if len(lacking := samples.index.delete(rows[rows >= 0])):
        log.warnings.append(
            f"{data.source} lacks the samples {some(lacking)}, and the analysis goes on without "
            "them. The series' supplementary files may have them."
        )
    log.notes.append(f"The values come from {data.source}.")
    kept = rows >= 0
    layers = {name: layer[kept] for name, layer in data.layers.items()}
    obs = pd.DataFrame(index=samples.index[rows[kept]])
    data = replace(data, X=dense(data.X)[kept], obs=obs, layers=layers, source=series, log=log)
    apply_sheet(data, Sheet.of_series(samples.loc[obs.index], series))
    return data


def _computed(series: str, sheet: Sheet, options: Options, log: Log) -> Dataset | None:
    organisms = set(sheet.frame.get("organism_ch1", []))
    if not (counts := computed_counts.counts_of(series, organisms)):
        return None
    data, _ = read_file(counts, f"NCBI's table {counts.name}", sheet.listed, Options(), Log())
    rows = np.array(rows_in(sheet, data))
    if not (rows >= 0).any():
        return None
    data = replace(data, X=data.X[rows >= 0], obs=data.obs[rows >= 0], scale="counts", log=log)
    data.files.append(str(counts))
    if options.annotations is None:
        try:
            genes = computed_counts.annotation_for(counts)
            add_annotation_file(data, genes, genes.name, Options(decimal="."))
        except InputError as error:
            log.warnings.append(
                f"The genes have no symbols, since NCBI's annotation failed: {error} Any table of "
                "ids and symbols can be passed as annotations."
            )
    return data


def _submitted(
    series: str, files: list[str], sheet: Sheet, options: Options
) -> tuple[Dataset | None, str]:
    """The one table of counts that has the samples, or else why there is none."""
    tables = [name for name in files if _TABLE.search(name) and name != "filelist.txt"]
    likely = [name for name in tables if re.search("(?i)raw", name) or not _derived(name)]
    if len(likely) > _MOST_TABLES:
        return None, "It has too many tables to choose from. "
    found, failures = [], []
    for name in likely:
        try:
            found.append(_supplement(series, name, sheet, options))
        except InputError as error:
            failures.append(f"{error} ")
    listed = [
        cell for n in starting(sheet.frame, "supplementary_file") for cell in cells(sheet.frame, n)
    ]
    listed = [name for name in listed if name not in ("", "NONE")]
    found = [data for data in found if _holds_counts(data, sheet)]
    if not found and listed and all(map(_TABLE.search, listed)):  # the archive has no larger files
        try:
            archive = accessions.raw_files_of(series)
            raw = read_arrays([archive], list(sheet.frame.index), replace(options, cdf=None), Log())
            found = [replace(raw, source=archive.name)] if raw and _holds_counts(raw, sheet) else []
        except InputError as error:
            failures.append(f"{error} ")
    if len(found) == 1:
        return found[0], ""
    if found:
        return None, f"Each of {some(data.source for data in found)} could hold its counts. "
    return None, "None of its files is a table of counts with its samples' names. " + "".join(
        failures[:1]
    )


def _derived(name: str) -> bool:
    """Whether a name has a word for values that were worked out from counts."""
    return bool(_NO_COUNTS.search(name.lower()) or _NO_COUNTS.search(words(name)))


def _supplement(series: str, name: str, sheet: Sheet, options: Options) -> Dataset:
    path = accessions.supplement(series, name)
    try:
        data, _ = read_file(path, name, sheet.listed, options, Log())
    except SeveralBlocksError as error:
        counts = [block for block in error.blocks if re.search("(?i)count|reads", block)]
        counts = [block for block in counts if not _derived(block)]
        if options.values or len(counts) != 1:
            raise
        data, _ = read_file(path, name, sheet.listed, replace(options, values=counts[0]), Log())
    data.files.append(str(path))
    return data


def _holds_counts(data: Dataset, sheet: Sheet) -> bool:
    """Whether these are counts, of most of the samples and of none twice."""
    found = np.array(rows_in(sheet, data))
    rows, values = found[found >= 0], dense(data.X)[found >= 0]
    estimated = data.scale == "counts" or re.search("(?i)count", data.source)
    return (
        len(rows) == len(set(rows)) > len(sheet.frame) / 2
        and not (values < 0).any()
        and bool(estimated or not (values % 1 > 0).any())
    )
