"""AnnData, in memory or as .h5ad or Zarr."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.content.unpacking import UNPACKING_ERRORS, damaged, first_bytes
from tcgenes.io.dataset import Dataset
from tcgenes.support import limits
from tcgenes.support.log import Log

if TYPE_CHECKING:
    from anndata import AnnData

INPUT_KEY, PREVIEWS = "tcgenes_input", "tcgenes_glances"
ZARR_MARKS = ("zarr.json", ".zgroup")
_STAYS_ON_DISK = 25_000_000  # values; a smaller matrix is quicker to read once


def from_anndata(adata: AnnData, layer: str | None, source: str = "the AnnData") -> Dataset:
    """A view of an AnnData. Its matrix is not copied."""
    layers = [name for name in adata.layers if name is not None]
    if layer is not None and layer not in layers:
        have = f"It has {some(layers)}." if layers else "It has none: leave layer out to use X."
        raise InputError(f"There is no layer '{layer}' in {source}. {have}")
    matrix = adata.X if layer is None else adata.layers[layer]
    if matrix is None:
        raise InputError(f"There is no X in {source}. Pass one of its layers: {some(layers)}.")
    told = adata.uns.get(INPUT_KEY, {})
    notes, warned, files = (
        [*map(str, told.get(key, []))] for key in ("notes", "warnings", "files")
    )
    if adata.isbacked:
        files.append(str(adata.filename))
    obs, var = (_frame(table) for table in (adata.obs, adata.var))
    unit = str(adata.uns.get("time_unit") or "")
    source = str(told.get("source", source))
    log = Log(notes, list(warned))
    stages = [*map(str, adata.uns.get("time_stages", []))]
    symbols = str(told.get("symbols", ""))
    scale = _declared(adata, layer) or str(told.get("scale", ""))
    return Dataset(
        matrix, obs, var, source, "AnnData", log, unit, stages, files=files, told=warned,
        scale=scale, symbols=symbols * (symbols in var),
        previews=previews_of(adata), faint_gaps=bool(told.get("faint_gaps", False)),
        roles=[str(role) for role in told.get("roles", []) if role in obs],
    )  # fmt: skip


def _declared(adata: AnnData, layer: str | None) -> str:
    """The base of the logarithm, where scanpy has taken it."""
    if layer is not None or not isinstance(record := adata.uns.get("log1p"), Mapping):
        return ""
    return {None: "ln", 2: "log2", 10: "log10"}.get(record.get("base"), "")


def previews_of(adata: AnnData) -> dict[str, Any]:
    """What `read` kept of raw arrays, as in `Dataset`."""
    if PREVIEWS not in adata.obsm:
        return {}
    return dict(zip(adata.obs_names, np.asarray(adata.obsm[PREVIEWS]), strict=True))


def _frame(table: Any) -> pd.DataFrame:
    frame: pd.DataFrame = table if isinstance(table, pd.DataFrame) else table.to_memory()
    return frame.copy(deep=False)


def to_anndata(data: Dataset, whole: AnnData | None = None) -> AnnData:
    """An AnnData with a record of how it was read; `whole` lends its layers and the rest."""
    from anndata import AnnData

    obs, var = storable(data.obs), storable(data.var)
    if whole is None:
        whole = AnnData(data.X, obs=obs, var=var, layers=data.layers)
    else:
        whole.obs, whole.var = obs, var
    if data.previews:
        whole.obsm[PREVIEWS] = np.stack([data.previews[name] for name in data.obs.index])
    if data.time_unit:
        whole.uns["time_unit"] = data.time_unit
    if data.stages:
        whole.uns["time_stages"] = data.stages
    told = {"source": data.source, "format": data.format, "files": data.files}
    told |= {"scale": data.scale, "symbols": data.symbols.replace("/", "_")}
    logged = {"notes": data.log.notes, "warnings": data.log.warnings}
    whole.uns[INPUT_KEY] = {**told, **logged, "faint_gaps": data.faint_gaps, "roles": data.roles}
    return whole


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame that every supported version of anndata can write."""
    columns = {}
    for name, column in frame.items():
        columns[str(name).replace("/", "_") or "unnamed"] = _storable_column(column)
    # anndata refuses an index that is named like a column with other values.
    name = frame.index.name
    name = name if isinstance(name, str) and name not in columns and "/" not in name else None
    return pd.DataFrame(columns, index=pd.Index(np.asarray(frame.index, dtype=object), name=name))


def _storable_column(column: pd.Series[Any]) -> Any:
    kind = column.dtype.kind
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories
        text = pd.Index([*map(str, levels)], dtype=object)
        if (
            isinstance(levels.dtype, np.dtype) and levels.dtype.kind in "biuf"
        ) or not text.is_unique:
            return column.array
        return pd.Categorical.from_codes(column.cat.codes, text, column.cat.ordered)
    if kind not in "biuf":
        return column.astype(object).where(column.notna(), "").map(str).to_numpy(object)
    if isinstance(column.dtype, np.dtype):
        return column.array
    if kind == "f":  # of pandas' nullable types, anndata writes only integers and booleans
        return column.to_numpy(float, na_value=np.nan)
    return column.astype("boolean" if kind == "b" else "Int64").array


def open_anndata(file: Path | IO[bytes], source: str, *, lazy: bool) -> AnnData:
    """Read .h5ad or Zarr, as a folder or zipped. With `lazy`, large matrices stay on disk."""
    import anndata

    try:
        with warnings.catch_warnings(), ExitStack() as opened:
            warnings.simplefilter("ignore")  # of old formats, and of repeated names
            store = _store(file, opened)
            if "obs" not in store or "var" not in store:
                raise InputError(
                    f"{source} is not an AnnData. Save the table with anndata, or as CSV."
                )
            obs, var = (anndata.io.read_elem(store[key]) for key in ("obs", "var"))
            limits.check_shape(source, len(var), len(obs), in_memory=not lazy)
            if lazy and len(obs) * len(var) > _STAYS_ON_DISK:
                opened.pop_all()
                return _on_disk(store, obs, var)
            return anndata.read_h5ad(file) if hasattr(store, "close") else anndata.read_zarr(store)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py, zarr and anndata share no error class
        raise damaged(source, error) from None


def zipped_zarr(path: Path) -> str | None:
    """The folder within a zip that is a Zarr store, if there is one."""
    if not zipfile.is_zipfile(path) or not first_bytes(path).startswith(b"PK"):
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            parts = [name.rpartition("/") for name in archive.namelist()]
    except UNPACKING_ERRORS as why:
        raise damaged(str(path), why) from None
    return min((folder for folder, _, name in parts if name in ZARR_MARKS), key=len, default=None)


def _store(file: Path | IO[bytes], opened: ExitStack) -> Any:
    if isinstance(file, Path) and (file.is_dir() or zipped_zarr(file) is not None):
        import zarr

        if file.is_dir():
            return zarr.open_group(file, mode="r")
        store = zarr.storage.ZipStore(file, mode="r")
        root = zarr.open_group(store, path=zipped_zarr(file), mode="r")
        opened.callback(store.close)
        return root
    import h5py

    return opened.enter_context(h5py.File(file, "r"))


def _on_disk(store: Any, obs: pd.DataFrame, var: pd.DataFrame) -> AnnData:
    """anndata's backed mode loads every layer and takes no Zarr, and its lazy one needs Dask."""
    import anndata

    def matrix(element: Any) -> Any:
        return element if hasattr(element, "dtype") else anndata.io.sparse_dataset(element)

    return anndata.AnnData(
        matrix(store["X"]) if "X" in store else None,
        obs=obs,
        var=var,
        layers={key: matrix(store["layers"][key]) for key in store.get("layers", [])},
        uns=anndata.io.read_elem(store["uns"]) if "uns" in store else {},
    )
