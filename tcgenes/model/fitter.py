"""The curves of chosen genes, computed when they are asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import InputError
from tcgenes.evidence.model import Sums
from tcgenes.experiment.matrix import BlockFunction, Matrix, in_blocks
from tcgenes.experiment.survey import fingerprints
from tcgenes.model.scoring import Scorer, spread_out
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_parts
from tcgenes.support.threads import serial_blas


class Fits(NamedTuple):
    """Genes are the last axis. A curve's rows are its times, one group after the other."""

    values: Array  # samples x genes, on the log scale
    adjusted: Array  # the same, without the effects of subjects and covariates
    background: Array  # every group's curve without the response
    mean: Array  # the posterior mean response, of each group but the reference
    half: Array  # half the width of its 95% band

    def take(self, genes: Array) -> Fits:
        return Fits(*(array[:, genes] for array in self))


@dataclass(frozen=True)
class Fitter:
    """Fits genes, which are given by their place in the input."""

    matrix: Matrix
    keys: Array
    scorer: Scorer

    def __call__(self, genes: Array) -> Fits:
        return Fits(*self._apply(self._fit, genes))

    def sums(self, genes: Array, weights: Array) -> Sums:
        """Plain estimates of weighted sums of tested genes' curves."""
        model, transform = self.scorer.model, self.scorer.transform
        return Sums(
            *self._apply(lambda raw: model.sums(MaskedMatrix(transform(raw)), weights), genes)
        )

    def pvalues(self, genes: Array, weights: Array) -> Array:
        """Of the test that such a sum is 0."""
        model, transform = self.scorer.model, self.scorer.transform
        return self._apply(
            lambda raw: [model.sums(MaskedMatrix(transform(raw)), weights).pvalues()], genes
        )[0]

    def variances(self, genes: Array) -> tuple[Array, Array]:
        """Each gene's moderated variance, hidden factors included, and its degrees of freedom."""
        # The errors of orthonormal coefficients. The roughest are least raised by subjects' levels.
        sums = self.sums(genes, self.scorer.design.from_curve[-5:])
        return np.square(sums.error).min(axis=0), sums.dof.max(axis=0)

    def projected(self, genes: Array, rows: Array) -> Array:
        """`rows` times tested genes' coordinates. A gap adds nothing to these."""
        rotation, transform = self.scorer.design.rotation, self.scorer.transform
        to_rows = (rotation.T @ rows.T).T
        return self._apply(
            lambda raw: [to_rows @ MaskedMatrix(transform(raw)).filled(rotation)], genes
        )[0]

    def changes(
        self, genes: Array, weights: Array, plainly: Callable[[Array], Array]
    ) -> list[Array]:
        """Such sums `plainly` from the values, as the model has them, and half their bands."""
        to_sums = weights @ self.scorer.design.to_curve

        def changes(raw: Array) -> list[Array]:
            values = self.scorer.transform(raw)
            return [plainly(values), *self.scorer.model.band(MaskedMatrix(values), to_sums)]

        return self._apply(changes, genes)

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

    def _fit(self, raw: Array) -> list[Array]:
        design = self.scorer.design
        every, notes, data = self.scorer.testable(raw)
        mean, half = self.scorer.model.band(data, design.to_curve)
        fitted = design.plan.to_samples @ mean
        values = data.filled(design.rotation, fitted)
        if data:  # where the design hardly determines a missing value, its fill can be anywhere
            values = values.clip(data.values.min(axis=0), data.values.max(axis=0))
        background, effects = design.split(values - fitted)
        effects, *curves = spread_out([effects, background, mean, half], notes == 0)
        return [every.given, every.given - np.nan_to_num(effects), *curves]
