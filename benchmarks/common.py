"""What the benchmarks share."""

import contextlib
import importlib
import os
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

ROUNDS = 5  # the two take turns, so that a slow spell of the machine hits both
HERE = Path(__file__).parent
DATA = Path(os.environ["TCGENES_DATA"]) if os.environ.get("TCGENES_DATA") else None


def referee(name):
    """A script of the referee, which comes with the data."""
    if DATA is None:
        raise SystemExit("This needs TCGENES_DATA: see CONTRIBUTING.md.")
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(DATA / "referee"))
    return importlib.import_module(name)


def in_processes(function, jobs):
    """Each job on one core."""
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, jobs))


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def compared(ours, theirs):
    """`theirs` returns its own seconds."""
    ours()
    own, other = np.array([(seconds(ours), theirs()) for _ in range(ROUNDS)]).T
    ratios = other / own
    figures = np.median(own), np.median(other), np.median(ratios), ratios.min(), ratios.max()
    return dict(zip(["seconds", "other", "ratio", "from", "to"], figures, strict=True))


def r_script(name, *arguments):
    """What one of our R scripts prints."""
    command = ["Rscript", HERE / name, *map(str, arguments)]
    try:
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    except FileNotFoundError:
        raise SystemExit("This needs Rscript; CONTRIBUTING.md names its packages.") from None


def peak_bytes(function):
    """The most that NumPy and Python held at once, plus what Arrow holds at the end."""
    import pyarrow

    before = pyarrow.total_allocated_bytes()
    tracemalloc.start()
    kept = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    peak += max(pyarrow.total_allocated_bytes() - before, 0)
    del kept
    return peak


def shared_peak(command):
    """The most memory that a command and its children held, a shared page counting once (Linux)."""
    import psutil

    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            each = [own.memory_full_info() for own in (process, *process.children())]
            peak = max(peak, sum(getattr(own, "pss", own.rss) for own in each))
        time.sleep(0.02)
    return peak


def clean_hits(pvalues, truth, share=0.05):
    """The true ones in the longest top list that is at most this share false.

    A list cannot end within a tie.
    """
    order = np.argsort(pvalues, kind="stable")
    hits, ends = np.cumsum(truth[order]), np.diff(pvalues[order], append=np.inf) > 0
    return hits[ends & (hits >= (1 - share) * np.arange(1, len(hits) + 1))].max(initial=0)
