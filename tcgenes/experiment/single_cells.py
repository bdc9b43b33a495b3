"""Single cells: recognising them, and summing them to samples."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, TcgenesWarning, some
from tcgenes.experiment.columns import label
from tcgenes.io.dataset import Dataset, told_apart
from tcgenes.support.arrays import Array
from tcgenes.support.progress import progress

if TYPE_CHECKING:
    from anndata import AnnData

_PIECE = 4_000_000  # stored values that are read at once
_FEW_CELLS = 10
_MANY = 20  # rows at one time
_SHALLOW = 200_000  # reads, which nearly every bulk library exceeds
_LOGS = 25  # values with decimals that stay below this are logarithms
_EVEN = 0.1  # the depths of raw cells vary by several times this share
_BARCODE = re.compile(r"[ACGT]{12}")
_ADVICE = (
    "Sum the cells of each sample first, with tcgenes.pseudobulk(adata, by=['sample', "
    "'cell_type']), and analyse that."
)


def refuse_cells(data: Dataset, raw: Array, scale: str) -> None:
    """`raw` holds some of the genes that vary."""
    if np.median(np.unique(data.obs["time"], return_counts=True)[1]) < _MANY:
        return
    zeros = np.mean(raw[:, :500] == 0)
    shallow = scale == "counts" and np.nanmean(raw) * len(data.var) < _SHALLOW
    marked = all(_BARCODE.search(str(name)) for name in data.obs.index[:50])
    marked |= len(raw) >= 500 and any(key in data.obs for key in ("leiden", "louvain"))
    if marked or zeros > (0.3 if shallow else 0.7):
        raise InputError(
            f"These {len(raw):,} samples look like single cells. Cells of one sample are no "
            f"replicates, so genes that never respond would be selected. {_ADVICE} If they are no "
            "cells, pass design='none' (--design none)."
        )


def pseudobulk(adata: AnnData, by: str | Sequence[str], layer: str | None = None) -> AnnData:
    """Sum the raw counts of single cells to one row for each sample and cell type.

    Parameters
    ----------
    adata
        Cells x genes: dense, sparse, backed or Dask. It is read in pieces, and stays as it is.
    by
        The columns of `obs` whose combinations become rows, such as `["sample", "cell_type"]`.
    layer
        The layer with the raw counts, if `X` is normalised. `"raw"` takes `adata.raw.X`.

    Returns
    -------
    AnnData
        The sums. `obs` has `n_cells`, and every column that is constant within each row.

    Examples
    --------
    >>> cells = tcgenes.simulate(100, times=[0, 6], replicates=40)
    >>> cells.X = (2**cells.X).round()
    >>> tcgenes.pseudobulk(cells, by="time").obs["n_cells"].tolist()
    [40, 40]
    """
    from anndata import AnnData

    if not isinstance(adata, AnnData):
        raise InputError("pseudobulk takes an AnnData. Open a file with anndata.read_h5ad first.")
    layers = {name: values for name, values in adata.layers.items() if name is not None}
    raw = adata.raw if "raw" not in layers else None
    names = [*layers, *["raw"] * (raw is not None)]
    if layer is not None and layer not in names:
        raise InputError(f"There is no layer '{layer}'. The layers are {some(names)}.")
    holder: Any = raw if layer == "raw" and raw is not None else adata
    if (counts := holder.X if layer not in layers else layers[str(layer)]) is None:
        raise InputError(f"The AnnData has no X. Pass one of {some(names)} as layer.")
    cells, genes = (
        frame if isinstance(frame, pd.DataFrame) else frame.to_memory()
        for frame in (adata.obs, holder.var)
    )
    codes, obs = _samples(cells, [by] if isinstance(by, str) else list(by))
    sums = AnnData(_sums(counts, codes, len(obs), names), obs=obs, var=genes.copy())
    if "time_unit" in adata.uns:
        sums.uns["time_unit"] = adata.uns["time_unit"]
    if len(few := obs.index[obs["n_cells"] < _FEW_CELLS]):
        _warn(
            f"{some(few)} have under {_FEW_CELLS} cells, and so much noise. Pass their names to "
            "detect as exclude, or filter by obs['n_cells']."
        )
    return sums


def _warn(message: str, depth: int = 3) -> None:
    warnings.warn(message, TcgenesWarning, stacklevel=depth)


def _samples(cells: pd.DataFrame, by: list[str]) -> tuple[Array, pd.DataFrame]:
    """Each cell's row, or -1; and what is known of the rows."""
    if not by or any(name not in cells for name in by):
        raise InputError(f"by={by!r} must name columns of obs. It has {some(cells.columns, 30)}.")
    codes = cells.groupby(by, observed=True).ngroup().fillna(-1).to_numpy(int)
    known = np.flatnonzero(codes >= 0)
    if not len(known):
        raise InputError(f"No cell has a value in all of {some(by)}.")
    if len(known) < len(codes):
        _warn(f"{len(codes) - len(known):,} cells lack one of {some(by)}, and were left out.", 4)
    first = known[np.unique(codes[known], return_index=True)[1]]

    def constant(column: pd.Series[Any]) -> bool:
        column_codes = pd.factorize(column)[0]
        return bool(np.array_equal(column_codes[known], column_codes[first][codes[known]]))

    obs = cells.iloc[first][[name for name, column in cells.items() if constant(column)]]
    names = told_apart("_".join(map(label, row)) for row in obs[by].itertuples(index=False))
    obs = obs.set_axis(pd.Index(names, dtype=object))
    return codes, obs.assign(n_cells=np.bincount(codes[known]))


def _sums(counts: Any, codes: Array, size: int, layers: list[str]) -> Array:
    # The last row takes the cells without a label.
    sums, starts = np.zeros((size + 1, counts.shape[1])), codes % (size + 1) * counts.shape[1]
    totals = np.zeros(len(codes))  # of the cells, where the values have decimals
    for cells, genes, piece in _pieces(counts):
        values = piece if isinstance(piece, np.ndarray) else piece.data
        if values.size and not values.min() >= 0:
            raise _no_counts("negative or missing values", layers)
        if values.size and np.mean(values.flat[:100_000] % 1 > 0) > 0.01:
            if values.max() < _LOGS:
                raise _no_counts("small values with decimals", layers)
            totals[cells] += np.ravel(piece.sum(axis=1))
        rows, columns = starts[cells], np.arange(counts.shape[1])[genes]
        if isinstance(piece, np.ndarray):
            places = rows[:, None] + columns
        else:
            piece = piece if piece.format == "csc" else piece.tocsr()
            outer, inner = (columns, rows) if piece.format == "csc" else (rows, columns)
            places, values = np.repeat(outer, np.diff(piece.indptr)), piece.data
            places += inner.take(piece.indices)
        np.add.at(sums.ravel(), places.ravel(), values.astype(float).ravel())
    if len(totals := totals[totals > 0]) > 2 and totals.std() < _EVEN * totals.mean():
        raise _no_counts("cells that all have about one total", layers)
    return sums[:-1]


def _pieces(counts: Any) -> Iterator[tuple[slice, slice, Any]]:
    """Along the axis on which the matrix is stored. Each is sized by how full the last one was."""
    by_genes = getattr(counts, "format", "") == "csc"
    total, width = counts.shape[::-1] if by_genes else counts.shape
    least, lazy = max(_PIECE // max(width, 1), 1), hasattr(counts, "compute")
    if lazy:  # whole chunks, so that each is worked out once
        least = max(least // counts.chunksize[0], 1) * counts.chunksize[0]
    start, step = 0, least
    for goal in progress(range(least, total + least, least), -(-total // least), "Summing cells"):
        if start < min(goal, total):
            span = slice(start, start := start + step)
            key = (slice(None), span) if by_genes else (span, slice(None))
            piece = counts[key].compute() if lazy else counts[key]
            if hasattr(piece, "nnz"):
                step = least * int(np.clip(_PIECE * step / least // max(piece.nnz, 1), 1, 16))
            yield key[0], key[1], piece if hasattr(piece, "nnz") else np.asarray(piece)


def _no_counts(found: str, layers: list[str]) -> InputError:
    among = f" The layers are {some(layers)}." * bool(layers)
    return InputError(
        f"pseudobulk sums raw counts, but the matrix holds {found}, as normalised data do. Pass "
        f"the layer with the counts as layer=.{among}"
    )
