"""Probe summaries from Illumina's BeadStudio and GenomeStudio."""

from __future__ import annotations

import re

import numpy as np

from tcgenes.errors import InputError
from tcgenes.io.raw.members import Member
from tcgenes.io.raw.processed import (
    Processed,
    check_same_genes,
    one_channel,
    preview,
    preview_of_logs,
)
from tcgenes.io.raw.spot_tables import Columns
from tcgenes.preprocess.quantiles import equalise
from tcgenes.support.log import Log

_SIGNAL = re.compile(r"(?i)[ ._:-]?AVG_Signal[ ._:-]?")
_IDS = ("PROBE_ID", "ProbeID", "ID_REF", "TargetID")
_ANNOTATIONS = ["SYMBOL", "Symbol", "ILMN_GENE", "ENTREZ_GENE_ID", "DEFINITION", *_IDS]


def read_illumina(files: list[Member], log: Log) -> Processed:
    samples, rows, var = [], [], None
    for file in files:
        table = Columns(file.text(), "(?i:AVG_Signal)", file.source, log)
        ids = next((name for name in _IDS if name in table), table.names[0])
        annotations = table.frame(ids, [name for name in _ANNOTATIONS if name != ids])
        var = annotations if var is None else var
        check_same_genes(list(annotations.index), list(var.index), file.source, files[0].source)
        for name in filter(_SIGNAL.search, table.names):
            samples.append(_SIGNAL.sub("", name) or file.sample)
            rows.append(table.numbers(name))
            if np.isnan(rows[-1]).all():
                raise InputError(f"{file.source} has no values in '{name}'. Remove that column.")
    assert var is not None
    values = np.array(rows)
    if np.nanmax(values) < 25:
        log.notes.append("The signals are logarithms already, and were taken to be log2.")
        values = np.exp2(values)
    before = preview_of_logs(values)
    if (least := np.nanmin(equalise(values))) <= 0:
        values += 1 - least
        log.warnings.append(
            f"The background was subtracted from the signals, so {1 - least:.3g} was added to all "
            "before taking logarithms. If you can, export them without that subtraction."
        )
    values = np.log2(values)
    log.notes.append(f"{len(samples)} Illumina arrays were quantile-normalised, to log2.")
    return Processed(
        values, var, "Illumina", previews=one_channel(before, preview(values)), samples=samples
    )
