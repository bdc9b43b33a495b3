"""Tables with a row for each sample."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.io.cells.numbers import MISSING
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import names_a
from tcgenes.io.tables.column_roles import Columns, describes_a_row
from tcgenes.support import limits
from tcgenes.support.log import Log


def read_transposed(columns: Columns, log: Log) -> Dataset:
    cells, listed, header = columns.cells, columns.listed, columns.cells.header
    about = set(np.flatnonzero(columns.texts > columns.numbers).tolist())
    if not header[0] or not any(names_a(name, "sample") for name in header[-20:]):
        about.add(0)
    about |= {
        j for j in columns.edges if describes_a_row(header[j]) or header[j] in ("age", "rep", "day")
    }
    genes = [j for j in range(len(header)) if j not in about]
    if not genes:
        raise InputError(
            f"{cells.source} looks like a sample sheet, with no expression values. Give the "
            "expression table first, and this file as the samples."
        )
    limits.check_shape(cells.source, len(genes), len(cells.lines))
    named = [j for j in sorted(about) if names_a(header[j], "sample")]
    ids = named[0] if named and cells.text(0)[0].lower() not in listed else 0
    obs = pd.DataFrame(index=cells.text(ids))
    for j in sorted(about):
        if header[j] and (j != ids or names_a(header[j], "time")):
            obs[header[j]] = cells.column(j)
    names = [
        header[j] if header[j].lower() not in MISSING - {"nan", "na"} else f"column {j + 1}"
        for j in genes
    ]
    values = np.ascontiguousarray(cells.values(genes).T)
    return Dataset(values, obs, pd.DataFrame(index=names), cells.source, "table", log)
