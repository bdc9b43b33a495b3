"""A progress bar for long work, shown only where somebody is watching."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")
DELAY = 2.0  # seconds


def watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    stream = sys.stderr
    return stream is not None and (stream.isatty() or "ipykernel" in type(stream).__module__)


def progress(items: Iterable[T], total: int | None, label: str, unit: str = "block") -> Iterable[T]:
    """The items, with a bar once they have taken a while."""
    if (total is not None and total < 2) or not watched():
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, leave=False, unit=unit, delay=DELAY)
