"""Named stages, such as egg, larva and pupa, as times."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.reading import NoTimesError
from tcgenes.io.labels.times import times_from_column
from tcgenes.io.labels.vocabulary import words


def staged_column(data: Dataset, columns: list[str], stages: Sequence[str] | None) -> str | None:
    """The column of named stages: the one that has those given, or an ordered categorical."""
    obs = data.obs
    if stages is not None:
        if isinstance(stages, str) or len(set(stages)) < max(len(stages), 2):
            raise InputError("stages must list two or more distinct names, in their order.")
        names = [str(stage) for stage in stages]
        shares = {
            c: obs[c].astype(str).str.strip().isin(names).mean() for c in [*columns, *obs.columns]
        }
        if not any(shares.values()):
            raise InputError(
                f"No column of the samples of {data.source} holds the stages {some(names)}."
            )
        return str(max(shares, key=shares.__getitem__))
    for name in columns or [c for c in obs.columns if "stage" in words(c)]:
        column = obs[name]
        if (
            isinstance(column.dtype, pd.CategoricalDtype)
            and column.cat.ordered
            and len(columns) < 2
        ):
            try:
                times = times_from_column(column).values[np.argsort(column.cat.codes.to_numpy())]
            except NoTimesError:
                return str(name)
            # 'larva 3' and 'pupa 1' hold numbers, but no times.
            if not columns or (
                len({re.sub(r"[\W\d]", "", str(level)) for level in column}) > 1
                and ((np.diff(times) < 0).any() or len(set(times)) < column.nunique())
            ):
                return str(name)
    return None


def set_stages(data: Dataset, name: str, stages: Sequence[str] | None) -> None:
    column = data.obs[name]
    text = column.astype(str).str.strip()
    order = [str(stage).strip() for stage in (column.cat.categories if stages is None else stages)]
    if len(unknown := text[~text.isin(order)].unique()):
        raise InputError(
            f"'{name}' also holds {some(unknown)}. Give every stage its place in the order."
        )
    data.stages = [stage for stage in order if stage in set(text)]
    if name == "time":
        data.obs["stage"] = column
    data.obs["time"] = pd.Index(data.stages).get_indexer(pd.Index(text)).astype(float)
    data.time_unit = data.no_times = ""
    data.log.notes.append(f"The stages in '{name}' count as evenly spaced times: 0, 1 and so on.")
