"""The files in a folder, a list or an archive. Nothing is ever unpacked to disk."""

from __future__ import annotations

import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO

from tcgenes.errors import InputError
from tcgenes.io.cells.delimited import find_separator
from tcgenes.io.content.decoding import decode
from tcgenes.io.content.unpacking import (
    UNPACKING_ERRORS,
    damaged,
    first_bytes,
    unpack,
    zipped_files,
)
from tcgenes.io.options import sample_of
from tcgenes.support.log import Log

_HEAD = 2**16


@dataclass(frozen=True)
class Member:
    source: str  # how messages name it
    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes] | None]

    @property
    def sample(self) -> str:
        return sample_of(str(self.path))

    def read(self, most: int | None = None) -> bytes:
        try:
            file = self.open()
        except UNPACKING_ERRORS as why:
            raise damaged(self.source, why) from None
        assert file
        with file:
            return unpack(file, self.source, self.size, most)

    def text(self) -> str:
        return decode(self.read(), self.source, None, Log())

    @cached_property
    def head(self) -> bytes:
        """The start, in which UTF-16 reads as ASCII."""
        start = self.read(_HEAD)
        if start.startswith((b"\xff\xfe", b"\xfe\xff")):
            return start.decode("utf-16", "ignore").encode("ascii", "ignore")
        return start.removeprefix(b"\xef\xbb\xbf")


def titles_of(text: str) -> str:
    """The lines above a table that fill no more than their first cell."""
    separator = find_separator(text[:_HEAD])
    titles = re.match(rf"(?:[^{separator}\r\n]*+[{separator} ]*+[\r\n])*+", text)
    return titles[0] if titles else ""


def on_disk(path: Path) -> Member:
    first_bytes(path)
    name = PurePosixPath(path.absolute().as_posix())
    return Member(str(path), name, path.stat().st_size, lambda: path.open("rb"))


def members_of(path: Path, opened: ExitStack) -> list[Member] | None:
    """What a folder or an archive holds, by name; None for any other file."""
    try:
        if path.is_dir():
            files = [*path.glob("*"), *path.glob("*/*")]
            found = [on_disk(file) for file in files if file.is_file()]
        elif not (found := list(_archived(path, opened))):
            return None
    except UNPACKING_ERRORS as why:
        raise why if isinstance(why, InputError) else damaged(str(path), why) from None
    return sorted(
        (m for m in found if not m.path.name.startswith((".", "~$"))), key=lambda m: m.path
    )


def _archived(path: Path, opened: ExitStack) -> Iterator[Member]:
    if first_bytes(path).startswith(b"PK\x03\x04"):
        zipped = opened.enter_context(zipfile.ZipFile(path))
        if len(names := zipped_files(zipped)) > 1 and "[Content_Types].xml" not in names:
            for name in names:
                size = zipped.getinfo(name).compress_size
                yield Member(
                    f"{path}/{name}", PurePosixPath(name), size, partial(zipped.open, name)
                )
    elif on_disk(path).head[257:262] == b"ustar":
        tar = opened.enter_context(tarfile.open(path))  # noqa: SIM115
        for entry in tar.getmembers():
            if entry.isfile():  # not a link, which could lead anywhere
                read, size = partial(tar.extractfile, entry), min(entry.size, path.stat().st_size)
                yield Member(f"{path}/{entry.name}", PurePosixPath(entry.name), size, read)
        tar.fileobj.seek(tar.offset)
        if tar.fileobj.read(512) != bytes(512):
            raise EOFError("the archive lacks its end")
