"""A study in GEO, by its accession."""

from __future__ import annotations

import re
from dataclasses import replace

from tcgenes.errors import InputError
from tcgenes.io.companions import add_annotation_file
from tcgenes.io.dataset import Dataset
from tcgenes.io.files import read_file
from tcgenes.io.formats.soft import NoValuesError
from tcgenes.io.options import Options
from tcgenes.io.raw.folders import read_arrays
from tcgenes.io.remote import accessions
from tcgenes.io.samples.sheet import Sheet, apply_sheet
from tcgenes.io.sequencing import read_counts_of
from tcgenes.support.log import Log


def read_study(accession: str, options: Options, log: Log) -> Dataset:
    """Its values or counts, from the CEL files if a CDF is given, with their annotation."""
    path = accessions.table_of(accession, options.platform)
    series = accession if accession.startswith("GSE") else None
    try:
        data, _ = read_file(path, accession, (), options, log)
        samples = data.obs
    except NoValuesError as error:
        if not options.cdf:
            data = read_counts_of(accession, error, options, log)
            return replace(data, files=[*data.files, str(path)])
        samples = error.samples
    if options.cdf and series:
        raw = read_arrays([accessions.raw_files_of(series)], list(samples.index), options, log)
        if raw is None:
            raise InputError(f"{series} has no CEL files. Leave cdf out.")
        data = replace(raw, source=accession)
        apply_sheet(data, Sheet.of_series(samples, accession))
    data.files.append(str(path))
    if options.annotations is None:
        try:
            platform = next(iter(data.obs.get("platform_id", [])), "")
            if not re.fullmatch(r"GPL[0-9]{1,9}", platform):
                raise InputError(f"{accession} names no platform.")
            add_annotation_file(data, accessions.annotation_of(platform, series), platform, options)
        except InputError as error:
            log.warnings.append(
                f"The genes have no symbols, since the platform's annotation failed: {error} Any "
                "table of ids and symbols can be passed as annotations."
            )
    return data
