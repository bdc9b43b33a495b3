"""The counts that NCBI has computed for many human and mouse series. They are not in GEO's tree."""

from __future__ import annotations

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from tcgenes.io.remote.download import MissingError, address, cache_folder, fetch_table

DOWNLOADS = "https://www.ncbi.nlm.nih.gov/geo/download/"
_GENOMES = {"Homo sapiens": ("Human", "GRCh38.p13"), "Mus musculus": ("Mouse", "GRCm39")}


def _url(query: str) -> str:
    return f"{address('TCGENES_GEO_DOWNLOAD_URL', DOWNLOADS)}/?{query}"


def counts_of(series: str, organisms: Collection[str]) -> Path | None:
    """None where NCBI offers none, or where only another address for GEO's tree is set.

    The file is asked for by name, since NCBI's page of links may be behind a challenge.
    """
    genomes = [
        genome for name, (_, genome) in _GENOMES.items() if name in organisms or not organisms
    ]
    names = [f"{series}_raw_counts_{genome}_NCBI.tsv.gz" for genome in genomes]
    for name in names:
        if (cache_folder() / name).is_file():
            return cache_folder() / name
    if os.environ.get("TCGENES_GEO_URL") and not os.environ.get("TCGENES_GEO_DOWNLOAD_URL"):
        return None
    for name in names:
        with suppress(MissingError):
            return fetch_table(
                _url(f"format=file&type=rnaseq_counts&acc={series}&file={name}"), name
            )
    return None


def annotation_for(counts: Path) -> Path:
    """The symbols and GO terms of the genome that the reads were counted on."""
    species, genome = next(each for each in _GENOMES.values() if each[1] in counts.name)
    name = f"{species}.{genome}.annot.tsv.gz"
    return fetch_table(_url(f"format=file&type=rnaseq_counts&file={name}"), name)
