"""Work on all cores. Blocks are small, so one thread each beats a threaded BLAS."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")
_MOST_THREADS = 16  # more only queue for the interpreter lock, and each holds a block


def cores() -> int:
    """The threads to use: `OMP_NUM_THREADS` if it is set, as on many clusters, or every core."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdigit() and int(asked):
        return int(asked)
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _MOST_THREADS)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread, and restore it afterwards."""
    limit: AbstractContextManager[Any] = _libraries().limit(limits=1, user_api="blas")
    return limit


def in_threads(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Apply a function to the items, and yield its results in order."""
    if min(len(items), cores()) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(cores())
    try:
        yield from pool.map(function, items)
    finally:  # so that Ctrl-C waits only for the blocks under way
        pool.shutdown(cancel_futures=True)
