"""Spike-ins, and other genes that the user knows not to change."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, nearest, some
from tcgenes.experiment.normalise import Normalisation
from tcgenes.io.dataset import Dataset
from tcgenes.io.identifiers import symbol_column
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

SPIKE_INS = "spike-ins"
_SPIKE = r"^(?:gSpikein_)?(?:ERCC[-_.]?\d{5}|SIRV\d)"
_FEW = 3


def spike_ins(var: pd.DataFrame) -> Array:
    """The places of ERCC and SIRV spike-ins. The genes ERCC1 to ERCC8 are none."""
    return np.flatnonzero(var.index.astype(str).str.contains(_SPIKE, case=False))


def control_places(data: Dataset, asked: str | Sequence[str]) -> Array:
    """The genes that `control_genes` names, by id or symbol."""
    names = [asked] if isinstance(asked, str) else [str(name) for name in asked]
    marks, known = np.zeros(len(data.var), bool), [data.var.index.astype(str)]
    if (
        column := symbol_column({str(name): column for name, column in data.var.items()})
    ) is not None:
        known.append(pd.Index(data.var[column].astype(object).fillna("").astype(str)))
    for each in known:
        marks |= each.isin(names)
    unknown = set(names).difference(*(each[marks] for each in known))
    if SPIKE_INS in unknown:
        if not len(spikes := spike_ins(data.var)):
            raise InputError(
                f"{data.source} has no ERCC or SIRV spike-ins. Pass the ids of your controls as "
                "control_genes."
            )
        marks[spikes] = True
    if lacking := sorted(unknown - {SPIKE_INS}):
        alike = nearest(lacking[0], [name for each in known for name in each])
        raise InputError(
            f"control_genes: {data.source} has no {some(lacking)}."
            + (f" The nearest names are {some(alike)}." if alike else " Give ids or symbols.")
        )
    if not marks.any():
        raise InputError("control_genes is empty. Name some genes, or leave it out.")
    return np.flatnonzero(marks)


def by_controls(raw: Array, scale: str, normalize: str, log: Log) -> Normalisation:
    """The normalisation under which these genes stay as they are."""
    if normalize != "auto":
        raise InputError(f"control_genes normalises, as normalize='{normalize}' does. Pass one.")
    found, count = control_offsets(raw, scale)
    if not count:
        raise InputError(
            "None of control_genes was measured in every sample, so they cannot normalise. Name "
            "genes that are well expressed, or exclude the samples that lack them."
        )
    log.notes.append(
        f"The samples were normalised by {count:,} of the {raw.shape[1]:,} control genes, which "
        f"differed between them by up to {np.ptp(found):.2g} in log2."
    )
    if count < _FEW:
        log.warnings.append(
            f"With only {count} usable control gene{'s' * (count > 1)}, their own noise enters "
            f"every gene. Name at least {_FEW}."
        )
    return Normalisation("controls", found)


def control_offsets(raw: Array, scale: str) -> tuple[Array, int]:
    """Each sample's log2 distance from the others in these genes, and how many could be used."""
    logs = raw if scale == "log" else np.log2(np.where(raw > 0, raw, np.nan))
    logs = logs[:, ~np.isnan(logs).any(axis=0)].astype(float)
    if not logs.size:
        return np.zeros(len(raw)), 0
    if scale == "counts" and logs.shape[1] >= 10:  # the ratios of small counts are coarse
        logs = logs[:, logs.mean(axis=0) >= np.median(logs.mean(axis=0))]
    found = np.median(logs - logs.mean(axis=0), axis=1)
    return found - found.mean(), logs.shape[1]
