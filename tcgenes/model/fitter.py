"""Questions about chosen genes, which are put to their posterior when they are asked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tcgenes.basis import Legendre
from tcgenes.basis.axis import positions
from tcgenes.design.layout import Layout
from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import InputError
from tcgenes.evidence.posterior import Answer
from tcgenes.experiment.matrix import BlockFunction, Matrix, in_blocks
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.survey import fingerprints
from tcgenes.model.posterior import Cells, Expression, Response
from tcgenes.model.scoring import Scorer, spread_out
from tcgenes.model.settings import Settings
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_parts
from tcgenes.support.threads import serial_blas


class Estimates(NamedTuple):
    """Genes are the last axis. A curve's rows are its times, one group after the other."""

    values: Array  # samples x genes, on the log scale
    adjusted: Array  # the same, without the effects of subjects and covariates
    mean: Array  # the posterior mean response, of each group but the reference
    half: Array  # half the width of its 95% band
    expression: Array  # every group's own curve; NaN where it was not sampled
    expression_half: Array

    def take(self, genes: Array) -> Estimates:
        return Estimates(*(array[:, genes] for array in self))


@dataclass(frozen=True)
class Fitter:
    """Fits genes, which are given by their place in the input."""

    matrix: Matrix
    keys: Array
    scorer: Scorer
    make_cells: Callable[[], Cells]

    @classmethod
    def of(cls, experiment: Experiment, settings: Settings, scale: str, scorer: Scorer) -> Fitter:
        make_cells = partial(_cells, experiment.layout, settings, scale, scorer)
        return cls(experiment.matrix, experiment.keys, scorer, make_cells)

    @cached_property
    def cells(self) -> Cells:
        return self.make_cells()

    def __call__(self, genes: Array) -> Estimates:
        return Estimates(*self._apply(partial(self._estimate, self.cells), genes))

    def ask(
        self,
        genes: Array,
        question: Callable[[Expression], Sequence[Array]],
        *,
        jointly: bool = True,
    ) -> list[Array]:
        """Put a question to the posterior of tested genes."""
        scorer, cells = self.scorer, self.cells

        def answer(raw: Array) -> list[Array]:
            return scorer.in_spans(
                lambda data, response: question(Expression(response, cells, data)),
                MaskedMatrix(scorer.transform(raw)),
                jointly=jointly,
            )

        return self._apply(answer, genes)

    def least_squares(self, genes: Array, weights: Array) -> Answer:
        """Plain estimates of weighted sums of tested genes' curves."""
        return Answer(*self._apply(partial(self._least_squares, weights), genes))

    def pvalues(self, genes: Array, weights: Array) -> Array:
        """Of the test that such a sum is 0."""
        return self._apply(lambda raw: [self._least_squares(weights, raw).pvalues()], genes)[0]

    def _least_squares(self, weights: Array, raw: Array) -> Answer:
        data = MaskedMatrix(self.scorer.transform(raw))
        return self.scorer.model.least_squares(data, weights @ self.scorer.design.to_curve)

    def projected(self, genes: Array, rows: Array) -> Array:
        """`rows` times tested genes' coordinates. A gap adds nothing to these."""
        rotation, transform = self.scorer.design.rotation, self.scorer.transform
        to_rows = (rotation.T @ rows.T).T
        return self._apply(
            lambda raw: [to_rows @ MaskedMatrix(transform(raw)).filled(rotation)], genes
        )[0]

    def _apply(self, function: BlockFunction, genes: Array) -> list[Array]:
        """A block function of these genes' raw values, of which few are held at once."""
        with serial_blas():
            return in_parts(
                lambda part: in_blocks(function, self._raw(part)),
                genes,
                self.matrix.samples,
                "Fitting",
            )

    def kept_coefficients(self, genes: Array) -> Array:
        """Coefficients x genes: 0 where the paper's rule does not keep one."""
        return self._apply(self._keep, genes)[0]

    def _raw(self, genes: Array) -> Array:
        try:
            raw = self.matrix.take(genes)
        except (OSError, ValueError, RuntimeError, KeyError) as error:
            raise InputError(
                f"The expression matrix can no longer be read ({error}). Keep its file open and "
                "in place while you use the result, or save the result first."
            ) from None
        if not np.array_equal(fingerprints(raw), self.keys[genes]):
            raise InputError(
                "The expression matrix was changed after the analysis, so its values no longer "
                "belong to this result. Run detect again, or on a copy."
            )
        return raw

    def _keep(self, raw: Array) -> list[Array]:
        data = MaskedMatrix(self.scorer.transform(raw))
        return [self.scorer.kept(data, self.scorer.model.score(data))]

    def _estimate(self, cells: Cells, raw: Array) -> list[Array]:
        design, sampled = self.scorer.design, np.where(cells.sampled, 1, np.nan).reshape(-1, 1)

        def question(data: MaskedMatrix, response: Response) -> list[Array]:
            expression = Expression(response, cells, data)
            rest = expression.values - design.plan.to_samples @ response.mean
            tested = response.ask(np.eye(len(response.mean)))
            each = expression.ask(np.eye(len(sampled)))
            curves = [tested.estimate, tested.half, each.estimate * sampled, each.half * sampled]
            return [design.adjustments(rest), *curves]

        every, notes, data = self.scorer.testable(raw)
        answers = self.scorer.in_spans(question, data, jointly=False)
        effects, *curves = spread_out(answers, notes == 0)
        return [every.given, every.given - np.nan_to_num(effects), *curves]


def _cells(layout: Layout, settings: Settings, scale: str, scorer: Scorer) -> Cells:
    basis = settings.basis if scorer.describer.period else Legendre()
    functions = basis.at(positions(scorer.design.times, scale))
    return Cells.of(scorer.design, layout, functions, settings.tuning)
