"""What each kind of raw file is brought to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.support.arrays import Array

_SUBSAMPLE = 1_500  # spots are enough to draw an array


@dataclass(frozen=True)
class Processed:
    values: Array  # samples x genes
    var: pd.DataFrame
    format: str
    scale: str = "log2"
    previews: Array | None = None  # samples x (before, after) x channels x spots
    layers: dict[str, Array] = field(default_factory=dict)
    samples: list[str] | None = None  # where they are not the files
    faint_gaps: bool = False


def preview(values: Array) -> Array:
    """Evenly spread spots, which are the last axis."""
    return values[..., :: -(-values.shape[-1] // _SUBSAMPLE)].astype(np.float32)


def preview_of_logs(intensities: Array) -> Array:
    return np.asarray(np.log2(np.maximum(preview(intensities), 1)))


def one_channel(before: Array, after: Array) -> Array:
    return np.stack([before, after], axis=1)[:, :, None]


def check_same_genes(ids: Sequence[str], first: Sequence[str], source: str, other: str) -> None:
    if list(ids) != list(first):
        raise InputError(
            f"{source} and {other} do not list the same features in the same order ({len(ids):,} "
            f"and {len(first):,} rows). One is truncated, or of another design: leave it out."
        )
