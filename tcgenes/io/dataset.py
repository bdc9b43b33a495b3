"""An expression table with what is known about it, whatever it was read from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from tcgenes.support.log import Log


@dataclass
class Dataset:
    """Like AnnData, which takes longer to import than most tables take to analyse."""

    X: Any  # samples x genes: dense, sparse, on disk or Dask
    obs: pd.DataFrame
    var: pd.DataFrame
    source: str  # how messages name it
    format: str = "table"
    log: Log = field(default_factory=Log)
    time_unit: str = ""
    stages: list[str] = field(default_factory=list)  # their places in this list are the times
    no_times: str = ""  # why none were found
    files: list[str] = field(default_factory=list)  # the inputs, which no output may replace
    told: list[str] = field(default_factory=list)  # warnings that `read` has given already
    log2: bool = False  # the values are known to be logarithms to base 2


def told_apart(names: Iterable[str]) -> list[str]:
    """Give the second `name` the id `name_2`, and so on, avoiding ids that are in use."""
    names = list(names)
    taken, unique = set(names), []
    counts: dict[str, int] = {}
    for name in names:
        counts[name] = counts.get(name, 0) + 1
        new = name
        if counts[name] > 1:
            while (new := f"{name}_{counts[name]}") in taken:
                counts[name] += 1
            taken.add(new)
        unique.append(new)
    return unique
