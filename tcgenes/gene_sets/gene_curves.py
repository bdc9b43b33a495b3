"""Each gene's curve, and as much of its noise as the tests of sets need."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.gene_sets.matching import Genes
from tcgenes.model.fit import FittedModel
from tcgenes.noise.strata import Strata
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array

_MOST = 24  # coordinates of the curve, and of the noise; the time grows with their cube
_LEAST_ERROR = 3


@dataclass(frozen=True)
class Coordinates:
    fitted: FittedModel
    genes: Genes
    coefficients: Array  # k x genes, in log units
    kept: Array  # the same, as far as the selection kept them
    z: Array  # the smoothest coefficients, and then noise
    first_noise: int

    @classmethod
    def of(cls, analysis: Analysis, genes: Genes) -> Coordinates:
        fitted = analysis.fitted()
        design = fitted.design
        rows = np.vstack([np.eye(design.k, design.d), _noise_rows(design)])
        values = genes.means(fitted.projected(analysis.order[genes.rows], rows))
        first = min(design.first_noise, _MOST)
        z = np.vstack([values[:first], values[design.k :]])
        # Not the record's: those of a loaded result may be in an earlier release's coordinates.
        kept = np.zeros((design.k, len(fitted.order)))
        kept[:, fitted.order[fitted.columns["selected"]]] = fitted.kept
        kept = genes.means(kept[:, analysis.order[genes.rows]])
        return cls(fitted, genes, values[: design.k], kept, z, first)

    @property
    def response(self) -> Array:
        """The part of `z` that was kept. What stands in for the error counts as noise."""
        return np.pad(self.kept[: self.first_noise], ((0, len(self.z) - self.first_noise), (0, 0)))

    @property
    def design(self) -> Design:
        return self.fitted.design

    @property
    def ranks(self) -> list[int]:
        """How many coefficients a response may take: from the smoothest few, doubling, to all."""
        roughness = self.design.roughness[: self.first_noise]
        counts = {int(np.sum(roughness < limit)) for limit in (2, 4, 8, 16)}
        return sorted(counts | {self.first_noise})


def _noise_rows(design: Design) -> Array:
    """Where curves are compared between subjects, the noise is what lies between subjects."""
    count = design.d - design.first_noise
    if design.plan.random and design.first_noise == design.k:
        strata = Strata.of(design)
        stratum_of = strata.shares[design.k :].argmax(axis=1)
        for stratum in np.flatnonzero(strata.shares[: design.k].max(axis=0) > 0.5):
            if np.sum(stratum_of == stratum) >= _LEAST_ERROR:
                return np.asarray(strata.errors(np.eye(design.d))[stratum_of == stratum][:_MOST])
    places = design.first_noise + np.unique(
        np.linspace(0, count - 1, min(count, _MOST)).astype(int)
    )
    return np.asarray(np.equal.outer(places, np.arange(design.d)) * 1.0)
