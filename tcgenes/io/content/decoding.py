"""From bytes to text."""

from __future__ import annotations

import codecs
import re

from tcgenes.errors import InputError
from tcgenes.support.log import Log

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def decode(data: bytes, source: str, encoding: str | None, log: Log) -> str:
    """Text with plain line ends."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Give one such as 'cp1252'.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{source} is not whole {encoding} text ({error}). Save it again as UTF-8, or "
                "pass its encoding."
            ) from None
        encoding = _code_page(data)
        text = data.decode(encoding, errors="surrogateescape" if encoding == "utf-8" else "replace")
        # Stray bytes in UTF-8 were most often pasted from a Western Windows file.
        text = re.sub(
            "[\udc80-\udcff]", lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), text
        )
        log.warnings.append(
            f"{source} is not clean UTF-8, and was read as {encoding}. If letters in names look "
            "wrong, pass its encoding."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\x00" in text:
        raise InputError(
            f"{source} is neither whole text nor a format that tcgenes reads. Save the table as "
            "CSV, TSV or .xlsx."
        )
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for half, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if half.count(0) > 0.7 * len(half) and start.count(0) < 0.55 * len(start):
            return encoding
    return None


def _code_page(data: bytes) -> str:
    lenient = data.decode("utf-8", errors="replace")
    spoiled = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) > 2.5 * spoiled:
        return "utf-8"  # with a few stray bytes
    # Among thousands of digits, a detector needs the few foreign words on their own. Single
    # accents tell it nothing, and are most often Western.
    foreign = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff ]{0,80}", data)[:500])
    if re.search(rb"[\x80-\xff]{3}", foreign):
        from charset_normalizer import from_bytes

        if best := from_bytes(foreign, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "cp1252"
