"""Ids and symbols as people and databases write them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from tcgenes.io.cells.numbers import MISSING
from tcgenes.io.labels.vocabulary import names_a, words

_ENDING = re.compile(r"^(\d+)\.0+$|^((?:ens[a-z]*|[nx][mrp]_)\d+)\.\d+$")
# Plants' symbols number a family's members after a semicolon: PIP1;2, CDKA;1, PHO1;H3.
_FAMILY = re.compile(r"(?i)[a-z][^;]*;\d\d?[a-z]?|\w*pho1;h\d+")
_SYMBOLS = (
    r"((?!uni)\w+ )?(gene ?)?symbols?",
    r"(\w+ )?gene ?names?|(ilmn )?gene",
    r"(platform )?orf",
)
# Affymetrix's cells of 'accession // symbol // name // ...', or of prose with '(symbol), mRNA'.
_ASSIGNED = {
    r"gene assignment": re.compile(r"(?:^|///) *[^/ ]+ // ((?:[^/ ]|/(?!/))+) //"),
    r"mrna assignment|spot id( 2)?": re.compile(r"// RefSeq // (?:(?!//).)*\(([^() ]+)\), "),
}


def each_gene(text: str) -> list[str]:
    """The genes of a probe or a protein group that has several."""
    names = []
    for part in text.split("///"):
        pieces = part.split(";")
        names.append(pieces[0])
        for piece in pieces[1:]:
            if _FAMILY.fullmatch(whole := f"{names[-1]};{piece}".strip()):
                names[-1] = whole
            else:
                names.append(piece)
    return [name.strip() for name in names]


def plain(name: str) -> str:
    """An id in lower case, without a version or the decimals that a spreadsheet gave it."""
    name = name.lower()
    return _ENDING.sub(r"\1\2", name) if "." in name else name


def spellings(name: str) -> list[str]:
    """What an id may be matched by, where it is not matched as it stands."""
    parts = each_gene(name) if ";" in name or "///" in name else [name]
    if "|" in name:  # as in MSTRG.7|TP53, TP53|7157 and sp|P04637|P53_HUMAN
        parts = [
            piece for part in parts for piece in part.split("|") if piece not in ("sp", "tr", "?")
        ]
        if name.count("|") > 5:  # GENCODE's, whose number is a length
            parts = [part for part in parts if not part.isdigit()]
    return [plain(part) for part in parts if part.lower() not in MISSING]


def symbol_column(columns: Mapping[str, pd.Series[Any]], *, surely: bool = False) -> str | None:
    """The annotation that best names genes for people. Unless `surely`, other ids serve too."""
    texts = {header: words(header) for header in columns}
    named = [h for pattern in _SYMBOLS for h, text in texts.items() if re.fullmatch(pattern, text)]
    if not surely:
        named += [h for h, t in texts.items() if names_a(h, "gene") or t in ("name", "identifier")]
    return next((header for header in named if _are_short_names(columns[header])), None)


def _are_short_names(column: pd.Series[Any]) -> bool:
    """Neither descriptions nor numbers, whatever the header says."""
    some = [str(cell) for cell in column.iloc[:: max(len(column) // 2000, 1)].dropna()]
    some = some if any(some) else [str(cell) for cell in column.dropna()]
    names = [each_gene(cell)[0] for cell in some if cell.lower() not in {*MISSING, "---"}]
    return 2 * sum(" " not in name and not plain(name).isdigit() for name in names) > len(names)


def assigned_symbols(table: pd.DataFrame) -> list[str] | None:
    """The symbols within the assignments of a Gene ST, Exon ST or Clariom platform."""
    for header, pattern in _ASSIGNED.items():
        for name in (name for name in table if re.fullmatch(header, words(name))):
            found = (dict.fromkeys(pattern.findall(str(cell))) for cell in table[name].tolist())
            if any(
                symbols := [" /// ".join(s for s in symbols if s != "---") for symbols in found]
            ):
                return symbols
    return None
