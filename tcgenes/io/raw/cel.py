"""Affymetrix CEL files: text (version 3), binary (version 4) and Command Console ("Calvin")."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tcgenes.errors import InputError
from tcgenes.io.raw.binary import Cursor, blaming
from tcgenes.support.arrays import Array

_TEXT, _BINARY, _CALVIN = b"[CEL]", b"\x40\0\0\0\x04\0\0\0", b"\x3b\x01\0\0\0"
_STARTS = (_TEXT, _BINARY, _CALVIN)
_CELL = np.dtype([("mean", "<f4"), ("sd", "<f4"), ("pixels", "<i2")])


@dataclass(frozen=True)
class Scan:
    chip: str
    shape: tuple[int, int]  # rows, columns
    intensities: Array  # of the cell at x + columns * y


def is_scan(head: bytes) -> bool:
    """Command Console's other files, such as CHP, start alike, and then name another type."""
    other = head.startswith(_CALVIN) and re.match(rb"affymetrix-(?![a-z-]*intensity)", head[14:99])
    return head.startswith(_STARTS) and not other


def read_cel(data: bytes, source: str) -> Scan:
    with blaming(source):
        readers = zip(_STARTS, (_text, _binary, _calvin), strict=True)
        reader = next((reader for start, reader in readers if data.startswith(start)), None)
        if reader is None:
            raise ValueError("it does not start as a CEL file does")
        scan = reader(data, source)
        if min(scan.shape) < 1 or len(scan.intensities) != scan.shape[0] * scan.shape[1]:
            raise ValueError(f"it has {len(scan.intensities):,} cells for a grid of {scan.shape}")
        if not (
            np.isfinite(scan.intensities).all()
            and 0 <= scan.intensities.min() <= scan.intensities.max() < 1e9
        ):
            raise ValueError("some intensities are impossible")
    return scan


def _from_header(header: bytes, intensities: Array) -> Scan:
    fields = dict(re.findall(rb"(?m)^(\w+)=([^\r\n]*)", header))
    chip = re.search(rb"([^\s\x14]+)\.1sq", header[:10_000])
    shape = int(fields[b"Rows"]), int(fields[b"Cols"])
    return Scan(chip[1].decode("latin-1") if chip else "", shape, intensities)


def _text(data: bytes, source: str) -> Scan:
    start = re.search(rb"\[INTENSITY\]\s+NumberCells=\d+\s+CellHeader=.*\n", data)
    end = data.find(b"[MASKS]")
    if not start or end < start.end():
        raise ValueError("it lacks the section [INTENSITY] or the [MASKS] after it")
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data[start.end() : end].replace(b" ", b"")),
        pyarrow.csv.ReadOptions(column_names=["x", "y", "mean", "sd", "pixels"]),
        pyarrow.csv.ParseOptions(delimiter="\t"),
        pyarrow.csv.ConvertOptions(
            column_types={"x": pa.int32(), "y": pa.int32(), "mean": pa.float64()},
            include_columns=["x", "y", "mean"],
        ),
    )
    x, y, mean = (column.to_numpy() for column in table.columns)
    scan = _from_header(data[: start.start()], np.full(len(mean), np.nan))
    scan.intensities[x + scan.shape[1] * y.astype(np.int64)] = mean
    return scan


def _binary(data: bytes, source: str) -> Scan:
    file = Cursor(data, "<")
    cells = file.numbers("5i")[-1]
    header, _algorithm, _parameters = file.sized(), file.sized(), file.sized()
    _margin, outliers, masked, _subgrids = file.numbers("iIIi")
    intensities = file.array(_CELL, cells)["mean"]
    file.take(4 * (outliers + masked))
    return _from_header(header, intensities)


def _calvin(data: bytes, source: str) -> Scan:
    file = Cursor(data, ">")
    _, _, groups, first_group = file.numbers("BBiI")
    kind, _id, _made, _locale = file.sized(), file.sized(), file.sized(2), file.sized(2)
    about = _parameters(file)
    chip = about["affymetrix-array-type"].decode("utf-16-be", "ignore").partition("\0")[0]
    if b"multi" in kind and groups > 1:
        raise InputError(
            f"{source} is a scan of the chip {chip} in several channels, which tcgenes does not "
            "cover. Give a table of expression values."
        )
    file.at = first_group
    _next_group, file_position, count = file.numbers("IIi")
    sets = {}
    for _ in range(min(count, 10)):  # all are walked, so that a cut is seen wherever it is
        file.at = file_position
        start, file_position = file.numbers("II")
        name, _ = file.sized(2).decode("utf-16-be"), _parameters(file)
        width = sum((file.sized(2), file.numbers("Bi"))[1][1] for _ in range(file.count()))
        (rows,) = file.numbers("I")
        file.at = start
        sets[name] = file.take(rows * width)
    rows, columns = (int.from_bytes(about[f"affymetrix-cel-{key}"][:4]) for key in ("rows", "cols"))
    return Scan(chip, (rows, columns), np.frombuffer(sets["Intensity"], ">f4"))


def _parameters(file: Cursor) -> dict[str, bytes]:
    triples = [(file.sized(2), file.sized(), file.sized(2)) for _ in range(file.count())]
    return {name.decode("utf-16-be"): value for name, value, _type in triples}
