"""Work on all cores. Blocks are small, so one thread each beats a threaded BLAS."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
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


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Starting threads takes as long as a small step. A forked process needs its own."""
    return ThreadPoolExecutor(threads)


def serial_blas() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread, and restore it afterwards."""
    limit: AbstractContextManager[Any] = _libraries().limit(limits=1, user_api="blas")
    return limit


def in_threads(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Apply a function to the items, and yield its results in order.

    The caller's thread works too. Only a few items are taken ahead, which bounds the memory. Work
    that is on a pool's thread already, ours or Dask's, stays there.
    """
    items = iter(items)
    first = list(islice(items, 2))
    if len(first) < 2 or cores() < 2 or threading.current_thread() is not threading.main_thread():
        yield from map(function, chain(first, items))
        return
    waiting: deque[tuple[T, Future[R]]] = deque()
    pool = _pool(cores() - 1, os.getpid())

    def next_result() -> R:
        for place in range(len(waiting)):
            if waiting[0][1].done():
                break
            item, future = waiting[place]
            if future.cancel():  # no thread has begun it
                here: Future[R] = Future()
                try:
                    here.set_result(function(item))
                except Exception as error:  # an earlier item's error comes first
                    here.set_exception(error)
                waiting[place] = item, here
        result = waiting[0][1].result()
        waiting.popleft()
        return result

    try:
        for item in chain(first, items):
            waiting.append((item, pool.submit(function, item)))
            if len(waiting) > 2 * cores():
                yield next_result()
        while waiting:
            yield next_result()
    finally:  # so that Ctrl-C waits only for the items under way
        wait([future for _, future in waiting if not future.cancel()])
