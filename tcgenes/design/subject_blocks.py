"""Subjects, at a cost in proportion to their number.

All that subjects add to a design is block diagonal, with a block for each subject's samples. So it
is worked out for stacks of small blocks, and kept as sparse maps.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np
from scipy import sparse

from tcgenes.design.maps import Map
from tcgenes.design.terms import RandomTerm
from tcgenes.support.arrays import Array

LEAST_SUBJECTS = 60  # for fewer, dense coordinates are as quick
_DEPENDENT = 1e-11  # of a block's largest eigenvalue


@dataclass(frozen=True)
class SubjectBlocks:
    codes: Array  # of each sample's subject
    stacks: list[Array]  # subjects x samples, for each number of samples

    @classmethod
    def of(cls, subject: Array) -> SubjectBlocks:
        sizes, order = np.bincount(subject), np.argsort(subject, kind="stable")
        stacks = [
            order[sizes[subject[order]] == n].reshape(-1, n) for n in np.unique(sizes[sizes > 0])
        ]
        # In the order of their first samples, since the subjects' names must not matter.
        return cls(subject, [stack[np.argsort(stack[:, 0])] for stack in stacks])

    @property
    def many(self) -> bool:
        return sum(map(len, self.stacks)) >= LEAST_SUBJECTS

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

    def roots(self, covariance: Callable[[Array], Array]) -> tuple[Map, Map]:
        """The inverse square root and the square root of a covariance, given for each stack."""
        spectra = {stack.shape[1]: np.linalg.eigh(covariance(stack)) for stack in self.stacks}

        def power(exponent: float, stack: Array) -> Array:
            values, vectors = spectra[stack.shape[1]]
            return np.asarray(vectors * values[:, None] ** exponent @ vectors.mT)

        return self._square(partial(power, -0.5)), self._square(partial(power, 0.5))

    def strata(self, terms: Sequence[RandomTerm], weighting: Map | None = None) -> list[Map]:
        """The projection on what each term adds to those before it, for weighted samples."""
        found = {stack.shape[1]: _strata(terms, stack, weighting) for stack in self.stacks}

        def stratum(place: int, stack: Array) -> Array:
            return found[stack.shape[1]][place]

        return [self._square(partial(stratum, place)) for place in range(len(terms))]

    def rotation(self, terms: Sequence[RandomTerm], weighting: Map, *, fixed: bool) -> Map:
        """Orthonormal rows along those strata, without the subjects' levels if they are fixed."""
        levels = (weighting @ np.ones((weighting.width, 1)))[:, 0]

        def rows(stack: Array) -> Array:
            size, strata = stack.shape[1], _strata(terms, stack, weighting)
            spread = np.sqrt(np.arange(size) + 2)  # settles ties and signs, which rounding must not
            mixed = sum(np.pi**-i * part for i, part in enumerate(strata))
            mixed = mixed + np.diag(1e-7 * spread) + np.zeros((len(stack), 1, 1))
            if fixed:
                level = _projections(levels[stack, None] * levels[stack][:, None])
                mixed = (np.eye(size) - level) @ mixed @ (np.eye(size) - level) - level
            axes = np.linalg.eigh(mixed)[1].mT[:, int(fixed) :]
            return np.asarray(axes * np.where(axes @ spread < 0, -1, 1)[..., None])

        rotation = self._joined(rows)
        if not fixed:
            return rotation
        mean = np.empty(len(levels))  # what levels that sum to 0 leave of all the levels
        for stack in self.stacks:
            mean[stack] = levels[stack] / np.square(levels[stack]).mean(axis=1, keepdims=True)
        return rotation.below(mean[None] / np.linalg.norm(mean))


def _projections(kernels: Array) -> Array:
    values, vectors = np.linalg.eigh(kernels)
    return np.asarray(vectors * (values > _DEPENDENT * values[:, -1:])[:, None] @ vectors.mT)


def _strata(terms: Sequence[RandomTerm], stack: Array, weighting: Map | None) -> list[Array]:
    kernels = [term.kernel(stack) for term in terms]
    if weighting is not None and terms:
        forth = weighting.blocks(stack.T).transpose(2, 0, 1)
        kernels = [forth @ kernel @ forth.mT for kernel in kernels]
    spanned = [_projections(kernel) for kernel in accumulate(kernels)]
    return [whole - before for whole, before in zip(spanned, [0, *spanned], strict=False)]
