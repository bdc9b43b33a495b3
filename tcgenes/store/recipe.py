"""Fitting a loaded result's values again, so that it can answer new questions."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.design.layout import SHARED, Layout
from tcgenes.errors import TcgenesWarning
from tcgenes.experiment.baseline import Baseline
from tcgenes.experiment.counts import Libraries
from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.scale import Transform
from tcgenes.experiment.survey import survey
from tcgenes.io.dataset import Dataset
from tcgenes.model.fit import FittedModel, fit
from tcgenes.model.scoring import OF_THE_DESIGN
from tcgenes.model.settings import Settings
from tcgenes.store.analysis import Analysis
from tcgenes.support.arguments import picked
from tcgenes.support.arrays import Array


@dataclass
class Refit:
    """Fits when it is first asked to. Unlike a closure, it can be pickled."""

    recipe: dict[str, Any]
    analysis: Analysis | None = None
    done: FittedModel | None = None

    def stored(self) -> dict[str, Any]:
        return self.recipe

    def __call__(self) -> FittedModel:
        assert self.analysis
        if self.done is None:
            _say_if_newer(self.analysis)
            self.done = _refit(self.analysis, self.recipe)
        return self.done


def _say_if_newer(analysis: Analysis) -> None:
    params = analysis.params
    if not params.is_current:
        message = (
            f"This result was saved by tcgenes {params.version}, and its table and curves stay "
            "as they were. What you asked for needs a new fit, under a newer model, so it may "
            "disagree with them. Run detect again for one consistent analysis."
        )
        analysis.warnings.extend({message} - {*analysis.warnings})
        warnings.warn(message, TcgenesWarning, stacklevel=5)


def _refit(analysis: Analysis, recipe: dict[str, Any]) -> FittedModel:
    params, samples = analysis.params, analysis.samples
    values = stored_values(analysis, adjusted=recipe["adjusted"])
    genes = pd.DataFrame(index=analysis.table.index[analysis.input_rows])
    data, matrix = Dataset(values, samples, genes, params.source), Matrix(values, params.source)
    learning, anchor = np.array(recipe["learning_genes"]), recipe["anchor"]
    sizes, dispersion = recipe["libraries"] or (None, 0)
    baseline = Baseline(
        recipe["baseline"],
        recipe["ratios"],
        anchor and np.array(anchor),
        recipe["standardised"],
        recipe["shared"],
    )
    experiment = Experiment(
        data,
        matrix,
        survey(matrix, data).keys,
        Transform("log", np.arange(len(samples))),
        stored_layout(analysis, recipe),
        baseline,
        learning,
        matrix.take(learning),
        Libraries(np.array(sizes), dispersion) if sizes else None,
    )
    # Further fits choose anew what was left to them, as those of the original did.
    asked = {"time_scale": "auto", "whiten": True} | analysis.provenance.arguments
    given = vars(params) | {name: asked[name] for name in ("time_scale", "whiten")}
    given |= {"basis": params.configured_basis, "normalize": "none"}  # the values are normalised
    return fit(experiment, picked(Settings, given))


def stored_values(analysis: Analysis, *, adjusted: bool) -> Array:
    """Without the genes that no design can test. Gaps may leave enough for another question."""
    estimates = analysis.estimate_genes(np.arange(len(analysis.table)))
    usable = analysis.table["note"].isin(["", *OF_THE_DESIGN]).to_numpy()[analysis.input_rows]
    return np.where(usable, estimates.adjusted if adjusted else estimates.values, np.nan)


def stored_layout(analysis: Analysis, recipe: dict[str, Any]) -> Layout:
    samples, group = analysis.samples, np.zeros(len(analysis.samples), int)
    if analysis.groups:
        codes = pd.Index(analysis.groups).get_indexer(pd.Index(samples["group"]))
        group = np.where(codes < 0, SHARED, codes)
    subject, trait = (recipe[name] and np.array(recipe[name]) for name in ("subject", "trait"))
    covariates = {name: np.array(columns) for name, columns in recipe["covariates"].items()}
    time, groups = samples["time"].to_numpy(), analysis.groups
    return Layout(time, group, groups, analysis.question, subject, covariates, trait=trait)
