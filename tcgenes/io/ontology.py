"""Gene sets from the Gene Ontology (GO) columns of an annotation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.labels.vocabulary import find_column, words

_COLUMN = re.compile(r"\b(gos?|ontology|biological process)\b|^go ?(bp|ids?|terms?|all|process)")
_ID = re.compile(r"^(\d{7})\b|(?:GO:|goid )(\d+)")
_BETWEEN = re.compile(r"///|\||(?<=[])]);|[;,] ?(?=GO:)|(?<=GO:\d{7}) +(?=GO:)")
# Each gives a term's name: Affymetrix, Agilent, Illumina, UniProt.
_FORMS = re.compile(r"(?:GO:)?\d{7} // (.+?) //.*|GO:\d{7} ?\((.+)\)|(.+?) \[(?:goid |GO:)\d+].*")


def _holds_go(name: str, column: pd.Series[Any]) -> bool:
    """By its header or, whatever that is, by the ids in its cells."""
    if re.search(r"(?i)evidence|domain|definition", name) or column.dtype.kind in "biuf":
        return False
    cells = (str(cell) for cell in column.iloc[:: len(column) // 500 + 1].tolist())
    return bool(_COLUMN.search(words(name))) or sum("GO:0" in cell for cell in cells) > 2


def go_sets(
    annotations: pd.DataFrame, genes: Sequence[str]
) -> tuple[dict[str, list[str]], dict[str, str], str]:
    """The genes of each biological process, the ids of those with a name, and the column."""
    columns = {
        str(name): ["" if pd.isna(cell) else str(cell) for cell in column.tolist()]
        for name, column in annotations.items()
        if _holds_go(str(name), column)
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) - {"", "---"}}
    if not columns:
        have = f"only {some(annotations.columns, 8)}" if annotations.shape[1] else "no columns"
        raise InputError(
            f"There is no file 'GO', and the genes' annotation has no GO terms ({have}). Pass "
            "annotations with a GO column to detect, or give a GMT file."
        )

    def merit(name: str) -> tuple[bool, bool, bool]:
        worded = any(re.search("[a-z]{3}", cell) for cell in columns[name])
        process = bool(re.search(r"process|\bbp\b", words(name)))
        return process, not re.search(r"function|component|\b(mf|cc)\b", words(name)), worded

    column = max(columns, key=merit)
    sets: dict[str, dict[str, None]] = {}
    ids: dict[str, str] = {}
    # GEO has the ids, term for term, in a column beside the names. They outlast a renaming.
    beside = (find_column(f"{column} {word}", columns) for word in ("id", "ids", "accession"))
    numbered = columns[next(filter(None, beside), column)]
    for gene, cell, own in zip(genes, columns[column], numbered, strict=True):
        terms, numbers = _BETWEEN.split(cell), _BETWEEN.split(own)
        for term, number in zip(
            terms, numbers if len(numbers) == len(terms) else terms, strict=True
        ):
            form = _FORMS.fullmatch(term := term.strip())
            if (name := next(filter(None, form.groups())) if form else term) not in (
                "",
                "---",
                "-",
            ):
                sets.setdefault(name, {})[gene] = None
                if name not in ids and (digits := _ID.search(number.strip())):
                    ids[name] = f"GO:{digits[1] or digits[2]:0>7}"
    return {name: list(members) for name, members in sets.items()}, ids, column
