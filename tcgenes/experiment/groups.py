"""The groups of an experiment, from one column or several."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tcgenes.design.layout import SHARED
from tcgenes.errors import InputError, nearest, some
from tcgenes.experiment.columns import complete, label, labels
from tcgenes.experiment.contrast import Factors
from tcgenes.experiment.trait import question_a_measurement
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import CONTROLS, words
from tcgenes.support import limits
from tcgenes.support.arrays import Array

_REMOVE = "Remove its samples, or pool the groups with design='none' and no group."


def find_groups(
    data: Dataset,
    columns: list[str],
    reference: object,
    time: Array,
    baseline: str,
    doubts: list[str],
) -> tuple[Array, Factors]:
    """Each sample's code, and the groups with the reference first. `doubts` gets any about that."""
    first, name = time == time.min(), "' and '".join(columns)
    texts = [
        complete(data, c, excused=first & (labels(data.obs[c])[first] == "").all()) for c in columns
    ]
    cells = list(zip(*(text.tolist() for text in texts), strict=True))
    text = np.array(["_".join(cell) for cell in cells])
    if len(set(text)) < len(set(cells)):
        raise InputError(
            f"Joined by '_', two combinations of '{name}' have one name. Rename a level."
        )
    groups = _in_order(text[~first])
    limits.check(len(groups), limits.GROUPS, f"groups in '{name}'", "Analyse some with subset=.")
    measured = [doubt for column in columns if (doubt := question_a_measurement(data, column))]
    data.log.warnings += measured
    shared = _shared_start(data, name, text, groups, first)
    if time.min() == 0 and baseline != "flat" and len(np.unique(text[first])) == 1:
        shared = first
    for group in groups:
        if len(np.unique(time[(text == group) | shared])) < 2 + (
            shared.any() and len(set(time)) > 2
        ):
            raise InputError(
                f"'{name}' is confounded with 'time': the group '{group}' has a single time of "
                f"its own, and so no curve. {_slip(group, groups) or _REMOVE}"
                + "".join(f" {doubt}" for doubt in measured)
            )
    cell_of = dict(zip(text.tolist(), cells, strict=True))
    chosen = _reference(data, name, reference, {group: cell_of[group] for group in groups}, doubts)
    groups.sort(key=lambda group: group != chosen)
    levels = {column: [cell_of[group][i] for group in groups] for i, column in enumerate(columns)}
    return np.where(shared, SHARED, pd.Index(groups).get_indexer(pd.Index(text))), Factors(
        groups, levels
    )


def _slip(name: str, groups: list[str]) -> str:
    """Advice, where a label is nearly that of another group."""
    others = [group for group in groups if group != name]
    alike = [
        other
        for other in nearest(name, others, 1, 0.8)
        if re.sub(r"\D", "", other) == re.sub(r"\D", "", name)
    ]
    return f"If it is '{alike[0]}', spell them alike." if alike else ""


def _in_order(text: Array) -> list[str]:
    names = [str(name) for name in np.unique(text)]
    return (
        sorted(names, key=float) if all(re.fullmatch(r"\d+(\.\d+)?", n) for n in names) else names
    )


def _shared_start(data: Dataset, name: str, text: Array, groups: list[str], first: Array) -> Array:
    """The samples whose label occurs only at the first time."""
    shared = ~np.isin(text, groups)
    if len(groups) < 2:
        raise InputError(
            f"'{name}' has the single group '{groups[0]}' after the first time, so there is "
            "nothing to compare. Leave group out to ask which genes change over time."
        )
    if len(starts := np.unique(text[shared])) > 1:
        raise InputError(
            f"In '{name}', {some(starts)} occur only at the first time. Give a control that all "
            "groups share one label, and any other sample the label of its group. "
            + next(filter(None, (_slip(start, groups) for start in starts)), "")
        )
    if shared.any() and (first & ~shared).any():
        data.log.warnings.append(
            f"In '{name}', '{starts[0]}' occurs only at the first time, and was taken for a "
            "control that all groups share. If it is a slip, correct it."
        )
    return shared


def _reference(
    data: Dataset, name: str, asked: object, cells: dict[str, tuple[str, ...]], doubts: list[str]
) -> str:
    """The group that was asked for, by its name or a level; else the one most like a control."""
    matches = list(cells)
    if asked is not None:
        wanted = "_".join(map(label, asked)) if isinstance(asked, list | tuple) else label(asked)
        matches = (
            [group for group in cells if group == wanted]
            or [group for group in cells if group.lower() == wanted.lower()]
            or [group for group, cell in cells.items() if wanted in cell]
        )
    if not matches:
        raise InputError(
            f"reference='{asked}' is no group with a curve in '{name}'. Choose one of "
            f"{some(cells, 20)}."
        )
    chosen = max(
        matches, key=lambda g: sum(bool(CONTROLS.fullmatch(words(level))) for level in cells[g])
    )
    if asked is None and not any(CONTROLS.fullmatch(words(level)) for level in cells[chosen]):
        doubts.append(
            f"No group in '{name}' is named like a control, so the reference is '{chosen}', which "
            "comes first in the alphabet. Up and down are measured from it. To choose another, "
            "pass reference (--reference)."
        )
    if len(matches) > 1:
        data.log.notes.append(f"reference='{chosen}': each other group is compared with it.")
    return chosen
