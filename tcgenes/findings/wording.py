"""A curve's shape in plain words."""

from __future__ import annotations

from collections import Counter

import numpy as np

from tcgenes.findings.record import Analysis
from tcgenes.model.effects import Describer
from tcgenes.support.arrays import Array

_MOVE = 0.35  # of the largest excursion: a smaller swing is not worth a word


def describe(curves: Array, analysis: Analysis) -> list[str]:
    """A description of each column. Its rows are contrasts x times; 0 is no response."""
    times, period = analysis.times, analysis.params.get("period")
    if not analysis.rhythmic:
        names = analysis.question.names
        return [_of_groups(curve.reshape(-1, len(times)), names) for curve in curves.T]
    *_, phases, periods = Describer(times, analysis.level_is_free, period, True)(curves)
    return [
        f"rhythm of {analysis.moment(own)}, highest near {analysis.moment(_rounded(phase, own))}"
        for phase, own in zip(phases, periods, strict=True)
    ]


def _rounded(phase: float, period: float) -> float:
    step = 10 ** np.floor(np.log10(period / 8))
    return float(round(phase / step) * step % period)


def told_apart(texts: list[str], curves: Array, analysis: Analysis) -> list[str]:
    """These columns' descriptions, with more words where two are the same."""
    texts, times = list(texts), analysis.times
    for place in [i for i, text in enumerate(texts) if texts.count(text) > 1]:
        curve = curves[:, place]
        path = curve / (np.abs(curve).max() or 1)
        # Like curves differ in their timing, which in a rhythm the first turn tells best.
        word, peak = "mostly", int(np.abs(path).argmax())
        if texts[place].startswith("oscillating"):
            word, peak = "turning", _turns(path)[0]
        texts[place] += f" ({word} at {analysis.moment(times[peak % len(times)])})"
    seen: Counter[str] = Counter()
    for place, text in enumerate(texts):
        seen[text] += 1
        if seen[text] > 1:
            texts[place] = f"{text}, variant {seen[text]}"
    return texts


def _of_groups(curves: Array, groups: list[str]) -> str:
    if len(curves) == 1:
        return _of_curve(curves[0])
    sizes = np.abs(curves).max(axis=1)
    by_text: dict[str, list[str]] = {}
    for name, curve, size in zip(groups, curves, sizes, strict=True):
        if size >= _MOVE * sizes.max():
            by_text.setdefault(_of_curve(curve), []).append(name)
    return "; ".join(f"{', '.join(names)}: {text}" for text, names in by_text.items())


def _turns(path: Array) -> list[int]:
    """The places of the extremes between which the path, starting at 0, swings by `_MOVE`."""
    turns: list[int] = []
    heading = 0.0
    for place, value in enumerate(path):
        last = path[turns[-1]] if turns else 0
        if heading * (value - last) > 0:
            turns[-1] = place
        elif abs(value - last) >= _MOVE:
            turns.append(place)
            heading = np.sign(value - last)
    return turns


def _of_curve(curve: Array) -> str:
    path = curve / (np.abs(curve).max() or 1)
    turns, last = _turns(path), len(path) - 1
    if not turns:
        return "no change"
    way, other = ("up", "down") if path[turns[0]] > 0 else ("down", "up")
    if len(turns) > 3:
        return f"oscillating, {way} first"
    rising = np.abs(path[: turns[0] + 1] / path[turns[0]])
    onset = np.argmax(rising >= 0.5) / last
    if len(turns) == 1:
        if rising[0] >= 0.6:
            return f"{way} throughout"
        steady = np.abs(rising - np.linspace(rising[0], 1, len(rising))).max() < 0.15
        if steady and turns[0] >= 0.85 * last and last > 2:
            return f"steadily {way}"
        return f"{way} late" if onset > 0.6 else f"{way} {_when(onset)}, and stays"
    sign = np.sign(path[turns[0]])
    after = path[turns[1]] * sign
    then = other if after < -_MOVE else "back" if after < _MOVE else "partly back"
    again = f", then {way} again" if len(turns) == 3 else ""
    return f"{way} {_when(turns[0] / last)}, then {then}{again}"


def _when(share: float) -> str:
    return "early" if share <= 0.35 else "midway" if share <= 0.65 else "late"
