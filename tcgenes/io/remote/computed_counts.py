"""The counts that NCBI has computed for many human and mouse series. They are not in GEO's tree."""

from __future__ import annotations

import os
import re
from pathlib import Path

from tcgenes.errors import InputError
from tcgenes.io.remote.download import MissingError, address, cache_folder, fetch_table, page

DOWNLOADS = "https://www.ncbi.nlm.nih.gov/geo/download/"
_SPECIES = {"GRCh": "Human", "GRCm": "Mouse"}
_CHALLENGE = re.compile(r"(?i)captcha|challenge|checking your browser|enable javascript|robot")


def _url(query: str) -> str:
    return f"{address('TCGENES_GEO_DOWNLOAD_URL', DOWNLOADS)}/?{query}"


def counts_of(series: str) -> Path | None:
    """None where NCBI offers none, or where only another address for GEO's tree is set."""
    pattern = rf"{series}_raw_counts_GRC[hm]\d+(?:\.p\d+)?_NCBI\.tsv\.gz"
    for path in sorted(cache_folder().glob(f"{series}_raw_counts_*")):
        if re.fullmatch(pattern, path.name):
            return path
    if os.environ.get("TCGENES_GEO_URL") and not os.environ.get("TCGENES_GEO_DOWNLOAD_URL"):
        return None
    try:
        links = page(url := _url(f"acc={series}"))
    except MissingError:
        return None
    if name := re.search(pattern, links):
        query = f"format=file&type=rnaseq_counts&acc={series}&file={name[0]}"
        return fetch_table(_url(query), name[0])
    if _CHALLENGE.search(links) and "<a" not in links.partition(series)[2]:
        raise InputError(
            f"{url} answered with a challenge page, which only a browser can pass. Download the "
            f"raw counts there, and give that file with samples='{series}'."
        )
    if series not in links:
        raise InputError(
            f"{url} answered with a page that does not name {series}, as in an outage. Try again "
            "later."
        )
    return None


def annotation_for(counts: Path) -> Path:
    """The symbols and GO terms of the genome that the reads were counted on."""
    genome = counts.name.split("_")[3]
    name = f"{_SPECIES[genome[:4]]}.{genome}.annot.tsv.gz"
    return fetch_table(_url(f"format=file&type=rnaseq_counts&file={name}"), name)
