"""Fitting a loaded result's values again, so that it can answer new questions."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.design.layout import SHARED, Layout
from tcgenes.errors import TcgenesWarning
from tcgenes.experiment.baseline import Baseline, choose_baseline
from tcgenes.experiment.counts import Libraries
from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.prepare import Experiment
from tcgenes.experiment.scale import Transform
from tcgenes.experiment.survey import survey
from tcgenes.findings.record import Analysis
from tcgenes.io.dataset import Dataset
from tcgenes.model.fit import FittedModel, fit
from tcgenes.model.settings import Settings
from tcgenes.support.log import Log
from tcgenes.tuning import MODEL_VERSION


@dataclass
class Refit:
    """Fits when it is first asked to. Unlike a closure, it can be pickled."""

    recipe: dict[str, Any] | None
    analysis: Analysis | None = None
    done: FittedModel | None = None

    def stored(self) -> dict[str, Any] | None:
        return self.recipe

    def __call__(self) -> FittedModel:
        assert self.analysis
        if self.done is None:
            _say_if_newer(self.analysis)
            self.done = _refit(self.analysis, self.recipe)
        return self.done


def _say_if_newer(analysis: Analysis) -> None:
    params = analysis.params
    if params.method != "paper" and params.model_version != MODEL_VERSION:
        message = (
            f"This result was saved by tcgenes {params.version}, and its table and curves stay "
            "as they were. What you asked for needs a new fit, under a newer model, so it may "
            "disagree with them. Run detect again for one consistent analysis."
        )
        analysis.warnings.extend({message} - {*analysis.warnings})
        warnings.warn(message, TcgenesWarning, stacklevel=5)


def _refit(analysis: Analysis, recipe: dict[str, Any] | None) -> FittedModel:
    """Fit a loaded result's values. Format 1 has no recipe, but values that are adjusted."""
    params, samples, back = analysis.params, analysis.samples, analysis.input_rows
    estimates = analysis.estimate_genes(np.arange(len(back)))
    values = estimates.adjusted if recipe is None and params.covariates else estimates.values
    values = np.where(analysis.tested[back], values, np.nan)
    data = Dataset(values, samples, pd.DataFrame(index=analysis.table.index[back]), params.source)
    matrix = Matrix(values, data.source)
    genes, layout = survey(matrix, data), _layout(analysis, recipe)
    if recipe is None:
        learning, libraries = genes.subset(matrix, genes.varies)[0], None
        # In format 1, nested subjects left only the shapes to test, whatever the baseline.
        asked = "flat" if params.shapes_only else params.baseline
        baseline = choose_baseline(asked, values[:, learning], layout, params.scale, Log())
    else:
        learning, anchor = np.array(recipe["learning_genes"]), recipe["anchor"]
        sizes, dispersion = recipe["libraries"] or (None, 0)
        libraries = Libraries(np.array(sizes), dispersion) if sizes else None
        baseline = Baseline(
            params.baseline,
            recipe["ratios"],
            anchor and np.array(anchor),
            recipe["standardised"],
            recipe.get("shared", 0),
        )
    transform = Transform("log", np.arange(len(samples)))
    training = values[:, learning]
    experiment = Experiment(
        data, matrix, genes.keys, transform, layout, baseline, learning, training, libraries
    )
    given = {
        field.name: getattr(params, field.name)
        for field in fields(Settings)
        if field.name != "tuning"
    }
    given |= {"basis": params.configured_basis, "normalize": "none"}  # the values are normalised
    return fit(experiment, Settings(**given))


def _layout(analysis: Analysis, recipe: dict[str, Any] | None) -> Layout:
    samples, group = analysis.samples, np.zeros(len(analysis.samples), int)
    if analysis.groups:
        codes = pd.Index(analysis.groups).get_indexer(pd.Index(samples["group"]))
        group = np.where(codes < 0, SHARED, codes)
    subject = pd.factorize(samples["subject"])[0] if "subject" in samples else None
    covariates, trait = {}, None
    if recipe is not None:
        subject = recipe["subject"] and np.array(recipe["subject"])
        covariates = {name: np.array(columns) for name, columns in recipe["covariates"].items()}
        trait = recipe.get("trait") and np.array(recipe["trait"])
    time, groups = samples["time"].to_numpy(), analysis.groups
    return Layout(time, group, groups, analysis.question, subject, covariates, trait=trait)
