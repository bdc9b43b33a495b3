"""How the time grows with ten times the groups, the subjects or the times, on 2,000 genes.

Each figure is the median of five runs, in CPU seconds. Arguments choose cases by name.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import tcgenes

GENES = 2_000


def groups(count):
    adata = tcgenes.simulate(GENES, 6, 3, groups=["control", *(f"g{i}" for i in range(1, count))])
    return lambda: tcgenes.detect(adata, group="group").by_group()


def subjects(count, arms=None):
    adata = tcgenes.simulate(GENES, 5, count // len(arms or "1"), groups=arms, subject_sd=0.3)
    return lambda: tcgenes.detect(adata, subject="subject", group=arms and "group")


def times(count):
    adata = tcgenes.simulate(GENES, count, 1)
    return lambda: tcgenes.detect(adata)


CASES = {
    "groups, with by_group": (groups, 3),
    "subjects of 5 visits": (subjects, 30),
    "subjects in two arms": (lambda count: subjects(count, ["control", "drug"]), 30),
    "times without replicates": (times, 50),
}


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    rows = {}
    for name, (make, count) in CASES.items():
        if any(word in name for word in sys.argv[1:] or [""]):
            small, large = make(count), make(10 * count)
            small()
            pairs = np.array([[cpu_seconds(small), cpu_seconds(large)] for _ in range(5)])
            rows[name] = [count, *np.median(pairs, axis=0), np.median(pairs[:, 1] / pairs[:, 0])]
    columns = ["count", "seconds", "at ten times the count", "ratio"]
    print(pd.DataFrame.from_dict(rows, "index", columns=columns).round(2).to_string())


if __name__ == "__main__":
    main()
