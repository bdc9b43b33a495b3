"""The block function: from some genes' raw values to their rows of the table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.build import Design
from tcgenes.design.gaps import Batch, levels, per_gene
from tcgenes.evidence.model import Model
from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.scale import Transform, has_reads
from tcgenes.support.arrays import Array, column_best, first_true

NOTES = (
    "",
    "no values",
    "next to no reads",
    "the same value in every sample",
    "too few values",
    "its gaps leave no curve to test",
)


def obstacles(raw: Array, values: Array, design: Design, scale: str) -> tuple[Array, Array]:
    """For each gene, the place in `NOTES` of why it cannot be tested, and its number of values."""
    gaps = np.isnan(values).sum(axis=0, dtype=np.int32)
    notes = np.zeros(len(gaps), np.int8)
    least = min(3, design.d)
    # Each gap costs at most one coordinate, so few genes need a closer look.
    doubtful = np.flatnonzero((gaps >= min(design.k, design.d - least + 1)) & (gaps < len(values)))
    if len(doubtful):

        def left(batch: Batch) -> tuple[Array, Array]:
            return batch.dof, design.k - np.square(batch.lost[:, : design.k]).sum(axis=(0, 1))

        dof, curve = per_gene(values[:, doubtful], design.rotation, left)
        notes[doubtful] = np.where(dof < least, 4, 5 * (curve < 1e-6))
    alike = np.flatnonzero(~(np.abs(values[0] - values[-1]) > 0) | (scale == "counts"))
    judged = raw[:, alike] if scale == "counts" else values[:, alike]
    constant = np.fmax.reduce(judged) == np.fmin.reduce(judged)
    notes[alike[constant & (notes[alike] == 0)]] = 3
    if scale == "counts":
        notes[~has_reads(raw)] = 2
    notes[gaps == len(values)] = 1
    return notes, len(values) - gaps


@dataclass(frozen=True)
class Scorer:
    """Scores blocks of genes. It is all that travels to a Dask worker."""

    transform: Transform
    design: Design
    model: Model
    from_start: bool  # the level is free, so excursions are measured from the first time
    period: float | None

    @property
    def columns(self) -> list[str]:
        """The names of the arrays that a call returns."""
        measures = ["score", "sigma", "mean", "effect", "direction", "peak_time", "onset_time"]
        return ["note", "n_observed", *measures, *(["amplitude", "phase"] if self.period else [])]

    def __call__(self, raw: Array) -> list[Array]:
        values = self.transform(raw)
        notes, observed = obstacles(raw, values, self.design, self.transform.scale)
        tested = notes == 0
        if not tested.all():
            values = values.compress(tested, axis=1)
        scores = self.model.score(values)
        curves = self.design.to_curve @ scores.coefficients
        measures = [scores.score, scores.sigma, levels(values), *self._describe(curves)]
        if not tested.all():
            whole = np.full((len(measures), len(notes)), np.nan)
            whole[:, tested] = measures
            measures = list(whole)
        return [notes, observed, *measures]

    def _describe(self, curves: Array) -> list[Array]:
        """Size and timing of each curve; with several groups, of the largest difference."""
        times, genes = self.design.times, np.arange(curves.shape[1])
        curves = curves.reshape(len(curves) // len(times), len(times), len(genes))
        sizes = np.ptp(curves, axis=1) if self.from_start else np.abs(curves).max(axis=1)
        curve = curves[0] if len(curves) == 1 else curves[sizes.argmax(axis=0), :, genes].T
        excursion = curve - curve[0] if self.from_start else curve
        peak = column_best(np.abs(excursion))[1]
        top = excursion[peak, genes]
        # The onset is where the curve first gets halfway to its peak.
        share = excursion * (1 / np.where(np.abs(top) < 1e-300, 1, top))
        after = first_true(share >= 0.5)
        before = np.maximum(after - 1, 0)
        low, high = share[before, genes], share[after, genes]
        part = (0.5 - low) / np.where(high > low, high - low, np.inf)
        onset = times[before] + part * (times[after] - times[before])
        described = [sizes.max(axis=0), np.where(top < 0, -1.0, 1.0), times[peak], onset]
        if self.period:
            angle = 2 * np.pi * times / self.period
            waves = np.column_stack([np.ones(len(times)), np.cos(angle), np.sin(angle)])
            _, cos, sin = np.linalg.pinv(waves, 1e-8) @ curve
            described += [np.hypot(cos, sin), np.arctan2(sin, cos) / (2 * np.pi) % 1 * self.period]
        return described


def score_all(matrix: Matrix, scorer: Scorer, genes: Array, held_out: Array) -> dict[str, Array]:
    """Every gene's columns. Those of `genes` that taught a shape get their held-out score."""
    columns = dict(zip(scorer.columns, matrix.map(scorer, "Scoring"), strict=True))
    taught = ~np.isnan(held_out)
    columns["score"][genes[taught]] = held_out[taught]
    return columns
