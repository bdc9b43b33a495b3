"""The tables of the catalogue that a result has, cut down to the genes that were selected."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.store.analysis import Recorded
from tcgenes.store.catalogue import TABLES, Table


def listed(result: Recorded, rows: int = 1_000_000, without: str = "") -> dict[Table, pd.DataFrame]:
    """Each has a column `gene`. A table that the design cannot give is left out.

    Of a table with a row for each time, only the genes that fill `rows` are worked out.
    """
    analysis, tables = result.analysis, {}
    for table in TABLES:
        if table.name != without and (table.needs is None or getattr(analysis.params, table.needs)):
            with suppress(InputError):  # a group may be too small to stand alone
                tables[table] = _listed(result, table, rows)
    return tables


def _listed(result: Recorded, table: Table, most: int) -> pd.DataFrame:
    analysis = result.analysis
    method: Callable[..., pd.DataFrame] = getattr(result, table.name)
    if table.rows == "all genes":
        return method(analysis.genes[: -(-most // analysis.covered.size)])
    rows = method()
    if table.rows == "rankings":  # the genes that the analysis or some group selects
        codes, names = pd.factorize(rows["gene"])
        chosen = np.bincount(codes, rows["selected"], len(names)) > 0
        return rows[(chosen | (pd.Index(analysis.genes).get_indexer(names) >= 0))[codes]]
    return rows.reset_index(drop="gene" in rows)
