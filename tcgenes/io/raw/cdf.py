"""Affymetrix CDF files, text and binary: which cells are the perfect matches of each probe set."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from tcgenes.errors import InputError
from tcgenes.io.raw.binary import Cursor, blaming
from tcgenes.support.arrays import Array

_TEXT, _BINARY = b"[CDF]", b"\x43\0\0\0"
STARTS = (_TEXT, _BINARY)
_CELL = np.dtype([("atom", "<i4"), ("x", "<u2"), ("y", "<u2"), ("at", "<i4"), ("bases", "S2")])
_PAIRED = [b"AT", b"TA", b"CG", b"GC"]  # the middle bases of a perfect match and of its target
_EXPRESSION = {_TEXT: 3, _BINARY: 1}  # the type of such a unit


@dataclass(frozen=True)
class Chip:
    name: str  # a binary file has none
    shape: tuple[int, int]  # rows, columns
    probe_sets: list[str]  # by name
    sizes: Array
    cells: Array  # x + columns * y, for one set after the other


def read_cdf(data: bytes, source: str) -> Chip:
    with blaming(source):
        if not data.startswith(STARTS):
            raise InputError(
                f"{source} is no CDF file, or is damaged. Give the chip's .CDF as cdf."
            )
        name, shape, sets = _text(data) if data.startswith(_TEXT) else _binary(data)
        sets = sorted((item for item in sets if len(item[1])), key=lambda item: item[0])
        if not sets:
            raise InputError(
                f"{source} describes no probe sets for expression. tcgenes does not cover "
                "genotyping, resequencing and tiling chips."
            )
        x, y = np.concatenate([places for _, places in sets]).T
        if x.max() >= shape[1] or y.max() >= shape[0]:
            raise ValueError("a probe lies outside the chip")
    sizes = np.array([len(places) for _, places in sets])
    return Chip(name, shape, [label for label, _ in sets], sizes, x + shape[1] * y)


Parsed = tuple[str, tuple[int, int], list[tuple[str, Array]]]


def _fields(text: bytes) -> dict[bytes, bytes]:
    return dict(re.findall(rb"(?m)^([A-Za-z]+)=([^\r\n]*)", text))


def _text(data: bytes) -> Parsed:
    starts = [found.start() for found in re.finditer(rb"\n\[", data)]
    chip, sets, units, expression = dict[bytes, bytes](), [], 0, False
    for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
        head, _, cells = data[start + 1 : end].partition(b"\nCell1=")
        fields = _fields(head)
        if head.startswith(b"[Chip]"):
            chip = fields
        elif re.match(rb"\[Unit\d+\]", head):
            expression = int(fields[b"UnitType"]) == _EXPRESSION[_TEXT]
        elif head.startswith(b"[Unit"):
            units += head.startswith(b"_Block1]", head.find(b"_"))
            header = fields[b"CellHeader"].split(b"\t")
            probe, target = header.index(b"PBASE"), header.index(b"TBASE")
            rows = [line.split(b"\t") for line in cells.split(b"\nCell")] if cells else []
            if len(rows) != int(fields[b"NumCells"]):
                raise ValueError("a probe set lacks cells")
            places = [
                (int(row[0].rpartition(b"=")[2]), int(row[1]))
                for row in rows
                if (row[probe] + row[target]).upper() in _PAIRED and expression
            ]
            sets.append(
                (fields[b"Name"].decode("latin-1"), np.array(places, np.uint16).astype(int))
            )
    if units != int(chip[b"NumberOfUnits"]):
        raise ValueError(f"it holds {units:,} of {int(chip[b'NumberOfUnits']):,} probe sets")
    return chip[b"Name"].decode("latin-1"), (int(chip[b"Rows"]), int(chip[b"Cols"])), sets


def _binary(data: bytes) -> Parsed:
    file = Cursor(data, "<")
    _, version, columns, rows, units, controls = file.numbers("iiHHii")
    if version != 1:
        raise ValueError(f"its version is {version}, and that of expression chips is 1")
    file.sized()
    file.take(64 * units)
    file.take(4 * controls)
    sets, room = [], len(data)
    for position in file.array("<i4", units).tolist():
        file.at = position
        kind, _, _, blocks, _, _, _ = file.numbers("HBiiiiB")
        for _ in range(blocks):
            _, count, _, _, _, _, name = file.numbers("iiBBii64s")
            cells = file.array(_CELL, count)
            if (room := room - 82 - cells.nbytes) < 0:
                raise ValueError("its probe sets overlap")
            paired = [bases.upper() in _PAIRED for bases in cells["bases"].tolist()]
            cells = cells[np.array(paired, bool) & (kind == _EXPRESSION[_BINARY])]
            places = np.column_stack([cells["x"], cells["y"]]).astype(int)
            sets.append((name.partition(b"\0")[0].decode("latin-1"), places))
    return "", (rows, columns), sets
