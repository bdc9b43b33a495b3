"""The report: one HTML file that works offline."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from tcgenes.io.writing import atomic
from tcgenes.report.figures import draw_figures
from tcgenes.report.methods import methods_paragraph
from tcgenes.report.payload import payload
from tcgenes.result import summary
from tcgenes.result.patterns import find_patterns

if TYPE_CHECKING:
    from tcgenes.result.core import Result


def write_report(result: Result, path: str | os.PathLike[str], title: str | None) -> None:
    environment = Environment(
        loader=PackageLoader("tcgenes.report", "page"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    with atomic(path, result._details.inputs) as file:
        patterns = find_patterns(result, None)
        figures = draw_figures(result, patterns)
        page = environment.get_template("report.html").render(
            title=title or "Time-course analysis",
            headline=summary.headline(result),
            facts=summary.facts(result),
            result=result,
            any_selected=bool(result._selected.any()),
            patterns=patterns.descriptions,
            figures=figures,
            methods=methods_paragraph(result),
            data=payload(result, patterns, sum(map(len, figures.values()))),
        )
        file.write_text(page, encoding="utf-8")
