"""Saved results of formats 1 to 3, which hold a background curve in place of each group's own."""

from __future__ import annotations

import numpy as np

from tcgenes.findings.record import Analysis
from tcgenes.support.arrays import Array, indicators

_BAND = 2.1  # standard errors in half the band of the background, as those releases drew it


def expression(analysis: Analysis, background: Array, mean: Array, half: Array) -> list[Array]:
    """Every group's curve and half its band, for the genes in the input's order."""
    question, times = analysis.question, analysis.times
    shape = len(question.names), len(times), mean.shape[1]
    curves = background + np.kron(question.loadings, np.eye(len(times))) @ mean
    if not analysis.groups:
        return [curves, half]
    counts = analysis.members @ indicators(np.searchsorted(times, analysis.samples["time"]))
    sigma = analysis.table["sigma"].to_numpy()[analysis.input_rows]
    noise = (_BAND * sigma) ** 2 * (1 + analysis.params.subject_variance)
    halves, free = np.empty((len(counts), *shape[1:])), question.free
    for step, at_step in enumerate(counts.T):
        # The untested part is fitted to the groups' means, less their share of the response.
        untested = free @ np.linalg.pinv(free.T * at_step @ free) @ free.T
        carried = question.loadings - untested * at_step @ question.loadings
        halves[:, step] = np.sqrt(
            np.outer(np.diag(untested).clip(0), noise)
            + carried**2 @ half.reshape(shape)[:, step] ** 2
        )
    sampled = np.where(counts > 0, 1, np.nan).reshape(-1, 1)
    return [curves * sampled, halves.reshape(curves.shape) * sampled]
