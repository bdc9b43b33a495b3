"""What the pipeline asks of a method. Values are samples x genes, on the log scale."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.posterior import Answer, Posterior
from tcgenes.support.arrays import Array


class Scores(NamedTuple):
    """One entry, or one column, for each gene."""

    score: Array  # log Bayes factor
    sigma: Array
    coefficients: Array  # the posterior mean, given a response


class Method(Protocol):
    """Everything that was learned from the experiment as a whole."""

    @property
    def design(self) -> Design:
        """The coordinates, with the samples weighted."""

    def score(self, data: MaskedMatrix) -> Scores:
        """Score genes."""

    def keep(self, z: Array, scores: Scores) -> Array:
        """The kept coefficients of responding genes, from their least-squares ones."""

    @property
    def width(self) -> int:
        """The most values that a posterior holds in one array for each gene."""

    def posterior(self, data: MaskedMatrix) -> Posterior:
        """What is known of these genes' curves."""

    def least_squares(self, data: MaskedMatrix, sums: Array) -> Answer:
        """Plain estimates of sums of the coefficients (rows); NaN where the gaps leave none."""

    def simulate_null(
        self, missing: Array | None, level: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Scores of simulated genes, and log weights under which these follow the null.

        There is one gene for each level. `missing` is samples x genes, and marks what to leave out.
        """

    def describe(self) -> dict[str, object]:
        """What was estimated, for `Result.params`."""
