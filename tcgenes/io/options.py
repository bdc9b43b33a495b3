"""What the user says of the input."""

from __future__ import annotations

import glob
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

PathLike: TypeAlias = str | os.PathLike[str]

_ENDINGS = re.compile(
    r"(?i)([._-]?ReadsPerGene\.out|[._-]htseq(.?counts?)?|\.(gz|bz2|xz|zip|cel|gpr|txt|tab|tsv|csv|sf|counts?"
    r"|results|genes|isoforms)|\.rna_seq\.(augmented_)?star_gene_counts"
    r"|[._-](quant|abundance|feature.?counts?)(?=[._]|$))+$"
)
_UNNAMED = ("", "quant", "abundance", "counts", "count", "featurecounts", "rsem")


@dataclass(frozen=True)
class Options:
    """The arguments of `read`, and what `detect` adds."""

    time: str | None = None
    sheet: str | None = None
    samples_in: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    collapse: str | bool = False
    collapse_method: str = "mean"
    layer: str | None = None
    lazy: bool = False
    timed: bool = True  # samples that are to be placed need no times
    stages: Sequence[str] | None = None
    platform: str | None = None
    annotations: PathLike | pd.DataFrame | None = None
    cdf: PathLike | None = None
    time_unit: str | None = None
    design: str | None = None
    values: str | None = None
    r_object: str | None = None
    exclude: str | Sequence[str] | None = None  # these samples need no row in a sheet


def accession_in(path: object, *kinds: str) -> str | None:
    """The accession of one of these kinds that a name is, where no file has that name."""
    name = str(path).strip().upper() if isinstance(path, str | os.PathLike) else ""
    is_one = re.fullmatch(rf"({'|'.join(kinds)})[1-9][0-9]{{0,8}}", name)
    return name if is_one and not Path(str(path)).exists() else None


def expanded(path: PathLike) -> list[PathLike]:
    """The files of a wildcard that no shell has expanded, as on Windows or within quotes."""
    name = Path(path).expanduser()
    if name.exists() or not re.search(r"[*?[]", str(name)):
        return [path]
    return [*sorted(glob.glob(str(name)))] or [path]


def readable(name: str) -> str:
    """A file's name as people type it, whatever the locale and the file system made of it."""
    return unicodedata.normalize(
        "NFC", name.encode(errors="surrogateescape").decode(errors="replace")
    )


def absolute(path: PathLike) -> str:
    return str(Path(path).expanduser().absolute())


def sample_of(path: str) -> str:
    """A file's name without its endings or, where all samples' have one name, its folder's."""
    *folders, name = re.split(r"[/\\]", path)
    name = _ENDINGS.sub("", name)
    return readable(folders[-1] if folders and name.lower() in _UNNAMED else name)


def is_file_name(text: str) -> bool:
    return "." in text and bool(_ENDINGS.search(text))
