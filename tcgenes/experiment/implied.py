"""The design that the sample sheet gives without being asked: its groups, subjects and dyes."""

from __future__ import annotations

import shlex
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.errors import InputError, some
from tcgenes.experiment.columns import labels
from tcgenes.experiment.roles import Roles, columns_named
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.tokens import crossed, splits
from tcgenes.io.labels.vocabulary import find_column, names_a
from tcgenes.io.readings import Source
from tcgenes.io.samples.grouping import find_factors
from tcgenes.support.arrays import Array, unit_length

_POOL = "To pool them as replicates, pass design='none' (--design none)."


def with_implied(roles: Roles, data: Dataset, raw: Array) -> Roles:
    """With a column for each role that has none. `raw` holds some genes' values."""
    if (design := data.arguments.get("design")) == "none":
        return roles
    time, found = data.obs["time"].tolist(), dict[str, Any]()
    used = {
        name
        for role in ("group", "subject", "covariates", "dye", "trait")
        for name in columns_named(data, getattr(roles, role), role)
    }
    free = {str(name): labels(column) for name, column in data.obs.items() if name not in used}
    later = np.array(time) > min(time)
    free = {name: levels for name, levels in free.items() if len(set(levels[later])) > 1}
    if design == "auto" or data.roles:
        found = {role: role for role in data.roles if role in free}
    else:
        if roles.group is None and (name := _group(free, time, refuse=roles.trait is None)):
            found["group"] = name
        grouping = columns_named(data, found.get("group", roles.group), "group")
        cells = [time, *([*labels(data.obs[name])] for name in grouping)]
        known = [[*labels(data.obs[name])] for name in used]
        if (name := find_column("subject", free)) and _adds([*free[name]], cells, known):
            found["subject"] = name
            known.append([*free[name]])
        if not grouping and roles.trait is None:
            _refuse_other_groups(data, time, known)
    found = {role: name for role, name in found.items() if getattr(roles, role) is None}
    if design != "auto":
        data.log.notes += [f"{role}='{name}', by its name." for role, name in found.items()]
    roles = replace(roles, **found)
    if roles.dye is None and (name := find_column("dye", free)) and len(set(free[name])) == 2:
        return _with_dye(roles, data, name, raw)
    return roles


def _group(free: dict[str, Array], time: list[float], *, refuse: bool) -> str | None:
    """The column called group. One with another name may be the question, or only a detail."""
    if (name := find_column("group", free)) and crossed([*free[name]], time):
        return name
    for name, levels in free.items():
        repeated = len(set(levels)) <= len(time) / 2
        if refuse and names_a(name, "group") and repeated and splits([*levels], time):
            mend = f"group='{name}' (--group {shlex.quote(name)})"
            mend = mend if crossed([*levels], time) else "design='auto' (--design auto)"
            raise InputError(
                f"The column '{name}' ({some(np.unique(levels), 3)}) looks like a group. To "
                f"compare its samples, pass {mend}. {_POOL}"
            )
    return None


def _refuse_other_groups(data: Dataset, time: list[float], known: list[list[str]]) -> None:
    """Those in the samples' names or descriptions would change the question."""
    group = find_factors(data.obs, time, data.time_unit).get("group")
    # Names that do not give the times may be those of tubes or batches.
    timed = any(reading.source == Source.NAMES for reading in data.readings.get("time", [])[:1])
    if group and (timed or group.source != Source.NAMES) and splits(group.levels, time, *known):
        raise InputError(
            f"There seem to be groups in {group}. To compare them, pass design='auto' "
            f"(--design auto). {_POOL}"
        )


def _adds(subjects: list[str], cells: list[list[Any]], known: list[list[str]]) -> bool:
    """Not where each sample, or each time of a group, has its own; or they rename a used column."""
    renames = any(not splits(subjects, other) and not splits(other, subjects) for other in known)
    return len(set(subjects)) < len(subjects) and splits(subjects, *cells) and not renames


def _with_dye(roles: Roles, data: Dataset, name: str, raw: Array) -> Roles:
    """Ratios whose curves mirror each other between the dyes are turned over; others adjusted."""
    grouping = columns_named(data, roles.group, "group")
    cells = [data.obs["time"].to_numpy(), *(labels(data.obs[column]) for column in grouping)]
    means = pd.DataFrame(raw[:, :1_000]).groupby([labels(data.obs[name]), *cells]).mean()
    one, other = (means.loc[dye] for dye in means.index.levels[0])  # type: ignore[attr-defined]
    if len(both := one.index.intersection(other.index)) < 2:
        return roles
    curves = [
        unit_length((c := each.loc[both]).sub(c.mean()).fillna(0).to_numpy())
        for each in (one, other)
    ]
    if np.sum(curves[0] * curves[1]) < 0 and np.nanmean(raw < 0) > 0.1:
        data.log.notes.append(f"dye='{name}', since its two sides mirror each other.")
        return replace(roles, dye=name)
    data.log.notes.append(f"'{name}' is a covariate, since its two sides go the same way.")
    return replace(roles, covariates=[*columns_named(data, roles.covariates, "covariates"), name])
