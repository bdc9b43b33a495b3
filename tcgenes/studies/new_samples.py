"""Samples without times, matched to a result's genes and brought to its scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, check_choice
from tcgenes.experiment.counts import PSEUDOCOUNT
from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.scale import LOGS, SCALES, recognise_scale
from tcgenes.experiment.source import as_dataset
from tcgenes.experiment.survey import survey
from tcgenes.gene_sets.matching import Genes
from tcgenes.io.dataset import Dataset
from tcgenes.store.analysis import Analysis
from tcgenes.studies.pairing import GeneTable, namings, pair_named
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.tables.names import symbol_texts

_TYPICAL = 1_000  # genes, from which the scale and the libraries' sizes are found


@dataclass(frozen=True)
class NewSamples:
    analysis: Analysis
    data: Dataset
    matrix: Matrix
    columns: Array  # for each row of the result, its gene in the matrix, or -1
    scale: str

    @classmethod
    def read(
        cls,
        analysis: Analysis,
        source: Any,
        genes: GeneTable | None,
        reading: dict[str, Any],
        log: Log,
    ) -> NewSamples:
        check_choice("scale", reading["scale"], ["auto", *SCALES])
        data = as_dataset(source, reading | {"samples": None, "time": "time", "timed": False})
        log.warnings += [text for text in data.log.warnings if text not in data.told]
        rows, ids = np.arange(len(data.var)), data.var.index
        theirs = [("id", Genes.of(ids, data.var.get("original_id"), rows))]
        if (symbols := symbol_texts(data.var, data.symbols)) is not None:
            theirs.append((f"'{symbols.name}'", Genes.of(ids, symbols, rows)))
        pairs = pair_named(namings(analysis), theirs, genes, log, ("result", "new data"))
        columns = np.full(len(analysis.table), -1)
        columns[pairs.rows[0]] = pairs.rows[1]
        return cls(analysis, data, Matrix(data.X, data.source), columns, reading["scale"])

    @property
    def names(self) -> pd.Index[Any]:
        return self.data.obs.index

    def has(self, rows: Array) -> Array:
        return np.asarray(self.columns[rows] >= 0)

    def values(self, rows: Array) -> Array:
        """Samples x these rows of the result, as logarithms."""
        typical = np.flatnonzero(self.columns >= 0)
        typical = typical[:: len(typical) // _TYPICAL + 1]
        some, raw = (self.matrix.take(self.columns[each]) for each in (typical, rows))
        if np.isinf(raw).any() or np.isinf(some).any() or np.isnan(some).all():
            raise InputError(f"{self.data.source} has infinite values, or none. Set gaps to NaN.")
        scale = self._scale(some)
        if scale == "counts":  # by the median of ratios to the result's well-expressed genes
            levels = self.analysis.table["mean"].to_numpy()[typical]
            strong = levels >= np.median(levels)
            ratios = np.log2(some[:, strong].clip(0) + PSEUDOCOUNT) - levels[strong]
            sizes = np.nanmedian(ratios, axis=1, keepdims=True)
            sizes -= 0 if self.analysis.params.scale == "counts" else np.median(sizes)
            return np.asarray(np.log2(raw.clip(0) / np.exp2(sizes) + PSEUDOCOUNT))
        if scale == "linear":
            floor = np.quantile(some[some > 0], min(np.mean(some <= 0), 0.02))
            return np.asarray(np.log2(np.maximum(raw, floor)))
        return np.asarray(raw * LOGS.get(scale, 1))

    def _scale(self, some: Array) -> str:
        """Logarithms of no stated base are taken to be like the result's."""
        if self.scale != "auto":
            return self.scale
        some, params = some[:200, ~np.isnan(some[:200]).all(axis=0)], self.analysis.params
        data = Dataset(
            some, pd.DataFrame(index=range(len(some))), pd.DataFrame(index=range(some.shape[1])), ""
        )
        if len(some) < 3:  # too few to show how their noise grows
            high = np.nanquantile(some, 0.99) > 45
            whole = (np.nan_to_num(some) % 1 == 0).all()
            scale = (
                "counts"
                if whole or (high and params.scale == "counts")
                else "linear"
                if high
                else "log"
            )
        else:
            varying = np.nanmax(some, axis=0) > np.nanmin(some, axis=0)
            genes = survey(Matrix(some, ""), data)
            scale = recognise_scale(
                some[:, varying] if varying.any() else some, genes, self.data.scale
            )[0]
        return (params.given_as or scale) if scale == "log" else scale
