"""A number whose bearing on the curves is tested, such as a dose or an age."""

from __future__ import annotations

import re
import shlex

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.experiment.columns import complete, labels
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import words
from tcgenes.support.arrays import Array
from tcgenes.support.log import Doubt

_MEASURES = re.compile(
    r"\b(age|dose|dosage|conc\w*|score|bmi|weight|severity|temp\w*|titer|titre)\b"
)
_MANY_VALUES = 5


def trait_values(data: Dataset, name: str, time: Array) -> Array:
    """From their mean. A control that all doses start from may have none."""
    first = time == time.min()
    text = complete(data, name, excused=first & (labels(data.obs[name])[first] == "").all())
    numbers = _numbers(text)
    if (bad := ~np.isfinite(numbers) & (text != "")).any():
        raise InputError(
            f"trait='{name}' must hold numbers, but it has {some(np.unique(text[bad]))}. Make "
            "every value a plain number, or pass the column as group to compare its levels."
        )
    if np.nanmin(numbers) == np.nanmax(numbers):
        raise InputError(f"trait='{name}' is the same in every sample, so it has no slope.")
    centred = np.nan_to_num(numbers - np.nanmean(numbers))
    if len(distinct := np.unique(centred)) > 3 and np.diff(distinct)[-1] > 0.8 * np.ptp(distinct):
        data.log.warnings.append(
            f"The highest '{name}', {np.nanmax(numbers):g}, lies so far above the others that it "
            "decides the slope alone. For doses that grow by a factor, pass their logarithms."
        )
    return np.asarray(centred)


def question_a_measurement(data: Dataset, name: str) -> str:
    """For a group column that looks like a measurement, what to do instead; else nothing."""
    text = labels(data.obs[name])
    numbers = np.unique(_numbers(text[text != ""]))
    counted = np.array_equal(numbers, numbers[:1] + np.arange(len(numbers))) and numbers[0] <= 1
    named = len(numbers) > 2 and _MEASURES.search(words(name))
    if np.isnan(numbers).any() or not (named or (len(numbers) >= _MANY_VALUES and not counted)):
        return ""
    return Doubt.of(
        "design",
        f"'{name}' looks like a measurement, but each of its {len(numbers)} values was made a "
        "group of its own.",
        f"To ask whether the curves depend on it, pass trait='{name}' "
        f"(--trait {shlex.quote(name)}) in place of group.",
    )


def _numbers(text: Array) -> Array:
    return np.asarray(pd.to_numeric(pd.Series(text, dtype=object), errors="coerce"), float)
