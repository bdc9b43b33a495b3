"""What the benchmarks share."""

import os
import subprocess
import time
import tracemalloc
from pathlib import Path

HERE = Path(__file__).parent
DATA = Path(os.environ["TCGENES_DATA"]) if os.environ.get("TCGENES_DATA") else None


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def r_script(name, *arguments):
    """What one of our R scripts prints."""
    command = ["Rscript", HERE / name, *map(str, arguments)]
    try:
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    except FileNotFoundError:
        raise SystemExit("This needs Rscript with limma; on Debian, r-bioc-limma.") from None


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
