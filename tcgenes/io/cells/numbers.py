"""Numbers as people write them: decimal commas, grouped thousands and many words for a gap."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tcgenes.errors import InputError
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nd", "n.d.", "missing", "<na>", "?"}
    | {".", "-", "--", "---", "\u2013", "\u2014", "#n/a", "#na", "#nv", "#n/d", "#null!", "#num!"}
    | {"#div/0!", "#value!", "undetermined", "undet", "undet.", "no ct", "no cq", "filtered"}
)
_USUAL_GAPS = ["", "NA", "null"]
_SPACES = "[ '\u00a0\u202f\u2009\u2019]"
_ANY_NUMBER = re.compile(rf"[-+\u2212]?([\d.,]|{_SPACES})*\d[.,]?([eE][-+]?\d+)?|[-+]?inf", re.I)


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_ANY_NUMBER.fullmatch(cell))


def decimal_mark(cells: Sequence[str], source: str, log: Log) -> str:
    """The decimal mark that these cells use."""
    numbers = [cell.lstrip("+-\u2212") for cell in cells if looks_numeric(cell)]
    votes = {".": 0, ",": 0}
    unsure = []
    for cell in numbers:
        marks = [mark for mark in cell if mark in votes]
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
            unsure.append(cell)
        elif len(marks) == 1 or len(set(marks)) == 2:
            votes[marks[-1]] += 1
        elif re.fullmatch(r"\d{1,3}([.,]\d{3})+", cell):
            votes["," if marks[0] == "." else "."] += 1
    if any(votes.values()) or not unsure:
        return "," if votes[","] > votes["."] else "."
    mark = unsure[0][-4]
    # Three digits always follow the mark. Beside whole numbers, they may be thousands.
    if sum(cell.isdigit() and cell != "0" for cell in numbers) > len(numbers) / 4:
        raise InputError(
            f"In {source}, '{unsure[0]}' may be {unsure[0].replace(mark, '')} or a number with "
            "three decimals. Pass the decimal mark: decimal='.' or decimal=','."
        )
    like_logs = mark == "." and max(int(cell[:-4]) for cell in unsure) <= 45
    (log.notes if like_logs else log.warnings).append(
        f"In {source}, '{unsure[0]}' was read as a number with three decimals. If it is "
        f"{unsure[0].replace(mark, '')}, pass decimal='{'.' if mark == ',' else ','}'."
    )
    return mark


def parse_numbers(cells: pa.Array | pa.ChunkedArray, decimal: str) -> tuple[Array, Array]:
    """The cells' values, NaN for gaps and text, and which cells are text."""
    gap = pa.scalar(None, cells.type)
    if decimal == ".":
        try:
            gaps = pc.is_in(cells, pa.array(_USUAL_GAPS, cells.type))
            numbers = pc.if_else(gaps, gap, cells) if pc.any(gaps).as_py() else cells
            return _floats(numbers), np.zeros(len(cells), bool)
        except pa.ArrowInvalid:
            pass
    cells = pc.replace_substring(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), "\u2212", "-")
    if pc.any(pc.match_substring_regex(cells, "[\uff10-\uff19]")).as_py():  # full-width digits
        cells = pc.utf8_normalize(cells, "NFKC")
    group = f"({_SPACES}|{re.escape('.' if decimal == ',' else ',')})"
    point = re.escape(decimal)
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    pattern = rf"^[-+]?(({whole}({point}\d*)?|{point}\d+)(e[-+]?\d+)?|inf|infinity)$"
    valid = pc.match_substring_regex(cells, pattern)
    text = pc.invert(pc.or_(valid, pc.is_in(cells, pa.array(MISSING, cells.type))))
    plain = pc.replace_substring_regex(pc.if_else(valid, cells, gap), rf"{group}|^\+", "")
    return _floats(pc.replace_substring(plain, ",", ".")), np.asarray(text)


def _floats(cells: pa.Array) -> Array:
    return np.asarray(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))
