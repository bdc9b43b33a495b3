"""From a path to bytes."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from tcgenes.errors import InputError, nearest
from tcgenes.support import limits

_UNPACKING_ERRORS = (
    *(EOFError, OSError, RuntimeError, ValueError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)


def first_bytes(path: Path) -> bytes:
    """The start of a file, or the reason why it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(8)
    except FileNotFoundError:
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        alike = nearest(path.name, others, 1, 0.75)
        mend = f"Did you mean '{alike[0]}'?" if alike else "Check the path."
        raise InputError(f"{path} does not exist. {mend}") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Give a readable file."
        ) from None


def unpacked(path: Path) -> bytes:
    """A file's content, with gzip, bzip2, xz or a zip of one file undone."""
    first_bytes(path)
    stored = path.stat().st_size
    limits.check_bytes(str(path), stored, stored)
    data = path.read_bytes()
    try:
        for _ in range(2):  # browsers sometimes compress a download again
            if stream := _decompressor(data, str(path)):
                whole = io.BytesIO()
                while chunk := stream.read(2**24):
                    whole.write(chunk)
                    limits.check_bytes(str(path), whole.tell(), stored)
                data = whole.getvalue()
    except InputError:
        raise
    except _UNPACKING_ERRORS as why:
        raise damaged(str(path), why) from None
    return data


def damaged(source: str, why: object) -> InputError:
    """The error for a file that its own format's library cannot open."""
    return InputError(f"{source} is truncated or damaged ({why}). Download or save it again.")


def _decompressor(data: bytes, source: str) -> IO[bytes] | io.BufferedIOBase | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if re.match(rb"BZh\d1AY", data):
        return bz2.BZ2File(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(io.BytesIO(data))
    if data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.check_bytes(source, sum(part.file_size for part in archive.infolist()), len(data))
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
        if len(names) == 1:
            return archive.open(names[0])
        if "[Content_Types].xml" not in names:
            raise InputError(
                f"{source} is an archive of {len(names)} files, or a spreadsheet other than .xlsx. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
    return None
