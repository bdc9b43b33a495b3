"""A design as a list of terms, each some columns over the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tcgenes.support.arrays import Array

Role = Literal["background", "adjuster", "random", "tested"]


@dataclass(frozen=True)
class Term:
    """A part of the model.

    The tested term is the response. The background is what each group does without a response,
    and adjusters are covariates and fixed subjects: both are nuisance. A random term is noise
    that some samples share.
    """

    name: str
    role: Role
    columns: Array  # samples x parameters
    curves: Array = field(default_factory=lambda: np.empty((0, 0)))  # curve values x parameters
    levels: bool = False  # these are the subjects' fixed levels


def columns_of(terms: Sequence[Term], *roles: Role) -> Array:
    """The columns of the terms with these roles, side by side."""
    chosen = [term.columns for term in terms if term.role in roles]
    return np.hstack([np.empty((len(terms[0].columns), 0)), *chosen])
