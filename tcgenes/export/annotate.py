"""Writing a result into the user's AnnData, in forms that `write_h5ad` takes."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.support.threads import in_threads

_COLUMNS = (
    *("rank", "selected", "score", "pvalue", "qvalue", "effect", "direction", "peak_time"),
    *("n_coefficients", "sigma", "n_observed", "note", "mean", "onset_time", "amplitude", "phase"),
    *("period", "n_below_limit", "max_time", "min_time"),
)


def check_key(key: object) -> None:
    if key is not None and (not isinstance(key, str) or not key or "/" in key):
        raise InputError(f"key_added must be a name without '/', or None, not {key!r}.")


def is_own_column(name: str, columns: pd.Index[Any]) -> bool:
    """Whether an analysis wrote this column of `var`, under whichever key."""
    keys = [
        str(c).removesuffix("n_coefficients") for c in columns if str(c).endswith("_n_coefficients")
    ]
    return any(name.removeprefix(key) in _COLUMNS for key in keys if name.startswith(key))


def annotate(adata: Any, analysis: Analysis, key: str) -> None:
    """Replace whatever an earlier run wrote under this key."""
    if not isinstance(adata.var, pd.DataFrame) or (adata.is_view and adata.isbacked):
        analysis.notes.append(
            "The AnnData is a lazy one or a view of a file, so it was not annotated."
        )
        return
    table, count = analysis.table, len(analysis.order)
    columns = _unranked(table, analysis.input_rows)
    # As categories, the notes take no room and every version of anndata writes them.
    codes, untested = np.zeros(count, np.int8), np.flatnonzero(~analysis.tested)
    reasons, notes = pd.factorize(table["note"].iloc[untested])
    codes[analysis.order[untested]] = reasons + 1
    note = pd.Categorical.from_codes(codes, pd.Index(["", *notes], dtype=object))
    added = {f"{key}_{name}": values for name, values in (columns | {"note": note}).items()}
    var = adata.var.drop(columns=[f"{key}_{name}" for name in _COLUMNS], errors="ignore")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a view that becomes an AnnData, and repeated names
        adata.var = pd.concat([var, pd.DataFrame(added, var.index, copy=False)], axis=1)
        coefficients = np.zeros((count, len(analysis.expansion.names)), np.float32)
        coefficients[analysis.order[analysis.selected]] = analysis.expansion.kept.T
        adata.varm[f"{key}_coefficients"] = coefficients
    adata.uns[key] = {
        "params": {
            name: value for name, value in analysis.params.entries.items() if value is not None
        },
        "times": analysis.times.copy(),
        "coefficient_names": list(analysis.expansion.names),
        "notes": list(analysis.notes),
        "warnings": list(analysis.warnings),
    }


def _unranked(table: pd.DataFrame, rows: Array) -> dict[str, Array]:
    """The columns of numbers, in the order of the input."""
    names = [name for name in table.columns if name != "note"]
    columns = in_threads(
        lambda column: column.take(rows), (table[name].to_numpy() for name in names)
    )
    return dict(zip(names, columns, strict=True))
