"""From bytes to text."""

from __future__ import annotations

import re

from tcgenes.errors import InputError
from tcgenes.support.log import Log

_OTHERS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def decode(data: bytes, source: str, encoding: str | None, log: Log) -> str:
    """Text with plain line ends."""
    try:
        text = data.decode(encoding or _encoding(data, source, log))
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Give one such as 'cp1252'.") from None
    except UnicodeError as error:
        raise InputError(
            f"{source} is not whole {encoding or 'Unicode or Western Windows'} text ({error}). "
            "Save it again as UTF-8, or pass its encoding, as in encoding='cp932' (--encoding)."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\x00" in text:
        raise InputError(
            f"{source} is neither whole text nor a format that tcgenes reads. Save the table as "
            "CSV, TSV or .xlsx."
        )
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _encoding(data: bytes, source: str, log: Log) -> str:
    """Valid UTF-8 is not left to a detector, which can take the beta of IL-1β for two letters."""
    if b"\0" not in data[:100] and (
        data.isascii() or data.decode(errors="ignore").encode() == data
    ):
        return "utf_8"
    from charset_normalizer import from_bytes

    # At the usual threshold, a sign such as ± among digits counts as garbled text.
    best = from_bytes(data, cp_isolation=_OTHERS, threshold=100).best()
    if best and best.encoding == "cp1252":
        if re.search(rb"[\x80-\xff]{4}", data):  # whole words of another script
            return "utf_8"
        log.warnings.append(
            f"{source} is not UTF-8, and was read as Western Windows text. If letters in names "
            "look wrong, pass encoding= (--encoding)."
        )
    return best.encoding if best else "utf_8"
