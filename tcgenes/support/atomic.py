"""Writing files so that nothing is lost: whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tcgenes.errors import FULL, InputError


def check_target(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> Path:
    """The file that a path leads to, if it may be written."""
    target = Path(path).expanduser().resolve()
    for each in inputs:
        source = Path(each).expanduser().resolve()
        if source in target.parents or (
            source.exists() and target.exists() and source.samefile(target)
        ):
            raise InputError(f"Writing {path} would change the input {each}. Choose another name.")
    if target.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file in it.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise InputError(f"{path} is write-protected. Allow writing to it, or choose another name.")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write {path}: you may not write in its folder. Choose another.")
    return target


@contextmanager
def atomic(path: str | os.PathLike[str], inputs: Iterable[str]) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete."""
    target = check_target(path, inputs)
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is a device or a pipe. Give the name of a file.")
    partial = target.with_name(f".tcgenes-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            + ("Make room" if error.errno in FULL else "Close it in other programs")
            + ", or choose another place."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
