"""What each column holds and what its header says, worked out once for all layouts."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.io.cells.grid import Cells
from tcgenes.io.labels.reading import NoTimesError
from tcgenes.io.labels.times import times_from_names
from tcgenes.io.labels.vocabulary import describes_samples, names_a
from tcgenes.support.arrays import Array

_EDGE = 20  # columns at either end of a table of genes, where those about the samples stand


@dataclass(frozen=True)
class Columns:
    cells: Cells
    listed: Collection[str]  # the names that a sample sheet gives, in lower case
    values: str | None = None  # the block of columns that was asked for

    @cached_property
    def numbers(self) -> Array:
        """How many each column holds."""
        return np.asarray((~np.isnan(self.cells.numbers)).sum(axis=1))

    @cached_property
    def texts(self) -> Array:
        return np.asarray(self.cells.is_text.sum(axis=1))

    @cached_property
    def edges(self) -> list[int]:
        places = range(len(self.cells.header))
        return sorted({*places[:_EDGE], *places[-_EDGE:]})

    def named(self, *roles: str, among: Sequence[int] | None = None) -> list[int]:
        """The columns whose header names one of these roles."""
        header = self.cells.header
        return [j for j in among or range(len(header)) if names_a(header[j], *roles)]

    def mostly_text(self, column: int) -> bool:
        return bool(self.texts[column] > len(self.cells.lines) / 2)


def describes_a_row(name: str) -> bool:
    """Whether a row's name is such as `time`; symbols such as ARM, TP or Dose1 are genes."""
    return (
        len(name) > 3
        and describes_samples(name)
        and (not name.isupper() or len(name) > 4 or name == "TIME")
    )


def has_times(names: Sequence[str], *, marked: bool) -> bool:
    try:
        return times_from_names(names).marked or not marked
    except NoTimesError as error:
        return error.ambiguous and not marked
