"""Fetching a file of GEO's tree: patiently, and into the cache only once it is whole."""

from __future__ import annotations

import gzip
import os
import secrets
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from tcgenes.errors import FULL, InputError
from tcgenes.io.content.unpacking import UNPACKING_ERRORS
from tcgenes.support.progress import progress

Copy = Callable[[Any, IO[bytes]], None]  # from an answer to a file

TREE = "https://ftp.ncbi.nlm.nih.gov/geo"
PAUSE = 1.0  # seconds; it doubles from try to try
TIMEOUT = 20.0
_PASSING = (403, 408, 429, 500, 502, 503, 504)  # NCBI answers 403 when it is busy
_PIECE = 2**20


class MissingError(InputError):
    """The server has no such file."""


class _UnusableError(Exception):
    """An answer that is not the file."""


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("TCGENES_CACHE") or user_cache_path("tcgenes")).expanduser()


def address(variable: str, default: str) -> str:
    url = os.environ.get(variable) or default
    if not url.startswith(("http://", "https://")):
        raise InputError(f"{variable} must start with https:// or http://. Correct or unset it.")
    return url.rstrip("/")


def in_tree(remote: str) -> str:
    return f"{address('TCGENES_GEO_URL', TREE)}/{remote}"


def page(url: str) -> str:
    with _answer(url) as answer:
        return str(answer.read(8 * _PIECE).decode("latin-1"))


def listing(folder: str) -> str:
    """The page that lists a folder."""
    return page(in_tree(folder))


def fetch(remote: str, name: str, copy: Copy | None = None) -> Path:
    """The cached SOFT file or archive of this name, which is downloaded if it is not there."""
    target = cache_folder() / name
    return target if target.is_file() else _keep(in_tree(remote), target, copy or _whole, soft=True)


def fetch_table(url: str, name: str) -> Path:
    """The same for a table, at any address."""
    target = cache_folder() / name
    return target if target.is_file() else _keep(url, target, _whole, soft=False)


def _keep(url: str, target: Path, copy: Copy, *, soft: bool) -> Path:
    with _answer(url) as answer, _partial(target) as path:
        with path.open("wb") as file:
            copy(answer, file)
        _check(path, target.name, soft)
    return target


@contextmanager
def _partial(target: Path) -> Iterator[Path]:
    path = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    except OSError as error:
        raise _unwritable(error) from None
    try:
        yield path
        path.replace(target)
    except OSError as error:
        raise (_unwritable(error) if error.errno in FULL else error) from None
    finally:
        path.unlink(missing_ok=True)


def _unwritable(error: OSError) -> InputError:
    return InputError(
        f"Cannot write to the cache {cache_folder()}: {error.strerror}. Set TCGENES_CACHE to a "
        "folder with room."
    )


def _whole(answer: Any, file: IO[bytes]) -> None:
    size = answer.length_remaining
    pieces = iter(lambda: answer.read(_PIECE), b"")
    file.writelines(progress(pieces, size and -(-size // _PIECE), "Downloading", "MB"))


def _check(path: Path, name: str, soft: bool) -> None:
    with path.open("rb") as file:
        if file.read(200).lstrip().startswith(b"<"):
            raise _UnusableError(
                "a web page came in place of the data, perhaps a challenge for browsers"
            )
    try:
        if name.endswith(".tar"):
            with tarfile.open(path) as archive:
                archive.getmembers()
            return
        with (gzip.open if name.endswith(".gz") else open)(path, "rb") as stream:
            start = end = stream.read(_PIECE)
            while piece := stream.read(_PIECE):
                end = end[-200:] + piece
    except UNPACKING_ERRORS as why:
        raise _UnusableError(f"the download was truncated or damaged: {why}") from None
    marked = start.lstrip(b'\xef\xbb\xbf\n\r"').startswith((b"!", b"^"))
    if soft and not (marked and b"_table_end" in end[-200:].lower()):
        raise _UnusableError("what came is not a whole file of GEO's")


@contextmanager
def _answer(url: str) -> Iterator[Any]:
    """The body of a server's answer, as a stream."""
    import requests
    import urllib3

    retry = urllib3.Retry(
        3, connect=1, backoff_factor=PAUSE, status_forcelist=_PASSING, raise_on_status=False,
        retry_after_max=30,
    )  # fmt: skip
    headers = {"User-Agent": "tcgenes", "Accept-Encoding": "identity"}
    trusted: Any = os.environ.get("SSL_CERT_FILE") or True
    try:
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
            answer = session.get(url, headers=headers, timeout=TIMEOUT, stream=True, verify=trusted)
            with answer:
                if answer.status_code in (404, 410):
                    raise MissingError(f"{url} does not exist.")
                if not answer.ok:
                    raise _UnusableError(f"HTTP {answer.status_code} {answer.reason}")
                yield answer.raw
    except requests.exceptions.SSLError as error:
        raise InputError(
            f"Cannot download {url}, since the server's certificate is not trusted ({error}). "
            "Behind a proxy that signs traffic itself, set SSL_CERT_FILE to its certificate."
        ) from None
    except (OSError, EOFError, zlib.error, urllib3.exceptions.HTTPError, _UnusableError) as error:
        cut = isinstance(error, urllib3.exceptions.ProtocolError)
        raise InputError(
            f"Cannot download {url} ({'the download was truncated' if cut else error}). Check the "
            "connection and try again later, or download the file in a browser and give its path."
        ) from None
