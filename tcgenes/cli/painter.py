"""A second process that draws the report while the command writes its tables.

Matplotlib keeps the interpreter to itself, so a thread would not do. The process starts before any
work, and loads matplotlib while the command reads and fits. If it fails in any way, the command
draws the report itself.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from tcgenes.findings import questions
from tcgenes.findings.kind_tables import main_kinds
from tcgenes.findings.patterns import PATTERNS, find_patterns
from tcgenes.result import Result
from tcgenes.support.progress import waiting
from tcgenes.support.threads import cores, serial_blas

_MOST_VALUES = 10_000_000  # of which a second copy does no harm


class Painter:
    """The command's end of the pipe, or of none."""

    def __init__(self, pipe: Any = None) -> None:
        self._pipe, self._begun = pipe, False

    def begin(self, result: Result) -> None:
        """Hand over the result, and then trade the shared tables for the patterns."""
        analysis = result.analysis
        values = analysis.fitted().experiment.data.X
        if not self._pipe or not isinstance(values, np.ndarray) or values.size > _MOST_VALUES:
            return
        with suppress(OSError, EOFError), waiting("Preparing the report"):
            self._pipe.send(result)
            main_kinds(analysis)
            questions.selected_by_time(analysis, questions.MOST_TIMED)
            if analysis.groups:
                questions.by_group(analysis)
                questions.within_groups_if_possible(analysis)
            patterns = self._pipe.recv()
            self._pipe.send(analysis.cache)
            analysis.cache.update(patterns)
            self._begun = True

    def page(self) -> str | None:
        with suppress(OSError, EOFError), waiting("Drawing the report"):
            return str(self._pipe.recv()) if self._begun else None
        return None


@contextmanager
def painter(wanted: bool) -> Iterator[Painter]:
    if not wanted or cores() < 2:
        yield Painter()
        return
    # A fork has the libraries loaded already. Only Linux's own are safe in one.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, ours), daemon=True)
    with ours:
        with theirs, suppress(OSError):
            process.start()
        try:
            yield Painter(ours if process.pid else None)
        finally:
            if process.pid:
                process.kill()
                process.join()


def _serve(pipe: Any, other_end: Any) -> None:
    other_end.close()  # so that the pipe breaks if the command is killed
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    gc.disable()
    threads, os.environ["OMP_NUM_THREADS"] = str(cores()), "1"
    from tcgenes import report

    report.warm_up()
    result = pipe.recv()

    def trade(patterns: object) -> Any:
        pipe.send(patterns)
        return pipe.recv()

    with ThreadPoolExecutor(1) as trader, serial_blas():  # so that the command need not wait
        find_patterns(result.analysis, None)
        tables = trader.submit(trade, {PATTERNS: result.analysis.cache[PATTERNS]})
        report.draw_checks(result)
        result.analysis.cache.update(tables.result())
        os.environ["OMP_NUM_THREADS"] = threads  # the command is soon done
        pipe.send("".join(report.render(result, None)))
