"""A matrix four times larger than a memory cap goes through `tcgenes detect`. Linux only.

The command writes the ranking, the report and the saved result.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CAP = 2**30
TIMES, REPLICATES, PART = 12, 120, 5_000


def write(path):
    """Write the matrix in parts."""
    import anndata
    import h5py
    import pandas as pd

    import tcgenes

    parts = -(-4 * CAP // (8 * TIMES * REPLICATES * PART))
    responds = []
    with h5py.File(path, "w") as file:
        matrix = file.create_dataset("X", (TIMES * REPLICATES, parts * PART), "f8")
        for i in range(parts):
            part = tcgenes.simulate(
                PART, TIMES, REPLICATES, seed=i, effect=0.2, values="intensities"
            )
            matrix[:, i * PART : (i + 1) * PART] = part.X
            responds += part.var["responds"].tolist()
        var = pd.DataFrame({"responds": responds}, index=[f"g{i}" for i in range(len(responds))])
        anndata.io.write_elem(file, "obs", part.obs)
        anndata.io.write_elem(file, "var", var)


def main():
    with tempfile.TemporaryDirectory() as folder:
        matrix, ranking = Path(folder, "large.h5ad"), Path(folder, "ranking.tsv")
        # In a process of its own, since a child starts with its parent's peak memory.
        subprocess.run([sys.executable, __file__, matrix], check=True)
        others = ["-o", Path(folder, "saved.h5ad"), "--report", Path(folder, "report.html")]
        start = time.perf_counter()
        # The kernel refuses this process any more private memory than the cap.
        process = subprocess.Popen(
            [sys.executable, "-m", "tcgenes", "detect", matrix, "-o", ranking, *others],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
            env=os.environ | {"OMP_NUM_THREADS": "2", "ARROW_DEFAULT_MEMORY_POOL": "system"},
            stderr=subprocess.PIPE,
        )
        messages = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(messages)
        print(
            f"A matrix of {matrix.stat().st_size / 2**20:,.0f} MiB under a cap of "
            f"{CAP >> 20:,} MiB: peak {usage.ru_maxrss >> 10:,} MiB, "
            f"{time.perf_counter() - start:.0f} s."
        )
        import pandas as pd

        table = pd.read_table(ranking, usecols=["selected", "responds"])
        hits = table.all(axis=1).sum()
        print(
            f"Of {len(table):,} genes, it found {hits / table['responds'].sum():.0%} of those that "
            f"respond; {1 - hits / table['selected'].sum():.1%} of the selected are false."
        )


if __name__ == "__main__":
    write(sys.argv[1]) if sys.argv[1:] else main()
