"""tcgenes beside limma on the same matrices: the median and the range of five ratios in one run.

Arguments choose the cases whose names hold them. Needs Rscript with limma. The real cases need
TCGENES_DATA, and are left out without it. pylimma is timed too, if it is installed, on the
smaller matrices without missing values.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, HERE, compared, peak_bytes, r_script, seconds, shared_peak

import tcgenes


def simulated(genes, times=12, replicates=3, **options):
    adata = tcgenes.simulate(genes, times, replicates, values="intensities", **options)
    del adata.layers["truth"]
    return adata


def with_shared_noise(genes, times):
    """Real arrays share noise between their genes, and whitening it takes time."""
    adata, rng = simulated(genes, times), np.random.default_rng(0)
    adata.X += 0.1 * rng.normal(size=(adata.n_obs, 3)) @ rng.normal(size=(3, genes))
    return adata


def gasch():
    folder = DATA / "datasets" / "gasch_stress"
    return tcgenes.read(folder / "expression.csv.gz", samples=folder / "samples.csv")


CASES = {  # the experiment, and the arguments of detect
    "5,000 genes": (partial(simulated, 5_000), {}),
    "50,000 genes": (partial(simulated, 50_000), {}),
    "500,000 genes": (partial(simulated, 500_000), {}),
    "3% missing": (partial(simulated, 50_000, missing=0.03), {}),
    "paper": (partial(simulated, 50_000), {"method": "paper"}),
    "120 times x 3": (partial(simulated, 50_000, 120), {}),
    "50,000 genes, shared noise": (partial(with_shared_noise, 50_000, 12), {}),
    "120 times x 3, shared noise": (partial(with_shared_noise, 50_000, 120), {}),
} | ({"gasch_stress as one series": (gasch, {"design": "none"})} if DATA else {})


def in_memory(folder, make, arguments):
    adata = make()
    adata.X.tofile(folder / "matrix")
    adata.obs["time"].to_numpy(float).tofile(folder / "times")

    def ours():
        return tcgenes.detect(adata, **arguments).table

    row = compared(ours, lambda: float(r_script("speed.R", folder / "matrix", folder / "times")))
    if find_spec("pylimma") and not np.isnan(adata.X).any() and adata.X.size < 5_000_000:
        command = [sys.executable, HERE / "pylimma_speed.py", folder / "matrix", folder / "times"]
        row["against pylimma"] = float(subprocess.check_output(command)) / row["seconds"]
    return row | {"peak MiB": peak_bytes(ours) / 2**20}


def subjects(folder):
    """Against the same analysis without them, and not against limma."""
    adata = simulated(50_000, 6, 6, groups=["a", "b"], subject_sd=0.3)
    without = partial(tcgenes.detect, adata, group="group")
    return compared(partial(without, subject="subject"), lambda: seconds(without))


def on_one_core(case, folder):
    """Children inherit the core (Linux)."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        return case(folder)
    finally:
        os.sched_setaffinity(0, cores)


def command_line(folder, outputs):
    """The installed package is compiled, as pip leaves it."""
    compileall.compile_dir(Path(tcgenes.__file__).parent, quiet=1)
    data = DATA / "datasets" / "vallat_bcell"
    table, samples = data / "expression.csv.gz", data / "samples.csv"
    design = ["--group", "group", "--subject", "subject"]
    design += [part for flag, name in outputs.items() for part in (flag, folder / name)]
    command = [sys.executable, "-m", "tcgenes", "detect", table, "--samples", samples, *design]
    limma = partial(r_script, "command.R", table, samples, folder / "limma.tsv")
    run = partial(subprocess.run, command, check=True, capture_output=True)
    row = compared(run, lambda: seconds(limma))
    return row | {"peak MiB": shared_peak(command) / 2**20}


def main():
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    cases = {}
    if DATA:
        job = {"--report": "report.html", "-o": "ranking.xlsx"}
        cases["the whole job, vallat_bcell"] = partial(command_line, outputs=job)
        if hasattr(os, "sched_setaffinity"):
            cases["the whole job, one core"] = partial(on_one_core, *cases.values())
        cases["the ranking alone, vallat_bcell"] = partial(command_line, outputs={"-o": "x.tsv"})
    cases |= {name: partial(in_memory, make=make, arguments=a) for name, (make, a) in CASES.items()}
    cases["subjects, against none"] = subjects
    chosen = [name for name in cases if any(word in name for word in sys.argv[1:] or [""])]
    with tempfile.TemporaryDirectory() as folder:
        rows = {}
        for name in chosen:
            rows[name] = cases[name](Path(folder))
            print(name, {key: round(float(v), 3) for key, v in rows[name].items()}, file=sys.stderr)
    print(pd.DataFrame(rows).T.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
