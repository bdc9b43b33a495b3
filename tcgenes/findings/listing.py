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
from tcgenes.support.threads import meanwhile

MOST_ROWS = 1_000_000  # about what a sheet holds


def listed(result: Recorded) -> dict[Table, pd.DataFrame]:
    """Each has a column `gene`. A table that the design cannot give is left out."""
    analysis, tables = result.analysis, {}
    wanted = [t for t in TABLES if t.needs is None or getattr(analysis.params, t.needs)]

    def make(refits: bool) -> None:
        for table in (table for table in wanted if table.refits == refits):
            with suppress(InputError):  # a group may be too small to stand alone
                key = "listed", table.name
                tables[table] = analysis.once(key, partial(_listed, result, table))

    with suppress(InputError):  # a loaded result is fitted again, and not by two threads at once
        analysis.fitted()
    with meanwhile(partial(make, refits=False)):
        make(refits=True)
    return {table: tables[table] for table in wanted if table in tables}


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
