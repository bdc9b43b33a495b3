"""A whole result as one .h5ad. docs/output.md describes the format."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tcgenes import limits
from tcgenes.errors import InputError
from tcgenes.io.annotated import open_anndata, storable
from tcgenes.io.text import damaged, first_bytes
from tcgenes.io.writing import atomic
from tcgenes.result.core import Result
from tcgenes.result.fits import Details, Fits

FORMAT_VERSION = 1
KEY = "tcgenes_result"
_CURVES = ("background", "mean", "half")


def save(result: Result, path: str | os.PathLike[str]) -> None:
    import anndata

    details, table = result._details, result._table
    limits.check_shape("The result", len(table), len(result.samples))
    with atomic(path, details.inputs) as file:
        fits = details.fit(np.arange(len(table)))
        # Column names are the user's text, and HDF5 refuses some as keys.
        numbered = [f"column{j}" for j in range(result.annotations.shape[1])]
        annotations = storable(result.annotations.set_axis(numbered, axis=1))
        gaps = result.annotations.isna().to_numpy(bool)
        about = {
            "params": result.params,
            "notes": result.notes,
            "warnings": result.warnings,
            "groups": details.groups,
            "coefficient_names": details.names,
            "annotation_names": [str(name) for name in result.annotations.columns],
        }
        arrays = {name: getattr(details, name) for name in ("times", "to_curve", "kept")}
        curves = {name: getattr(fits, name).T for name in _CURVES}
        anndata.AnnData(
            fits.values,
            obs=storable(result.samples),
            var=storable(table.iloc[np.argsort(details.order)]),
            layers={"adjusted": fits.adjusted},
            varm=curves | {"annotations": annotations, "annotation_gaps": gaps},
            uns={KEY: {"format_version": FORMAT_VERSION, "about": _json(about), **arrays}},
        ).write_h5ad(file)


def _json(about: dict[str, Any]) -> str:
    return json.dumps(about, default=lambda number: number.item())


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that `Result.save` wrote, with this or any earlier release."""
    file = Path(path).expanduser()
    version = _version(file)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this tcgenes reads up to {FORMAT_VERSION}. "
            "Upgrade tcgenes to open it."
        )
    adata: Any = open_anndata(file, str(path), lazy=False)
    try:
        return _restore(adata)
    except (KeyError, ValueError) as error:
        raise damaged(str(path), f"it lacks {error}") from None


def _version(file: Path) -> int:
    import h5py

    if first_bytes(file).startswith(b"\x89HDF"):
        try:
            with h5py.File(file, "r") as store:
                if (entry := f"uns/{KEY}/format_version") in store:
                    return int(store[entry][()])
        except (OSError, ValueError, TypeError) as error:
            raise damaged(str(file), error) from None
    raise InputError(
        f"{file} is no result that result.save wrote. To open an expression table, use "
        "tcgenes.read."
    )


def _plain(frame: pd.DataFrame, index_name: str) -> pd.DataFrame:
    """Undo anndata's turning of text into categories."""
    columns = {
        name: column.to_numpy() if column.dtype.kind in "biuf" else column.tolist()
        for name, column in frame.items()
    }
    return pd.DataFrame(columns, index=pd.Index(frame.index.tolist(), name=index_name))


def _restore(adata: Any) -> Result:
    stored = adata.uns[KEY]
    about = json.loads(stored["about"])
    table = _plain(adata.var, "gene")
    order = np.argsort(table["rank"].to_numpy())
    annotations = _plain(adata.varm["annotations"], "gene")
    annotations = (
        annotations.mask(adata.varm["annotation_gaps"]) if annotations.size else annotations
    )
    fits = Fits(adata.X, adata.layers["adjusted"], *(adata.varm[name].T for name in _CURVES))
    details = Details(
        stored["times"],
        about["groups"],
        about["coefficient_names"],
        stored["to_curve"],
        stored["kept"],
        order,
        fits.take,
        [],
    )
    return Result(
        table.iloc[order],
        about["params"],
        _plain(adata.obs, "sample"),
        annotations.set_axis(about["annotation_names"], axis=1).rename_axis(None),
        about["notes"],
        about["warnings"],
        details,
    )
