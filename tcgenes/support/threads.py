"""Work on all cores. Blocks are small, so one thread each beats a threaded BLAS."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")
_MOST_THREADS = 16  # more only queue for the interpreter lock, and each holds a block
_thread = threading.local()  # that of `meanwhile` has the event `stopped`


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
    items = _until_stopped(items)
    first = list(islice(items, 2))
    if len(first) < 2 or not _may_share():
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


@contextmanager
def meanwhile(job: Callable[[], object]) -> Iterator[None]:
    """Do a job beside the block, or before it where there is one core. Both end together.

    An error in the block lets the job finish. After Ctrl-C, the job stops at its next item of
    `in_threads`. The two must not look up labels in one pandas index, which is not thread-safe.
    """
    if not _may_share():
        job()
        yield
        return
    stopped = threading.Event()

    def run() -> None:
        _thread.stopped = stopped
        job()

    # Two threads that each set and restore the limit could leave it set.
    with serial_blas(), ThreadPoolExecutor(1) as helper:
        try:
            done = helper.submit(run)
            try:
                yield
            except Exception:
                done.result()  # its error comes first, as on one core
                raise
            done.result()
        finally:
            stopped.set()


def _may_share() -> bool:
    main = threading.current_thread() is threading.main_thread()
    return cores() > 1 and (main or hasattr(_thread, "stopped"))


def _until_stopped(items: Iterable[T]) -> Iterator[T]:
    stopped = getattr(_thread, "stopped", None)
    for item in items:
        if stopped and stopped.is_set():
            raise CancelledError
        yield item
