"""One experiment, fitted: the steps from its design to its ranking."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tcgenes.design.layout import SHARED, Question
from tcgenes.design.missing import MaskedMatrix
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
            "ratios": baseline.ratios,
            "anchor": baseline.anchor,
            "standardised": baseline.standardised,
            "libraries": libraries and [libraries.sizes, libraries.dispersion],
            "learning_genes": experiment.learning_genes,
        }

    def asking(self, question: Question, baseline: str | None = None) -> Fitted:
        """The same samples, fitted for another question."""
        experiment = self.experiment
        other = replace(
            experiment,
            data=replace(experiment.data, log=Log()),
            layout=replace(experiment.layout, question=question),
            baseline=replace(experiment.baseline, name=baseline or experiment.baseline.name),
        )
        return fit(other, self.settings)

    def within(self, code: int) -> Fitted:
        """One group's samples alone, as a series that may or may not change over time."""
        experiment, libraries = self.experiment, self.experiment.libraries
        own = np.flatnonzero(np.isin(experiment.layout.group, [code, SHARED]))
        layout = experiment.layout.take(own)
        subject = (
            None if layout.subject is None else np.unique(layout.subject, return_inverse=True)[1]
        )
        layout = replace(
            layout, group=0 * own, groups=[], question=Question.usual([]),
            subject=subject if subject is not None and subject.max() + 1 < len(own) else None,
        )  # fmt: skip
        alone = replace(
            experiment,
            data=replace(experiment.data, log=Log()),
            transform=replace(experiment.transform, only=own),
            layout=layout,
            baseline=replace(experiment.baseline, name="flat", anchor=None),
            learning_values=experiment.learning_values[own],
            libraries=libraries and replace(libraries, sizes=libraries.sizes[own]),
        )
        return fit(alone, self.settings)


def fit(experiment: Experiment, settings: Settings) -> Fitted:
    """Learn from some genes, and then score and rank all."""
    with serial_blas(), waiting("Fitting"):
        settings = replace(settings, basis=choices.settle_period(settings.basis, experiment))
        time_scale = choices.settle_time_scale(settings.time_scale, settings.basis, experiment)
        design = choices.design_of(experiment, settings.basis, time_scale)
        genes, training = choices.testable(experiment, design)
        design, components = choices.weigh_samples(design, training, experiment, settings.method)
        model, tails, held_out = choices.fit_model(
            settings, training, design, components, experiment
        )

        scorer = Scorer.of(experiment, settings, design, model)
        scores, likely = score_all(experiment, scorer, genes, held_out)
        names, samples = experiment.data.var.index, len(training.values)
        table, order = ranking_table(scores, names, samples, tails, settings)
        fitter = Fitter(experiment.matrix, experiment.keys, scorer)
        kept = likely.of(order[table["selected"]], fitter.kept_coefficients)
    table["n_coefficients"][table["selected"]] = np.count_nonzero(kept, axis=0)
    return Fitted(experiment, settings, time_scale, training, fitter, table, order, kept)
