"""Some of an experiment's samples, for a question about some of its groups."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcgenes.design.layout import SHARED, Layout, Question
from tcgenes.experiment.prepare import Experiment
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log

_FEW_SAMPLES = 80  # which all take part in every question
_ENOUGH_ERROR = 24  # degrees of freedom, beyond which a moderated variance gains little


def enough_groups(layout: Layout) -> list[int]:
    """Those that are asked about, and then those with most replicates, in their own order."""
    asked, codes = layout.question.weights.any(axis=0), range(len(layout.groups))
    if len(layout.time) <= _FEW_SAMPLES:
        return list(codes)
    times = [layout.time[layout.group == code] for code in codes]
    errors = np.array([len(group_times) - len(np.unique(group_times)) for group_times in times])
    order = np.lexsort([-errors, ~asked])
    wanted = (np.cumsum(errors[order]) - errors[order] < _ENOUGH_ERROR) & (errors[order] > 0)
    return sorted(order[asked[order] | wanted].tolist())


def of_groups(experiment: Experiment, codes: list[int], question: Question) -> Experiment:
    """The samples of these groups, and any shared control."""
    part = of_samples(
        experiment, np.flatnonzero(np.isin(experiment.layout.group, [*codes, SHARED]))
    )
    group = part.layout.group
    layout = replace(
        part.layout,
        group=np.where(group == SHARED, SHARED, np.searchsorted(codes, group)),
        groups=[part.layout.groups[code] for code in codes],
        question=question,
    )
    return replace(part, layout=layout, baseline=replace(part.baseline, anchor=None))


def of_samples(experiment: Experiment, samples: Array) -> Experiment:
    """These samples alone, normalised as they were among all."""
    layout, libraries = experiment.layout.take(samples), experiment.libraries
    subject = None if layout.subject is None else np.unique(layout.subject, return_inverse=True)[1]
    repeated = subject is not None and subject.max() + 1 < len(samples)
    anchor = experiment.baseline.anchor
    return replace(
        experiment,
        data=replace(experiment.data, log=Log()),
        transform=replace(experiment.transform, only=samples),
        layout=replace(layout, subject=subject if repeated else None),
        baseline=replace(experiment.baseline, anchor=None if anchor is None else anchor[samples]),
        learning_values=experiment.learning_values[samples],
        libraries=libraries and replace(libraries, sizes=libraries.sizes[samples]),
    )
