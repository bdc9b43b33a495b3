"""The time and memory of `detect` at 50,000 genes, over those of another commit.

Usage: against_commit.py COMMIT. The two take turns, each in a process of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings

import numpy as np
import pandas as pd
from common import HERE, peak_bytes, seconds

CASES = {
    "12 times x 3": ({}, {}),
    "the same, counts": ({"values": "counts"}, {}),
    "6 times x 2 groups of 4 subjects": (
        {"times": 6, "replicates": 4, "groups": ["control", "treated"], "subject_sd": 0.3},
        {"group": "group", "subject": "subject"},
    ),
}


def measure(options, design):
    import tcgenes

    adata = tcgenes.simulate(50_000, **{"times": 12, "values": "intensities"} | options)

    def call():
        return tcgenes.detect(adata, key_added=None, **design)

    peak = peak_bytes(call)
    return [min(seconds(call) for _ in range(5)), peak]


def in_process(source):
    environment = os.environ | {"PYTHONPATH": str(source)}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


if __name__ == "__main__" and not sys.argv[1:]:
    warnings.simplefilter("ignore")
    print(json.dumps([measure(*case) for case in CASES.values()]))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as other:
        archive = subprocess.check_output(["git", "archive", sys.argv[1]], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", other], input=archive, check=True)
        turns = [[in_process(HERE.parent), in_process(other)] for _ in range(4)]
    ratios = np.divide(*np.min(turns, axis=0))  # the machine's slow spells only ever add time
    print(pd.DataFrame(ratios, list(CASES), ["time", "memory"]).round(2))
