"""tcgenes beside limma on the same matrices, as ratios of best times in one run.

A number as the argument times only that many cases. Needs Rscript with limma.
 The command-line case also needs TCGENES_DATA.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import pandas as pd

import tcgenes

HERE = Path(__file__).parent
ROUNDS = 3  # the two take turns, so that a slow spell of the machine hits both
CASES = [  # name, genes, times, replicates, share missing, method, target
    ("50,000 genes", 50_000, 12, 3, 0, "adaptive", 1),
    ("500,000 genes", 500_000, 12, 3, 0, "adaptive", 1.5),
    ("50,000 genes, 3% missing", 50_000, 12, 3, 0.03, "adaptive", 5),
    ("50,000 genes, paper", 50_000, 12, 3, 0, "paper", 3),
    ("5,000 genes", 5_000, 12, 3, 0, "adaptive", None),
    ("1,000,000 genes", 1_000_000, 12, 3, 0, "adaptive", None),
    ("50,000 genes, 360 samples", 50_000, 12, 30, 0, "adaptive", None),
    ("50,000 genes, 120 times", 50_000, 120, 3, 0, "adaptive", None),
]


def best_time(function, repeats):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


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


def in_memory(folder, name, genes, times, replicates, missing, method, target):
    adata = tcgenes.simulate(genes, times, replicates, values="intensities", missing=missing)
    del adata.layers["truth"]
    repeats = 4 if adata.X.size < 5_000_000 else 2

    def ours():
        return tcgenes.detect(adata, method=method).table

    adata.X.tofile(folder / "matrix")
    sizes = map(str, (genes, times, replicates, repeats))
    command = ["Rscript", HERE / "speed.R", folder / "matrix", *sizes]
    peak = peak_bytes(ours)
    seconds = limma = float("inf")
    for _ in range(ROUNDS):
        limma = min(limma, float(subprocess.run(command, check=True, capture_output=True).stdout))
        seconds = min(seconds, best_time(ours, repeats))
    return name, seconds, limma, limma / seconds, target, peak / 2**20, peak / adata.X.nbytes


def command_line(folder, data):
    table, samples = (data / name for name in ("expression.csv.gz", "samples.csv"))
    design = ["--group", "group", "--subject", "subject", "-o", folder / "ours.tsv"]
    commands = (
        [sys.executable, "-m", "tcgenes", "detect", table, "--samples", samples, *design],
        ["Rscript", HERE / "command.R", table, samples, folder / "limma.tsv"],
    )
    runs = [partial(subprocess.run, each, check=True, capture_output=True) for each in commands]
    rounds = [[best_time(run, 2) for run in runs] for _ in range(ROUNDS)]
    ours, limma = map(min, zip(*rounds, strict=True))
    return "command line, vallat_bcell", ours, limma, limma / ours, 1, None, None


def main():
    cases = CASES[: int(sys.argv[1])] if sys.argv[1:] else CASES
    with tempfile.TemporaryDirectory() as name:
        rows = [in_memory(Path(name), *case) for case in cases]
        if shared := os.environ.get("TCGENES_DATA"):
            rows.append(command_line(Path(name), Path(shared, "datasets", "vallat_bcell")))
        else:
            print("TCGENES_DATA is not set, so the command line was not timed.")
    columns = ["case", "seconds", "limma", "ratio", "target", "peak MiB", "peak / matrix"]
    print(pd.DataFrame(rows, columns=columns).round(3).to_string(index=False, na_rep=""))


if __name__ == "__main__":
    main()
