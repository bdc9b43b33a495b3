"""Columns that the analysis was not told of, though they matter."""

from __future__ import annotations

import shlex
from dataclasses import replace

import numpy as np

from tcgenes.errors import some
from tcgenes.experiment.columns import labels
from tcgenes.experiment.prepare import Experiment
from tcgenes.io.dataset import Dataset
from tcgenes.io.labels.tokens import splits
from tcgenes.io.labels.vocabulary import names_a, words
from tcgenes.io.samples.grouping import find_factors
from tcgenes.io.samples.lanes import LIBRARY, libraries
from tcgenes.support.arrays import Array
from tcgenes.support.log import Doubt


def warn_of_unused(experiment: Experiment) -> None:
    """Warn of each column that splits the samples in a way that the analysis does not know."""
    layout, order = experiment.layout, np.argsort(experiment.transform.samples)
    data, time = experiment.data, layout.time[order]
    if data.arguments.get("design") == "none":
        return
    data = replace(data, obs=data.obs.iloc[experiment.transform.samples[order]])
    used = [*layout.grouping, *(name for role, name in layout.columns.items() if role != "group")]
    used += [name for name in layout.covariates if name in data.obs]
    known = {"time": time} | {name: labels(data.obs[name]) for name in used}
    factors = {} if data.roles else find_factors(data.obs, time.tolist(), data.time_unit)
    lanes = libraries(data.obs.index)
    if lanes and not any(names_a(name, "subject") or name == LIBRARY for name in used):
        data.log.warnings.append(
            Doubt.of(
                "technical replicates",
                f"Samples such as '{data.obs.index[0]}' are lanes of a library. Those are "
                "technical replicates, which make the noise look too small.",
                f"Sum each library's lanes, or pass subject='{LIBRARY}' (--subject {LIBRARY}).",
            )
        )
    told = {role: [levels.tolist() for levels in known.values()] for role in ("group", "subject")}
    for name, column in data.obs.items():
        role = next((r for r in ("subject", "batch", "group") if names_a(name, r)), None)
        if name in used or (role is None and column.dtype.kind in "fiumM"):
            continue
        text = labels(column)
        count = len(set(text))
        if not 1 < count <= len(text) / 2:
            continue
        follows = [other for other, theirs in known.items() if not splits([*text], [*theirs])]
        if follows:
            if role == "batch":
                _warn_of_confounded(data, str(name), follows[0], text, known[follows[0]])
            continue
        if not splits([*text], *([*theirs] for theirs in known.values())) and role != "batch":
            continue  # it only joins what is known, as mock_5d does
        if role is None:
            series = len(set(zip(text, time, strict=True))) >= 0.8 * count * len(set(time))
            if not series or names_a(name, "replicate", "time"):
                continue
            role = "group"
        argument = "covariates" if role == "batch" else role
        argument = "dye" if words(name) == "dye" and count == 2 else argument
        known[str(name)] = text
        told.get(role, []).append(text.tolist())
        doubt = Doubt.of(
            "design",
            f"The column '{name}' ({some(np.unique(text), 3)}) looks like a {role}, but its "
            "samples were pooled as replicates.",
            f"To use it, pass {argument}='{name}' (--{argument} {shlex.quote(str(name))}).",
        )
        # Pooled groups answer another question. A pooled subject or batch mostly costs power.
        data.log.warnings.append(doubt if role == "group" else str(doubt))
    if not splits(range(len(time)), *told["group"]):  # nothing was pooled
        return
    for role, factor in factors.items():
        if factor.column != LIBRARY and splits(factor.levels, *told[role], *told["group"]):
            data.log.warnings.append(
                f"There seem to be {role}s in {factor}, but their samples were pooled as "
                "replicates. To use them, pass design='auto' (--design auto)."
            )


def _warn_of_confounded(data: Dataset, name: str, other: str, text: Array, theirs: Array) -> None:
    if len(set(text)) < len(set(theirs)):
        mend = f"covariates='{name}' tests only what changes within a batch."
    else:
        mend = "No analysis can tell the two apart: confirm the genes in other samples."
    if other == "time" or names_a(other, "group"):
        data.log.warnings.append(
            Doubt.of(
                "batch",
                f"The batch in '{name}' ({some(np.unique(text), 3)}) follows '{other}', so "
                "whatever differs between batches passes for a response.",
                mend,
            )
        )
