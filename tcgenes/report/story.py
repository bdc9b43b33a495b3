"""What happened, and when, in a few sentences. Every number stands in a table of the report."""

from __future__ import annotations

import numpy as np

from tcgenes.errors import some
from tcgenes.report.answers import Answers
from tcgenes.report.words import Words
from tcgenes.support.arrays import Array
from tcgenes.text.summary import phase_sentences

_UNDER_WAY = 0.2  # of the most genes at any time
_MOST_CURVES, _LEADERS = 6, 3


def story(answers: Answers, words: Words) -> list[str]:
    analysis = answers.analysis
    if not analysis.selected.any():
        return []
    if analysis.params.period:
        said = [*_of_crests(answers), *phase_sentences(analysis)]
    else:
        each = sorted(
            zip(analysis.question.names, answers.counts, analysis.covered, strict=True),
            key=lambda curve: -curve[1].sum(axis=1).max(),
        )
        said = [
            _of_times(answers, words, name, counts[span], analysis.times[span])
            for name, counts, span in each[:_MOST_CURVES]
        ]
    for what, rows in (("gene sets", answers.sets), ("regulators", answers.regulators)):
        if names := [_with_way(answers, words, row) for row in rows[:_LEADERS]]:
            said.append(f"Among the {what}, the evidence is strongest for {', '.join(names)}.")
    return said


def _of_times(answers: Answers, words: Words, name: str, counts: Array, times: Array) -> str:
    analysis, totals = answers.analysis, counts.sum(axis=1)
    whose = f"{name}: " * bool(name and len(analysis.question.names) > 1)
    if not totals.any():
        return f"{whose}No gene has a call at any single time."

    def at(step: int) -> str:
        plain = not (analysis.params.time_unit or analysis.params.stages)
        return "time " * plain + analysis.moment(times[step])

    most, first = int(totals.argmax()), int(np.argmax(totals >= _UNDER_WAY * totals.max()))
    verb = "have" if words.from_start else "are"
    up, down = (f"{count:,} {way}" for count, way in zip(counts[most], words.ways, strict=True))
    up = up.replace(" ", f" {'slopes' if analysis.question.is_slope else 'genes'} {verb} ", 1)
    what = "dependence" if analysis.question.is_slope else "difference"
    text = f"The {what if analysis.question.compares else 'response'}"
    if first < most:
        text += f" shows at {at(first)} already, in {totals[first]:,} genes. It"
    text += f" is widest at {at(most)}, where {up} and {down}."
    if most < len(times) - 1:
        text += f" At the last time, {at(-1)}, it shows in {totals[-1]:,} genes."
    return whose + text


def _of_crests(answers: Answers) -> list[str]:
    """The quarter of the cycle that holds most crests."""
    analysis, said = answers.analysis, []
    period = analysis.params.period or 0
    for group, phases in list(answers.crests.items())[:_MOST_CURVES]:
        if len(phases):
            starts = np.arange(12) * period / 12
            counts = np.sum((phases[:, None] - starts) % period < period / 4, axis=0)
            first, last = (
                float(f"{(starts[counts.argmax()] + part) % period:.3g}")
                for part in (0, period / 4)
            )
            said.append(
                f"{len(phases):,} genes clearly cycle{f' in {group}' * bool(group)}. Crests are "
                f"commonest from {first:g} to {analysis.moment(last)}, a quarter of the cycle that "
                f"holds {counts.max() / len(phases):.0%} of them."
            )
    return said


def _with_way(answers: Answers, words: Words, row: dict[str, object]) -> str:
    if row["both_ways"]:
        return f"{some([row['name']])} (both ways)"
    way = "highest" if answers.analysis.rhythmic else f"{words.ways[row['direction'] != 1]}, most"
    peak = answers.analysis.moment(float(str(row["peak_time"])))
    differ = answers.analysis.params.period and not answers.analysis.rhythmic
    return some([row["name"]]) + f" ({way} at {peak})" * (not differ)
