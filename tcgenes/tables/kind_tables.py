"""The tables of `Result.dynamics` and `Result.differences`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.basis.axis import choose_time_scale
from tcgenes.errors import InputError
from tcgenes.model.curves import Expression
from tcgenes.model.effects import between_samples, harmonics_of, rounded, waves
from tcgenes.model.posterior import DRAWS
from tcgenes.model.threshold import effect_windows
from tcgenes.model.windows import Windows, least_effect
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array, indicators
from tcgenes.support.progress import progress
from tcgenes.tables import by_group
from tcgenes.tables.by_group import Ranking
from tcgenes.tables.kinds import differences as between
from tcgenes.tables.kinds import dynamics as within

UNCLEAR = "unclear"
CLEAR = 0.6  # the least probability for a kind to be named
_UNPROVEN = 0.5  # the most probability of a kind that its own test or interval does not bear out
_AT_START = 0.25  # of a level, which the gene's own values must show at the first time
_PHASES = 8  # at which two rhythms are compared, enough for three harmonics
# Kinds x genes probabilities, and measures x (estimate, lower, upper) x genes.
Part = tuple[Array, Array]


def dynamics(analysis: Analysis, rows: Array | None = None) -> pd.DataFrame:
    """By default, for the selected genes."""
    groups = analysis.groups if _of_each_group(analysis) else analysis.question.names
    names = ["effect", "onset_time", "peak_time"]
    return _table(
        analysis, rows, "dynamics", _dynamics, dict(enumerate(groups)), within.KINDS, names
    )


def _of_each_group(analysis: Analysis) -> bool:
    """Whether dynamics are those of the groups' own curves, and not of the tested one."""
    return bool(analysis.groups) and not analysis.question.is_slope


def _dynamics(analysis: Analysis, code: int, rows: Array) -> Part:
    fitted, period = analysis.fitted(), analysis.params.period
    describer = fitted.describer
    if grouped := _of_each_group(analysis):
        describer, changes = by_group.group_describer(analysis), _over_time(analysis, code)
        measures = by_group.group_measures(analysis)[code, [0, 3, 2]]
        points = measures[:, np.cumsum(analysis.tested)[rows] - 1]
    else:
        changes = Ranking.of(analysis, fitted)
        points = analysis.table[["effect", "onset_time", "peak_time"]].to_numpy()[rows].T
    plain = effect_windows(describer)[code]
    cycle = period and Windows.over_a_cycle(describer.times, describer.compared, code, period)

    def question(expression: Expression) -> list[Array]:
        curves = expression if grouped else expression.response
        joint = curves.jointly(plain.weights)
        kinds, measures = within.of_paths(joint.draws(), plain.times, by_range=describer.by_range)
        if period and cycle:
            kinds, timed = within.of_rhythms(
                curves.jointly(cycle.weights).draws(), cycle.times, period
            )
            measures[1:] = timed[1:]
        # Where a curve is flat, the extremes of each draw are too far apart for a lower bound.
        ends, least = _quantiles(measures)[:, 1:], least_effect(joint, by_range=describer.by_range)
        ends[0, 0] = (least.estimate - least.half).clip(0)
        shares = _shares(kinds, within.KINDS)
        if period and not analysis.question.is_slope:
            spike = _spike_chance(analysis, code, expression, period)
            shares[[within.KINDS.index("transient"), -1]] = spike, 1 - spike
        return [shares, ends]

    shares, ends = analysis.ask(rows, question)
    if period:  # an interval keeps its width, and may reach beyond the cycle
        points = np.vstack([points[:1], points[1:] % period])
        ends[1:] -= np.round((ends[1:].mean(axis=1) - points[1:]) / period)[:, None] * period
    bounds = np.minimum(ends[:, 0], points), np.maximum(ends[:, 1], points)
    measures = np.stack([points, *bounds], axis=1)
    measures[1:] = between_samples(measures[1:], analysis.times)
    if grouped:
        measures[1:, :, ~changes.significant[rows]] = np.nan
    return shares * _chance(changes)[rows], measures


def _spike_chance(analysis: Analysis, code: int, curves: Expression, period: float) -> Array:
    """From a group's own values, since a curve that must repeat shows a spike in every cycle."""
    member = analysis.members[code]
    times, step = np.unique(analysis.samples["time"].to_numpy()[member], return_inverse=True)
    counts = np.bincount(step)
    harmonics = len(harmonics_of(times, period)) if np.ptp(times) > 1.5 * period else 1
    means = indicators(step).T @ curves.values[member] / counts[:, None]
    sigma = curves.response.posterior.sigma
    return within.spike_chance(means, counts, waves(times, period, harmonics), sigma)


def differences(analysis: Analysis, rows: Array | None = None) -> pd.DataFrame:
    """The same. Groups whose times do not overlap the reference's are unclear."""
    if not analysis.groups:
        raise InputError(
            "differences compares groups, and this analysis has none. Pass group to detect, or "
            "call dynamics."
        )
    codes, names = dict(enumerate(analysis.groups[1:], 1)), ["level", "ratio", "delay"]
    return _table(analysis, rows, "differences", _differences, codes, between.KINDS, names)


def _differences(analysis: Analysis, code: int, rows: Array) -> Part:
    if (pair := _side_by_side(analysis, code)) is None:
        return np.zeros((len(between.KINDS), len(rows))), np.full((3, 3, len(rows)), np.nan)
    shifts, weights, to_level = pair
    moves = np.array([_over_time(analysis, group).significant for group in (0, code)])
    parallel = ~by_group.against_reference(analysis, code, "flat").significant
    shares, measures = np.empty((len(between.KINDS), len(rows))), np.empty((3, 3, len(rows)))
    large = np.empty((2, len(rows)))
    # The other tables sort the genes into eight cases, and each allows only some kinds.
    cases = np.vstack([moves, parallel])[:, rows]
    _, firsts, codes = np.unique([1, 2, 4] @ cases, return_index=True, return_inverse=True)
    for place, case in enumerate(cases.T[firsts]):

        def question(curves: Expression, case: Array = case) -> list[Array]:
            draws, level = (
                curves.jointly(np.vstack([weights, to_level])).draws(),
                curves.ask(to_level),
            )
            reference, group = np.split(draws[:-1], 2)
            kinds, *drawn = between.classify(reference, group, draws[-1], shifts, *case)
            ends = level.estimate + np.array([[0], [-1], [1]]) * level.half
            measured = np.vstack([[ends], _quantiles(np.array(drawn))])
            return [_shares(kinds, between.KINDS), measured, between.sizeable(reference, group)]

        its = codes == place
        shares[:, its], measures[..., its], large[:, its] = analysis.ask(rows[its], question)
    shares *= _chance(by_group.against_reference(analysis, code))[rows]
    # The flat side's own test may have missed a change that is not small.
    for kind, flat, share in zip(("gained", "lost"), (0, code), large, strict=True):
        shares[between.KINDS.index(kind)] *= 1 - share * _over_time(analysis, flat).responds[rows]
    # A delay rests on all times, and so is known more finely than an onset.
    measures[2] = rounded(measures[2], np.diff(analysis.times).min() / 4)
    own = _own_means(analysis, rows)
    level, ratio, delay = measures
    reference, group = np.split(weights @ own, 2)
    alike = between.shown(reference, group, shifts)
    proven = {
        "level": _at_start(analysis, code) @ own * level[0] > _AT_START * level[0] ** 2,
        "stronger": alike & (ratio[1] > 1),
        "weaker": alike & (ratio[2] < 1),
        "later": alike & (delay[1] > 0),
        "earlier": alike & (delay[2] < 0),
    }
    for kind, holds in proven.items():
        share = shares[between.KINDS.index(kind)]
        share[~holds] = np.minimum(share[~holds], _UNPROVEN)
    # A ratio and a delay need one shape that both groups show.
    unlike = shares[between.KINDS.index("shape")] >= CLEAR
    measures[1:, :, unlike | ~moves[:, rows].all(axis=0)] = np.nan
    return shares, measures


def _own_means(analysis: Analysis, rows: Array) -> Array:
    """(Groups x times) x rows, without subjects' and covariates' effects; 0 where unsampled."""
    cells = analysis.cell_members
    cells /= np.maximum(cells.sum(axis=1, keepdims=True), 1)
    return analysis.ask(rows, lambda c: [cells @ (c.values - c.adjustments)], jointly=False)[0]


def _at_start(analysis: Analysis, code: int) -> Array:
    """Weights of those: a group less the reference, each nearest to where both have begun."""
    sampled, times = analysis.fitted().cells.sampled, analysis.times
    start, weights = times[sampled[[0, code]].argmax(axis=1).max()], np.zeros(sampled.shape)
    for group, sign in ((0, -1), (code, 1)):
        weights[group, np.where(sampled[group], np.abs(times - start), np.inf).argmin()] = sign
    return weights.ravel()


def _side_by_side(analysis: Analysis, code: int) -> tuple[between.Shifts, Array, Array] | None:
    """Weights of the reference's curve and then the group's, at the same times; of their level."""
    times, sampled, period = (
        analysis.times,
        analysis.fitted().cells.sampled,
        analysis.params.period,
    )
    pair = [Windows.of(times, sampled, group, from_start=False) for group in (0, code)]
    first, last = (
        max(windows.times[0] for windows in pair),
        min(windows.times[-1] for windows in pair),
    )
    if first >= last and not period:
        return None
    inside = [windows.times[(first <= windows.times) & (windows.times <= last)] for windows in pair]
    common = np.intersect1d(*inside)
    if len(common) < max(2, min(map(len, inside)) / 2):
        common = np.union1d(min(inside, key=len), [first, last])
    weights = [
        np.array([np.interp(common, windows.times, row) for row in np.eye(len(windows.times))]).T
        @ windows.weights
        for windows in pair
    ]
    to_level = np.mean(weights[1] - weights[0], axis=0, keepdims=True)
    scale = analysis.params.time_scale if len(common) == len(times) else choose_time_scale(common)
    if period:
        pair = [Windows.over_a_cycle(times, sampled, group, period, _PHASES) for group in (0, code)]
        common, weights = pair[0].times, [windows.weights for windows in pair]
    centred = [rows - rows.mean(axis=0) for rows in weights]
    return between.Shifts.of(common, scale, period), np.vstack(centred), to_level


def _over_time(analysis: Analysis, code: int) -> Ranking:
    alone = by_group.over_time(analysis, code)
    return Ranking.untested(len(analysis.table)) if isinstance(alone, str) else alone


def _chance(ranking: Ranking) -> Array:
    return np.where(ranking.significant, ranking.responds, np.minimum(ranking.responds, _UNPROVEN))


def _shares(kinds: Array, names: Sequence[str]) -> Array:
    return np.array([np.mean(kinds == code, axis=1) for code in range(len(names))])


def _quantiles(measures: Array) -> Array:
    """From measures x genes x draws: measures x (median, lower, upper) x genes."""
    ordered, end = np.sort(measures), (DRAWS + 1) // 40  # each end has 2.5% beyond it, or less
    return np.asarray(ordered[:, :, [DRAWS // 2, end - 1, -end]].swapaxes(1, 2), float)


def _table(
    analysis: Analysis,
    rows: Array | None,
    key: str,
    part: Callable[[Analysis, int, Array], Part],
    codes: dict[int, str],
    kinds: Sequence[str],
    names: list[str],
) -> pd.DataFrame:
    if rows is None:
        selected = np.flatnonzero(analysis.selected)
        return analysis.once(
            key, lambda: _table(analysis, selected, key, part, codes, kinds, names)
        ).copy()
    rows = rows[analysis.tested[rows]]
    parts = [part(analysis, code, rows) for code in progress(codes, len(codes), "Kinds", "group")]
    chances, measures = (np.stack(arrays, axis=-1) for arrays in zip(*parts, strict=True))
    best = chances.max(axis=0).ravel()
    named = np.where(best >= CLEAR, chances.argmax(axis=0).ravel(), len(kinds))
    columns: dict[str, Any] = {
        "kind": pd.Index([*kinds, UNCLEAR]).take(named).array,
        "probability": best,
    }
    for name, measure in zip(names, measures, strict=True):
        ends = zip(("", "_lower", "_upper"), measure, strict=True)
        columns |= {name + end: values.ravel() for end, values in ends}
    return analysis.long_frame(rows, list(codes.values())).assign(**columns)


def main_table(analysis: Analysis) -> str:
    """The table of kinds that answers the question. A general contrast has each group's own."""
    return "differences" if analysis.compares_groups and _of_reference(analysis) else "dynamics"


def _of_reference(analysis: Analysis) -> bool:
    """Whether every contrast is one group against the reference."""
    weights = analysis.question.weights
    return bool((weights[:, 0] < 0).all() and (np.count_nonzero(weights, axis=1) == 2).all())


def main_kinds(analysis: Analysis) -> pd.DataFrame:
    """That table, for the groups that were asked about."""
    table = differences(analysis) if main_table(analysis) == "differences" else dynamics(analysis)
    return table[table["group"].isin(asked)] if (asked := asked_groups(analysis)) else table


def asked_groups(analysis: Analysis) -> list[str]:
    """Those that have a part in the tested curves."""
    each = zip(analysis.groups, analysis.question.weights.T, strict=False)
    return [group for group, weights in each if weights.any()]


def counted(analysis: Analysis) -> list[str]:
    """The study's answer: a sentence for each group, with the commonest kinds first."""
    table, sentences = main_kinds(analysis), []
    unit = f" {analysis.params.time_unit}".rstrip()
    for name, genes in table.groupby("group", sort=False) if analysis.groups else [("", table)]:
        parts, counts = [], genes["kind"].value_counts()
        for kind, count in counts.drop(UNCLEAR, errors="ignore").items():
            parts.append(f"{count:,} {WORDS.get(str(kind), kind)}")
            if kind in ("earlier", "later"):
                delay = f"{abs(genes['delay'][genes['kind'] == kind].median()):.2g}"
                parts[-1] += f" (median {float(delay):g}{unit})"
            elif kind in ("stronger", "weaker"):
                parts[-1] += f" (median ratio {genes['ratio'][genes['kind'] == kind].median():.2g})"
        parts += [f"{counts[UNCLEAR]:,} unclear"] if UNCLEAR in counts else []
        where = (
            f"In {name}, against {analysis.groups[0]}: "
            if main_table(analysis) == "differences"
            else "Slopes: "
            if analysis.question.is_slope
            else f"In {name}: " * bool(name)
        )
        sentences += [f"{where}{', '.join(parts)}."] * bool(parts)
    return sentences


WORDS = {"level": "shifted in level", "shape": "of another shape"}
