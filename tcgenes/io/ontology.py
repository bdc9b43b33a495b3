"""Gene sets from the Gene Ontology (GO) columns of an annotation."""

from __future__ import annotations

import re
from collections.abc import Sequence

import pandas as pd

from tcgenes.errors import InputError, some

_COLUMN = re.compile(r"(?i:go|gene.?ontology|ontology)(?![a-z])|GO[A-Z]")
_BETWEEN = re.compile(r"///|\||(?<=[])]);|[;,] ?(?=GO:)|(?<=GO:\d{7}) +(?=GO:)")
# Each gives a term's name: Affymetrix, Agilent, Illumina, UniProt.
_FORMS = re.compile(r"(?:GO:)?\d{7} // (.+?) //.*|GO:\d{7} ?\((.+)\)|(.+?) \[(?:goid |GO:)\d+].*")


def go_sets(
    annotations: pd.DataFrame, genes: Sequence[str]
) -> tuple[dict[str, list[str]], dict[str, str], str]:
    """The genes of each biological process, the ids of those with a name, and the column."""
    columns = {
        str(name): ["" if pd.isna(cell) else str(cell) for cell in column.tolist()]
        for name, column in annotations.items()
        if _COLUMN.match(str(name)) and not re.search(r"(?i)evidence|domain|definition", str(name))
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
        return "process" in name.lower(), not re.search("(?i)function|component", name), worded

    column = max(columns, key=merit)
    sets: dict[str, dict[str, None]] = {}
    ids: dict[str, str] = {}
    for gene, cell in zip(genes, columns[column], strict=True):
        for term in map(str.strip, _BETWEEN.split(cell)):
            form = _FORMS.fullmatch(term)
            if (name := next(filter(None, form.groups())) if form else term) not in ("", "---"):
                sets.setdefault(name, {})[gene] = None
                if name not in ids and (digits := re.search(r"(?:^|GO:|goid )(\d+)", term)):
                    ids[name] = f"GO:{digits[1]:0>7}"
    return {name: list(members) for name, members in sets.items()}, ids, column
