"""The prior on the curves of responding genes: every covariance at every size, with weights."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tcgenes.model.prior.mixture import Covariance, Mixture
from tcgenes.support.arrays import Array
from tcgenes.support.tuning import Tuning


@dataclass(frozen=True)
class ResponsePrior:
    covariances: list[Covariance]  # the canonical ones first
    sizes: Array  # sums of squares, in noise variances
    weights: Array  # covariances x sizes; 0 where a covariance does not come in a size
    data_driven: int = 0  # how many of the covariances are
    responding: float = 0  # the share of the genes
    log_likelihood: float = 0  # over that of no response in any gene
    # Knots of mean expression, and what the log odds of a response gain there.
    trend: tuple[Array, Array] = field(default_factory=lambda: (np.zeros(1), np.zeros(1)))

    @classmethod
    def starting(
        cls, canonical: list[Covariance], learned: list[Covariance], sizes: Array, tuning: Tuning
    ) -> ResponsePrior:
        """With the weights from which the fit starts, and toward which it is shrunk."""
        shapes, share = canonical + learned, tuning.data_driven_weight * bool(learned)
        by_shape = np.array([shape.weight for shape in shapes], float)
        by_shape[: len(canonical)] *= (1 - share) / by_shape[: len(canonical)].sum()
        by_shape[len(canonical) :] *= share
        by_size = np.minimum(1, (sizes[2] / sizes) ** 0.5 / 3 ** (sizes > sizes[2]))
        allowed = sizes >= np.array([[shape.least] for shape in shapes])
        table = np.outer(by_shape, by_size) * allowed
        return cls(shapes, sizes, table / table.sum(), len(learned))

    @cached_property
    def mixture(self) -> Mixture:
        return Mixture.of(self.covariances, self.sizes, self.weights)


def size_grid(totals: Array, smallest: float) -> Array:
    """Sums of squares of a response: from barely visible to the largest of these totals."""
    sizes = list(smallest * 3.0 ** np.arange(4))
    while sizes[-1] * 3 < np.quantile(totals, 0.999) or len(sizes) < 5:
        sizes.append(sizes[-1] * 6)
    return np.array(sizes[:14])
