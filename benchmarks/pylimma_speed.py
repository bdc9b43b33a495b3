"""Times pylimma as speed.R times limma, and prints the median seconds of five runs.

Usage: python pylimma_speed.py MATRIX TIMES. pylimma is under the GPL, so it runs in a process of
its own, and only for its timings.
"""

import sys
import warnings

import numpy as np
import pylimma
from common import ROUNDS, seconds

times = np.fromfile(sys.argv[2])
values = np.ascontiguousarray(np.fromfile(sys.argv[1]).reshape(len(times), -1).T)
design = np.polynomial.legendre.legvander(2 * (times - times.min()) / np.ptp(times) - 1, 5)


def once():
    fit = pylimma.e_bayes(pylimma.lm_fit(values, design))
    return pylimma.top_table(fit, coef=[1, 2, 3, 4, 5], number=len(values))


warnings.simplefilter("ignore")
print(np.median([seconds(once) for _ in range(ROUNDS)]))
