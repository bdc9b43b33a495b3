"""The curves of chosen genes, computed when they are asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcgenes.design.gaps import fill
from tcgenes.errors import InputError
from tcgenes.experiment.matrix import Matrix, in_blocks
from tcgenes.experiment.survey import fingerprints
from tcgenes.model.scoring import Scorer, obstacles
from tcgenes.support.arrays import Array
from tcgenes.support.threads import in_threads, serial_blas

_CHUNK = 2_000_000  # values that are fetched at once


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
        with serial_blas():
            return Fits(*in_blocks(self._fit, self._raw(genes)))

    def kept_coefficients(self, genes: Array) -> Array:
        """Coefficients x genes: 0 where the paper's rule does not keep one."""
        kept = np.empty((self.scorer.design.k, len(genes)))
        order = np.argsort(genes)  # a matrix on disk is then read once
        parts = np.array_split(order, len(genes) * self.matrix.samples // _CHUNK + 1)

        def keep(part: Array) -> None:
            kept[:, part] = in_blocks(self._keep, self.matrix.take(genes[part]))[0]

        list(in_threads(keep, parts))
        return kept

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
        design, model = self.scorer.design, self.scorer.model
        values = self.scorer.transform(raw)
        scores = model.score(values)
        if np.isnan(values.sum()):
            fitted = design.to_samples @ design.to_curve @ scores.coefficients
            values = fill(values, fitted, design.nuisance)
        z = design.to_coefficients @ values
        return [model.keep(z, scores)]

    def _fit(self, raw: Array) -> list[Array]:
        design, transform = self.scorer.design, self.scorer.transform
        values = transform(raw)
        tested = obstacles(raw, values, design, transform.scale)[0] == 0
        mean, half = np.full((2, len(design.to_curve), len(tested)), np.nan)
        mean[:, tested], half[:, tested] = self.scorer.model.band(values[:, tested])
        fitted = design.to_samples @ mean[:, tested]
        rest = fill(values[:, tested], fitted, design.nuisance) - fitted
        own, effects = design.split(rest)
        background, adjusted = np.full((len(own), len(tested)), np.nan), values.copy()
        background[:, tested] = own
        adjusted[:, tested] -= effects
        return [values, adjusted, background, mean, half]
