"""Tables with a row for each link: a regulator and its target, or a gene set and its member."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.cells.delimited import find_separator, split_line
from tcgenes.io.cells.grid import HEAD_ROWS
from tcgenes.io.cells.workbook import Workbook
from tcgenes.io.content.decoding import decode
from tcgenes.io.files import PARQUET, WORKBOOKS, content_of, read_parquet
from tcgenes.io.labels.vocabulary import words
from tcgenes.io.options import PathLike, absolute
from tcgenes.io.signs import with_weights
from tcgenes.support.log import Log

Network: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Mapping[Any, float]]

_MOST_TITLES = 5  # rows above a header
_HEADERS = {
    "source": r"source gene ?symbol|source|tf|regulator|pathway|gs name|term|go|go id|set",
    "target": r"target gene ?symbol|target|gene ?symbol|symbol|(entrez |ensembl )?genes?( ?id)?",
    "weight": r"weight|mor|sign",
}


def id_text(gene: object) -> str:
    return str(int(gene) if isinstance(gene, float) and gene.is_integer() else gene).strip()


def rows_of_file(path: PathLike, log: Log) -> list[list[str]]:
    """The cells of a text file, a workbook or Parquet, whose rows may differ in length."""
    source, content = str(path), content_of(Path(path).expanduser())
    if content.startswith(PARQUET):
        return rows_of_frame(read_parquet(content, source))
    if content.startswith(WORKBOOKS):
        rows = [row for sheet in Workbook(content, source).sheets.values() for row in sheet]
    elif content.lstrip().startswith(b"<"):
        raise InputError(f"{source} is a web page or XML. Download the file itself.")
    else:
        lines = decode(content, source, None, log).split("\n")
        lines = [line for line in lines if line.strip() and not re.match(r"#|sep=.\s*$", line)]
        separator = find_separator("\n".join(lines[:HEAD_ROWS]))
        rows = [split_line(line, separator) for line in lines]
    rows = [[cell.strip() for cell in row] for row in rows if any(row)]
    width = max((len(row) - (not row[-1]) for row in rows), default=0)  # a last separator is none
    return [row[:width] for row in rows]


def rows_of_frame(frame: pd.DataFrame) -> list[list[str]]:
    """Its header, unless that is only numbers, and then its rows."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    header = [] if isinstance(frame.columns, pd.RangeIndex) else [[*map(str, frame.columns)]]
    columns = [
        np.array([*map(id_text, levels.tolist()), ""], dtype=object)[codes]
        for codes, levels in (pd.factorize(column) for _, column in frame.items())
    ]
    return header + [list(row) for row in zip(*columns, strict=True)]


def _places(header: list[str], following: list[str]) -> dict[str, int]:
    """The columns that a row names, if it is a header."""
    header, places = [words(cell) for cell in header], dict[str, int]()
    header = [""] * (len(following) == len(header) + 1) + header  # R's row names have no header
    for role, pattern in _HEADERS.items():
        names = re.split(r"\|(?![^(]*\))", pattern)
        found = [j for name in names for j, cell in enumerate(header) if re.fullmatch(name, cell)]
        places |= {role: found[0]} if found else {}
    return places


def links_in(rows: list[list[str]], log: Log) -> pd.DataFrame | None:
    """`source`, `target` and any `weight`, as text; None if the rows are no table of links."""
    if len(rows) < 2:
        return None
    rows = with_weights(rows, log)
    headers = [_places(*pair) for pair in pairwise(rows[: _MOST_TITLES + 2])]
    first = next((i for i, header in enumerate(headers) if {"source", "target"} <= set(header)), 0)
    rows, places = rows[first:], headers[first]
    if "source" in places and "target" in places:
        rows = rows[1:]
    else:
        width, weights = max(map(len, rows)), _numbers(row[-1] for row in rows[1:])
        signed = width == 3 and np.isfinite(weights).all() and np.abs(weights).min() <= 1
        if not (signed or width == 2) or len({row[0] for row in rows}) > len(rows) / 2 + 1:
            return None
        places = dict(zip(_HEADERS, range(width), strict=False))
        rows = rows[1:] if signed and np.isnan(_numbers([rows[0][-1]])[0]) else rows
    table = {role: [row[j] if j < len(row) else "" for row in rows] for role, j in places.items()}
    links = pd.DataFrame(table, dtype=object)
    links = links[(links["source"] != "") & (links["target"] != "")]
    spellings: dict[str, list[str]] = {}
    for name in links["source"].unique():
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        spellings.setdefault(key, []).append(name)
    if twins := [names for names in spellings.values() if len(names) > 1]:
        log.warnings.append(
            f"{some(twins[0])} differ only in their spelling, but were tested apart. If they are "
            "one, spell them alike."
        )
    return links


def _numbers(texts: Iterable[str]) -> Any:
    codes, distinct = pd.factorize(np.array([*texts], dtype=object))
    cells = [text.replace(",", ".").replace("\N{MINUS SIGN}", "-") for text in distinct]
    return np.asarray(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), float)[codes]


def read_network(given: Network, log: Log) -> tuple[pd.DataFrame, list[str]]:
    """A row for each link, with `source`, `target` and `weight`; and the file that it came from."""
    files = [absolute(given)] if isinstance(given, str | os.PathLike) else []
    if isinstance(given, Mapping) and all(hasattr(targets, "items") for targets in given.values()):
        rows = [[*_HEADERS]]
        rows += [
            [str(s), id_text(t), str(w)] for s, targets in given.items() for t, w in targets.items()
        ]
    elif isinstance(given, pd.DataFrame):
        rows = rows_of_frame(given)
    elif isinstance(given, str | os.PathLike):
        rows = rows_of_file(given, log)
    else:
        raise InputError(
            "A network is a file, a DataFrame, or a mapping such as {'TP53': {'CDKN1A': 1}}. For "
            "lists of genes without weights, use enrich."
        )
    name = str(given) if files else "The network"
    if (links := links_in(rows, log)) is None or "weight" not in links or not len(links):
        raise InputError(
            f"{name} needs rows with the columns 'source', 'target' and 'weight', but it starts "
            f"with {some(rows[0] if rows else [''], 6)}. If every target is activated, add a "
            "weight of 1."
        )
    weights = _numbers(links["weight"])
    if (bad := ~np.isfinite(weights)).any():
        source, target, text = links[bad].iloc[0]
        raise InputError(
            f"{name} has {bad.sum():,} weights that are no numbers, such as '{text}' from "
            f"'{source}' to '{target}'. Use 1 for activation and -1 for repression."
        )
    links = links.assign(weight=weights).drop_duplicates()
    if (twice := links.duplicated(["source", "target"])).any():
        source, target, _ = links[twice].iloc[0]
        log.warnings.append(
            f"{name} gives {twice.sum():,} links a second weight, such as that from '{source}' "
            f"to '{target}'. Each got the mean of its weights."
        )
        links = links.groupby(["source", "target"], sort=False, as_index=False).mean()
    return links[links["weight"] != 0], files
