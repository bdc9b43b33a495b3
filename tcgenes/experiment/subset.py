"""Analysing some of the samples."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tcgenes.errors import InputError, nearest, some
from tcgenes.experiment.columns import label, labels
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import find_column
from tcgenes.io.options import Options
from tcgenes.io.reader import settle_design
from tcgenes.io.samples.timing import column_named
from tcgenes.support.arguments import picked
from tcgenes.support.arrays import Array

Subset = Mapping[str, object]


def narrow(
    data: Dataset, subset: Subset | None, exclude: str | Sequence[str] | None
) -> tuple[Dataset, Array | None]:
    """The samples of the subset that are not excluded, and their rows."""
    if subset is None and exclude is None:
        return data, None
    keep = ~_excluded(data, exclude)
    if data.no_times:  # pools and blanks have none, and are dropped before the design is read
        return _timed_anew(data, keep, subset or {})
    if subset is not None:
        keep &= _chosen(data, subset)
    if not keep.any():
        raise InputError("exclude leaves no sample. Exclude fewer.")
    return replace(data, obs=data.obs[keep]), np.flatnonzero(keep)


def _timed_anew(data: Dataset, keep: Array, subset: Subset) -> tuple[Dataset, Array]:
    """Columns that only reading the design brings, such as a group in the names, choose last."""
    _check(subset)
    given = {name: wanted for name, wanted in subset.items() if find_column(name, data.obs)}
    rows = np.flatnonzero(keep & _chosen(data, given) if given else keep)
    if not len(rows):
        raise InputError("exclude leaves no sample. Exclude fewer.")
    obs = data.obs.iloc[rows].rename(columns={"time_as_given": "time"})
    data.log.warnings[:] = [text for text in data.log.warnings if data.no_times not in text]
    data, time = replace(data, obs=obs, no_times=""), data.arguments["time"]
    options = replace(picked(Options, data.arguments), time=None if time == "time" else time)
    settle_design(data, options)
    if data.no_times or not (rest := {key: subset[key] for key in subset if key not in given}):
        return data, rows
    keep = _chosen(data, rest)
    return replace(data, obs=data.obs[keep]), rows[keep]


def _check(subset: object) -> None:
    if not isinstance(subset, Mapping):
        raise InputError(
            f"subset maps columns to the values to keep, as in {{'group': ['control', 'heat']}}; "
            f"it is a {type(subset).__name__}."
        )


def _excluded(data: Dataset, exclude: str | Sequence[str] | None) -> Array:
    several = isinstance(exclude, Iterable) and not isinstance(exclude, str)
    given: Iterable[object] = () if exclude is None else exclude if several else [exclude]
    names, have = [str(name) for name in given], data.obs.index.astype(str)
    if unknown := [name for name in names if name not in have]:
        alike = nearest(unknown[0], have) or nearest(unknown[0], have, 3, 0)
        raise InputError(
            f"exclude: {data.source} has no sample {some(unknown)}. The nearest names are "
            f"{some(alike)}."
        )
    if names:
        data.log.notes.append(f"{some(dict.fromkeys(names), 20)} excluded, as asked.")
    return np.asarray(have.isin(names))


def _chosen(data: Dataset, subset: Subset) -> Array:
    """The samples with one of the given values in each given column."""
    _check(subset)
    keep = np.ones(len(data.obs), bool)
    for name, wanted in subset.items():
        column = column_named(data, name, "subset")
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        values = [label(value) for value in (wanted if several else [wanted])]  # type: ignore[attr-defined]
        have = labels(data.obs[column])
        if column == "time" and data.stages:
            have = np.array(data.stages)[data.obs["time"].to_numpy(int)]
        if unknown := [value for value in values if value not in have]:
            raise InputError(
                f"subset: no sample has {some(unknown)} in '{column}'. Choose among "
                f"{some(dict.fromkeys(have), 20)}."
            )
        keep &= np.isin(have, values)
    if not keep.any():
        raise InputError(f"subset: no sample has the given values in all of {some(subset)}.")
    data.log.notes.append(f"{keep.sum()} of the {len(keep)} samples were chosen by {some(subset)}.")
    return keep
