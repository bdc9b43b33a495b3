"""Work on all cores. Blocks are small, so one thread each beats a threaded BLAS."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from itertools import chain, islice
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


def in_threads(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`Executor.map`, but only a few items are taken ahead, which bounds the memory.

    Work that is on a pool's thread already, ours or Dask's, stays there.
    """
    items = iter(items)
    first = list(islice(items, 2))
    if len(first) < 2 or cores() < 2 or threading.current_thread() is not threading.main_thread():
        yield from map(function, chain(first, items))
        return
    pool, waiting = ThreadPoolExecutor(cores()), deque[Future[R]]()
    try:
        for item in chain(first, items):
            waiting.append(pool.submit(function, item))
            if len(waiting) > 2 * cores():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:  # so that Ctrl-C waits only for the items under way
        pool.shutdown(cancel_futures=True)
