"""The block function: from some genes' raw values to their rows of the table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.missing import MaskedMatrix
from tcgenes.evidence.model import Model, Scores
from tcgenes.experiment.counts import has_reads
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.scale import Transform
from tcgenes.model.effects import Describer
from tcgenes.model.posterior import Response
from tcgenes.model.settings import Settings
from tcgenes.model.threshold import Threshold
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_spans

# Values that a question holds for each gene, roughly: with covariances or draws, and without.
_JOINT, _SINGLE = 600, 150
NOTES = (
    "",
    "no values",
    "next to no reads",
    "the same value in every sample",
    "too few values",
    "its gaps leave no curve to test",
    "a control",
)


def obstacles(raw: Array, data: MaskedMatrix, design: Design, scale: str) -> Array:
    """For each gene, the place in `NOTES` of why it cannot be tested."""
    counts, values = data.counts, data.values
    notes, least = np.zeros(len(counts), np.int8), min(3, design.d)
    # Each gap costs at most one coordinate, so few genes need a closer look.
    doubtful = (counts >= min(design.k, design.d - least + 1)) & (counts < len(values))
    if doubtful.any():
        suspect = data.take(np.flatnonzero(doubtful))
        lost = suspect.lost(design.rotation, design.sure_gaps)
        curve = design.k - lost + (suspect.lost(design.to_error) if design.d > design.k else 0)
        notes[doubtful] = np.where(design.d - lost < least, 4, 5 * (curve < 1))
    # Normalising makes a constant gene vary, and a floor makes one that varies constant.
    alike = np.flatnonzero(~(np.abs(raw[0] - raw[-1]) > 0) | (values[0] == values[-1]))
    constant = np.fmax.reduce(raw[:, alike]) == np.fmin.reduce(raw[:, alike])
    constant |= np.ptp(values[:, alike], axis=0) <= 1e-13 * np.abs(values[0, alike])
    notes[alike[constant & (notes[alike] == 0)]] = 3
    if scale == "counts":
        notes[~has_reads(raw)] = 2
    notes[counts == len(values)] = 1
    return notes


@dataclass(frozen=True)
class Scorer:
    """Scores blocks of genes. It is all that travels to a Dask worker."""

    transform: Transform
    design: Design
    model: Model
    describer: Describer
    threshold: Threshold | None

    @classmethod
    def of(cls, experiment: Experiment, settings: Settings, design: Design, model: Model) -> Scorer:
        flat, plan = experiment.baseline.name == "flat", design.plan
        from_start = flat or plan.origin is not None
        period = settings.period
        rhythmic = bool(period) and not experiment.layout.question.compares
        describer = Describer(design.times, plan.compared, from_start, flat, period, rhythmic)
        threshold = Threshold.of(settings.threshold, describer) if settings.threshold else None
        return cls(experiment.transform, design, model, describer, threshold)

    @property
    def columns(self) -> list[str]:
        """The names of the arrays that a call returns, before the kept coefficients."""
        within = ["within_threshold"] if self.threshold else []
        return [
            "note",
            "n_observed",
            "score",
            "sigma",
            "mean",
            *self.describer.columns,
            *within,
            *["n_below_limit"] * bool(self.transform.limit),
        ]

    def testable(self, raw: Array) -> tuple[MaskedMatrix, Array, MaskedMatrix]:
        """The genes on the log scale, their obstacles, and those of them that have none."""
        data = MaskedMatrix(self.transform(raw))
        notes = obstacles(raw, data, self.design, self.transform.scale)
        return data, notes, data.take(np.flatnonzero(notes == 0)) if notes.any() else data

    def __call__(self, raw: Array) -> list[Any]:
        every, notes, data = self.testable(raw)
        scores = self.model.score(data)
        curves = self.design.to_curve @ scores.coefficients
        measures = [scores.score, scores.sigma, data.level, *self.describer(curves)]
        if self.threshold:
            within = self.threshold.within
            measures += self.in_spans(lambda _, response: [within(response)], data)
        # Nearly all genes that will be selected are among these, and need no second pass.
        likely = np.flatnonzero(scores.score > 0)
        kept = self.kept(data.take(likely), Scores(*(array[..., likely] for array in scores)))
        columns = [notes, len(every.values) - every.counts, *spread_out(measures, notes == 0)]
        if self.transform.limit:
            only, missing = self.transform.only, np.isnan(self.transform.measured(raw))
            columns.append((missing if only is None else missing[only]).sum(axis=0) - every.counts)
        return [*columns, [kept]]

    def in_spans(
        self,
        question: Callable[[MaskedMatrix, Response], Sequence[Array]],
        data: MaskedMatrix,
        *,
        jointly: bool = True,
    ) -> list[Array]:
        """Put a question to the posterior of a few genes at a time; more, if it asks no `Joint`."""
        count = len(data.level)

        def answer(span: slice) -> Sequence[Array]:
            part = data if span == slice(0, count) else data.take(np.arange(count)[span])
            return question(part, Response(self.model.posterior(part), self.design.to_curve))

        return in_spans(answer, count, max(self.model.width, _JOINT if jointly else _SINGLE))

    def kept(self, data: MaskedMatrix, scores: Scores) -> Array:
        """Coefficients x genes: 0 where the paper's rule does not keep one."""
        design = self.design
        fitted = design.plan.to_samples @ design.to_curve @ scores.coefficients if data else None
        z = design.to_coefficients @ data.filled(design.rotation, fitted)
        return self.model.keep(z, scores)


def spread_out(arrays: Sequence[Array], tested: Array) -> list[Array]:
    """Arrays for the tested genes as arrays for all, with NaN for the others."""
    if tested.all():
        return list(arrays)
    wholes = [np.full((*array.shape[:-1], len(tested)), np.nan) for array in arrays]
    for whole, array in zip(wholes, arrays, strict=True):
        whole[..., tested] = array
    return wholes


class Kept(NamedTuple):
    """The kept coefficients of some genes."""

    marks: Array  # for every gene: it is one of them
    values: Array  # coefficients x those genes

    def of(self, genes: Array, others: Callable[[Array], Array]) -> Array:
        """Those of these genes; `others` works out any that are missing."""
        kept, known = np.empty((len(self.values), len(genes))), self.marks[genes]
        kept[:, known] = self.values[:, np.cumsum(self.marks)[genes[known]] - 1]
        if not known.all():
            kept[:, ~known] = others(genes[~known])
        return kept


def score_all(
    experiment: Experiment, scorer: Scorer, genes: Array, held_out: Array
) -> tuple[dict[str, Array], Kept]:
    """Every gene's columns. Those of `genes` that trained a covariance get their held-out score."""
    *arrays, kept = experiment.matrix.map(scorer, "Scoring")
    columns = dict(zip(scorer.columns, arrays, strict=True))
    likely = Kept(columns["score"] > 0, np.hstack(kept))
    trained = ~np.isnan(held_out)
    columns["score"][genes[trained]] = held_out[trained]
    if (controls := experiment.data.controls).any():
        columns["note"][controls] = NOTES.index("a control")
        for column in columns.values():
            if column.dtype.kind == "f":
                column[controls] = np.nan
    return columns, likely
