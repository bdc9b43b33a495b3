"""Bringing a saved result of an earlier format up to date. No other module knows those formats."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.design.layout import Question
from tcgenes.experiment.baseline import choose_baseline
from tcgenes.experiment.matrix import Matrix
from tcgenes.experiment.survey import survey
from tcgenes.io.dataset import Dataset
from tcgenes.model.settings import Settings
from tcgenes.store.analysis import Analysis
from tcgenes.store.params import Params
from tcgenes.store.provenance import Provenance, chosen
from tcgenes.store.recipe import stored_layout, stored_values
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.log import Log

_BAND = 2.1  # standard errors in half the band of the background, as those releases drew it


def upgrade_entries(about: dict[str, Any]) -> None:
    """Add to the stored JSON what later formats hold."""
    params = about["params"]
    params.setdefault("log2", params["scale"] != "log")
    params.setdefault("ratios", params["baseline"] == "zero" and not params["group"])
    if params.setdefault("model_version", 1) < 4:
        params["map_rule"] = True
    about.setdefault("question", vars(Question.usual(about["groups"])))
    about.setdefault("inputs", [])
    about.setdefault("sheet", {})
    if "provenance" not in about:
        about["provenance"] = _provenance(Params.of(params)).plain()
    if verdict := about.setdefault("verdict", None):
        verdict["doubts"] = [
            {"cause": "", "finding": doubt, "remedy": ""} if isinstance(doubt, str) else doubt
            for doubt in verdict["doubts"]
        ]
    for kept, source in (("enrichment", "gene_sets"), ("regulons", "regulators")):
        about.get(kept, {}).setdefault("arguments", {source: "FILE"})
    by_time = about.get("enrichment", {}).get("tables", {}).get("time")
    if by_time and "call" not in by_time:
        pairs = zip(by_time["direction"], by_time["qvalue"], strict=True)
        by_time["call"] = [way * (qvalue <= 0.05) for way, qvalue in pairs]
    later = {"adjusted": False, "baseline": params["baseline"], "shared": 0, "trait": None}
    about["recipe"] = later | (about.get("recipe") or {})


def upgrade_curves(analysis: Analysis, stored: Any) -> None:
    """Add to `varm` what later formats hold."""
    if "expression" not in stored:
        given = (stored[name].T for name in ("background", "mean", "half"))
        curves, halves = _expression(analysis, *given)
        stored["expression"], stored["expression_half"] = curves.T, halves.T


def upgrade_recipe(analysis: Analysis, recipe: dict[str, Any]) -> None:
    """Format 1 has no recipe, and no covariates but values that are adjusted for them."""
    if "learning_genes" in recipe:
        return
    params, samples = analysis.params, analysis.samples
    subject = pd.factorize(samples["subject"])[0].tolist() if "subject" in samples else None
    recipe.update(adjusted=bool(params.covariates), subject=subject, covariates={}, libraries=None)
    values = stored_values(analysis, adjusted=recipe["adjusted"])
    index, matrix = analysis.table.index[analysis.input_rows], Matrix(values, params.source)
    genes = survey(matrix, Dataset(values, samples, pd.DataFrame(index=index), params.source))
    learning, training = genes.subset(matrix, genes.varies)
    # Nested subjects left only the shapes to test, whatever the baseline.
    asked, layout = (
        "flat" if params.shapes_only else params.baseline,
        stored_layout(analysis, recipe),
    )
    found = choose_baseline(asked, training, layout, params.scale, Log())
    found = replace(found, anchor=None if found.anchor is None else found.anchor.tolist())
    recipe.update(vars(found), baseline=found.name, learning_genes=learning.tolist())


def _provenance(params: Params) -> Provenance:
    """Formats 1 to 3 hold what was settled, but not how the input was read or subset."""
    names = [field.name for field in fields(Settings) if field.name != "tuning"]
    names += ["group", "reference", "subject", "covariates", "dye"]
    given = {name: getattr(params, name) for name in names}
    given |= {"basis": params.configured_basis, "covariates": params.covariates or None}
    single = params.contrast and "; " not in params.contrast
    return Provenance(chosen(given | {"contrast": params.contrast if single else None}), {}, [])


def _expression(analysis: Analysis, background: Array, mean: Array, half: Array) -> list[Array]:
    """Every group's curve and half its band, from the one background curve of formats 1 to 3."""
    question, times = analysis.question, analysis.times
    shape = len(question.names), len(times), mean.shape[1]
    curves = background + np.kron(question.loadings, np.eye(len(times))) @ mean
    if not analysis.groups:
        return [curves, half]
    counts = analysis.members @ indicators(np.searchsorted(times, analysis.samples["time"]))
    sigma = analysis.table["sigma"].to_numpy()[analysis.input_rows]
    noise = (_BAND * sigma) ** 2 * (1 + analysis.params.subject_variance)
    halves, free = np.empty((len(counts), *shape[1:])), question.free
    for step, at_step in enumerate(counts.T):
        # The untested part is fitted to the groups' means, less their share of the response.
        untested = free @ np.linalg.pinv(free.T * at_step @ free) @ free.T
        carried = question.loadings - untested * at_step @ question.loadings
        halves[:, step] = np.sqrt(
            np.outer(np.diag(untested).clip(0), noise)
            + carried**2 @ half.reshape(shape)[:, step] ** 2
        )
    sampled = np.where(counts > 0, 1, np.nan).reshape(-1, 1)
    return [curves * sampled, halves.reshape(curves.shape) * sampled]
