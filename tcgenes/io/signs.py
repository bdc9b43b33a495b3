"""Networks that give their signs in words, as TRRUST does, or in flags, as OmniPath does."""

from __future__ import annotations

import re

from tcgenes.io.labels.vocabulary import words
from tcgenes.support.log import Log

_SIGNS = {
    "1": r"\+|activat\w*|stimulat\w*|induc\w*|positive|up([- ]?regulat.*)?",
    "-1": r"-|repress\w*|inhibit\w*|negative|down([- ]?regulat.*)?",
    "0": r"unknown|undefined|dual|both|\+-|\+/-|\?|na|",
}
_FLAGS = {"1": 1, "true": 1, "yes": 1, "0": 0, "false": 0, "no": 0, "": 0}
_NAMED = r"weight|mor|sign"
Rows = list[list[str]]


def with_weights(rows: Rows, log: Log) -> Rows:
    """With a column `weight` in place of the words or flags. Any other table stays as it is."""
    signed = _from_flags(rows) or _from_words(rows)
    if not signed:
        return rows
    if unsigned := sum(row[0] == "0" for row in signed):
        log.warnings.append(f"{unsigned:,} links have no sign, or both, and were left out.")
    return [[*row[1:], row[0]] for row in signed]


def _sign(cell: str) -> str | None:
    return next((sign for sign, form in _SIGNS.items() if re.fullmatch(form, cell.lower())), None)


def _from_flags(rows: Rows) -> Rows:
    header = [words(cell) for cell in rows[0]]
    if any(re.fullmatch(_NAMED, name) for name in header):
        return []
    for start in ("consensus ", "is ", ""):
        for names in (("stimulation", "inhibition"), ("activation", "repression")):
            if all(start + name in header for name in names):
                places = [header.index(start + name) for name in names]
                flags = [[_FLAGS.get(_cell(row, j).lower(), 0) for j in places] for row in rows[1:]]
                weights = ["weight", *(str(up - down) for up, down in flags)]
                return _joined(weights, rows)
    return []


def _from_words(rows: Rows) -> Rows:
    """Where the header names no source and target, they are the first two columns."""
    for column in range(2, min(len(rows[-1]), 20)):
        cells = [_cell(row, column) for row in rows]
        header = [words(cell) for cell in rows[0]]
        if any(re.fullmatch(_NAMED, name) for name in header[:column] + header[column + 1 :]):
            continue
        if len(distinct := set(cells[1:])) > 12 or not re.search(r"[A-Za-z+]", "".join(distinct)):
            continue
        signs = {cell: _sign(cell) for cell in distinct | {cells[0]}}
        if not all(signs[cell] for cell in distinct) or not {"1", "-1"} & set(signs.values()):
            continue
        weights = [str(signs[cell]) for cell in cells]
        if signs[cells[0]]:  # there is no header
            return _joined(["weight", *weights], [["source", "target"], *(r[:2] for r in rows)])
        rest = [row[:column] + row[column + 1 :] for row in rows]
        if not any(re.match("target", name) for name in header):
            rest = [["source", "target"], *(row[:2] for row in rows[1:])]
        return _joined(["weight", *weights[1:]], rest)
    return []


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _joined(weights: list[str], rows: Rows) -> Rows:
    """Each row, filled to one width, after its weight."""
    width = max(map(len, rows))
    pairs = zip(weights, rows, strict=True)
    return [[weight, *row, *[""] * (width - len(row))] for weight, row in pairs]
