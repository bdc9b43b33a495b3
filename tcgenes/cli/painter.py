"""A second process that draws the report while the command writes its tables.

Matplotlib keeps the interpreter to itself, so a thread would not do. The process starts before any
work, and loads matplotlib while the command reads and fits. If it fails in any way, the command
draws the report itself.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import socket
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.findings.listing import listed
from tcgenes.findings.patterns import PATTERNS, find_patterns, responses
from tcgenes.result import Result
from tcgenes.support.memory import release_freed_memory
from tcgenes.support.progress import waiting
from tcgenes.support.threads import cores, serial_blas

_MOST_VALUES = 10_000_000  # of which a second copy does no harm
_BROKEN = OSError, EOFError, pickle.UnpicklingError


class _Pipe:
    """Objects as a stream, so that neither end holds a second copy of their arrays."""

    def __init__(self, end: socket.socket) -> None:
        self._end, self._reader = end, end.makefile("rb")

    def send(self, value: object) -> None:
        with self._end.makefile("wb") as file:
            pickle.dump(value, file, protocol=5)

    def receive(self) -> Any:
        return pickle.load(self._reader)


class Painter:
    """The command's end of the pipe, or of none."""

    def __init__(self, pipe: _Pipe | None = None) -> None:
        self._pipe, self._begun = pipe, False

    def begin(self, result: Result) -> None:
        """Hand over the result, and then trade the shared tables for the patterns."""
        analysis = result.analysis
        values = analysis.fitted().experiment.data.X
        if not self._pipe or not isinstance(values, np.ndarray) or values.size > _MOST_VALUES:
            return
        with suppress(*_BROKEN), waiting("Preparing the report"):
            responses(analysis, np.flatnonzero(analysis.selected))  # both need these fits
            self._pipe.send(result)
            listed(result)
            patterns = self._pipe.receive()
            self._pipe.send(
                {k: v for k, v in analysis.cache.items() if isinstance(v, pd.DataFrame)}
            )
            analysis.cache.update(patterns)
            self._begun = True

    def page(self) -> list[str] | None:
        release_freed_memory()
        with suppress(*_BROKEN), waiting("Drawing the report"):
            if self._pipe and self._begun:
                return list(iter(self._pipe.receive, None))
        return None


@contextmanager
def painter(wanted: bool) -> Iterator[Painter]:
    if not wanted or cores() < 2:
        yield Painter()
        return
    # A fork has the libraries loaded already. Only Linux's own are safe in one.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    ours, theirs = socket.socketpair()
    process = context.Process(target=_serve, args=(theirs, ours), daemon=True)
    with ours:
        with theirs, suppress(OSError):
            process.start()
        try:
            yield Painter(_Pipe(ours) if process.pid else None)
        finally:
            if process.pid:
                process.kill()
                process.join()


def _serve(end: socket.socket, other_end: socket.socket) -> None:
    other_end.close()  # so that the pipe breaks if the command is killed
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    gc.disable()
    threads, os.environ["OMP_NUM_THREADS"] = str(cores()), "1"
    from tcgenes import report

    report.warm_up()
    result = (pipe := _Pipe(end)).receive()
    gc.freeze()
    gc.set_threshold(10_000)  # a finished figure is a cycle of objects
    gc.enable()

    def trade(patterns: object) -> Any:
        pipe.send(patterns)
        return pipe.receive()

    with ThreadPoolExecutor(1) as trader, serial_blas():  # so that the command need not wait
        find_patterns(result.analysis, None)
        tables = trader.submit(trade, {PATTERNS: result.analysis.cache[PATTERNS]})
        report.draw_checks(result)
        result.analysis.cache.update(tables.result())
        os.environ["OMP_NUM_THREADS"] = threads  # the command is soon done
        pieces = report.render(result, None)
        release_freed_memory()
        for piece in chain(pieces, [None]):
            pipe.send(piece)
