"""A curve's shape in plain words."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from tcgenes.findings.record import Analysis
from tcgenes.model.effects import Describer
from tcgenes.support.arrays import Array

_MOVE = 0.35  # of the largest excursion: a smaller swing is not worth a word


def describe(curves: Array, analysis: Analysis) -> list[str]:
    """A description of each column. Its rows are contrasts x times; 0 is no response."""
    times, period = analysis.times, analysis.params.period
    if not analysis.rhythmic:
        names, spans = analysis.question.names, analysis.covered
        clocks = [
            ((times[span] - times[span][0]) / (np.ptp(times[span]) or 1)).tolist() for span in spans
        ]
        parts = [
            part[span].T.tolist()
            for part, span in zip(np.split(curves, len(spans)), spans, strict=True)
        ]
        return [_of_groups(each, clocks, names) for each in zip(*parts, strict=True)]
    free = analysis.level_is_free
    *_, phases, periods = Describer(times, analysis.covered, free, free, period, True)(curves)
    return [
        f"rhythm of {analysis.moment(cycle)}, "
        f"highest near {analysis.moment(_rounded(phase, cycle))}"
        for phase, cycle in zip(phases, periods, strict=True)
    ]


def _rounded(phase: float, period: float) -> float:
    step = 10 ** np.floor(np.log10(period / 8))
    return float(round(phase / step) * step % period)


def ways(text: str) -> list[str]:
    """The moves that a description claims, without their timing."""
    return re.findall(r"\b(?:up|down|oscillating)\b", text)


def told_apart(texts: list[str], curves: Array, analysis: Analysis) -> list[str]:
    """These columns' descriptions, with more detail for as long as two are the same."""
    times, details = analysis.times, []
    for text, curve in zip(texts, curves.T, strict=True):
        peak = int(np.abs(curve).argmax())
        contrast = peak // len(times)
        span = analysis.covered[contrast]
        shares = np.split(curve / (curve[peak] or 1), len(analysis.covered))[contrast][span]
        when = f"peak at {analysis.moment(times[peak % len(times)])}"
        if text.startswith("oscillating"):  # the first turn tells a rhythm's timing best
            when = f"first turn at {analysis.moment(times[span][_turns(shares.tolist())[0]])}"
        half = f"half reached by {analysis.moment(times[span][np.argmax(shares >= 0.5)])}"
        details.append([when, half, f"ends at {round(100 * shares[-1])}% of the peak"])
    shown = list(texts)
    for count in range(1, 4):
        for place in [i for i, text in enumerate(shown) if shown.count(text) > 1]:
            shown[place] = f"{texts[place]} ({', '.join(details[place][:count])})"
    return shown


def _of_groups(curves: Sequence[list[float]], clocks: list[list[float]], groups: list[str]) -> str:
    if len(curves) == 1:
        return _of_curve(curves[0], clocks[0])
    sizes = [max(map(abs, curve)) for curve in curves]
    by_text: dict[str, list[str]] = {}
    for name, curve, clock, size in zip(groups, curves, clocks, sizes, strict=True):
        if size >= _MOVE * max(sizes):
            by_text.setdefault(_of_curve(curve, clock), []).append(name)
    return "; ".join(f"{', '.join(names)}: {text}" for text, names in by_text.items())


def _turns(path: list[float]) -> list[int]:
    """The places of the extremes between which the path, starting at 0, swings by `_MOVE`."""
    turns: list[int] = []
    heading = 0.0
    for place, value in enumerate(path):
        last = path[turns[-1]] if turns else 0
        if heading * (value - last) > 0:
            turns[-1] = place
        elif abs(value - last) >= _MOVE:
            turns.append(place)
            heading = math.copysign(1, value - last)
    return turns


def _of_curve(curve: list[float], clock: list[float]) -> str:
    """`clock` holds the times as shares of their span, by which a move is early or late."""
    size = max(map(abs, curve)) or 1
    path = [value / size for value in curve]
    turns, last = _turns(path), len(path) - 1
    if not turns:
        return "no change"
    way, other = ("up", "down") if path[turns[0]] > 0 else ("down", "up")
    if len(turns) > 3:
        return f"oscillating, {way} and then {other}"
    rising = [abs(value / path[turns[0]]) for value in path[: turns[0] + 1]]
    onset = clock[next(place for place, share in enumerate(rising) if share >= 0.5)]
    if len(turns) == 1:
        if rising[0] >= 0.6:
            return f"{way} throughout"
        slope = (1 - rising[0]) / turns[0]
        steady = all(abs(share - rising[0] - slope * i) < 0.15 for i, share in enumerate(rising))
        if steady and turns[0] >= 0.85 * last and last > 2:
            return f"steadily {way}"
        return f"{way} late" if onset > 0.6 else f"{way} {_when(onset)}, and stays"
    after = path[turns[1]] * math.copysign(1, path[turns[0]])
    then = other if after < -_MOVE else "back" if after < _MOVE else "partly back"
    again = f", then {way} again" if len(turns) == 3 else ""
    return f"{way} {_when(clock[turns[0]])}, then {then}{again}"


def _when(share: float) -> str:
    return "early" if share <= 0.35 else "midway" if share <= 0.65 else "late"
