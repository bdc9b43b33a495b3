"""Fitting other values, or other settings, as an analysis was fitted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.scale import Transform
from tcgenes.experiment.survey import fingerprints
from tcgenes.model.fit import FittedModel, fit
from tcgenes.model.settings import Settings
from tcgenes.support.log import Log


def fit_learning_genes(experiment: Experiment, settings: Settings) -> FittedModel:
    """As if the experiment had no other genes. Nothing is added to its log."""
    values = experiment.learning_values
    genes = np.arange(values.shape[1])
    alone = replace(
        experiment,
        data=replace(experiment.data, var=pd.DataFrame(index=genes), log=Log()),
        matrix=Matrix(values, experiment.data.source),
        keys=fingerprints(values),
        transform=Transform("log", np.arange(len(values))),
        learning_genes=genes,
    )
    # Only the length of its list is needed, so the null law gets a bounded number of values.
    return fit(alone, settings, effort=min(0.5, 50 / len(values)))
