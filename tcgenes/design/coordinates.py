"""From terms to coordinates.

Every design is reduced in the same way. The samples are weighted so that a typical gene's noise
is white. The nuisance terms are projected out, the tested term is made orthonormal on what is
left, which gives the k curve coefficients, and the rest is pure error: d coordinates in all.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.design.plan import Plan
from tcgenes.design.terms import columns_of
from tcgenes.support.arrays import DEPENDENT, Array, orthonormalise, sum_of_squares

_SHORT = 11  # coordinates, which twelve samples have


@dataclass(frozen=True)
class Weighting:
    """The inverse square root of a typical gene's covariance between samples, and its inverse."""

    forth: Map
    back: Map

    @classmethod
    def of_variances(cls, variances: Array) -> Weighting:
        return cls(Map.diagonal(variances**-0.5), Map.diagonal(variances**0.5))

    def with_shared(self, variance: float) -> Weighting:
        """With a noise of this variance that is the same in all samples."""
        if not variance:
            return self
        ones = self.forth @ np.ones((len(self.forth), 1))
        along, root = ones / np.linalg.norm(ones), np.sqrt([1 + variance * np.sum(ones**2)])
        forth, back = (Map.near_identity(along, size - 1) for size in (1 / root, root))
        return Weighting(forth.after(self.forth), self.back.after(back))


@dataclass(frozen=True)
class Design:
    """A plan and its coordinates. A curve is contrasts x times values, flattened."""

    plan: Plan
    weighting: Weighting
    orthonormal: Map  # d x weighted samples; the first k rows give the curve coefficients
    kept: Array  # the k tested columns that the nuisance leaves
    projection: Map  # of the weighted samples, which removes the nuisance

    @classmethod
    def of(cls, plan: Plan, weighting: Weighting | None = None) -> Design:
        weighting = weighting or Weighting.of_variances(np.ones(len(plan.to_samples)))
        forth = first = weighting.forth
        terms, within = plan.terms, None
        # The rotation of many subjects takes their levels away, and stays sparse.
        if (subjects := plan.subjects) and subjects.blocks.many:
            within = subjects.blocks.rotation(subjects.random, forth, fixed=subjects.fixed)
            terms, first = [term for term in terms if not term.levels], within.after(forth)

        def spanned(columns: Array, known: Array | None, least: float) -> tuple[Array, Array]:
            lengths = np.linalg.norm(forth @ columns, axis=0)
            return orthonormalise(first @ columns, known, least, lengths)

        nuisance = spanned(columns_of(terms, "background", "adjuster"), None, DEPENDENT)[0]
        curve, kept = spanned(plan.response.columns, nuisance, plan.least)
        orthonormal = Map.completing(np.hstack([nuisance, curve])).below(curve.T)
        projection = Map.near_identity(nuisance, -np.ones(nuisance.shape[1]))
        if within:
            orthonormal = orthonormal.after(within)
            projection = within.T.after(projection.after(within))
        return cls(plan, weighting, orthonormal, kept, projection)

    @property
    def k(self) -> int:
        return len(self.kept)

    @property
    def d(self) -> int:
        return len(self.orthonormal)

    @property
    def replicated(self) -> bool:
        """Whether there is enough pure error to vouch for a curve of any shape."""
        return self.d - self.k >= 3

    @property
    def short(self) -> bool:
        """Whether there are neither replicates nor enough times to tell a curve by its shape."""
        return not self.replicated and self.d < _SHORT

    def widths(self, roughest: float) -> list[float]:
        """The roughness at which the variances of smooth priors fall off, from 1.5 to 48.

        Without replicates, a rough prior is the same as more noise, and would select noisy genes.
        """
        limit = max(roughest * (1.1 if self.replicated else 0.6), 2)
        return [r for r in 1.5 * 2.0 ** np.arange(6) if r < limit]

    @cached_property
    def sure_gaps(self) -> int:
        """This many gaps cost a coordinate each: their leverage on the nuisance is under 1."""
        leverage = np.sort(1 - self.projection.column_squares)[::-1]
        return int(np.sum(np.cumsum(leverage) < 0.99))

    @property
    def times(self) -> Array:
        return self.plan.times

    @property
    def names(self) -> list[str]:
        return [self.plan.names[i] for i in self.kept]

    @property
    def roughness(self) -> Array:
        """Of the k coefficients, 0 for the smoothest."""
        return np.asarray(self.plan.roughness[self.kept] - self.plan.roughness[self.kept].min())

    @cached_property
    def rotation(self) -> Map:
        """From samples to coordinates."""
        return self.orthonormal.after(self.weighting.forth)

    @cached_property
    def to_values(self) -> Map:
        """From coordinates to samples that have them."""
        return self.orthonormal.after(self.weighting.back.T).T

    @cached_property
    def to_coefficients(self) -> Map:
        return self.rotation.rows(slice(self.k))

    @cached_property
    def to_error(self) -> Map:
        return self.rotation.rows(slice(self.k, None))

    @cached_property
    def to_noise(self) -> Map:
        return self.rotation.rows(slice(self.first_noise, None))

    @property
    def first_noise(self) -> int:
        """Noise is the pure error or, where that is next to none, the finer half of all."""
        return self.k if self.d - self.k >= min(3, self.d // 2) else self.d - self.d // 2

    @cached_property
    def to_curve(self) -> Array:
        """Curve values x k."""
        response = self.plan.response
        tested = self.to_coefficients @ response.columns[:, self.kept]
        return self.plan.measured(response.curves[:, self.kept] @ np.linalg.inv(tested))

    @cached_property
    def from_curve(self) -> Array:
        """k x curve values."""
        return self.to_coefficients @ self.plan.to_samples

    def in_each_contrast(self, motifs: list[Array]) -> list[Array]:
        """The coefficients of curves of time (columns), in each contrast that can show them."""
        parts = np.split(self.from_curve, len(self.plan.compared), axis=1)
        unit = np.abs(self.plan.to_samples).max()  # a trait may have any
        coefficients = [part @ motif for motif in motifs for part in parts]
        return [each for each in coefficients if np.linalg.norm(each) > 0.1 * unit]

    @cached_property
    def by_smoothness(self) -> Array:
        """A k x k rotation that orders the curves by their steps, whatever the basis."""
        curves = self.to_curve.reshape(-1, len(self.times), self.k)
        steps = np.diff(curves, axis=1).reshape(-1, self.k)
        return np.asarray(np.linalg.eigh(steps.T @ steps)[1].T)

    @cached_property
    def _to_nuisance(self) -> Array:
        forth = self.weighting.forth
        return (forth.T @ np.linalg.pinv(forth @ self.plan.nuisance, 1e-9).T).T

    @cached_property
    def _background(self) -> Array:
        curves = [term.curves for term in self.plan.terms if term.role == "background"]
        return np.hstack(curves)

    @cached_property
    def to_background(self) -> Array:
        """From samples to each group's curve, if nothing responded."""
        return np.asarray(self._background @ self._to_nuisance[: self._background.shape[1]])

    def squares(self, values: Array) -> Array:
        """Each gene's sum of squared coordinates, without the cost of rotating."""
        return sum_of_squares(self.projection @ (self.weighting.forth @ values))

    def adjustments(self, rest: Array) -> Array:
        """From values without their response: the effects of subjects and covariates."""
        adjusted = self._to_nuisance[self._background.shape[1] :] @ rest
        return np.asarray(columns_of(self.plan.terms, "adjuster") @ adjusted)
