"""A progress bar for long work, shown only where somebody is watching."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
DELAY = 2.0  # seconds
_clock = threading.Lock()  # held while one runs


def watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    stream = sys.stderr
    return stream is not None and (stream.isatty() or "ipykernel" in type(stream).__module__)


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """A running clock, once work that has no countable steps has taken a while."""
    if not watched() or not _clock.acquire(blocking=False):
        yield
        return
    from tqdm import tqdm

    done = threading.Event()
    bar = tqdm(desc=label, leave=False, delay=DELAY, bar_format="{desc}: {elapsed}", miniters=0)

    def tick() -> None:
        while not done.wait(0.25):
            bar.update(0)

    ticking = threading.Thread(target=tick, daemon=True)
    try:
        ticking.start()
        yield
    finally:
        done.set()
        ticking.join()
        bar.close()
        _clock.release()


def progress(items: Iterable[T], total: int | None, label: str, unit: str = "block") -> Iterable[T]:
    """The items, with a bar once they have taken a while."""
    quiet = threading.current_thread() is not threading.main_thread()
    if (total is not None and total < 2) or quiet or not watched():
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, leave=False, unit=unit, delay=DELAY)
