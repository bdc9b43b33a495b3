"""The report: one HTML file that works offline."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterator
from functools import cache

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from tcgenes.export.atomic import atomic
from tcgenes.export.tables import write_text
from tcgenes.findings import summary
from tcgenes.findings.patterns import find_patterns
from tcgenes.findings.record import Recorded
from tcgenes.findings.rhythms import rhythms
from tcgenes.findings.shortlist import shortlist
from tcgenes.findings.units import log_name
from tcgenes.report.answers import Answers
from tcgenes.report.figures import draw_checks, draw_figures, load_fonts
from tcgenes.report.methods import methods_paragraph
from tcgenes.report.payload import payload
from tcgenes.support.progress import waiting

__all__ = ["draw_checks", "render", "warm_up", "write_report"]


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("tcgenes.report", "page"), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("report.html")


def warm_up() -> None:
    """Load what the first report would have to, while there is nothing to report yet."""
    importlib.import_module("scipy.cluster.hierarchy")
    _template()
    load_fonts()


def write_report(result: Recorded, path: str | os.PathLike[str], title: str | None) -> None:
    with atomic(path, result.analysis.inputs) as file, waiting("Drawing the report"):
        write_text(render(result, title), file, "")


def render(result: Recorded, title: str | None) -> Iterator[str]:
    """The page, in pieces."""
    analysis = result.analysis
    patterns = find_patterns(analysis, None)
    figures = draw_figures(result, patterns)
    answers = Answers.of(analysis)
    bench = shortlist(analysis, patterns, 20)
    rows = analysis.table.index.get_indexer(bench.index)
    waves = rhythms(analysis, rows) if analysis.params.period else pd.DataFrame()
    picture_bytes = sum(len(picture.uri) for each in figures.values() for picture in each)
    return _template().generate(
        title=title or "Time-course analysis",
        headline=summary.headline(analysis),
        facts=summary.facts(analysis),
        result=analysis,
        any_selected=bool(analysis.selected.any()),
        patterns=patterns.descriptions,
        figures=figures,
        bench=bench.drop(columns="rank").reset_index(),
        rhythms=waves.astype(object).where(waves.notna(), ""),
        answers=answers,
        log=log_name(analysis),
        methods=methods_paragraph(analysis),
        data=payload(analysis, patterns, answers, picture_bytes),
    )
