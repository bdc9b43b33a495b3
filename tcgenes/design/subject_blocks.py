"""Many subjects, at a cost in proportion to their number.

All that subjects add to a design is block diagonal, with a block for each subject's samples. So it
is worked out for stacks of small blocks, and kept as sparse maps.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tcgenes.design.maps import Map
from tcgenes.support.arrays import Array

LEAST_SUBJECTS = 60  # for fewer, dense maps are as quick
_MOST_SAMPLES = 40  # of one subject
_DEPENDENT = 1e-11  # of a block's largest eigenvalue


@dataclass(frozen=True)
class SubjectBlocks:
    stacks: list[Array]  # subjects x samples, for each number of samples
    fixed: bool  # the subjects' levels are nuisance, but for their mean

    @classmethod
    def of(cls, subject: Array | None, *, fixed: bool) -> SubjectBlocks | None:
        if subject is None:
            return None
        sizes = np.bincount(subject)
        if len(sizes) < LEAST_SUBJECTS or sizes.max() > _MOST_SAMPLES:
            return None
        order = np.argsort(subject, kind="stable")
        stacks = [
            order[sizes[subject[order]] == n].reshape(-1, n) for n in np.unique(sizes[sizes > 0])
        ]
        # In the order of their first samples, since the subjects' names must not matter.
        return cls([stack[np.argsort(stack[:, 0])] for stack in stacks], fixed)

    def _joined(self, blocks: Callable[[Array], Array]) -> Map:
        """The map whose rows are those of each stack's subjects x rows x samples blocks."""
        parts, width = [], sum(stack.size for stack in self.stacks)
        for stack in self.stacks:
            block = blocks(stack)
            columns = np.broadcast_to(stack[:, None], block.shape).ravel()
            starts = np.arange(0, block.size + 1, stack.shape[1])
            parts.append(
                sparse.csr_array((block.ravel(), columns, starts), (len(starts) - 1, width))
            )
        return Map.of_sparse(sparse.vstack(parts, "csr"))

    def _square(self, blocks: Callable[[Array], Array]) -> Map:
        """The same for square blocks, each row in the place of its sample."""
        return self._joined(blocks).rows(np.argsort(np.hstack([s.ravel() for s in self.stacks])))

    def power(self, factor: Array, exponent: float) -> Map:
        """Of I + factor @ factor.T, where each column lies within one subject."""

        def power(stack: Array) -> Array:
            values, vectors = np.linalg.eigh(factor[stack] @ factor[stack].mT)
            return np.asarray(vectors * (1 + values[:, None]) ** exponent @ vectors.mT)

        return self._square(power)

    def strata(self, terms: Sequence[Array]) -> list[Map]:
        """The projection on what each term adds to those before it."""
        return [
            self._square(lambda stack, i=i: _strata(terms, stack)[i])  # type: ignore[misc]
            for i in range(len(terms))
        ]

    def rotation(self, levels: Array, terms: Sequence[Array]) -> Map:
        """Orthonormal rows along the strata of these terms, without what fixed subjects take.

        `levels` is the weighted constant, whose part in a subject is that subject's level.
        """

        def rows(stack: Array) -> Array:
            size = stack.shape[1]
            spread = np.sqrt(np.arange(size) + 2)  # settles ties and signs, which rounding must not
            mixed = sum(np.pi**-i * part for i, part in enumerate(_strata(terms, stack)))
            mixed = mixed + np.diag(1e-7 * spread) + np.zeros((len(stack), 1, 1))
            if self.fixed:
                level = _projections(levels[stack, None])
                mixed = (np.eye(size) - level) @ mixed @ (np.eye(size) - level) - level
            axes = np.linalg.eigh(mixed)[1].mT[:, int(self.fixed) :]
            return np.asarray(axes * np.where(axes @ spread < 0, -1, 1)[..., None])

        rotation = self._joined(rows)
        if not self.fixed:
            return rotation
        mean = np.empty(len(levels))  # what levels that sum to 0 leave of all the levels
        for stack in self.stacks:
            mean[stack] = levels[stack] / np.square(levels[stack]).mean(axis=1, keepdims=True)
        return rotation.below(mean[None] / np.linalg.norm(mean))


def _projections(columns: Array) -> Array:
    values, vectors = np.linalg.eigh(columns @ columns.mT)
    return np.asarray(vectors * (values > _DEPENDENT * values[:, -1:])[:, None] @ vectors.mT)


def _strata(terms: Sequence[Array], stack: Array) -> list[Array]:
    parts = [term[stack] for term in terms]
    spanned = [_projections(np.concatenate(parts[: i + 1], axis=2)) for i in range(len(parts))]
    return [whole - before for whole, before in zip(spanned, [0, *spanned], strict=False)]
