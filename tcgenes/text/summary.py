"""What was assumed and found, in plain words."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable

import pandas as pd

from tcgenes.errors import some
from tcgenes.experiment.columns import label
from tcgenes.io.labels.vocabulary import CONTROLS, words
from tcgenes.model.selection import FDR
from tcgenes.store.analysis import Analysis
from tcgenes.support.log import Doubt
from tcgenes.tables.kind_tables import counted, main_table
from tcgenes.tables.names import symbols_of
from tcgenes.tables.rhythms import phase_shifts
from tcgenes.tables.terms import terms
from tcgenes.text.units import effect_unit

_SHOWN = ["rank", "selected", "score", "qvalue", "effect", "direction", "peak_time"]
_KEY = (
    "<p><small><b>score</b>: log Bayes factor of a response against none. <b>qvalue</b>: the FDR "
    "of the list down to this gene. <b>effect</b>: the size of the response, in {unit}. "
    "<b>direction</b>, <b>peak_time</b>: the sign and time of the largest change. "
    "<code>help(result)</code> defines every column.</small></p>"
)
_VALUES = {"log": "as given", "linear": "as log2", "counts": "as normalised log2 counts"}


def listed_times(times: Iterable[float], unit: str, most: int = 30) -> str:
    """Times for a message; the middle of a long series is left out."""
    texts = [f"{time:.6g}" for time in times]
    if len(texts) > most:
        texts = [*texts[: most - 10], "...", *texts[-3:]]
    return f"{', '.join(texts)} {unit}".strip()


def question(analysis: Analysis) -> str:
    """What a selected gene does, to follow the word "genes"."""
    params, asked = analysis.params, analysis.question
    *others, last = asked.names
    listed = f"{', '.join(others)} or {last}" if others else last
    beyond = f" by more than {params.threshold:g}" if params.threshold else ""
    period = analysis.moment(params.period) if params.period else ""
    if period and not asked.compares and analysis.level_is_free:
        return f"vary{beyond} with a period of {period}" + f" in {listed}" * bool(analysis.groups)
    if not asked.compares:
        moves = (
            f"change{beyond} over time"
            if analysis.level_is_free
            else f"differ from 0{beyond} over time"
        )
        return moves + f" in {listed}" * bool(analysis.groups)
    if asked.is_slope:
        what = "change over time in a way that depends" if params.shapes_only else "depend"
        return f"{what} on {last}" + f"{beyond} for each unit" * bool(beyond)
    shape = f" in their rhythm of {period}" if period else " in the shape of their curve"
    differ = f"differ{beyond}" + shape * params.shapes_only
    if params.contrast:
        return f"{differ} in the contrast {listed}"
    return f"{differ} between {params.reference} and {listed}"


def tested(analysis: Analysis) -> str:
    """What was tested, in a plain sentence."""
    if not analysis.question.compares:
        null = "stays constant" if analysis.level_is_free else "stays at 0"
    else:
        null = f"has a {'slope' if analysis.question.is_slope else 'difference'} that is " + (
            "constant in time" if analysis.params.shapes_only else "0 at every time"
        )
    if analysis.params.threshold:
        null += f", to within {analysis.params.threshold:g}"
    return f"Whether genes {question(analysis)}. A gene without a response {null}."


def headline(analysis: Analysis) -> str:
    table = analysis.table
    text = f"{table['selected'].sum():,} of {len(table):,} genes {question(analysis)}"
    params = analysis.params
    if analysis.compares_groups and not params.contrast and not params.period:
        levels = words(params.reference).split()
        if not any(map(CONTROLS.fullmatch, [" ".join(levels), *levels])):
            return f"{text} (up is higher than in {params.reference})"
    return text


def rule(analysis: Analysis) -> str:
    """How the number of selected genes was settled."""
    params = analysis.params
    by_map = (params.map_rule or params.method == "paper") and not params.threshold
    fdr = params.fdr or (None if by_map else FDR)
    text = "the MAP rule" if fdr is None else f"q <= {fdr:g}"
    return text + (f" and an effect of at least {params.min_effect:g}" * bool(params.min_effect))


def basis_text(analysis: Analysis) -> str:
    params = analysis.params
    options = [f"{key}={value!r}" for key, value in vars(params.configured_basis).items() if value]
    return params.basis + (f" ({', '.join(options)})" if options else "")


def spans(analysis: Analysis) -> str:
    """The times on which every effect, direction, peak and pattern rests."""
    by_span: dict[str, list[str]] = {}
    for name, span in zip(analysis.question.names, analysis.covered, strict=True):
        first, last = analysis.times[span][[0, -1]]
        by_span.setdefault(
            f"{analysis.time_names([first])[0]} to {analysis.moment(last)}", []
        ).append(name)
    texts = [text + f" for {some(names)}" * (len(by_span) > 1) for text, names in by_span.items()]
    return "; ".join(texts) + ", the span that the compared groups all cover"


def subset_text(analysis: Analysis) -> str:
    """Which samples `subset` chose, if it was given."""
    subset = analysis.provenance.arguments.get("subset") or {}
    return "; ".join(
        f"{name} = {' or '.join(map(label, wanted if isinstance(wanted, list) else [wanted]))}"
        for name, wanted in subset.items()
    )


def phase_sentences(analysis: Analysis) -> list[str]:
    """Whether the rhythms of a whole group are shifted against the reference's."""
    if not (analysis.params.period and analysis.compares_groups):
        return []
    said = []
    for group, (count, shift, half) in phase_shifts(analysis).items():
        unit, both = analysis.params.time_unit, f"{group} and {analysis.groups[0]}"
        size = f"{abs(shift):.2g} {unit}".strip()
        way = f"{size} {'later' if shift > 0 else 'earlier'} in {group}, on average"
        interval = f"{shift - half:.2g} to {shift + half:.2g} {unit}".strip()
        said.append(
            f"The {count:,} genes that cycle in {both} "
            + (f"have their crests {way}" if abs(shift) > half else "show no common shift")
            + f" (95% interval of the shift: {interval})."
        )
    return said


def _is_quick(analysis: Analysis, table: str) -> bool:
    """Printing a result must be quick, and must not fit an old one again."""
    current = analysis.params.is_current
    return table in analysis.cache or (current and len(analysis.groups) <= 4)


def _kinds(analysis: Analysis) -> str:
    if _is_quick(analysis, key := main_table(analysis)):
        return " ".join(counted(analysis))
    return f"see {key}()" * (analysis.params.is_current)


def facts(analysis: Analysis, *, with_terms: bool = True) -> dict[str, str]:
    """The analysis in a few labelled lines. The terms take further fits."""
    params, table, times = analysis.params, analysis.table, analysis.times
    stages = analysis.params.stages and ", ".join(analysis.time_names(times))
    lines = {
        "Tested": tested(analysis),
        "Data": f"{params.source}: {len(analysis.samples):,} samples, {_VALUES[params.scale]}",
        **({"Samples": f"Only those with {text}"} if (text := subset_text(analysis)) else {}),
        "Times": f"{stages or listed_times(times, params.time_unit)} ({len(times)} times)",
        **({"Span": spans(analysis)} if not analysis.covered.all() else {}),
        "Model": f"method {params.method}, basis {basis_text(analysis)}, baseline "
        f"{params.baseline}, scale {params.scale}, time_scale {params.time_scale}",
    }
    if adjusted := [name for name in (params.subject, params.dye, *params.covariates) if name]:
        lines["Adjusted for"] = ", ".join(adjusted)
    if analysis.factors:
        lines["Factors"] = analysis.factors.described()
    lines["Selected by"] = rule(analysis)
    if analysis.selected.any():
        worst = table["qvalue"][analysis.selected].max()
        lines["Selected by"] += f"; estimated false discovery rate {worst:.1%}"
    if analysis.selected.any() and (kinds := _kinds(analysis)):
        lines["Kinds"] = kinds
    if with_terms and analysis.compares_groups and _is_quick(analysis, "terms"):
        counts = terms(analysis).groupby("term", sort=False)["selected"].sum()
        lines["Terms"] = "; ".join(f"{count:,} for {term}" for term, count in counts.items())
    if _is_quick(analysis, "rhythms") and (shifts := phase_sentences(analysis)):
        lines["Phases"] = " ".join(shifts)
    untested = table["note"][~analysis.tested].value_counts()
    if len(untested):
        lines["Not tested"] = "; ".join(f"{count:,} ({note})" for note, count in untested.items())
    if analysis.enrichment:
        lines["Gene sets"] = analysis.enrichment.note
        if (sets := analysis.enrichment.tables.get("response")) is not None:
            heads = sets["head"][sets["qvalue"] <= 0.05]
            leaders = map(analysis.enrichment.label, heads.unique()[:4])
            lines["Gene sets"] += f" {_respond(len(heads))}"
            lines["Gene sets"] += f", led by {some(leaders)}." if len(heads) else "."
    if analysis.regulons:
        called = analysis.regulons.tables["response"].query("qvalue <= 0.05")["regulator"]
        lines["Regulators"] = f"{analysis.regulons.note} {_respond(len(called))}"
        lines["Regulators"] += f", led by {some(called[:4])}." if len(called) else "."
    return lines


def _respond(count: int) -> str:
    return f"{count:,} respond{'s' * (count == 1)} at q <= 0.05"


def _top(analysis: Analysis, count: int) -> pd.DataFrame:
    top = analysis.table.head(count)[_SHOWN].copy()
    if (symbols := symbols_of(analysis)) is not None:
        top.insert(0, "symbol", symbols.head(count).str.slice(0, 20).to_numpy())
    shown = {"score": "{:.1f}", "qvalue": "{:.1e}", "effect": "{:.2f}", "peak_time": "{:g}"}
    return top.assign(**{name: top[name].map(form.format) for name, form in shown.items()})


def as_lines(labelled: Iterable[tuple[str, str]]) -> list[str]:
    """Labelled lines, wrapped for a terminal."""
    wrap = textwrap.TextWrapper(
        100, subsequent_indent=" " * 16, break_long_words=False, break_on_hyphens=False
    )
    return [wrap.fill(f"  {label + ':':<14}{text}") for label, text in labelled]


def _labelled(analysis: Analysis) -> list[tuple[str, str]]:
    lines, doubts = list[tuple[str, str]](), list[Doubt]()
    if verdict := analysis.verdict:
        doubts = verdict.doubts
        lines += [("Verdict", verdict.headline), *(("Doubt", doubt) for doubt in doubts)]
        lines += [("Advice", " ".join(verdict.advice))] * bool(verdict.advice)
    lines += [*facts(analysis).items(), *(("Note", note) for note in analysis.notes)]
    return lines + [("Warning", text) for text in analysis.warnings if text not in doubts]


def as_text(analysis: Analysis, top: int = 10) -> str:
    lines = _labelled(analysis)
    table = ["", _top(analysis, top).rename_axis(None).to_string()] if top else []
    return "\n".join([headline(analysis), *as_lines(lines), *table])


def as_html(analysis: Analysis) -> str:
    lines = _labelled(analysis)
    items = "".join(f"<li><b>{label}:</b> {html.escape(text)}</li>" for label, text in lines)
    table = _top(analysis, 10).to_html(border=0)
    key = _KEY.format(unit=html.escape(effect_unit(analysis)))
    return f"<div><p><b>{html.escape(headline(analysis))}</b></p><ul>{items}</ul>{table}{key}</div>"
