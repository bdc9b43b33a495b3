"""The samples of random designs, named in many styles, give their design back or a refusal."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes

GROUPS = [
    *(
        [""],
        ["C", "T"],
        ["A", "B"],
        ["D", "L"],
        ["H", "N"],
        ["W", "M"],
        ["M", "F"],
        ["S", "R"],
        ["I", "U"],
    ),
    *(["C", "D", "H"], ["WT", "KO"], ["ctrl", "heat", "cold"], ["CT", "WT"], ["mock", "IL4"]),
]
SCHEDULES = [[0, 2, 6, 24], [0, 20, 40, 60, 80], [1, 3, 7, 14], [2, 6, 12], [0, 1, 2, 4, 8]]
TIMES = ["{}h", "{}hr", "{}min", "T{}", "t{}", "day{}", "d{}", "ZT{}", "{}dpi", "{:02}h"]
REPLICATES = ["{}", "r{}", "rep{}", "R{}", "Rep{}"]


def named_design(rng):
    groups, times, spelled, counted = (
        each[rng.integers(len(each))] for each in (GROUPS, SCHEDULES, TIMES, REPLICATES)
    )
    order, separator = rng.permutation(3), rng.choice(["_", "_", "-", " ", "."])
    prefix = rng.choice(["", "", "liver"])
    rows = list(product(groups, times, range(1, rng.integers(3, 5))))
    fields = [(group, spelled.format(time), counted.format(k)) for group, time, k in rows]
    names = [separator.join(filter(None, [prefix, *np.take(own, order)])) for own in fields]
    return pd.DataFrame(rows, names, ["group", "time", "replicate"])


@pytest.mark.parametrize("seed", range(4))
def test_a_design_comes_back_or_is_refused(seed, tmp_path):
    rng, wrong, read = np.random.default_rng(seed), [], 0
    for _ in range(100):
        truth = named_design(rng)
        table = pd.DataFrame(rng.normal(8, 1, (5, len(truth))), list("vwxyz"), truth.index)
        table.to_csv(tmp_path / "table.csv")
        obs = quietly(tcgenes.read, tmp_path / "table.csv", design="auto").obs
        if "time" not in obs:
            continue
        read += 1
        found = obs.reindex(columns=["group", "time", "subject"], fill_value="")
        if found.to_numpy().tolist() != [[*row, ""] for row in truth.to_numpy()[:, :2]]:
            wrong.append((truth.index[-1], found.iloc[-1].tolist()))
    assert not wrong
    assert read > 85
