"""How long the list would be under another analysis, judged by the genes that trained the fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tcgenes.errors import InputError
from tcgenes.experiment.prepare import Experiment
from tcgenes.model.fit import FittedModel
from tcgenes.model.refit import fit_learning_genes
from tcgenes.model.subsets import of_samples
from tcgenes.support.arrays import Array, indicators

FEW_GENES = 20  # by which two lists can differ and still tell the same story


def count_with(fitted: FittedModel, samples: Array | None = None, **settings: Any) -> int | None:
    """With these samples only, or other settings; None where that cannot be analysed."""
    whole = fitted.experiment if samples is None else of_samples(fitted.experiment, samples)
    return _count(fitted, whole, **settings)


def count_exchanged(fitted: FittedModel, pair: list[int]) -> int | None:
    """With each of two samples in the other's place."""
    values = fitted.experiment.learning_values.copy()
    values[pair] = values[pair[::-1]]
    return _count(fitted, replace(fitted.experiment, learning_values=values))


def count_of_means(fitted: FittedModel) -> int | None:
    """With the replicates of each group and time averaged."""
    cells, values = fitted.experiment.layout.cells, fitted.experiment.learning_values
    first, members = of_samples(fitted.experiment, np.unique(cells, True)[1]), indicators(cells).T
    counts = members @ ~np.isnan(values)
    means = members @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan)
    layout = replace(first.layout, subject=None, covariates={})
    return _count(fitted, replace(first, layout=layout, learning_values=means))


def _count(fitted: FittedModel, whole: Experiment, **settings: Any) -> int | None:
    try:
        other = fit_learning_genes(whole, replace(fitted.settings, **settings))
    except InputError:
        return None
    return scaled(fitted, other.kept.shape[1])


def scaled(fitted: FittedModel, count: int) -> int:
    """From a number of training genes to one of all tested genes."""
    tested = np.sum(~np.isnan(fitted.columns["score"]))
    return round(count * max(tested / len(fitted.training.level), 1))


def about(count: int) -> str:
    """A count to two digits, for a sentence."""
    return f"about {round(count, 2 - len(str(count))):,}" if count else "no"
