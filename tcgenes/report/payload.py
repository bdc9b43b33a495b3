"""The data that the report's script shows: the tables, and each gene's points and curves."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.export.ranking import ranking
from tcgenes.export.tables import FORMULA, HARMLESS
from tcgenes.model.selection import FDR
from tcgenes.report.answers import Answers
from tcgenes.report.columns import encoded, packed, size_of
from tcgenes.report.gene_plots import gene_plots
from tcgenes.report.words import KINDS, Words
from tcgenes.store.analysis import Analysis
from tcgenes.support import palette
from tcgenes.tables.kind_tables import asked_groups
from tcgenes.tables.names import symbols_of

_MOST_ROWS = 200_000
_BYTES_PER_GENE = 740  # with the page itself, this keeps 6,000 genes under 5 MB
_LEAST_BYTES, _MOST_BYTES = 6_000 * _BYTES_PER_GENE, 40_000_000
_ANNOTATION_BYTES = 200  # for each gene
_TIMED_SHARE, _TIMED_BYTES = 0.35, 29  # of the page for `by_time`, and what a row of it takes
_COLUMNS = {  # of the further tables, with their intervals
    "by_group": "selected qvalue effect direction peak_time",
    "within_groups": "selected qvalue effect direction peak_time",
    "differences": "kind ratio delay",
    "dynamics": "kind probability onset_time peak_time",
    "rhythms": "amplitude phase amplitude_difference phase_difference cycles",
    "by_time": "time observed estimate lower upper call",
}


def payload(answers: Answers, words: Words, other_bytes: int) -> dict[str, Any]:
    analysis, patterns = answers.analysis, answers.patterns.genes
    genes, annotations = _genes(analysis)
    genes["cluster"] = encoded(patterns["cluster"].reindex(analysis.table.index[:_MOST_ROWS]))
    count = min(len(analysis.table), _MOST_ROWS)
    budget = int(np.clip(_BYTES_PER_GENE * count, _LEAST_BYTES, _MOST_BYTES))
    timed = int(_TIMED_SHARE * budget / _TIMED_BYTES / analysis.covered.size)
    tables = {}
    for name in [name for name in _COLUMNS if name in answers.tables]:
        table = answers.tables[name]
        if name == "by_time":  # a rhythm has no start to measure its times from
            table = table.head(0 if analysis.params.period else timed * analysis.covered.size)
        tables[name] = _table(analysis, table, _COLUMNS[name].split())
    calls = packed(answers.timed("call").astype(np.int8))
    columns = [
        calls,
        *genes.values(),
        *(column for table in tables.values() for column in table.values()),
    ]
    symbols = symbols_of(analysis)
    drivers = {"set": answers.sets, "regulator": answers.regulators}
    return {
        "genes": list(genes.items()),
        "annotations": annotations,
        "symbol": symbols.name if symbols is not None and symbols.name in annotations else None,
        "total": len(analysis.table),
        "tables": tables,
        "timed": timed,
        "extras": [*genes][1 + analysis.table.shape[1] :],
        "fdr": analysis.params.fdr or FDR,
        "period": analysis.params.period,
        "compares": analysis.question.compares,
        "asked": asked_groups(analysis),
        "kindsTable": answers.kinds_table,
        "calls": calls,
        "patterns": answers.patterns.descriptions,
        "drivers": {
            key: [[row["id"], row["name"], row["rows"]] for row in each]
            for key, each in drivers.items()
        },
        "words": asdict(words),
        "kinds": KINDS,
        "groups": analysis.groups,
        "contrasts": analysis.question.names,
        "usual": analysis.compares_groups and analysis.question.is_usual,
        "rhythmic": analysis.rhythmic,
        "times": analysis.times.tolist(),
        "unit": analysis.params.time_unit,
        "stages": analysis.params.stages,
        "colours": {"up": palette.VERMILION, "down": palette.BLUE, "none": palette.GREY},
        "formula": [FORMULA, HARMLESS],
        "plots": gene_plots(analysis, count, budget - other_bytes - sum(map(size_of, columns))),
    }


def _genes(analysis: Analysis) -> tuple[dict[str, Any], list[str]]:
    """The ranking's columns, and the names of the annotations that hold text."""
    table, results = ranking(analysis).iloc[:_MOST_ROWS], 1 + analysis.table.shape[1]
    columns = {str(name): encoded(column) for name, column in table.iloc[:, :results].items()}
    room, annotations = _ANNOTATION_BYTES * len(table), []
    symbols = symbols_of(analysis)
    given = sorted(
        table.columns[results:], key=lambda name: symbols is None or name != symbols.name
    )
    for name in given:
        column = encoded(table[name], exact=True)
        if (size := size_of(column)) <= room:
            label = f"{name}_2" if name == "cluster" else str(name)
            columns[label], room = column, room - size
            annotations += [label] * (table[name].dtype.kind not in "biuf")
    return columns, annotations


def _table(analysis: Analysis, table: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
    """With each gene as its row of the ranking."""
    codes, names = pd.factorize(table["gene"])
    table = table.assign(gene=analysis.table.index.get_indexer(names)[codes])
    keys = ["gene", "group", *(key + end for key in keys for end in ("", "_lower", "_upper"))]
    table = table.loc[table["gene"] < _MOST_ROWS, [key for key in keys if key in table]]
    return {str(name): encoded(column) for name, column in table.items()}
