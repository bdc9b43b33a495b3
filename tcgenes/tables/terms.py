"""Time, group and their interaction, each tested for every gene."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from tcgenes.design.layout import Question
from tcgenes.errors import InputError
from tcgenes.model.fit import FittedModel
from tcgenes.model.selection import FDR
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.support.fdr import benjamini_hochberg
from tcgenes.tables import by_group
from tcgenes.tables.by_group import Ranking

_COLUMNS = ["selected", "pvalue", "qvalue", "effect"]


def terms(analysis: Analysis) -> pd.DataFrame:
    """A term that the design cannot show is left out. One series has only `time`."""

    def make() -> pd.DataFrame:
        tests = {"time": _time, "group": _group, "group:time": _interaction}
        parts = []
        for term, test in list(tests.items())[: 3 if analysis.groups else 1]:
            with suppress(InputError):
                columns = test(analysis)
                part = pd.DataFrame({"gene": analysis.table.index, "term": term})
                part = part.assign(**{name: columns[name] for name in _COLUMNS})
                parts.append(part[analysis.tested].sort_values("pvalue", kind="stable"))
        empty = pd.DataFrame(columns=["gene", "term", *_COLUMNS])
        return pd.concat(parts or [empty], ignore_index=True)

    return analysis.once("terms", make)


def _asked(analysis: Analysis, question: Question, baseline: str) -> FittedModel:
    same = np.array_equal(question.weights, analysis.question.weights)
    if same and baseline == analysis.params.baseline:
        return analysis.fitted()
    return analysis.fitted().asking(question, baseline)


def _time(analysis: Analysis) -> dict[str, Array]:
    """Of the groups' mean curve."""
    count = len(analysis.groups) or 1
    mean = Question(["time"], np.full((1, count), 1 / count))
    return Ranking.of(analysis, _asked(analysis, mean, "flat")).columns


def _interaction(analysis: Analysis) -> dict[str, Array]:
    if len(analysis.groups) == 2:  # the kinds have asked this already
        return by_group.against_reference(analysis, 1, "flat").columns
    return Ranking.of(analysis, _asked(analysis, Question.usual(analysis.groups), "flat")).columns


def _group(analysis: Analysis) -> dict[str, Array]:
    """Moderated t tests of each group's mean difference over the times, joined by Simes' rule."""
    fitted = _asked(analysis, Question.usual(analysis.groups), "zero")
    compared = fitted.design.plan.compared
    weights = np.kron(np.eye(len(compared)), np.ones(compared.shape[1])) * compared.ravel()
    means = fitted.least_squares(analysis.order[analysis.tested], weights / weights.sum(1)[:, None])
    each = np.sort(means.pvalues(), axis=0) * len(weights) / np.arange(1, len(weights) + 1)[:, None]
    pvalue, effect = np.full((2, len(analysis.table)), np.nan)
    pvalue[analysis.tested] = each.min(axis=0)
    effect[analysis.tested] = np.abs(means.estimate).max(axis=0)
    qvalue, params = benjamini_hochberg(pvalue), analysis.params
    selected = (qvalue <= (params.fdr or FDR)) & (effect >= params.min_effect)
    return {"selected": selected, "pvalue": pvalue, "qvalue": qvalue, "effect": effect}
