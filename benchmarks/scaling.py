"""How `detect` and its tables slow with ten times the genes, groups, subjects or times.

Each figure is the median of three runs, in CPU seconds. Arguments choose cases by name.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import tcgenes
from tcgenes.tables.listing import listed

GENES = 2_000


def job(adata, **design):
    return lambda: listed(tcgenes.detect(adata, key_added=None, **design))


def genes(count):
    return job(tcgenes.simulate(count, 6, 3, groups=["control", "drug"]), group="group")


def groups(count):
    names = ["control", *(f"g{i}" for i in range(1, count))]
    return job(tcgenes.simulate(GENES, 6, 3, groups=names), group="group")


def of_groups(question):
    def make(count):
        names = ["control", *(f"g{i}" for i in range(1, count))]
        result = tcgenes.detect(tcgenes.simulate(GENES, 6, 3, groups=names))
        return lambda: question(result)

    return make


def subjects(count, arms=None):
    adata = tcgenes.simulate(GENES, 5, count // len(arms or "1"), groups=arms, subject_sd=0.3)
    return job(adata, subject="subject", group=arms and "group")


def times(count):
    return job(tcgenes.simulate(GENES, count, 1))


CASES = {
    "genes in two groups": (genes, 20_000),
    "groups": (groups, 3),
    "groups in compare": (of_groups(lambda result: tcgenes.compare(result, result)), 3),
    "groups in power": (of_groups(lambda result: result.power(replicates=3)), 3),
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
            pairs = np.array([[cpu_seconds(small), cpu_seconds(large)] for _ in range(3)])
            rows[name] = [count, *np.median(pairs, axis=0), np.median(pairs[:, 1] / pairs[:, 0])]
    columns = ["count", "seconds", "at ten times the count", "ratio"]
    print(pd.DataFrame.from_dict(rows, "index", columns=columns).round(2).to_string())


if __name__ == "__main__":
    main()
