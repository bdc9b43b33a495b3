"""The block function: from some genes' raw values to their rows of the table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.missing import MaskedMatrix
from tcgenes.experiment.counts import has_reads
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.scale import Transform
from tcgenes.model.curves import Response
from tcgenes.model.effects import Describer
from tcgenes.model.method import Method, Scores
from tcgenes.model.settings import Settings
from tcgenes.model.threshold import Threshold
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_spans

# Values that a question holds for each gene, roughly: with covariances or draws, and without.
_JOINT, _SINGLE = 600, 150
_LIKELY = 0  # nearly all genes that will be selected score above this, and need no second pass
NOTES = (
    "",
    "no values",
    "next to no reads",
    "the same value in every sample",
    "too few values",
    "its gaps leave no curve to test",
    "a control",
)
OF_THE_DESIGN = NOTES[4:6]  # under another design, such a gene may be tested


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


def testable(
    raw: Array, transform: Transform, design: Design
) -> tuple[MaskedMatrix, Array, MaskedMatrix]:
    """The genes on the log scale, their obstacles, and those of them that have none."""
    data = MaskedMatrix(transform(raw))
    notes = obstacles(raw, data, design, transform.scale)
    return data, notes, data.take(np.flatnonzero(notes == 0)) if notes.any() else data


def ask_in_spans(
    method: Method,
    question: Callable[[MaskedMatrix, Response], Sequence[Array]],
    data: MaskedMatrix,
    *,
    jointly: bool = True,
) -> list[Array]:
    """Put a question to the posterior of a few genes at a time; more, if it asks no `Joint`."""
    count = len(data.level)

    def answer(span: slice) -> Sequence[Array]:
        part = data if span == slice(0, count) else data.take(np.arange(count)[span])
        return question(part, Response(method.posterior(part), method.design.to_curve))

    return in_spans(answer, count, max(method.width, _JOINT if jointly else _SINGLE))


def spread_out(arrays: Sequence[Array], tested: Array) -> list[Array]:
    """Arrays for the tested genes as arrays for all, with NaN for the others."""
    if tested.all():
        return list(arrays)
    wholes = [np.full((*array.shape[:-1], len(tested)), np.nan) for array in arrays]
    for whole, array in zip(wholes, arrays, strict=True):
        whole[..., tested] = array
    return wholes


def score_all(
    experiment: Experiment,
    method: Method,
    describer: Describer,
    settings: Settings,
    genes: Array,
    held_out: Array,
) -> tuple[dict[str, Array], Callable[[Array], Array]]:
    """Every gene's columns, and a function from selected genes to their kept coefficients.

    Those of `genes` that trained a covariance get their held-out score.
    """
    transform = experiment.transform
    threshold = Threshold.of(settings.threshold, describer) if settings.threshold else None
    block = partial(_score_block, transform, method, describer, threshold)
    *arrays, blocks = experiment.matrix.map(block, "Scoring")
    names = ["note", "n_observed", "score", "sigma", "mean", *describer.columns]
    names += ["within_threshold"] * bool(threshold) + ["n_below_limit"] * bool(transform.limit)
    columns = dict(zip(names, arrays, strict=True))
    likely, known = columns["score"] > _LIKELY, np.hstack(blocks)
    trained = ~np.isnan(held_out)
    columns["score"][genes[trained]] = held_out[trained]
    if (controls := experiment.data.controls).any():
        columns["note"][controls] = NOTES.index("a control")
        for column in columns.values():
            if column.dtype.kind == "f":
                column[controls] = np.nan

    def again(raw: Array) -> list[Array]:
        data = MaskedMatrix(transform(raw))
        return [_kept(method, data, method.score(data))]

    def kept_of(selected: Array) -> Array:
        kept, done = np.empty((len(known), len(selected))), likely[selected]
        kept[:, done] = known[:, np.cumsum(likely)[selected[done]] - 1]
        if not done.all():
            kept[:, ~done] = experiment.of_genes(selected[~done], again)[0]
        return kept

    return columns, kept_of


def _score_block(
    transform: Transform,
    method: Method,
    describer: Describer,
    threshold: Threshold | None,
    raw: Array,
) -> list[Any]:
    """Its first four arguments are all that travels to a Dask worker."""
    every, notes, data = testable(raw, transform, method.design)
    scores = method.score(data)
    curves = method.design.to_curve @ scores.coefficients
    measures = [scores.score, scores.sigma, data.level, *describer(curves)]
    if threshold:
        within = threshold.within
        measures += ask_in_spans(method, lambda _, response: [within(response)], data)
    likely = np.flatnonzero(scores.score > _LIKELY)
    kept = _kept(method, data.take(likely), Scores(*(array[..., likely] for array in scores)))
    columns = [notes, len(every.values) - every.counts, *spread_out(measures, notes == 0)]
    if transform.limit:
        only, missing = transform.only, np.isnan(transform.measured(raw))
        columns.append((missing if only is None else missing[only]).sum(axis=0) - every.counts)
    return [*columns, [kept]]


def _kept(method: Method, data: MaskedMatrix, scores: Scores) -> Array:
    """Coefficients x genes: 0 where the paper's rule does not keep one."""
    design = method.design
    fitted = design.plan.to_samples @ design.to_curve @ scores.coefficients if data else None
    return method.keep(design.to_coefficients @ data.filled(design.rotation, fitted), scores)
