"""From scores to the ranking table and the selection."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tcgenes.estimators.group_map import count_selected
from tcgenes.model.pvalues import Tail, significance
from tcgenes.model.scoring import NOTES
from tcgenes.model.settings import Settings
from tcgenes.support.arrays import Array
from tcgenes.support.fdr import local_rates
from tcgenes.support.threads import in_threads

FDR = 0.05  # of the default list
# No smooth prior knows a crowd of genes just within a threshold. So sure genes may carry into a
# list only those that are at most this many times as doubtful as its FDR.
_CARRIED = 4
# The local FDR takes every gene for null beforehand, and is least sure at the end of a list. On
# real noise, fewer than this share of a list's weakest genes are false.
_WEAKEST = 0.4


def rank_order(scores: Array, names: pd.Index[Any]) -> Array:
    """Genes by falling score, the untested last. Ties go by name, not by place in the file."""
    keys = np.where(np.isnan(scores), np.inf, np.round(-scores, 8))
    order = np.argsort(keys)
    keys = keys[order]
    equal = keys[1:] == keys[:-1]
    if equal.any():
        tied = np.flatnonzero(np.append(equal, False) | np.append(False, equal))
        by_name = names.take(order[tied]).argsort()
        order[tied] = order[tied][by_name[np.argsort(keys[tied][by_name], kind="stable")]]
    return order


def select(scores: Array, qvalues: Array, method: str, fdr: float | None) -> int:
    """How many of the ranked, tested genes are called."""
    if method == "paper" and fdr is None:
        # Past half of the genes the paper's penalty falls again, and could sweep in all the others.
        return count_selected(scores[scores > 0], len(scores))
    # Under a binomial prior on their number, the MAP rule takes the genes whose score exceeds the
    # prior's log odds against a response. Those odds are set to the score at which q reaches fdr.
    return int(np.sum(qvalues <= (fdr or FDR)))


def ranking_table(
    columns: dict[str, Array],
    names: pd.Index[Any],
    samples: int,
    tails: dict[int, Tail],
    settings: Settings,
) -> tuple[dict[str, Any], Array]:
    """The table's columns, with two more of `FittedModel`; each row's place in the input.

    It empties `columns`.
    """
    order, tested = rank_order(columns["score"], names), int(np.sum(columns["note"] == 0))
    score, pvalues, qvalues = columns.pop("score")[order], *np.full((2, len(order)), np.nan)
    missing = 1 - columns["n_observed"][order[:tested]] / samples
    pvalues[:tested], qvalues[:tested] = significance(score[:tested], missing, tails)
    none: Array = np.ones(len(order))
    fdr = settings.fdr
    none[:tested] = local_rates(pvalues[:tested])
    significant = np.arange(len(order)) < select(
        score[:tested], qvalues[:tested], settings.method, None
    )
    none[significant] = np.minimum(none[significant], _WEAKEST)
    if settings.threshold:
        # A call is false if the gene does not respond, or by no more than the threshold.
        within = columns.pop("within_threshold")[order]
        false = none + (1 - none) * within
        # Either null must be rejected. The second is two-sided, since the data chose the direction.
        pvalues = np.maximum(pvalues, within * (2 - within))
        again = np.argsort(false, kind="stable")
        order, none, pvalues = order[again], none[again], pvalues[again]
        significant = significant[again]
        false = false[again].clip(1e-300)
        qvalues = np.maximum(np.cumsum(false) / np.arange(1, len(order) + 1), false / _CARRIED)
        score, fdr = -np.log(false), fdr or FDR
    taken = in_threads(lambda name: columns.pop(name).take(order), kinds := list(columns))
    ranked = dict(zip(kinds, taken, strict=True))
    notes, observed = ranked.pop("note"), ranked.pop("n_observed")
    rank = np.arange(1, len(order) + 1)
    selected = rank <= select(score[:tested], qvalues[:tested], settings.method, fdr)
    table = {
        "rank": rank,
        "selected": selected & (ranked["effect"] >= settings.min_effect),
        "score": score,
        "pvalue": pvalues,
        "qvalue": qvalues,
        "effect": ranked.pop("effect"),
        "direction": np.nan_to_num(ranked.pop("direction")).astype(np.int8),
        "peak_time": ranked.pop("peak_time"),
        "n_coefficients": np.zeros(len(order), np.int32),
        "sigma": ranked.pop("sigma"),
        "n_observed": observed - ranked.get("n_below_limit", 0),
        "note": pd.Index(NOTES).take(notes).array,
    }
    if "n_below_limit" in ranked and not ranked["n_below_limit"].any():
        del ranked["n_below_limit"]
    unfiltered = {"responds": (1 - none).astype(np.float32), "significant": significant}
    return table | ranked | unfiltered, order
