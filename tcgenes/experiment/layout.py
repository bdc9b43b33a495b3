"""From the columns that describe the samples to times, groups, subjects and covariates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.design.layout import SHARED, Layout
from tcgenes.errors import InputError, some
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.vocabulary import names_a, words
from tcgenes.io.samples.timing import column_named
from tcgenes.support import limits
from tcgenes.support.arrays import Array, indicators

_CONTROL = re.compile(
    r"control|ctrl|ctl|untreated|unstimulated|uninfected|mock|vehicle|placebo|sham|dmso|wt"
    r"|wild ?type|normal|healthy|reference|ref|none"
)


@dataclass(frozen=True)
class Roles:
    """The columns that the user named."""

    group: str | None = None
    reference: object = None
    subject: str | None = None
    covariates: str | Sequence[str] | None = None


def build_layout(data: Dataset, roles: Roles, baseline: str) -> Layout:
    """Check the description of the samples, and encode it."""
    time = _times(data)
    columns = {
        role: column_named(data, name, role)
        for role, name in (("group", roles.group), ("subject", roles.subject))
        if name is not None
    }
    asked = [roles.covariates] if isinstance(roles.covariates, str) else roles.covariates
    names = [column_named(data, name, "covariates") for name in ([] if asked is None else asked)]
    group, groups = np.zeros(len(time), int), list[str]()
    if "group" in columns:
        group, groups = _groups(data, columns["group"], roles.reference, time, baseline)
    elif roles.reference is not None:
        raise InputError("reference names a level of group, but no group was given. Pass both.")
    subject = None
    if "subject" in columns:
        subject = np.unique(_complete(data, columns["subject"]), return_inverse=True)[1]
    covariates = {name: _covariate(data, name) for name in names}
    _warn_of_unused(data, [*columns.values(), *names], time)
    return Layout(time, group, groups, subject, covariates, columns)


def _times(data: Dataset) -> Array:
    time = data.obs["time"].to_numpy(float)
    # Arithmetic leaves 0.1 * 3 a hair from 0.3, and they are one time.
    distinct, which = np.unique(time, return_inverse=True)
    hair = 1e-7 * np.minimum(np.ptp(distinct), np.abs(distinct[1:]) + 1e-6 * np.ptp(distinct))
    new = np.append(True, np.diff(distinct) > hair)
    distinct, time = distinct[new], distinct[new][np.cumsum(new)[which] - 1]
    if len(distinct) < 3:
        raise InputError(
            f"{data.source} has too few times: {some(f'{t:g}' for t in distinct)}. A curve needs "
            "at least 3. Check the time column, or use a two-sample test."
        )
    if len(distinct) > limits.TIMES:
        raise InputError(
            f"{data.source} has {len(distinct):,} distinct times, and the limit is "
            f"{limits.TIMES:,}. Round the times."
        )
    return np.asarray(time)


def _label(value: object) -> str:
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(value).removesuffix(".0") if whole else str(value).strip()


def labels(column: pd.Series[Any]) -> Array:
    """A column as text, with "" for what is missing."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return np.array(["" if gap else _label(value) for value, gap in pairs])


def _complete(data: Dataset, name: str, excused: Array | bool = False) -> Array:
    text = labels(data.obs[name])
    if (lacking := (text == "") & ~np.asarray(excused)).any():
        raise InputError(
            f"In {data.source}, {some(data.obs.index[lacking])} have no value for '{name}'. Fill "
            "it in, or remove those samples."
        )
    spellings: dict[str, str] = {}
    for label in np.unique(text):
        if (other := spellings.setdefault(label.lower(), label)) != label:
            data.log.warnings.append(
                f"In '{name}', '{other}' and '{label}' count as different. If they are the same, "
                "spell them alike."
            )
    return text


def _groups(
    data: Dataset, name: str, reference: object, time: Array, baseline: str
) -> tuple[Array, list[str]]:
    first = time == time.min()
    text = _complete(data, name, excused=first & (labels(data.obs[name])[first] == "").all())
    groups = [str(label) for label in np.unique(text[~first])]
    if all(re.fullmatch(r"\d+(\.\d+)?", label) for label in groups):
        groups.sort(key=float)
    shared = ~np.isin(text, groups)
    if len(groups) < 2:
        raise InputError(
            f"'{name}' has the single group '{groups[0]}' after the first time, so there is "
            "nothing to compare. Leave group out to ask which genes change over time."
        )
    if len(starts := np.unique(text[shared])) > 1:
        raise InputError(
            f"In '{name}', {some(starts)} occur only at the first time. Give a control that all "
            "groups share one label, and any other sample the label of its group."
        )
    if shared.any() and (first & ~shared).any():
        data.log.warnings.append(
            f"In '{name}', '{starts[0]}' occurs only at the first time, and was taken for a "
            "control that all groups share. If it is a slip, correct it."
        )
    if time.min() == 0 and baseline != "flat" and len(np.unique(text[first])) == 1:
        shared = first
    for label in groups:
        if len(np.unique(time[(text == label) & ~shared])) < 2:
            raise InputError(
                f"'{name}' is confounded with 'time': the group '{label}' has a single time of "
                "its own, and so no curve. Remove its samples, or leave group out."
            )
    if reference is None:
        controls = [label for label in groups if _CONTROL.fullmatch(words(label))]
        reference = (controls or groups)[0]
        data.log.notes.append(f"reference='{reference}': each other group is compared with it.")
    matches = [label for label in groups if label == _label(reference)]
    matches = matches or [label for label in groups if label.lower() == _label(reference).lower()]
    if not matches:
        raise InputError(
            f"reference='{reference}' is no group with a curve in '{name}'. Choose one of "
            f"{some(groups, 20)}."
        )
    groups.sort(key=lambda label: label != matches[0])
    return np.where(shared, SHARED, pd.Index(groups).get_indexer(pd.Index(text))), groups


def _covariate(data: Dataset, name: str) -> Array:
    text = _complete(data, name)
    numbers = pd.to_numeric(pd.Series(text), errors="coerce").to_numpy(float)
    distinct, codes = np.unique(text, return_inverse=True)
    named = (
        names_a(name, "batch", "subject", "replicate", "group")
        and (numbers == np.floor(numbers)).all()
    )
    if data.obs[name].dtype.kind in "iuf" and not named:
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
    columns = indicators(codes)
    return np.asarray(columns - columns.mean(axis=0))[:, 1:]


def _warn_of_unused(data: Dataset, used: list[str], time: Array) -> None:
    """Warn of each column that splits the samples in a way that the analysis does not know."""
    known = [time, *(labels(data.obs[name]) for name in used)]
    for name, column in data.obs.items():
        role = next((r for r in ("subject", "batch", "group") if names_a(name, r)), None)
        if name in used or (role is None and column.dtype.kind in "fiumM"):
            continue
        text = labels(column)
        count = len(set(text))
        crossed = [len(set(zip(text, other, strict=True))) - len(set(other)) for other in known]
        if not 1 < count <= len(text) / 2 or not all(crossed):
            continue
        if role is None:
            series = len(set(zip(text, time, strict=True))) >= 0.8 * count * len(set(time))
            if not series or names_a(name, "replicate", "time"):
                continue
            role = "group"
        argument = "covariates" if role == "batch" else role
        known.append(text)
        data.log.warnings.append(
            f"The column '{name}' ({some(np.unique(text), 3)}) looks like a {role}, but its "
            f"samples were pooled as replicates. To use it, pass {argument}='{name}' "
            f"(--{argument})."
        )
