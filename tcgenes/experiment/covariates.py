"""Covariates and dye swaps."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.experiment.columns import complete
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import names_a
from tcgenes.support.arrays import Array, indicators

_SWAPPED = re.compile(r"-1|-|(dye ?)?swap\w*|rev(erse\w*)?|flip\w*|inver\w*|cy ?3|green|true|yes")


def covariate(data: Dataset, name: str) -> Array:
    """Samples x columns, which are 0 where a curve is meant: at the mean, or midway."""
    text = complete(data, name)
    numbers = pd.to_numeric(pd.Series(text), errors="coerce").to_numpy(float)
    distinct, codes = np.unique(text, return_inverse=True)
    named = (
        names_a(name, "batch", "subject", "replicate", "group")
        and (numbers == np.floor(numbers)).all()
    )
    if data.obs[name].dtype.kind in "iuf" and not named and len(distinct) != 2:
        if np.isinf(numbers).any():
            raise InputError(f"The covariate '{name}' of {data.source} is infinite. Correct it.")
        data.log.notes.append(
            f"'{name}' is adjusted for as a number. If it labels categories, make it text."
        )
        return np.asarray((numbers - numbers.mean()) / (numbers.std() or 1))[:, None]
    if len(distinct) > len(text) / 2 and 0.5 < np.mean(~np.isnan(numbers)) < 1:
        raise InputError(
            f"The covariate '{name}' of {data.source} mixes numbers with "
            f"{some(np.unique(text[np.isnan(numbers)]))}. Make every value a number."
        )
    data.log.notes.append(f"'{name}' is adjusted for as {len(distinct)} categories.")
    # Each category counts alike, so that a dye on two arrays in three stays out of the curve.
    return np.asarray(indicators(codes) - 1 / len(distinct))[:, 1:]


def dye_signs(data: Dataset, name: str) -> Array:
    """1 for each array as it is, and -1 for each whose dyes were swapped."""
    text = complete(data, name)
    levels, counts = np.unique(text, return_counts=True)
    if len(levels) != 2:
        raise InputError(
            f"dye='{name}' must have two values, one for the swapped arrays, but it has "
            f"{some(levels)}. Correct the column, or leave dye out."
        )
    marked = [level for level in levels if _SWAPPED.fullmatch(level.lower().replace("_", " "))]
    swapped = marked[0] if len(marked) == 1 else levels[1 - counts.argmax()]
    (data.log.notes if len(marked) == 1 else data.log.warnings).append(
        f"The ratios of the arrays with '{swapped}' in '{name}' were turned over, and each gene's "
        "dye bias was adjusted for. If the others are the swapped ones, every direction is "
        "reversed: mark the swapped arrays with -1 and the others with 1."
    )
    return np.where(text == swapped, -1.0, 1.0)
