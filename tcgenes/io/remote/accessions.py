"""Where GEO keeps each kind of file. Every name that is written starts with an accession."""

from __future__ import annotations

import gzip
import html
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

from tcgenes.errors import InputError
from tcgenes.io.formats.family import SeveralPlatformsError, choose_platform
from tcgenes.io.remote.download import (
    MissingError,
    cache_folder,
    fetch,
    fetch_table,
    in_tree,
    listing,
)

_FOLDERS = {"GSE": "series", "GDS": "datasets", "GPL": "platforms"}


def _folder(accession: str) -> str:
    return f"{_FOLDERS[accession[:3]]}/{accession[:3]}{accession[3:-3]}nnn/{accession}"


@contextmanager
def _public(accession: str) -> Iterator[None]:
    try:
        yield
    except MissingError as error:
        raise InputError(
            f"GEO has no {accession}: it is mistyped, still private, or was deleted ({error}) "
            "Check it on GEO's site."
        ) from None


def table_of(accession: str, platform: str | None) -> Path:
    """A DataSet's file, or a series' matrix on one platform."""
    with _public(accession):
        if accession.startswith("GDS"):
            return fetch(f"{_folder(accession)}/soft/{accession}.soft.gz", f"{accession}.soft.gz")
        folder, plain = f"{_folder(accession)}/matrix/", f"{accession}_series_matrix.txt.gz"
        file_name = f"{accession}-{str(platform).upper()}_series_matrix.txt.gz"
        if re.fullmatch(r"(?i)GPL\d+", str(platform)) and (cache_folder() / file_name).is_file():
            return cache_folder() / file_name
        with suppress(MissingError):
            return fetch(folder + plain, plain)
        return _matrix(accession, choose_platform(accession, _platforms(accession), platform))


def tables_of(accession: str, platform: str | None) -> list[Path]:
    """The same, or the matrices of all platforms where none is asked for."""
    try:
        return [table_of(accession, platform)]
    except SeveralPlatformsError as error:
        with _public(accession):
            return [_matrix(accession, each) for each in error.platforms]


def _platforms(series: str) -> list[str]:
    folder = f"{_folder(series)}/matrix/"
    links = listing(folder)
    if found := re.findall(rf"{series}-(GPL\d{{1,9}})_series_matrix\.txt\.gz", links):
        return sorted(set(found))
    if series not in links:
        raise InputError(
            f"{in_tree(folder)} answered with a page that does not name {series}, as in an outage. "
            "Try again later."
        )
    raise MissingError(f"{folder} lists no matrix.")


def _matrix(series: str, platform: str) -> Path:
    name = f"{series}-{platform}_series_matrix.txt.gz"
    return fetch(f"{_folder(series)}/matrix/{name}", name)


def supplement(series: str, name: str) -> Path:
    """A table in a series' suppl/ folder."""
    kept = re.sub(r"[^A-Za-z0-9.-]", "_", name.removeprefix(f"{series}_"))[-150:]
    url = in_tree(f"{_folder(series)}/suppl/{quote(name, safe='')}")
    return fetch_table(url, f"{series}_suppl_{kept}")


def raw_files_of(series: str) -> Path:
    name = f"{series}_RAW.tar"
    try:
        return fetch(f"{_folder(series)}/suppl/{name}", name)
    except MissingError:
        raise InputError(f"GEO has no raw files for {series}. Leave cdf out.") from None


def supplements_of(series: str) -> list[str]:
    """The names in a series' suppl/ folder, as far as they can be had."""
    with suppress(InputError):
        links = re.findall(r'href="([^"/?:]+\.\w+)"', listing(f"{_folder(series)}/suppl/"))
        return [unquote(html.unescape(link)) for link in links if link != "filelist.txt"]
    return []


def annotation_of(platform: str, series: str | None = None) -> Path:
    """A platform's curated annotation, which few have, or else its table in a family file."""
    file_name = f"{platform}.table.soft.gz"
    if (cache_folder() / file_name).is_file():
        return cache_folder() / file_name
    with suppress(MissingError):
        return fetch(f"{_folder(platform)}/annot/{platform}.annot.gz", f"{platform}.annot.gz")
    holder = series or platform

    def its_table(answer: Any, file: IO[bytes]) -> None:
        # The platforms come first, so the samples, which may be gigabytes, are never fetched.
        with gzip.open(answer) as lines, gzip.open(file, "wb", 1) as kept:
            within = False
            for line in iter(lambda: lines.readline(2**24), b""):
                if line.startswith(b"^"):
                    if within or line.upper().startswith(b"^SAMPLE"):
                        break
                    within = line.upper().split()[-1] == platform.encode()
                if within:
                    kept.write(line)
                    if line.lower().startswith(b"!platform_table_end"):
                        return
        raise MissingError(f"The family file of {holder} has no table for {platform}.")

    return fetch(f"{_folder(holder)}/soft/{holder}_family.soft.gz", file_name, its_table)
