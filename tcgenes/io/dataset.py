"""An expression table with what is known about it, whatever it was read from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.io.readings import Reading
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

CONTROL = "is_control"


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
    scale: str = ""  # "log2", "ln", "log10", "ct" or "counts", where the format says so
    symbols: str = ""  # the column of `var` that was brought in to name the genes
    faint_gaps: bool = False  # most missing values are spots that the scanner could not find
    roles: list[str] = field(default_factory=list)  # the columns that design="auto" filled
    readings: dict[str, list[Reading]] = field(default_factory=dict)  # by role; the first stands
    arguments: dict[str, Any] = field(default_factory=dict)  # of `detect`, with which it was read
    paths: list[str] = field(default_factory=list)  # of the values, as the user gave them
    layers: dict[str, Any] = field(default_factory=dict)
    # For each raw array: (before, after normalisation) x channels x some spots, in log2.
    previews: dict[str, Any] = field(default_factory=dict)

    @property
    def controls(self) -> Array:
        """The rows that are no genes, and are not to be tested."""
        marked = CONTROL in self.var and self.var[CONTROL].dtype == bool
        return self.var[CONTROL].to_numpy() if marked else np.zeros(len(self.var), bool)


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
