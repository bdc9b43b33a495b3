"""Opening a saved result. docs/output.md describes the format."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.checks.factor_record import FactorRecord
from tcgenes.checks.verdict import Verdict
from tcgenes.design.layout import Question
from tcgenes.errors import InputError
from tcgenes.io.content.unpacking import damaged, first_bytes
from tcgenes.io.formats.annotated import open_anndata, previews_of
from tcgenes.model.curves import Estimates
from tcgenes.store import migration
from tcgenes.store.analysis import Analysis, Enrichment, Expansion, Regulons
from tcgenes.store.params import Params
from tcgenes.store.provenance import Provenance
from tcgenes.store.recipe import Refit

FORMAT_VERSION = 5
INDEX = "gene as index"
KEY = "tcgenes_result"
NUL = "\uffff\N{SYMBOL FOR NULL}"  # after a character that Unicode keeps out of all text
CURVES = ("mean", "half", "expression", "expression_half")


def load(path: str | os.PathLike[str]) -> Analysis:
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
        return _restore(adata, file)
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
    index = pd.Index(frame.index.tolist(), name=index_name)
    return with_replaced(pd.DataFrame(columns, index=index), NUL, "\0")


def with_replaced(frame: pd.DataFrame, old: str, new: str) -> pd.DataFrame:
    """In its index and its columns of text."""

    def replaced(texts: Any) -> list[Any] | None:
        cells = [] if texts.dtype.kind in "biuf" else texts.tolist()
        found = old in "".join(cell for cell in cells if isinstance(cell, str))
        return [c.replace(old, new) if isinstance(c, str) else c for c in cells] if found else None

    for name, column in frame.items():
        if cells := replaced(column):
            frame = frame.assign(
                **{
                    str(name): pd.Series(
                        cells, frame.index, column.dtype if column.dtype == object else None
                    )
                }
            )
    cells = replaced(frame.index)
    return (
        frame.set_axis(pd.Index(cells, name=frame.index.name).astype(frame.index.dtype))
        if cells
        else frame
    )


def _restore(adata: Any, file: Path) -> Analysis:
    stored = adata.uns[KEY]
    about = json.loads(stored["about"])
    migration.upgrade_entries(about)
    table = _plain(adata.var, "gene")
    order = np.argsort(table["rank"].to_numpy())
    annotations = _plain(adata.varm["annotations"], "gene")
    annotations = (
        annotations.mask(adata.varm["annotation_gaps"]) if annotations.size else annotations
    )
    question = Question(about["question"]["names"], np.array(about["question"]["weights"]))
    refit, sets, regulons = Refit(about["recipe"]), *map(about.get, ["enrichment", "regulons"])
    for tested in filter(None, [sets, regulons]):
        tested["tables"] = {by: pd.DataFrame(table) for by, table in tested["tables"].items()}
    analysis = Analysis(
        table=table.iloc[order],
        selected=table["selected"].to_numpy()[order],
        order=order,
        params=Params.of(about["params"]),
        provenance=Provenance.from_plain(about["provenance"]),
        verdict=about["verdict"] and Verdict.from_plain(about["verdict"]),
        samples=_plain(adata.obs, "sample"),
        annotations=annotations.set_axis(about["annotation_names"], axis=1).rename_axis(None),
        notes=about["notes"],
        warnings=about["warnings"],
        times=stored["times"],
        groups=about["groups"],
        question=question,
        expansion=Expansion(about["coefficient_names"], stored["to_curve"], stored["kept"]),
        estimate_genes=Estimates(*[np.empty((0, 0))] * len(Estimates._fields)).take,
        fitted=refit,
        recipe=refit.stored,
        previews=previews_of(adata),
        enrichment=sets and Enrichment(**sets),
        regulons=regulons and Regulons(**regulons),
        factors=FactorRecord.from_plain(about["factors"]) if "factors" in about else None,
        sheet=pd.DataFrame(about["sheet"], _plain(adata.obs, "sample").index),
        inputs=[str(file.absolute()), *about["inputs"]],
        cache={name: _table(table) for name, table in stored.get("tables", {}).items()},
    )
    migration.upgrade_curves(analysis, adata.varm)
    curves = [adata.varm[name].T for name in CURVES]
    refit.analysis = replace(
        analysis, estimate_genes=Estimates(adata.X, adata.layers["adjusted"], *curves).take
    )
    migration.upgrade_recipe(refit.analysis, refit.recipe)
    return refit.analysis


def _table(stored: pd.DataFrame) -> pd.DataFrame:
    """One of the further tables, whose first column is its index if it has one."""
    table = _plain(stored, "").reset_index(drop=True)
    return table.set_index(INDEX).rename_axis("gene") if INDEX in table else table
