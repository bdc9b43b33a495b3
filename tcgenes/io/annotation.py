"""Adding a table of annotations to the genes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.io.identifiers import assigned_symbols, spellings, symbol_column

_LONGEST = 300  # characters; a longer cell is a description
_SUBSAMPLE = 2_000  # rows are enough to pass over the columns that hold no ids


def annotate(data: Dataset, table: pd.DataFrame, source: str) -> str:
    """Join by the column that holds most of the ids, in any letter case or version, and name it."""
    if not isinstance(table.index, pd.RangeIndex):
        table = table.reset_index(allow_duplicates=True)
    table = table.set_axis(told_apart(map(str, table.columns)), axis=1)
    ids = pd.Index(
        [str(name) for name in data.var.get("original_id", data.var.index)], dtype=object
    )
    column = _id_column(table, ids)
    if column is None:
        raise InputError(
            f"No column of {source} holds the ids of {data.source}, such as {some(ids, 3)}. Its "
            f"first holds {some(table.iloc[:3, :1].to_numpy().ravel())}. Give the annotation of "
            "this platform."
        )
    keys = _as_text(table[column])
    rows = _one_row_each(table.drop(columns=column).set_axis(keys))
    ids = _as_spelled_in(rows.index, ids)
    matched = int(ids.isin(rows.index).sum())
    added = rows.reindex(ids).set_axis(data.var.index)
    texts = [str(name) for name in added if added[name].dtype.kind not in "biufmM"]
    added[texts] = added[texts].astype(object).fillna("")
    symbols = symbol_column({name: added[name] for name in texts}, surely=True)
    if symbols is None and (assigned := assigned_symbols(added[texts])):
        added.insert(0, symbols := told_apart([*added.columns, "Gene symbol"])[-1], assigned)
    names = told_apart([*map(str, data.var.columns), *added.columns])[data.var.shape[1] :]
    data.symbols = names[list(added.columns).index(symbols)] if symbols else data.symbols
    data.var = pd.concat([data.var, added.set_axis(names, axis=1)], axis=1)
    (data.log.notes if 2 * matched >= len(ids) else data.log.warnings).append(
        f"{matched:,} of {len(ids):,} ids matched the column '{column}' of {source}."
    )
    return column


def _as_spelled_in(keys: pd.Index[str], ids: pd.Index[str]) -> pd.Index[str]:
    """Each id as the table writes it. One that it has as it stands is left alone."""
    known = ids.isin(keys)
    if known.all():
        return ids
    # A key of its own comes before one that lists several.
    twins = {name.lower() for name in ids[known]}  # as Dl is of dl, which is another gene
    ordered = sorted(keys, key=lambda key: len(spellings(key)))[::-1]
    spelled = {part: key for key in ordered for part in spellings(key)}
    found = [
        name
        if is_known or name.lower() in twins
        else next((spelled[p] for p in spellings(name) if p in spelled), name)
        for name, is_known in zip(ids, known, strict=True)
    ]
    return pd.Index(found, dtype=object)


def _as_text(column: pd.Series[Any]) -> pd.Index[str]:
    return pd.Index([str(value).strip() for value in column.tolist()], dtype=object)


def _id_column(table: pd.DataFrame, ids: pd.Index[str]) -> str | None:
    wanted = {part for name in ids for part in spellings(name)}
    step = max(len(table) // _SUBSAMPLE, 1)

    def hits(name: str, rows: slice) -> int:
        texts = _as_text(table[name].iloc[rows])
        return len(wanted.intersection(p for text in texts for p in spellings(text[:_LONGEST])))

    likely = [name for name in table if hits(str(name), slice(None, None, step))] or table.columns
    counts = {str(name): hits(str(name), slice(None)) for name in likely}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _one_row_each(rows: pd.DataFrame) -> pd.DataFrame:
    """Where an id has several rows, their values are joined as GEO joins a probe's genes."""
    repeated = rows.index.duplicated(keep=False)
    if not repeated.any():
        return rows

    def joined(values: pd.Series[Any]) -> object:
        distinct = [value for value in values.dropna().unique() if value != ""]
        return distinct[0] if len(distinct) == 1 else " /// ".join(map(str, distinct)) or np.nan

    return pd.concat([rows[~repeated], rows[repeated].groupby(level=0).agg(joined)])
