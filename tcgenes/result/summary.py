"""What was assumed and found, in plain words."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from tcgenes.result.core import Result

_SHOWN = ["rank", "selected", "score", "qvalue", "effect", "direction", "peak_time"]
_VALUES = {"log": "as given", "linear": "as log2", "counts": "as normalised log2 counts"}


def listed_times(times: Iterable[float], unit: str, most: int = 30) -> str:
    """Times for a message; the middle of a long series is left out."""
    texts = [f"{time:.6g}" for time in times]
    if len(texts) > most:
        texts = [*texts[: most - 10], "...", *texts[-3:]]
    return f"{', '.join(texts)} {unit}".strip()


def question(result: Result) -> str:
    """What a selected gene does, to follow the word "genes"."""
    params = result.params
    if params["group"] is None:
        return "change over time" if result._level_is_free else "differ from 0 over time"
    *others, last = result._details.groups[1:]
    differ = "differ in the shape of their curve" if params["shapes_only"] else "differ"
    listed = f"{', '.join(others)} or {last}" if others else last
    return f"{differ} between {params['reference']} and {listed}"


def headline(result: Result) -> str:
    table = result._table
    return f"{table['selected'].sum():,} of {len(table):,} genes {question(result)}"


def rule(result: Result) -> str:
    """How the number of selected genes was settled."""
    params = result.params
    text = "the MAP rule" if params["fdr"] is None else f"q <= {params['fdr']:g}"
    return text + (
        f" and an effect of at least {params['min_effect']:g}" * bool(params["min_effect"])
    )


def basis_text(result: Result) -> str:
    params = result.params
    options = [
        f"{key}={params[key]!r}" for key in ("degree", "period", "wavelet") if params.get(key)
    ]
    return str(params["basis"]) + (f" ({', '.join(options)})" if options else "")


def facts(result: Result) -> dict[str, str]:
    """The analysis in a few labelled lines."""
    params, table, times = result.params, result._table, result._details.times
    lines = {
        "Data": f"{params['source']}: {len(result.samples):,} samples, {_VALUES[params['scale']]}",
        "Times": f"{listed_times(times, params['time_unit'])} ({len(times)} times)",
        "Model": f"method {params['method']}, basis {basis_text(result)}, baseline "
        f"{params['baseline']}, scale {params['scale']}, time_scale {params['time_scale']}",
    }
    if adjusted := [name for name in (params["subject"], *params["covariates"]) if name]:
        lines["Adjusted for"] = ", ".join(adjusted)
    lines["Selected by"] = rule(result)
    if result._selected.any():
        worst = table["qvalue"][result._selected].max()
        lines["Selected by"] += f"; estimated false discovery rate {worst:.1%}"
    untested = table["note"][~result._tested].value_counts()
    if len(untested):
        lines["Not tested"] = "; ".join(f"{count:,} ({note})" for note, count in untested.items())
    return lines


def _top(result: Result, count: int) -> pd.DataFrame:
    top = result._table.head(count)[_SHOWN]
    shown = {"score": "{:.1f}", "qvalue": "{:.1e}", "effect": "{:.2f}", "peak_time": "{:g}"}
    return top.assign(**{name: top[name].map(form.format) for name, form in shown.items()})


def as_lines(labelled: Iterable[tuple[str, str]]) -> list[str]:
    """Labelled lines, wrapped for a terminal."""
    wrap = textwrap.TextWrapper(
        100, subsequent_indent=" " * 16, break_long_words=False, break_on_hyphens=False
    )
    return [wrap.fill(f"  {label + ':':<14}{text}") for label, text in labelled]


def _labelled(result: Result) -> list[tuple[str, str]]:
    lines = [*facts(result).items(), *(("Note", note) for note in result.notes)]
    lines += [("Warning", warning) for warning in result.warnings]
    return lines


def as_text(result: Result, top: int = 10) -> str:
    lines = _labelled(result)
    table = ["", _top(result, top).rename_axis(None).to_string()] if top else []
    return "\n".join([headline(result), *as_lines(lines), *table])


def as_html(result: Result) -> str:
    lines = _labelled(result)
    items = "".join(f"<li><b>{label}:</b> {html.escape(text)}</li>" for label, text in lines)
    table = _top(result, 10).to_html(border=0)
    return f"<div><p><b>{html.escape(headline(result))}</b></p><ul>{items}</ul>{table}</div>"
