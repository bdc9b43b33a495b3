"""The terms of one question, and what its tested columns mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.subjects import Subjects
from tcgenes.design.terms import RandomTerm, Term, columns_of
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Plan:
    terms: list[Term]  # the background first, and the response last
    times: Array
    names: list[str]  # of the response's columns
    roughness: Array  # of the same
    least: float  # the share of its length that the nuisance must leave of such a column
    motifs: list[Array]  # times x rank: responses that are typical of the basis
    rhythms: list[Array]  # times x 2: pure rhythms, which every basis looks for
    to_samples: Array  # samples x curve values
    compared: Array  # contrasts x times: where the data say something about a curve
    origin: Array | None  # contrasts x times: weights of the mean from which a curve is measured
    step: Array  # each sample's place among the times
    group: Array  # each sample's code
    subjects: Subjects | None

    @property
    def response(self) -> Term:
        return self.terms[-1]

    @property
    def nuisance(self) -> Array:
        return columns_of(self.terms, "background", "adjuster")

    @property
    def random(self) -> list[RandomTerm]:
        return self.subjects.random if self.subjects else []

    @property
    def spans(self) -> list[list[float]]:
        """The first and the last compared time of each contrast."""
        return [self.times[span][[0, -1]].tolist() for span in self.compared]

    def measured(self, curves: Array) -> Array:
        """Curve values x columns, from their origin."""
        if self.origin is None:
            return curves
        each = curves.reshape(*self.origin.shape, -1)
        return np.asarray((each - self.origin[:, None] @ each).reshape(curves.shape))
