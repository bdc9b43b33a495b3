"""Where the time of each case of speed.py goes, and of the whole job: milliseconds on one core."""

import contextlib
import cProfile
import io
import os
import pstats
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from functools import partial

import pandas as pd
from common import DATA, ROUNDS, seconds
from speed import CASES

import tcgenes
from tcgenes.cli import main

STEPS = {  # the functions of each
    "preparing": ["prepare"],
    "learning": ["design_of", "weigh_samples", "fit_method"],
    "of that, the null": ["_draws"],
    "scoring": ["score_all"],
    "table": ["ranking_table", "record", "annotate"],
    "of that, the verdict": ["judge"],
    "of all that, missing values": ["filled", "lost"],
}


JOB = {
    "reading": ["as_dataset"],
    "the fit": ["analyse"],
    "terms": ["terms"],
    "within_groups": ["over_time"],
    "differences": ["_differences"],
    "dynamics": ["_dynamics"],
    "patterns": ["_patterns"],
    "by_time": ["observer", "calls", "pvalues"],
    "the workbook": ["write_workbook"],
    "the report": ["write_report"],
}


def profiled(work, steps):
    work()
    with cProfile.Profile() as profile:
        work()
    spent = Counter()
    for (file, _, name), row in pstats.Stats(profile).stats.items():
        spent[name] = max(spent[name], row[3] * ("tcgenes" in file))
    return {step: 1000 * sum(spent[name] for name in names) for step, names in steps.items()}


def starting():
    """Python with the job's imports, and no work."""
    imports = "import tcgenes.cli.commands, tcgenes.report, scipy.cluster.hierarchy"
    run = partial(subprocess.run, [sys.executable, "-c", imports], check=True)
    return 1000 * statistics.median(seconds(run) for _ in range(ROUNDS))


def whole_job():
    study = DATA / "datasets" / "vallat_bcell"
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        command = ["detect", f"{study}/expression.csv.gz", "--samples", f"{study}/samples.csv"]
        command += ["--group", "group", "--subject", "subject"]
        command += ["--report", f"{folder}/report.html", "-o", f"{folder}/ranking.xlsx"]
        return {"starting and leaving": starting()} | profiled(partial(main, command), JOB)


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"  # the profiler sees one thread only
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    rows = {
        name: profiled(partial(tcgenes.detect, make(), **arguments), STEPS)
        for name, (make, arguments) in CASES.items()
    }
    print(pd.DataFrame(rows).T.round().to_string())
    if DATA:
        print(pd.Series(whole_job()).round().to_string())
