"""One experiment, fitted: the steps from its design to its ranking."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tcgenes.basis import Fourier
from tcgenes.evidence.pvalues import simulate_tails
from tcgenes.experiment.prepare import Experiment
from tcgenes.model import learning
from tcgenes.model.curves import Fitter
from tcgenes.model.ranking import ranking_table
from tcgenes.model.scoring import Scorer, score_all
from tcgenes.model.settings import Settings
from tcgenes.support.arrays import Array
from tcgenes.support.threads import meanwhile


@dataclass(frozen=True)
class Fitted:
    time_scale: str
    values: Array  # of the genes that taught the model
    fitter: Fitter
    columns: dict[str, Any]  # of the table, in rank order
    order: Array  # the place in the input of each row
    kept: Array  # coefficients x selected genes


def fit(experiment: Experiment, settings: Settings) -> Fitted:
    """Learn from some genes, and then score and rank all."""
    basis = settings.basis
    time_scale = learning.settle_time_scale(settings.time_scale, basis, experiment)
    design = learning.design_of(experiment, basis, time_scale, asked=settings.baseline)
    genes, values = learning.testable(experiment, design)
    model, held_out = learning.learn_model(settings, values, design, experiment)
    tails = meanwhile(lambda: simulate_tails(model, np.isnan(values)))

    from_start = experiment.baseline.name == "flat" or design.between_subjects
    period = basis.period if isinstance(basis, Fourier) else None
    scorer = Scorer(experiment.transform, design, model, from_start, period)
    scores = score_all(experiment.matrix, scorer, genes, held_out)
    table, order = ranking_table(scores, experiment.data.var.index, len(values), tails(), settings)
    fitter = Fitter(experiment.matrix, experiment.survey.keys, scorer)
    kept = fitter.kept_coefficients(order[table["selected"]])
    table["n_coefficients"][table["selected"]] = np.count_nonzero(kept, axis=0)
    return Fitted(time_scale, values, fitter, table, order, kept)
