"""What the pipeline asks of a method. Values are samples x genes, on the log scale."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from tcgenes.support.arrays import Array


class Scores(NamedTuple):
    """One entry, or one column, for each gene."""

    score: Array  # log Bayes factor
    sigma: Array
    coefficients: Array  # the posterior mean, given a response


class Model(Protocol):
    """Everything that was learned from the experiment as a whole."""

    def score(self, values: Array) -> Scores:
        """Score genes."""

    def keep(self, z: Array, scores: Scores) -> Array:
        """The kept coefficients of responding genes, from their least-squares ones."""

    def band(self, values: Array) -> tuple[Array, Array]:
        """The posterior mean curve and half the width of its 95% band, as curve values x genes."""

    def simulate_null(
        self, gaps: Array | None, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Scores of simulated genes, and log weights under which these follow the null.

        `gaps` is samples x count, and marks the values to leave out.
        """

    def describe(self) -> dict[str, object]:
        """What was estimated, for `Result.params`."""
