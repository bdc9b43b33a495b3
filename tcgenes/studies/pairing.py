"""Two analyses side by side: which genes are the same, and which curves and times."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.gene_sets.matching import Genes
from tcgenes.io.labels.vocabulary import SECONDS, UNITS
from tcgenes.io.networks import id_text, rows_of_file, rows_of_frame
from tcgenes.io.options import PathLike
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.tables.names import symbols_of
from tcgenes.text import summary

GeneTable: TypeAlias = PathLike | pd.DataFrame | Mapping[Any, Any]
Namings: TypeAlias = list[tuple[str, Genes]]  # a study's genes by id, and by any symbols
_LEAST_SHARE = 0.05  # of the smaller study's genes; fewer agree between species by chance


@dataclass(frozen=True)
class Pairs:
    names: list[str]
    rows: Array  # 2 x genes: each one's strongest probe in either study


def pair_genes(first: Analysis, second: Analysis, table: GeneTable | None, log: Log) -> Pairs:
    return pair_named(namings(first), namings(second), table, log, ("first study", "second"))


def pair_named(
    first: Namings, second: Namings, table: GeneTable | None, log: Log, sides: tuple[str, str]
) -> Pairs:
    """By ids or by symbols, whichever match more, in any letter case."""
    given, tried = None if table is None else _read(table, log), []
    for (column, ours), (other, theirs) in product(first, second):
        for names in [[(name, name) for name in ours.names]] if given is None else given:
            found = ((ours.named(a), theirs.named(b)) for a, b in names)
            pairs = np.array([(a[0], b[0]) for a, b in found if a and b], int).reshape(-1, 2)
            for side in (0, 1):  # of a gene's several matches, the strongest
                pairs = pairs[np.argsort(pairs[:, 1 - side], kind="stable")]
                pairs = pairs[np.unique(pairs[:, side], return_index=True)[1]]
            tried.append((pairs, column, other, ours, theirs))
    pairs, column, other, ours, theirs = max(tried, key=lambda match: len(match[0]))
    fewer = min(len(ours.names), len(theirs.names))
    if not len(pairs) or (given is None and len(pairs) < _LEAST_SHARE * fewer):
        raise InputError(
            f"Only {len(pairs):,} genes are in both studies. The {sides[0]} has "
            f"{some(first[0][1].names[:3])}; the {sides[1]} has {some(second[0][1].names[:3])}"
            + (f"; the table has {some(given[0][-1])}" if given and given[0] else "")
            + ". Pass annotations to detect, or a table of matching genes as genes (--genes)."
        )
    log.notes.append(
        f"{len(pairs):,} genes matched, of {len(ours.names):,} in the {sides[0]} (by {column}) "
        f"and {len(theirs.names):,} in the {sides[1]} (by {other})"
        + (", through your table." if given else ".")
    )
    rows = np.array([ours.best_rows[pairs[:, 0]], theirs.best_rows[pairs[:, 1]]])
    return Pairs([ours.names[place] for place in pairs[:, 0]], rows)


def namings(analysis: Analysis) -> Namings:
    symbols = symbols_of(analysis)
    columns = [None] if symbols is None else [None, str(symbols.name)]
    return [(f"'{name}'" if name else "id", Genes.by(analysis, name)) for name in columns]


def _read(table: GeneTable, log: Log) -> list[list[tuple[str, str]]]:
    """Its pairs; for a table of two columns, either way round."""
    if isinstance(table, Mapping | pd.Series):
        return [[(id_text(one), id_text(other)) for one, other in table.items()]]
    if not isinstance(table, pd.DataFrame | str | os.PathLike):
        raise InputError("genes is a table of two columns, a file with one, or a mapping.")
    rows = rows_of_frame(table) if isinstance(table, pd.DataFrame) else rows_of_file(table, log)
    if (width := max(map(len, rows), default=0)) != 2:
        raise InputError(
            f"The table of genes has {width} columns. Give it two: a gene of the first study, and "
            "its match in the second."
        )
    pairs = [(row[0], row[1]) for row in rows if len(row) == 2]
    return [pairs, [(other, one) for one, other in pairs]]


def pair_curves(first: Analysis, second: Analysis, log: Log) -> list[tuple[int, int]]:
    """The tested curves that answer the same question."""
    ours, theirs = first.question, second.question
    pairs = [
        (i, theirs.names.index(name)) for i, name in enumerate(ours.names) if name in theirs.names
    ]
    if len(ours.names) == len(theirs.names) == 1:
        pairs = [(0, 0)]
    if not pairs or (ours.compares, ours.is_slope) != (theirs.compares, theirs.is_slope):
        raise InputError(
            f"The studies ask unlike questions: the first whether genes {summary.question(first)}, "
            f"and the second whether they {summary.question(second)}. Analyse both with like "
            "groups, or pick one curve in each with contrast."
        )
    if first.compares_groups and first.params.reference in theirs.names:
        log.warnings.append(
            f"'{first.params.reference}' is the reference of the first study, but not of the "
            "second, so like responses may look opposite. Give both the same reference."
        )
    if len(pairs) < max(len(ours.names), len(theirs.names)):
        log.notes.append(f"Only {some(ours.names[i] for i, _ in pairs)} are in both studies.")
    return pairs


def second_times(first: Analysis, second: Analysis, log: Log) -> tuple[Array, float]:
    """The second study's times in the first's unit, and the factor that took them there."""
    ours, theirs = first.params, second.params
    if ours.stages or theirs.stages:
        known = {name: place for place, name in enumerate(ours.stages or [])}
        times = np.array([known.get(name, np.nan) for name in second.time_names(second.times)])
        if len(shared := times[~np.isnan(times)]) < 2 or (np.diff(shared) < 0).any():
            raise InputError(
                f"The studies share no span: the first has {some(first.time_names(first.times))}, "
                f"and the second {some(second.time_names(second.times))}. Name the stages alike."
            )
        return times, 1
    units = [UNITS.get(params.time_unit.lower(), params.time_unit) for params in (ours, theirs)]
    factor = 1.0
    if units[0] != units[1] and all(unit in SECONDS for unit in units):
        factor = SECONDS[units[1]] / SECONDS[units[0]]
        log.notes.append(f"The second study's times were converted from {units[1]} to {units[0]}.")
    elif units[0] != units[1]:
        log.warnings.append(
            f"The times were taken to be in one unit, {some(filter(None, units))}. If they are "
            "not, pass time_unit to detect for both studies."
        )
    return second.times * factor, factor
