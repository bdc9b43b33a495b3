"""Where the time of each case of speed.py goes, in milliseconds on one core."""

import cProfile
import os
import pstats
import warnings

import pandas as pd
from speed import CASES

import tcgenes

STEPS = {  # the functions of each
    "preparing": ["prepare"],
    "learning": ["design_of", "fit_model"],
    "of that, the null": ["null_law"],
    "scoring": ["score_all"],
    "table": ["ranking_table", "record", "annotate"],
    "of all that, missing values": ["filled", "lost"],
}


def steps(make, arguments):
    adata = make()
    tcgenes.detect(adata, **arguments)
    with cProfile.Profile() as profile:
        tcgenes.detect(adata, **arguments)
    spent = {
        key[2]: row[3] for key, row in pstats.Stats(profile).stats.items() if "tcgenes" in key[0]
    }
    return {step: 1000 * sum(spent[name] for name in names) for step, names in STEPS.items()}


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"  # the profiler sees one thread only
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    print(pd.DataFrame({name: steps(*case) for name, case in CASES.items()}).T.round().to_string())
