"""Writing a zip archive whose pieces were deflated on several threads, which `zipfile` cannot.

The layout is that of PKWARE's APPNOTE.TXT, section 4.3.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from isal import isal_zlib

from tcgenes.errors import InputError

_FULL = 0xFFFFFFFF  # in a field of 32 bits: the number stands in the ZIP64 field
_DEFLATE, _NO_DATE = 8, 0x21  # 1 January 1980
_LAST_BLOCK = b"\x03\x00"


class Piece(NamedTuple):
    plain: bytes | memoryview
    deflated: bytes

    @classmethod
    def of(cls, plain: bytes | memoryview) -> Piece:
        """Flushed, so that pieces can follow each other. ISA-L is thrice as fast as zlib."""
        packer = isal_zlib.compressobj(1, wbits=-15)
        return cls(plain, packer.compress(plain) + packer.flush(isal_zlib.Z_FULL_FLUSH))


def write_zip(members: Iterable[tuple[str, Iterable[Piece]]], file: BinaryIO) -> None:
    """The members' names must be ASCII."""
    directory = []
    for name, pieces in members:
        deflated, size, checksum = [], 0, 0
        for piece in pieces:
            deflated.append(piece.deflated)
            size, checksum = size + len(piece.plain), isal_zlib.crc32(piece.plain, checksum)
        deflated.append(_LAST_BLOCK)
        start, stored, extra = file.tell(), sum(map(len, deflated)), b""
        if start + stored > _FULL - 2**20:
            raise InputError("This workbook would exceed 4 GB. Export it as .parquet or .tsv.")
        if size >= _FULL:
            extra, size, stored = struct.pack("<2H2Q", 1, 16, size, stored), _FULL, _FULL
        version, label = 45 if extra else 20, name.encode("ascii")
        common = struct.pack("<5H", version, 0, _DEFLATE, 0, _NO_DATE)
        common += struct.pack("<3L2H", checksum, stored, size, len(label), len(extra))
        file.writelines([b"PK\x03\x04", common, label, extra, *deflated])
        place = struct.pack("<3H2L", 0, 0, 0, 0, start)
        directory.append(
            b"PK\x01\x02" + struct.pack("<H", version) + common + place + label + extra
        )
    count, length = len(directory), sum(map(len, directory))
    end = struct.pack("<4H2LH", 0, 0, count, count, length, file.tell(), 0)
    file.writelines([*directory, b"PK\x05\x06", end])
