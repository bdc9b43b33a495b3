"""Genes by the names that people use: ids and symbols."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import UnknownGeneError, nearest, some
from tcgenes.io.identifiers import each_gene, symbol_column
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array

Genes = str | Iterable[str]


def symbols_of(analysis: Analysis) -> pd.Series[Any] | None:
    """The annotation that names the genes for people, in rank order, if there is one."""
    if (text := symbol_texts(analysis.annotations, analysis.params.symbols)) is None:
        return None
    return text.iloc[analysis.order].set_axis(analysis.table.index)


def symbol_texts(given: pd.DataFrame, name: str | None) -> pd.Series[Any] | None:
    """The column of this name, or else the best one, with "" where a gene has no symbol."""
    texts = {str(name): column for name, column in given.items() if column.dtype.kind not in "fiub"}
    if (name := name if name in texts else symbol_column(texts)) is None:
        return None
    text = texts[name].astype(object).where(texts[name].notna(), "").astype(str)
    return text.mask(text.isin(["---", "NA", "nan"]), "")


def with_symbols(analysis: Analysis, table: pd.DataFrame) -> pd.DataFrame:
    """A copy of a table of genes, with their symbols after their ids, where there are any."""
    table = table.copy()
    if "symbol" not in table and (symbols := symbols_of(analysis)) is not None:
        codes, genes = pd.factorize(table.get("gene", table.index))
        table.insert(int("gene" in table), "symbol", symbols.reindex(genes).array.take(codes))
    return table


def rows_of(analysis: Analysis, genes: Genes | None, default: Array) -> Array:
    """The rows of the table for ids or, failing that, for symbols (their best probe)."""
    if genes is None:
        return default
    single = isinstance(genes, str) or not isinstance(genes, Iterable)
    names = [str(gene) for gene in ([genes] if single else genes)]
    rows = analysis.table.index.get_indexer(pd.Index(names, dtype=object))
    if (rows >= 0).all():
        return rows
    symbols = symbols_of(analysis)
    spelled = [] if symbols is None else symbols.tolist()
    best: dict[str, int] = {}
    for row, text in enumerate(spelled):
        for name in (text, *each_gene(text)):
            best.setdefault(name, row)
    for place in np.flatnonzero(rows < 0):
        if not names[place] or names[place] not in best:
            known = [*analysis.table.index, *filter(None, best)]
            alike = nearest(names[place], known, 5) or nearest(names[place], known, 3, 0)
            raise UnknownGeneError(
                f"There is no gene '{names[place]}' in the result. The nearest ids are "
                f"{some(alike)}."
            )
        rows[place] = best[names[place]]
    return rows
