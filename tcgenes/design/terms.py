"""A design as a list of terms, each some columns over the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tcgenes.support.arrays import Array

Role = Literal["background", "adjuster", "tested"]


@dataclass(frozen=True)
class Term:
    """A part of the model.

    The tested term is the response. The background is what each group does without a response,
    and adjusters are covariates and fixed subjects: both are nuisance.
    """

    name: str
    role: Role
    columns: Array  # samples x parameters
    curves: Array = field(default_factory=lambda: np.empty((0, 0)))  # curve values x parameters
    levels: bool = False  # these are the subjects' fixed levels


@dataclass(frozen=True)
class RandomTerm:
    """Noise that some samples of one subject share: one random effect for each code."""

    name: str
    codes: Array
    values: Array  # how much of its effect each sample has

    def kernel(self, samples: Array) -> Array:
        """Its covariance between these samples, or between those of each row."""
        codes, values = self.codes[samples], self.values[samples]
        same = codes[..., :, None] == codes[..., None, :]
        return np.asarray(same * values[..., :, None] * values[..., None, :])


def columns_of(terms: Sequence[Term], *roles: Role) -> Array:
    """The columns of the terms with these roles, side by side."""
    chosen = [term.columns for term in terms if term.role in roles]
    return np.hstack([np.empty((len(terms[0].columns), 0)), *chosen])
