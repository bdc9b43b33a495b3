"""CEL files and their CDF, to expression values by RMA."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.raw.binary import blaming
from tcgenes.io.raw.cdf import Chip, read_cdf
from tcgenes.io.raw.cel import Scan, read_cel
from tcgenes.io.raw.members import Member
from tcgenes.io.raw.processed import Processed, one_channel, preview, preview_of_logs
from tcgenes.preprocess.background import by_modes
from tcgenes.preprocess.polish import summarise
from tcgenes.preprocess.quantiles import equalise
from tcgenes.support import limits
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import progress
from tcgenes.support.threads import in_threads

_WITHOUT_CDF = re.compile(r"(?i)-st(-v\d)?$|clariom|[hmr]ta-\d")


def read_affymetrix(files: list[Member], cdfs: list[Member], log: Log) -> Processed:
    """`cdfs` are the CDF files to choose from."""
    first = read_cel(files[0].read(), files[0].source)
    chip = _chip(first, files[0].source, cdfs, log)
    limits.check_shape(files[0].source, len(chip.cells), len(files))
    probes = np.empty((len(files), len(chip.cells)))

    def correct(item: tuple[int, bytes]) -> Array:
        source = files[item[0]].source
        scan = read_cel(item[1], source)
        if (_plain(scan.chip), scan.shape) != (_plain(first.chip), first.shape):
            raise InputError(
                f"{source} is a scan of the chip {_named(scan)}, and {files[0].source} of "
                f"{_named(first)}. Give the files of one chip, or a sample sheet that lists them."
            )
        perfect = scan.intensities[chip.cells].astype(float)
        with blaming(source):
            probes[item[0]] = by_modes(perfect)
        return preview_of_logs(perfect)

    # An archive can be read by one thread only.
    done = in_threads(correct, enumerate(file.read() for file in files))
    before = np.array(list(progress(done, len(files), "Reading", "array")))
    np.log2(equalise(probes), out=probes)
    log.notes.append(
        f"{len(files)} arrays of the chip {first.chip} were processed by RMA: background "
        "correction, quantile normalisation and median polish, to log2."
    )
    previews, var = one_channel(before, preview(probes)), pd.DataFrame(index=chip.probe_sets)
    return Processed(summarise(probes, chip.sizes), var, "Affymetrix CEL", previews=previews)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _family(name: str) -> str:
    """Custom CDFs leave out the version of an ST chip, which has only one layout."""
    return re.sub(r"(?<=\dst)v\d", "", _plain(name))


def _named(scan: Scan) -> str:
    return f"{scan.chip} ({scan.shape[0]} x {scan.shape[1]})".strip()


def _chip(scan: Scan, source: str, cdfs: list[Member], log: Log) -> Chip:
    if not cdfs:
        uncovered = (
            " Gene ST, Exon ST and Clariom chips come with PGF and CLF files instead, which tcgenes"
            " does not cover: use a custom CDF, or a table of expression values."
        )
        raise InputError(
            f"{source} is a scan of the chip {_named(scan)}. Pass its library file, "
            f"{scan.chip}.CDF, as cdf; the maker's site and GEO's page of the platform have it."
            + uncovered
            * bool(_WITHOUT_CDF.search(scan.chip))
        )
    wanted = _family(scan.chip)
    file = max(cdfs, key=lambda cdf: _family(cdf.path.name.partition(".")[0]) == wanted)
    chip, stem = read_cdf(file.read(), file.source), file.path.name.partition(".")[0]
    names = [_family(name) for name in (chip.name, stem)]
    later = any(re.search(rf"{re.escape(wanted)}(v\d|\d(?!\d)|plus)", name) for name in names)
    named = any(wanted in name for name in names) and not (wanted and later)
    # Chips of one size have unlike probes. A binary CDF says which it is by its file name alone.
    if chip.shape != scan.shape or (not named and (chip.name or re.search(r"\d", stem))):
        raise InputError(
            f"{file.source} describes the chip {chip.name or stem} ({chip.shape[0]} x "
            f"{chip.shape[1]}), but {source} is a scan of {_named(scan)}. Pass {scan.chip}.CDF as "
            "cdf."
        )
    if not named:
        log.warnings.append(
            f"{file.source} names no chip. Check that it is the CDF of {scan.chip}."
        )
    log.notes.append(f"The probe sets come from {file.source}.")
    return chip
