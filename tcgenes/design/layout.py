"""What is known of each sample, and what is asked of the groups, as numbers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from tcgenes.support.arrays import Array

SHARED = -1  # the group code of a control that belongs to every group


@dataclass(frozen=True)
class Question:
    """The curves to test: each a weighted sum of the groups' curves, or the slope of a trait."""

    names: list[str]
    weights: Array  # curves x groups

    @classmethod
    def of_trait(cls, name: str, groups: list[str]) -> Question:
        """The groups' curves are those at the trait's mean, so none has a part in its slope."""
        return cls([name], np.zeros((1, len(groups) or 1)))

    @property
    def is_slope(self) -> bool:
        return not self.weights.any()

    @classmethod
    def usual(cls, groups: list[str]) -> Question:
        """Each group against the first or, without groups, the one series itself."""
        if not groups:
            return cls([""], np.ones((1, 1)))
        return cls(groups[1:], np.eye(len(groups))[1:] - np.eye(len(groups))[0])

    @property
    def compares(self) -> bool:
        """Whether the curves are differences, in which what all groups share cancels."""
        return bool(np.allclose(self.weights.sum(axis=1), 0))

    @property
    def is_usual(self) -> bool:
        count = self.weights.shape[1]
        return np.array_equal(self.weights, Question.usual([""] * count * (count > 1)).weights)

    @property
    def loadings(self) -> Array:
        """Groups x curves: how the groups move with each tested curve."""
        if self.is_usual:
            return np.eye(self.weights.shape[1])[:, -len(self.weights) :]
        return np.linalg.pinv(self.weights)

    @property
    def free(self) -> Array:
        """Groups x the ways in which they can move and leave the tested curves at 0."""
        curves, count = self.weights.shape
        if self.is_slope:
            return np.eye(count)
        if self.is_usual:
            return np.ones((count, count - curves))
        return np.asarray(np.linalg.svd(self.weights)[2][curves:].T)


@dataclass(frozen=True)
class Layout:
    """What is known of each sample."""

    time: Array
    group: Array  # codes into `groups`, or SHARED
    groups: list[str]  # the reference first; empty for one series
    question: Question
    subject: Array | None = None  # codes
    covariates: dict[str, Array] = field(default_factory=dict)  # name -> samples x columns
    columns: dict[str, str] = field(default_factory=dict)  # role -> the user's name for it
    grouping: list[str] = field(default_factory=list)  # the columns that make the groups
    trait: Array | None = None  # from its mean

    def take(self, order: Array) -> Layout:
        """The layout of these samples."""
        return replace(
            self,
            time=self.time[order],
            group=self.group[order],
            subject=None if self.subject is None else self.subject[order],
            covariates={name: values[order] for name, values in self.covariates.items()},
            trait=None if self.trait is None else self.trait[order],
        )

    def column(self, role: str) -> str:
        """The user's name for a role, quoted."""
        return f"'{self.columns.get(role, role)}'"

    @property
    def membership(self) -> Array:
        """Samples x groups. A shared control is spread over the groups that are asked about."""
        asked = self.question.weights.any(axis=0) | self.question.is_slope
        return np.vstack([np.eye(len(asked)), asked / asked.sum()])[self.group]

    @property
    def loadings(self) -> Array:
        """Samples x curves: how each moves with each tested curve."""
        if self.trait is not None and self.question.is_slope:
            return self.trait[:, None]
        return np.asarray(self.membership @ self.question.loadings)

    @property
    def cells(self) -> Array:
        """A code for each sample, which its replicates share."""
        return np.unique(np.column_stack([self.time, self.group]), axis=0, return_inverse=True)[1]
