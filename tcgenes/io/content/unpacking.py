"""From a path to bytes."""

from __future__ import annotations

import io
import lzma
import re
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, TypeAlias

from tcgenes.errors import InputError, nearest
from tcgenes.io.content.meter import TextMeter
from tcgenes.support import limits

Stream: TypeAlias = IO[bytes] | io.BufferedIOBase
_CHUNK = 2**22
UNPACKING_ERRORS = (
    *(EOFError, OSError, RuntimeError, ValueError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


class _Unnamed(io.RawIOBase):
    """A stream without its name. xopen trusts a name, and browsers unpack a .gz but keep that."""

    def __init__(self, file: Stream) -> None:
        self.file: Any = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return int(self.file.readinto(buffer))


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
    """A file's content, with gzip, bzip2, xz, zstd or a zip of one file undone."""
    first_bytes(path)
    limits.check_bytes(str(path), path.stat().st_size, path.stat().st_size)
    with path.open("rb") as file:
        return unpack(file, str(path), path.stat().st_size)


def unpack(file: Stream, source: str, stored: int, most: int | None = None) -> bytes:
    """A stream's content, or only its start. Too much is refused while it still arrives."""
    from xopen import xopen

    try:
        file = _unzipped(file, source, stored)
        for _ in range(2):  # browsers sometimes compress a download again
            file = xopen(io.BufferedReader(_Unnamed(file)), "rb", threads=0)
        if most:
            return file.read(most)
        whole, meter = io.BytesIO(), TextMeter(source)
        while chunk := file.read(_CHUNK):
            whole.write(chunk)
            limits.check_bytes(source, whole.tell(), stored)
            meter.add(chunk)
    except (InputError, MemoryError):
        raise
    except Exception as why:  # each of xopen's libraries has errors of its own
        raise damaged(source, why) from None
    return whole.getvalue()


def damaged(source: str, why: object) -> InputError:
    """The error for a file that its own format's library cannot open."""
    return InputError(f"{source} is truncated or damaged ({why}). Download or save it again.")


def _unzipped(file: Stream, source: str, stored: int) -> Stream:
    """The one file of a zip archive. A workbook stays as it is."""
    start = file.read(4)
    file.seek(0)
    if start.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(file)
        limits.check_bytes(source, sum(part.file_size for part in archive.infolist()), stored)
        if len(names := zipped_files(archive)) == 1:
            return archive.open(names[0])
        if "[Content_Types].xml" not in names:
            raise InputError(
                f"{source} is an archive of {len(names)} files, or a spreadsheet other than .xlsx. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
        file.seek(0)
    return file


def zipped_files(archive: zipfile.ZipFile) -> list[str]:
    """Without what operating systems and Excel leave in a folder."""
    litter = re.compile(r"^__MACOSX|/$|(^|/)(\.DS_Store$|\._|~\$|Thumbs\.db$|desktop\.ini$)")
    return [name for name in archive.namelist() if not litter.search(name)]
