"""Saving a whole result as one .h5ad, block by block. docs/output.md describes the format."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.experiment.columns import labels
from tcgenes.io.formats.annotated import PREVIEWS, storable
from tcgenes.store.analysis import Analysis
from tcgenes.store.catalogue import TABLES
from tcgenes.store.loading import CURVES, FORMAT_VERSION, INDEX, KEY, NUL, with_replaced
from tcgenes.support import limits
from tcgenes.support.atomic import atomic
from tcgenes.support.blocks import PART
from tcgenes.support.progress import progress
from tcgenes.support.threads import in_threads, serial_blas


class _DeferredErrorFile(io.FileIO):
    """HDF5 crashes when a write fails, or when it reads back something else than it wrote.

    So this file keeps in memory what the disk refuses, until `check` raises the error.
    """

    error: OSError | None = None
    refused: tuple[tuple[int, bytes], ...] = ()  # each with its place in the file

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        if rest:
            self.refused += ((self.tell(), bytes(rest)),)
            self.seek(len(rest), os.SEEK_CUR)
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        start, view = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for place, data in self.refused:
            low, high = max(place, start), min(place + len(data), start + len(view))
            if low < high:
                view[low - start : high - start] = data[low - place : high - place]
        self.seek(start + len(view))
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = error
            return size or 0

    def check(self) -> None:
        if self.error:
            raise self.error


@contextmanager
def _store(path: Path) -> Iterator[tuple[Any, _DeferredErrorFile]]:
    import h5py

    with _DeferredErrorFile(path, "w+") as file:
        try:
            with h5py.File(file, "w") as store:
                yield store, file
        finally:
            file.check()


def save(analysis: Analysis, path: str | os.PathLike[str]) -> None:
    from anndata.io import write_elem

    limits.check_shape("The result", len(analysis.table), len(analysis.samples))
    with atomic(path, analysis.inputs) as partial, _store(partial) as (store, file):
        store.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        for name, element in _elements(analysis):
            write_elem(store, name, _without_nul(element))
            file.check()
        _write_estimates(analysis, store, file)


def _without_nul(element: Any) -> Any:
    """HDF5 ends a text at a NUL, so that is stored as its symbol, which `load` turns back."""
    if isinstance(element, dict):
        return {name: _without_nul(item) for name, item in element.items()}
    return with_replaced(element, "\0", NUL) if isinstance(element, pd.DataFrame) else element


def _elements(analysis: Analysis) -> Iterator[tuple[str, Any]]:
    yield "obs", storable(analysis.samples)
    var = storable(analysis.table.iloc[analysis.input_rows])
    yield "var", var.assign(note=_categories(var["note"]))
    # Column names are the user's text, and HDF5 refuses some as keys.
    numbered = [f"column{j}" for j in range(analysis.annotations.shape[1])]
    annotations = storable(analysis.annotations.set_axis(numbered, axis=1))
    gaps = analysis.annotations.isna().to_numpy(bool)
    yield "varm", {"annotations": annotations, "annotation_gaps": gaps}
    yield "layers", {}
    if analysis.previews:
        yield (
            "obsm",
            {PREVIEWS: np.stack([analysis.previews[name] for name in analysis.samples.index])},
        )
    expansion = analysis.expansion
    arrays = {"times": analysis.times, "to_curve": expansion.to_curve, "kept": expansion.kept}
    about = {"format_version": FORMAT_VERSION, "about": _about(analysis)}
    yield "uns", {KEY: about | arrays | {"tables": dict(_tables(analysis))}}


def _tables(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame]]:
    """Those that were worked out, so that they read the same under any later model."""
    for table in TABLES:
        if len(rows := analysis.cache.get(table.name, ())):
            rows = rows.reset_index(drop=True) if "gene" in rows else rows.reset_index(names=INDEX)
            yield table.name, storable(rows.rename(index=str))


def _categories(column: pd.Series[Any]) -> pd.Categorical[Any]:
    codes, names = pd.factorize(column)
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object))


def _about(analysis: Analysis) -> str:
    about: dict[str, Any] = {
        "params": analysis.params.entries,
        "notes": analysis.notes,
        "warnings": analysis.warnings,
        "inputs": analysis.inputs,
        "provenance": analysis.provenance.plain(),
        "verdict": analysis.verdict and analysis.verdict.plain(),
        "groups": analysis.groups,
        "question": vars(analysis.question),
        "recipe": analysis.recipe(),
        "coefficient_names": analysis.expansion.names,
        "annotation_names": [str(name) for name in analysis.annotations.columns],
    }
    about["sheet"] = {
        str(name): column.to_numpy(float) if column.dtype.kind in "iuf" else labels(column)
        for name, column in analysis.sheet.items()
    }
    if analysis.factors:
        about["factors"] = analysis.factors.plain()
    for name, sets in (("enrichment", analysis.enrichment), ("regulons", analysis.regulons)):
        if sets:
            tables = {by: table.to_dict("list") for by, table in sets.tables.items()}
            about[name] = vars(sets) | {"tables": tables}
    return json.dumps(
        about, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item)
    )


def _write_estimates(analysis: Analysis, store: Any, file: _DeferredErrorFile) -> None:
    genes, samples = len(analysis.table), len(analysis.samples)
    width = min(max(PART // samples, 1), genes)
    width = -(-genes // -(-genes // width))  # equal blocks, since HDF5 stores the last one whole
    starts = range(0, genes, width)

    def array(name: str, shape: tuple[int, int], chunks: tuple[int, int] | None = None) -> Any:
        if name not in store:
            store.create_dataset(name, shape, float, chunks=chunks)
            store[name].attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})
        return store[name]

    with serial_blas():
        blocks = in_threads(
            lambda start: analysis.estimate_genes(np.arange(start, min(start + width, genes))),
            starts,
        )
        for start, estimates in zip(starts, progress(blocks, len(starts), "Saving"), strict=True):
            span = slice(start, start + width)
            for name, values in (("X", estimates.values), ("layers/adjusted", estimates.adjusted)):
                array(name, (samples, genes), (samples, width))[:, span] = values
            for name in CURVES:
                curves = getattr(estimates, name).T
                array(f"varm/{name}", (genes, curves.shape[1]))[span] = curves
            file.check()
