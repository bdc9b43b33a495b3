"""Genes for the bench: the surest large effects, spread over the patterns."""

from __future__ import annotations

from numbers import Integral

import numpy as np
import pandas as pd

from tcgenes.errors import InputError
from tcgenes.model.curves import Expression
from tcgenes.model.threshold import effect_windows
from tcgenes.model.windows import least_effect
from tcgenes.patterns.patterns import Patterns
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array


def shortlist(analysis: Analysis, patterns: Patterns, n: int) -> pd.DataFrame:
    """The patterns take turns to give their best remaining gene."""
    if not isinstance(n, Integral) or n < 1:
        raise InputError(f"n must be a whole number from 1 up, not {n!r}.")
    rows = np.flatnonzero(analysis.selected)
    table = analysis.table.iloc[rows][["rank", "qvalue", "direction", "peak_time", "effect"]]
    table = table.assign(effect_lower=_lower(analysis, rows))
    table = table.join(patterns.genes[["cluster", "description"]])
    table = table.sort_values("effect_lower", ascending=False, kind="stable")
    turns = table.groupby("cluster").cumcount().to_numpy()
    return table.iloc[np.sort(np.argsort(turns, kind="stable")[:n])].sort_values(
        "cluster", kind="stable"
    )


def _lower(analysis: Analysis, rows: Array) -> Array:
    """The lower end of the effect's 95% interval, as in `dynamics`."""
    describer = analysis.fitted().describer
    contrasts = effect_windows(describer)

    def question(curves: Expression) -> list[Array]:
        joints = (curves.response.jointly(contrast.weights) for contrast in contrasts)
        each = [least_effect(joint, by_range=describer.by_range) for joint in joints]
        return [np.max([effect.estimate - effect.half for effect in each], axis=0).clip(0)]

    return analysis.ask(rows, question)[0]
