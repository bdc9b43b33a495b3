"""The report: one HTML file that works offline. Its figures are drawn in the browser."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from tcgenes.export.tables import write_text
from tcgenes.report.answers import Answers
from tcgenes.report.check_figures import checks
from tcgenes.report.columns import as_json, json_pieces
from tcgenes.report.figures import findings
from tcgenes.report.payload import payload
from tcgenes.report.story import story
from tcgenes.report.words import KINDS, Words, default_title, finding_and_code, without_folders
from tcgenes.store.analysis import Recorded
from tcgenes.support.atomic import atomic
from tcgenes.support.progress import waiting
from tcgenes.text import summary
from tcgenes.text.command import call, command
from tcgenes.text.methods import methods_paragraph

_SCRIPTS = (
    "d3.min",
    "data",
    "state",
    "download",
    "chart",
    "curves",
    "search",
    "shown",
    "sentences",
    "gene",
    "table",
    "page",
)


def write_report(result: Recorded, path: str | os.PathLike[str], title: str | None) -> None:
    with atomic(path, result.analysis.inputs) as file, waiting("Writing the report"):
        write_text(render(result, title), file, "")


def render(result: Recorded, title: str | None) -> Iterator[str]:
    """The page, in pieces."""
    analysis = result.analysis
    answers, words = Answers.of(result), Words.of(analysis)
    figures = as_json(findings(answers, words) | checks(analysis))
    page = files("tcgenes.report") / "page"
    environment = Environment(
        loader=PackageLoader("tcgenes.report", "page"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {"private": partial(without_folders, analysis), "count": "{:,}".format}
    return environment.get_template("report.html").generate(
        title=title or default_title(analysis),
        headline=summary.headline(analysis),
        question=summary.question(analysis),
        patterns=[(k, f"{k}: {text}") for k, text in enumerate(answers.patterns.descriptions, 1)],
        facts=summary.facts(analysis, with_terms=False),
        result=analysis,
        answers=answers,
        words=words,
        kinds=KINDS,
        methods=methods_paragraph(analysis),
        command=command(analysis),
        call=call(analysis),
        story=story(answers, words),
        zip=zip,
        split=finding_and_code,
        view=_view,
        figures=figures,
        data=json_pieces(payload(answers, words, len(figures))),
        scripts=[(page / f"{name}.js").read_text("utf-8") for name in _SCRIPTS],
    )


def _view(**state: object) -> str:
    """The address of a gene's card, or of a list of genes."""
    state = {name: value for name, value in state.items() if value != ""}
    return "#" + urlencode(state | {"at": "gene" if "gene" in state else "genes"})
