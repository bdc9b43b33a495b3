"""From the names in gene sets to the rows of a result."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tcgenes.errors import InputError, some
from tcgenes.experiment.columns import labels
from tcgenes.gene_sets.statistics.membership import Members, members_of
from tcgenes.gene_sets.statistics.strata import strata_of
from tcgenes.io.cells.numbers import MISSING
from tcgenes.io.identifiers import each_gene, spellings
from tcgenes.store.analysis import Analysis, Enrichment
from tcgenes.support.arrays import Array
from tcgenes.tables.names import symbols_of

# Between species, or kinds of id, a few names agree by chance: ACT1, or the number 10008.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Genes:
    """The tested genes, strongest first. One may have several probes, and counts once."""

    names: list[str]
    rows: Array  # of the tested probes
    of_row: Array  # each such probe's gene
    levels: Array  # each such probe's mean expression; 0 where the values do not show it

    @classmethod
    def by(cls, analysis: Analysis, column: str | None) -> Genes:
        rows = np.flatnonzero(analysis.tested)
        given = {str(name): values for name, values in analysis.annotations.items()}
        if (values := given.get(column or "original_id")) is not None:
            values = values.iloc[analysis.order]
        shown = not (analysis.params.ratios or analysis.params.centred)
        levels = analysis.table["mean"].to_numpy()[rows] * shown
        return replace(cls.of(analysis.table.index, values, rows), levels=levels)

    @classmethod
    def of(cls, ids: pd.Index[Any], values: pd.Series[Any] | None, rows: Array) -> Genes:
        """These rows, named by `values` where they have one."""
        names = np.asarray(ids, dtype=object)[rows]
        if values is not None:
            own = labels(values).astype(object)[rows]
            names = np.where([name.lower() in MISSING for name in own], names, own)
        codes, genes = pd.factorize(np.array([str(name) for name in names], dtype=object))
        return cls(genes.tolist(), rows, codes, np.zeros(len(rows)))

    @cached_property
    def strata(self) -> Array:
        return strata_of(self.means(self.levels[None])[0])

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _loosely(self) -> dict[str, list[int]]:
        """In lower case. A probe for several genes stands for those that have no other."""
        # A name of only letters and digits has no other spelling.
        others = [(i, name) for i, name in enumerate(self.names) if not name.isalnum()]
        shared = {part: [i] for i, name in reversed(others) for part in spellings(name)}
        own: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            own.setdefault(name.lower(), []).append(place)
        return shared | own

    @cached_property
    def best_rows(self) -> Array:
        return np.asarray(self.rows[np.unique(self.of_row, return_index=True)[1]])

    def means(self, values: Array) -> Array:
        """From columns for the tested probes to columns for the genes."""
        shares = 1 / np.bincount(self.of_row)[self.of_row]
        return np.asarray(
            values @ sparse.csr_array((shares, (np.arange(len(shares)), self.of_row)))
        )

    def find(self, names: Sequence[str]) -> Array:
        return np.array(sorted({place for name in names for place in self.named(name)}), int)

    def named(self, name: str) -> list[int]:
        """The gene of this name; or else the only one in any case; or those that it lists."""
        if (place := self.places.get(name)) is not None:
            return [place]
        if (alike := self._loosely.get(name.lower())) is not None:
            return alike if len(alike) == 1 else []
        if len(parts := each_gene(name)) > 1:
            return [place for part in parts for place in self.named(part)]
        each = (self._loosely.get(part, []) for part in spellings(name))
        return [places[0] for places in each if len(places) == 1]

    def matched(self, names: Sequence[str]) -> dict[str, list[int]]:
        """Where the names have both Dl and dl, one that is no gene here does not get the other."""
        taken = {name.lower() for name in names if name in self.places}
        return {
            name: [] if name not in self.places and name.lower() in taken else self.named(name)
            for name in names
        }

    def members(self, sets: Mapping[str, Sequence[str]]) -> Members:
        return members_of([self.find(names) for names in sets.values()], len(self.names))


def best_match(
    analysis: Analysis, wanted: list[str], whose: str, columns: Sequence[str | None] = ()
) -> tuple[int, str | None, Genes]:
    """How many of these names match, by the ids (None) or by the annotation that fits best."""
    given = analysis.annotations
    columns = columns or [None, *(str(name) for name in given if _may_name_genes(given, name))]
    tried = []
    for column in columns:
        genes = Genes.by(analysis, column)
        tried.append((sum(bool(genes.named(name)) for name in wanted), column, genes))
        if tried[-1][0] == len(wanted):
            break
    matched, column, genes = max(tried, key=lambda each: each[0])
    if not matched or matched < _LEAST_SHARE * min(len(wanted), len(genes.names)):
        symbols, ours = symbols_of(analysis), some(analysis.table.index[:3])
        if symbols is not None:
            ours += f", with symbols such as {some(symbols[symbols != ''][:3])}"
        raise InputError(
            f"Only {matched:,} of the {len(wanted):,} genes of the {whose} are in the result. "
            f"They are such as {some(wanted[:3])}; the result has {ours}. Use {whose} of this "
            "species and kind of id, or pass annotations to detect."
        )
    return matched, column, genes


def match(
    analysis: Analysis, sets: Mapping[str, Sequence[str]], columns: Sequence[str | None] = ()
) -> Enrichment:
    """Keep the members that the ids, or the annotation that fits best, have. None is tested yet."""
    wanted = list(dict.fromkeys(chain.from_iterable(sets.values())))
    matched, column, genes = best_match(analysis, wanted, "sets", columns)
    known = genes.matched(wanted)
    found = {
        name: [genes.names[place] for place in sorted({i for gene in members for i in known[gene]})]
        for name, members in sets.items()
    }
    note = (
        f"{matched:,} of the gene sets' {len(wanted):,} genes matched "
        f"{f'the annotation {column!r}' if column else 'the ids'}. "
    )
    return Enrichment({}, column, note, {}, untested=found)


def _may_name_genes(annotations: pd.DataFrame, name: object) -> bool:
    """Positions, lengths and earlier ranks are numbers too, and some would pass for Entrez ids."""
    if annotations[name].dtype == bool:
        return False
    numeric = (
        pd.to_numeric(annotations[name].iloc[:200].astype(object), errors="coerce").notna().mean()
        > 0.3
    )
    return not numeric or bool(re.search(r"(?i)(?<!tc)gene|entrez|ncbi|locus|id\b", str(name)))
