"""What the report calls things: every number says what it is measured from, and in which unit."""

from __future__ import annotations

import re
from dataclasses import dataclass

from tcgenes.errors import some
from tcgenes.store.analysis import Analysis
from tcgenes.store.provenance import file_name
from tcgenes.text.summary import subset_text
from tcgenes.text.units import effect_unit, log_name, response_name

KINDS = {
    "sustained": "moves, and ends at least halfway to its peak",
    "transient": "moves, and comes more than halfway back",
    "reversing": "moves, and then goes well past its start",
    "rhythmic": "swings up and down again and again",
    "level": "stays on one side of the reference, with no clear difference in shape",
    "gained": "changes over time, where the reference shows no change",
    "lost": "shows no change over time, where the reference does",
    "stronger": "has the reference's shape and timing, with a larger change",
    "weaker": "has the reference's shape and timing, with a smaller change",
    "earlier": "has the reference's shape, but sooner",
    "later": "has the reference's shape, but later",
    "shape": "differs from the reference's curve in another way",
    "unclear": "has no kind with a probability of 0.6, or shows no change in that group",
}
_TITLES = {
    "by_group": "Against the reference",
    "within_groups": "Within each group",
    "dynamics": "Kind and timing",
    "rhythms": "Rhythm",
}
_CODE = re.compile(r"\w=\S|\(--")


@dataclass(frozen=True)
class Words:
    log: str
    base: str
    unit: str
    tested: str  # what a gene is selected for
    change: str  # what `by_time` measures
    effect: str
    group_effect: str  # the same in `by_group`
    origin: str  # from which a peak is measured
    pattern: str  # to go before a pattern's description
    ways: tuple[str, str]  # for 1 and -1
    # The tested curve is a difference or a slope, and counts only as it moves from its start.
    from_start: bool
    titles: dict[str, str]  # of the tables
    tables: dict[str, str]  # their captions
    headings: dict[str, str]

    @classmethod
    def of(cls, analysis: Analysis) -> Words:
        params, log, question = analysis.params, log_name(analysis), analysis.question
        firsts = set(analysis.times[analysis.covered.argmax(axis=1)])
        start = "time " * (not params.time_unit and not params.stages) + analysis.moment(
            min(firsts)
        )
        start = start if len(firsts) == 1 else "the first shared time"
        ways, from_start = ("up", "down"), question.compares and analysis.level_is_free
        against = f"{log} fold change against {params.reference} at the same time"
        if question.is_slope:
            change, ways = f"slope, in {effect_unit(analysis)}", ("positive", "negative")
        elif question.compares and params.contrast:
            change = f"{log} fold change in the contrast {some(question.names)}"
        elif question.compares:
            change = against
        else:
            change = f"{log} fold change from {start}" if analysis.level_is_free else f"{log} ratio"
        effect, origin = f"the largest {change}", "0"
        if question.is_usual and analysis.compares_groups:
            origin = str(params.reference)
        if flat := params.baseline == "flat":
            effect = f"the range of the {change if question.compares else f'curve, in {log}'}"
        if analysis.level_is_free:
            origin = f"its value at {start}"
        if analysis.rhythmic and not flat and analysis.level_is_free:
            effect = f"the curve's largest distance from its mean, in {log}"
        if from_start:
            change, ways = f"change since {start} in the {change}", ("risen", "fallen")
            effect = effect if flat else f"the largest {change}"
        unit = effect_unit(analysis)
        time = f" ({params.time_unit})" if params.time_unit and not params.stages else ""
        headings = {
            "qvalue": "q",
            "direction": "Way",
            "call": "Call",
            "effect": f"Effect ({unit})",
            "group_effect": f"Effect ({log})",
            "estimate": f"Fitted ({unit})",
            "observed": f"Observed ({unit})",
            "time": "Stage" if params.stages else "Time" + time,
            "peak_time": "Peak" + time,
            "onset_time": "Halfway" + time,
            "onset_by": "Halfway by" + time,
            "ratio": "Size ratio",
            "delay": "Delay" + time,
            "amplitude": f"Amplitude ({log})",
            "phase": "Crest" + time,
            "period": "Period" + time,
            "amplitude_difference": f"Amplitude difference ({log})",
            "phase_difference": "Crest shift" + time,
        }
        size = "range of the" if flat and analysis.compares_groups else "largest"
        return cls(
            log=log,
            base="base 2" if params.log2 else "the base of the input's values, which were logs",
            unit=unit,
            tested=_tested(analysis),
            change=change,
            effect=effect,
            group_effect=f"the {size} {against}",
            origin=origin,
            pattern=(response_name(analysis) + f", since {start}" * from_start + ": ")
            * question.compares,
            ways=ways,
            from_start=from_start,
            titles=_TITLES | {"by_time": f"Change since {start}" if from_start else "At each time"},
            tables=_captions(analysis, change),
            headings=headings,
        )


def _tested(analysis: Analysis) -> str:
    params = analysis.params
    if analysis.question.is_slope:
        return f"a dependence on {params.trait}"
    if not analysis.question.compares:
        return "a change over the cycle" if params.period else "a response"
    what = " in rhythm" if params.period else " in shape"
    return "a difference" + what * params.shapes_only + " between the groups"


def _captions(analysis: Analysis, change: str) -> dict[str, str]:
    params = analysis.params
    reference = analysis.groups[0] if analysis.groups else ""
    flat = params.baseline == "flat" and analysis.compares_groups
    subject = "The slope" if analysis.question.is_slope else "The curve"
    if analysis.groups and not analysis.question.is_slope:
        subject = "Each group's own curve"
    period = analysis.moment(params.period) if params.period and not params.stages else ""
    return {
        "by_time": f"The {change}. At most 5% of the calls at one time are false.",
        "by_group": f"Each group against {reference}, tested on its own. The effect is the "
        + ("range of the difference." if flat else "largest difference."),
        "within_groups": "Whether it changes over time within each group. The effect is the range "
        "of that group's curve.",
        "dynamics": f"{subject}: its kind, and when it gets halfway and peaks.",
        "rhythms": f"The cosine of period {period}. The amplitude is half its swing."
        + f" Differences are from {reference}." * bool(reference),
    }


def default_title(analysis: Analysis) -> str:
    """The input and the comparison, so that two reports can be told apart."""
    params, names = analysis.params, analysis.question.names
    what = f"time course of {names[0]}" if names[0] else "time course"
    if analysis.question.compares:
        what = ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
        what += f" against {params.reference}" if not params.contrast else ""
    if analysis.question.is_slope:
        what = f"dependence on {params.trait}"
    span = f"{analysis.time_names(analysis.times[:1])[0]} to {analysis.moment(analysis.times[-1])}"
    subset = f" ({text})" if (text := subset_text(analysis)) else ""
    return f"{without_folders(analysis, params.source)}{subset}: {what}, {span}"


def without_folders(analysis: Analysis, text: str) -> str:
    """A report is sent on, and the sender's folders are nobody's business."""
    source = re.sub(r" and \d+ more$", "", analysis.params.source)
    for path in sorted({source, *analysis.inputs}, key=len, reverse=True):
        text = text.replace(path, file_name(path))
    return text


def finding_and_code(message: str) -> tuple[str, str]:
    """What any reader needs of a message, and the rest, which says what to type."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    code = [sentence for sentence in sentences[1:] if _CODE.search(sentence)]
    return " ".join(sentence for sentence in sentences if sentence not in code), " ".join(code)
