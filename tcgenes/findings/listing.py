"""The tables of the catalogue that a result has, cut down to the genes that were selected."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from tcgenes.catalogue import TABLES, Table
from tcgenes.errors import InputError
from tcgenes.findings.record import Recorded

MOST_ROWS = 1_000_000  # about what a sheet holds


def listed(result: Recorded) -> dict[Table, pd.DataFrame]:
    """Each has a column `gene`. A table that the design cannot give is left out."""
    analysis, tables = result.analysis, {}
    for table in TABLES:
        if table.needs is None or getattr(analysis.params, table.needs):
            with suppress(InputError):  # a group may be too small to stand alone
                make = partial(_listed, result, table)
                tables[table] = analysis.once(("listed", table.name), make)
    return tables


def _listed(result: Recorded, table: Table) -> pd.DataFrame:
    analysis = result.analysis
    method: Callable[..., pd.DataFrame] = getattr(result, table.name)
    if table.rows == "all genes":
        return method(analysis.genes[: MOST_ROWS // analysis.covered.size])
    rows = method()
    if table.rows == "rankings":  # the genes that the analysis or some group selects
        codes, names = pd.factorize(rows["gene"])
        chosen = np.bincount(codes, rows["selected"], len(names)) > 0
        return rows[(chosen | (pd.Index(analysis.genes).get_indexer(names) >= 0))[codes]]
    return rows.reset_index(drop="gene" in rows)
