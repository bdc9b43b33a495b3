"""The fitted model of one experiment, to which every question is put."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from tcgenes.basis import Legendre
from tcgenes.basis.axis import positions
from tcgenes.design.coordinates import Design
from tcgenes.design.layout import Question
from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import InputError
from tcgenes.experiment.prepare import Experiment
from tcgenes.model import choices
from tcgenes.model.adaptive import AdaptiveModel
from tcgenes.model.curves import Cells, Estimates, Expression, Response
from tcgenes.model.effects import Describer
from tcgenes.model.method import Method
from tcgenes.model.posterior import Answer
from tcgenes.model.scoring import ask_in_spans, score_all, spread_out, testable
from tcgenes.model.selection import ranking_table
from tcgenes.model.settings import Settings
from tcgenes.model.subsets import enough_groups, of_groups
from tcgenes.noise.sample_covariance import SampleCovariance
from tcgenes.support.arrays import Array
from tcgenes.support.log import Log
from tcgenes.support.progress import waiting
from tcgenes.support.threads import serial_blas


@dataclass(frozen=True)
class FittedModel:
    """Its methods take genes by their place in the input, and work them out when asked."""

    experiment: Experiment
    settings: Settings
    time_scale: str
    training: MaskedMatrix  # the genes that the model was fitted to
    covariance: SampleCovariance
    method: Method
    describer: Describer
    columns: dict[str, Any]  # of the table, in rank order
    order: Array  # the place in the input of each row
    kept: Array  # coefficients x selected genes
    responds: Array  # of each row: the posterior probability of a response
    significant: Array  # of each row: it is in the default list, whatever the filters

    @property
    def design(self) -> Design:
        return self.method.design

    @cached_property
    def cells(self) -> Cells:
        basis = self.settings.basis if self.describer.period else Legendre()
        functions = basis.at(positions(self.design.times, self.time_scale))
        return Cells.of(self.design, self.experiment.layout, functions, self.settings.tuning)

    @property
    def weights(self) -> Array:
        """Of each sample: the inverse of its noise, less what the hidden factors take."""
        weights = 1 / self.covariance.array_variances
        if isinstance(self.method, AdaptiveModel):
            weights = weights * self.method.noise.whitening.remaining
        return np.asarray(weights / np.median(weights))

    def ask(
        self,
        genes: Array,
        question: Callable[[Expression], Sequence[Array]],
        *,
        jointly: bool = True,
    ) -> list[Array]:
        """Put a question to the posterior of tested genes."""
        cells = self.cells

        def answer(data: MaskedMatrix, response: Response) -> Sequence[Array]:
            return question(Expression(response, cells, data))

        return self._of_values(genes, partial(ask_in_spans, self.method, answer, jointly=jointly))

    def estimates(self, genes: Array) -> Estimates:
        """The values and the curves of any genes."""
        return Estimates(*self.experiment.of_genes(genes, partial(self._estimate, self.cells)))

    def least_squares(self, genes: Array, weights: Array) -> Answer:
        """Plain estimates of weighted sums of tested genes' curves."""
        sums = weights @ self.design.to_curve
        return Answer(*self._of_values(genes, lambda data: self.method.least_squares(data, sums)))

    def pvalues(self, genes: Array, weights: Array) -> Array:
        """Of the test that such a sum is 0."""
        sums, estimate = weights @ self.design.to_curve, self.method.least_squares
        return self._of_values(genes, lambda data: [estimate(data, sums).pvalues()])[0]

    def projected(self, genes: Array, rows: Array) -> Array:
        """`rows` times tested genes' coordinates. A gap adds nothing to these."""
        rotation = self.design.rotation
        to_rows = (rotation.T @ rows.T).T
        return self._of_values(genes, lambda data: [to_rows @ data.filled(rotation)])[0]

    def _of_values(
        self, genes: Array, function: Callable[[MaskedMatrix], Sequence[Array]]
    ) -> list[Array]:
        transform = self.experiment.transform
        return self.experiment.of_genes(genes, lambda raw: function(MaskedMatrix(transform(raw))))

    def _estimate(self, cells: Cells, raw: Array) -> list[Array]:
        design, sampled = self.design, np.where(cells.sampled, 1, np.nan).reshape(-1, 1)

        def question(data: MaskedMatrix, response: Response) -> list[Array]:
            expression = Expression(response, cells, data)
            tested = response.ask(np.eye(len(response.mean)))
            each = expression.ask(np.eye(len(sampled)))
            curves = [tested.estimate, tested.half, each.estimate * sampled, each.half * sampled]
            return [expression.adjustments, *curves]

        every, notes, data = testable(raw, self.experiment.transform, design)
        answers = ask_in_spans(self.method, question, data, jointly=False)
        effects, *curves = spread_out(answers, notes == 0)
        return [every.given, every.given - np.nan_to_num(effects), *curves]

    def itself(self) -> FittedModel:
        """As a callable that, unlike a lambda, can be pickled."""
        return self

    def recipe(self) -> dict[str, Any]:
        """Plain data from which, with the record and its values, this can be fitted again."""
        experiment = self.experiment
        layout, baseline, libraries = experiment.layout, experiment.baseline, experiment.libraries
        return {
            "adjusted": False,
            "baseline": baseline.name,
            "subject": layout.subject,
            "covariates": layout.covariates,
            "trait": layout.trait,
            "ratios": baseline.ratios,
            "anchor": baseline.anchor,
            "standardised": baseline.standardised,
            "shared": baseline.shared,
            "libraries": libraries and [libraries.sizes, libraries.dispersion],
            "learning_genes": experiment.learning_genes,
        }

    def asking(self, question: Question, baseline: str | None = None) -> FittedModel:
        """Another question. Of many groups, only as many take part as its noise needs."""
        experiment = self.experiment
        whole = replace(
            experiment,
            data=replace(experiment.data, log=Log()),
            layout=replace(experiment.layout, question=question),
            baseline=replace(experiment.baseline, name=baseline or experiment.baseline.name),
        )
        if len(codes := enough_groups(whole.layout)) < len(whole.layout.groups):
            with suppress(InputError):  # a covariate may need the other groups
                fewer = Question(question.names, question.weights[:, codes])
                return fit(of_groups(whole, codes, fewer), self.settings)
        return fit(whole, self.settings)

    def within(self, code: int) -> FittedModel:
        """One group's samples alone, as a series that may or may not change over time."""
        alone = of_groups(self.experiment, [code], Question.usual([]))
        layout = replace(alone.layout, group=0 * alone.layout.group, groups=[])
        baseline = replace(alone.baseline, name="flat")
        return fit(replace(alone, layout=layout, baseline=baseline), self.settings, effort=1)


def fit(experiment: Experiment, settings: Settings, effort: float | None = None) -> FittedModel:
    """Learn from some genes, and then score and rank all. `effort` is that for the null law."""
    with serial_blas(), waiting("Fitting"):
        settings = replace(settings, basis=choices.settle_period(settings.basis, experiment))
        time_scale = choices.settle_time_scale(settings.time_scale, settings.basis, experiment)
        design = choices.design_of(experiment, settings.basis, time_scale)
        genes, training = choices.testable(experiment, design)
        covariance, counting = choices.weigh_samples(design, training, experiment, settings)
        shared = experiment.baseline.shared * (settings.method != "paper")
        design = Design.of(design.plan, covariance.weighting.with_shared(shared))
        method, tails, held_out = choices.fit_method(
            settings, training, design, counting, experiment, effort
        )
        describer = choices.describer_of(experiment, design, settings.period)
        scores, kept_of = score_all(experiment, method, describer, settings, genes, held_out)
        names, samples = experiment.data.var.index, len(training.values)
        table, order = ranking_table(scores, names, samples, tails, settings)
        kept = kept_of(order[table["selected"]])
    responds, significant = table.pop("responds"), table.pop("significant")
    table["n_coefficients"][table["selected"]] = np.count_nonzero(kept, axis=0)
    return FittedModel(
        experiment,
        settings,
        time_scale,
        training,
        covariance,
        method,
        describer,
        table,
        order,
        kept,
        responds,
        significant,
    )
