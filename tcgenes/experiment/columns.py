"""The columns that describe the samples, as text."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.support.arrays import Array


def label(value: object) -> str:
    """A value as text, in which 2.0 is 2, and an accent has one spelling."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    text = str(value).removesuffix(".0") if whole else str(value).strip()
    return unicodedata.normalize("NFC", text)


def labels(column: pd.Series[Any]) -> Array:
    """A column as text, with "" for what is missing."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return np.array(["" if gap else label(value) for value, gap in pairs])


def complete(data: Dataset, name: str, excused: Array | bool = False) -> Array:
    """A column as text, refusing what is missing."""
    text = labels(data.obs[name])
    if (lacking := (text == "") & ~np.asarray(excused)).any():
        raise InputError(
            f"In {data.source}, {some(data.obs.index[lacking])} have no value for '{name}'. Fill "
            "it in, or remove those samples."
        )
    spellings: dict[str, str] = {}
    for level in np.unique(text):
        if (other := spellings.setdefault(level.lower(), level)) != level:
            data.log.warnings.append(
                f"In '{name}', '{other}' and '{level}' count as different. If they are the same, "
                "spell them alike."
            )
    return text
