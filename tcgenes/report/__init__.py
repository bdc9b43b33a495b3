"""The report: one HTML file that works offline."""

from __future__ import annotations

import os

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tcgenes.export.atomic import atomic
from tcgenes.export.tables import write_text
from tcgenes.findings import summary
from tcgenes.findings.patterns import find_patterns
from tcgenes.findings.record import Recorded
from tcgenes.findings.rhythms import rhythms
from tcgenes.findings.shortlist import shortlist
from tcgenes.findings.units import log_name
from tcgenes.report.answers import Answers
from tcgenes.report.figures import draw_figures
from tcgenes.report.methods import methods_paragraph
from tcgenes.report.payload import payload


def write_report(result: Recorded, path: str | os.PathLike[str], title: str | None) -> None:
    analysis = result.analysis
    environment = Environment(
        loader=PackageLoader("tcgenes.report", "page"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    with atomic(path, analysis.inputs) as file:
        patterns = find_patterns(analysis, None)
        figures = draw_figures(result, patterns)
        answers = Answers.of(analysis)
        bench = shortlist(analysis, patterns, 20)
        rows = analysis.table.index.get_indexer(bench.index)
        waves = rhythms(analysis, rows) if analysis.params.get("period") else pd.DataFrame()
        picture_bytes = sum(len(picture.uri) for each in figures.values() for picture in each)
        page = environment.get_template("report.html").generate(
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
        write_text(page, file, "")
