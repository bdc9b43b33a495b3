"""One experiment, fitted: the steps from its design to its ranking."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tcgenes.design.layout import SHARED, Layout, Question
from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import InputError
from tcgenes.experiment.prepare import Experiment
from tcgenes.model import choices
from tcgenes.model.fitter import Fitter
from tcgenes.model.scoring import Scorer, score_all
from tcgenes.model.selection import ranking_table
from tcgenes.model.settings import Settings
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import waiting
from tcgenes.support.threads import serial_blas

_FEW_SAMPLES = 80  # which all take part in every question
_ENOUGH_ERROR = 24  # degrees of freedom, beyond which a moderated variance gains little


@dataclass(frozen=True)
class Fitted:
    experiment: Experiment
    settings: Settings
    time_scale: str
    training: MaskedMatrix  # the genes that the model was fitted to
    fitter: Fitter
    columns: dict[str, Any]  # of the table, in rank order
    order: Array  # the place in the input of each row
    kept: Array  # coefficients x selected genes
    responds: Array  # of each row: the posterior probability of a response

    def itself(self) -> Fitted:
        """As a callable that, unlike a lambda, can be pickled."""
        return self

    def recipe(self) -> dict[str, Any]:
        """Plain data from which, with the record and its values, this can be fitted again."""
        experiment = self.experiment
        layout, baseline, libraries = experiment.layout, experiment.baseline, experiment.libraries
        return {
            "subject": layout.subject,
            "covariates": layout.covariates,
            "trait": layout.trait,
            "ratios": baseline.ratios,
            "anchor": baseline.anchor,
            "standardised": baseline.standardised,
            "libraries": libraries and [libraries.sizes, libraries.dispersion],
            "learning_genes": experiment.learning_genes,
        }

    def asking(self, question: Question, baseline: str | None = None) -> Fitted:
        """Another question. Of many groups, only as many take part as its noise needs."""
        experiment = self.experiment
        whole = replace(
            experiment,
            data=replace(experiment.data, log=Log()),
            layout=replace(experiment.layout, question=question),
            baseline=replace(experiment.baseline, name=baseline or experiment.baseline.name),
        )
        if len(codes := _enough_groups(whole.layout)) < len(whole.layout.groups):
            with suppress(InputError):  # a covariate may need the other groups
                fewer = Question(question.names, question.weights[:, codes])
                return fit(_of_groups(whole, codes, fewer), self.settings)
        return fit(whole, self.settings)

    def within(self, code: int) -> Fitted:
        """One group's samples alone, as a series that may or may not change over time."""
        alone = _of_groups(self.experiment, [code], Question.usual([]))
        layout = replace(alone.layout, group=0 * alone.layout.group, groups=[])
        baseline = replace(alone.baseline, name="flat")
        return fit(replace(alone, layout=layout, baseline=baseline), self.settings, effort=1)


def _enough_groups(layout: Layout) -> list[int]:
    """Those that are asked about, and then those with most replicates, in their own order."""
    asked, codes = layout.question.weights.any(axis=0), range(len(layout.groups))
    if len(layout.time) <= _FEW_SAMPLES:
        return list(codes)
    times = [layout.time[layout.group == code] for code in codes]
    errors = np.array([len(group_times) - len(np.unique(group_times)) for group_times in times])
    order = np.lexsort([-errors, ~asked])
    wanted = (np.cumsum(errors[order]) - errors[order] < _ENOUGH_ERROR) & (errors[order] > 0)
    return sorted(order[asked[order] | wanted].tolist())


def _of_groups(experiment: Experiment, codes: list[int], question: Question) -> Experiment:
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


def fit(experiment: Experiment, settings: Settings, effort: float | None = None) -> Fitted:
    """Learn from some genes, and then score and rank all. `effort` is that for the null law."""
    with serial_blas(), waiting("Fitting"):
        settings = replace(settings, basis=choices.settle_period(settings.basis, experiment))
        time_scale = choices.settle_time_scale(settings.time_scale, settings.basis, experiment)
        design = choices.design_of(experiment, settings.basis, time_scale)
        genes, training = choices.testable(experiment, design)
        design, components = choices.weigh_samples(design, training, experiment, settings.method)
        model, tails, held_out = choices.fit_model(
            settings, training, design, components, experiment, effort
        )

        scorer = Scorer.of(experiment, settings, design, model)
        scores, likely = score_all(experiment, scorer, genes, held_out)
        names, samples = experiment.data.var.index, len(training.values)
        table, order = ranking_table(scores, names, samples, tails, settings)
        responds = table.pop("responds")
        fitter = Fitter.of(experiment, settings, time_scale, scorer)
        kept = likely.of(order[table["selected"]], fitter.kept_coefficients)
    table["n_coefficients"][table["selected"]] = np.count_nonzero(kept, axis=0)
    return Fitted(experiment, settings, time_scale, training, fitter, table, order, kept, responds)
