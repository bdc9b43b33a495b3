"""From the columns that describe the samples to times, groups, subjects and covariates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tcgenes.design.layout import Layout, Question
from tcgenes.errors import InputError, some
from tcgenes.experiment.columns import complete, labels
from tcgenes.experiment.contrast import Contrast, Factors, question_of
from tcgenes.experiment.covariates import covariate, dye_signs
from tcgenes.experiment.cycles import fold_cycles
from tcgenes.experiment.groups import find_groups
from tcgenes.experiment.subset import Subset
from tcgenes.experiment.trait import trait_values
from tcgenes.experiment.visits import gather_visits
from tcgenes.io.dataset import Dataset
from tcgenes.io.samples.timing import column_named
from tcgenes.support import limits
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Roles:
    """What the user said of the samples and the genes."""

    group: str | Sequence[str] | None = None
    reference: object = None
    subject: str | None = None
    covariates: str | Sequence[str] | None = None
    contrast: Contrast | None = None
    dye: str | None = None
    subset: Subset | None = None
    trait: str | None = None
    exclude: str | Sequence[str] | None = None
    control_genes: str | Sequence[str] | None = None


def build_layout(data: Dataset, roles: Roles, baseline: str, period: float | None) -> Layout:
    """Check the description of the samples, and encode it."""
    time = _times(data)
    grouping, names = (
        columns_named(data, roles.group, "group"),
        columns_named(data, roles.covariates, "covariates"),
    )
    columns = {
        role: column_named(data, name, role)
        for role, name in (("subject", roles.subject), ("dye", roles.dye), ("trait", roles.trait))
        if name is not None
    }
    group, factors = np.zeros(len(time), int), Factors([], {})
    doubts: list[str] = []
    if grouping:
        cells = np.array(
            [
                "\n".join(levels)
                for levels in zip(*(labels(data.obs[c]) for c in grouping), strict=True)
            ]
        )
        time = fold_cycles(time, cells, period, data.log)
        group, factors = find_groups(data, grouping, roles.reference, time, baseline, doubts)
    elif roles.reference is not None:
        raise InputError("reference names a level of group, but no group was given. Pass both.")
    subject = None
    if "subject" in columns:
        subject = np.unique(complete(data, columns["subject"]), return_inverse=True)[1]
    covariates = {name: covariate(data, name) for name in names if name != columns.get("dye")}
    if "dye" in columns:
        covariates[columns["dye"]] = dye_signs(data, columns["dye"])[:, None]
    if grouping:
        columns["group"] = "' and '".join(grouping)
    question, trait = question_of(roles.contrast, factors), None
    if "trait" in columns:
        if roles.contrast or columns["trait"] in grouping:
            raise InputError(
                f"trait='{columns['trait']}' tests a slope, so it cannot be a group or go with a "
                "contrast. Leave one out. For the slope in one group, pass that as subset."
            )
        question = Question.of_trait(columns["trait"], factors.groups)
        trait = trait_values(data, columns["trait"], time)
    # A contrast that names its groups takes no sign from the reference.
    elif not roles.contrast or any(column in str(roles.contrast) for column in grouping):
        data.log.warnings += doubts
    layout = Layout(
        time, group, factors.groups, question, subject, covariates, columns, grouping, trait
    )
    return gather_visits(layout, data.log)


def without_a_curve(data: Dataset, roles: Roles) -> Array:
    """Marks the samples of a label that occurs at the first time only, and is not needed there.

    Such a control can start the groups' curves. Where several groups have first samples of their
    own, it would only force those to be equal.
    """
    grouping = [labels(data.obs[name]) for name in columns_named(data, roles.group, "group")]
    first = data.obs["time"].to_numpy() == data.obs["time"].min()
    if not grouping:
        return np.zeros(len(first), bool)
    cells = np.array(["_".join(cell) for cell in zip(*grouping, strict=True)])
    alone = ~np.isin(cells, cells[~first])
    if len(set(cells[alone])) != 1 or len(set(cells[first & ~alone])) < 2:
        return np.zeros(len(first), bool)
    data.log.warnings.append(
        f"'{cells[alone][0]}' occurs only at the first time, where the other groups have samples "
        f"of their own. It has no curve, so {some(data.obs.index[alone])} were left out. If it "
        "is a slip, correct it."
    )
    return alone


def columns_named(data: Dataset, asked: str | Sequence[str] | None, argument: str) -> list[str]:
    """The columns that an argument names."""
    if asked is None:
        return []
    # As many names as samples are the values of a column, which `column_named` refuses.
    several = np.ndim(asked) == 1 and len(asked) < max(len(data.obs), 3)
    names: Sequence[Any] = asked if several else [asked]
    return list(dict.fromkeys(column_named(data, name, argument) for name in names))


def _times(data: Dataset) -> Array:
    time = data.obs["time"].to_numpy(float)
    # Arithmetic leaves 0.1 * 3 a hair from 0.3, and they are one time.
    distinct, which = np.unique(time, return_inverse=True)
    hair = 1e-7 * np.minimum(np.ptp(distinct), np.abs(distinct[1:]) + 1e-6 * np.ptp(distinct))
    new = np.append(True, np.diff(distinct) > hair)
    distinct, time = distinct[new], distinct[new][np.cumsum(new)[which] - 1]
    if len(distinct) < 2:
        raise InputError(
            f"{data.source} has too few times: {some(f'{t:g}' for t in distinct)}. A curve needs "
            "at least 2. Check the time column."
        )
    if len(distinct) > limits.TIMES:
        raise InputError(
            f"{data.source} has {len(distinct):,} distinct times, and the limit is "
            f"{limits.TIMES:,}. Round the times."
        )
    return np.asarray(time)
