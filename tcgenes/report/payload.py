"""The data that the report's script shows: the table, and each gene's points and curves."""

from __future__ import annotations

import base64
import json
from typing import Any

import numpy as np
import pandas as pd

from tcgenes.export.ranking import ranking
from tcgenes.export.tables import FORMULA, HARMLESS
from tcgenes.findings.curves import Drawing, expression, pseudocount
from tcgenes.findings.names import symbols_of
from tcgenes.findings.patterns import Patterns
from tcgenes.findings.record import Analysis
from tcgenes.findings.units import response_name, value_name
from tcgenes.pl import style
from tcgenes.report.answers import Answers
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_parts
from tcgenes.support.threads import serial_blas

_MOST_ROWS = 200_000
_BYTES_PER_GENE = 780  # of the whole file, which keeps 6,000 genes under 5 MB
_LEAST_BYTES, _MOST_BYTES = 6_000 * _BYTES_PER_GENE, 40_000_000
_ANNOTATION_BYTES = 200  # for each gene
_GAP = 255


def payload(
    analysis: Analysis, patterns: Patterns, answers: Answers, other_bytes: int
) -> dict[str, Any]:
    table = ranking(analysis).iloc[:_MOST_ROWS]
    own = 1 + analysis.table.shape[1]
    columns = {str(name): _listed(column) for name, column in table.iloc[:, :own].items()}
    cluster = patterns.genes["cluster"].reindex(analysis.table.index[:_MOST_ROWS])
    columns["cluster"] = _listed(cluster)
    own_words = patterns.genes["description"][
        patterns.genes["description"] != patterns.genes["pattern"]
    ]
    lists = {
        "ownWords": dict(
            zip(analysis.table.index.get_indexer(own_words.index).tolist(), own_words, strict=True)
        ),
        "groupGenes": list(answers.groups.items()),
        "kindGenes": list(answers.kinds.items()),
        "setGenes": [each["rows"] for each in answers.sets],
        "calls": _encoded(np.packbits(np.stack([answers.calls > 0, answers.calls < 0], axis=-1))),
        "called": len(answers.calls),
    }
    room, annotations = _ANNOTATION_BYTES * len(table), []
    for name, column in table.iloc[:, own:].items():
        values = _listed(column, exact=True)
        if (size := len(json.dumps(values))) <= room:
            label = f"{name}_2" if name == "cluster" else str(name)
            columns[label], room = values, room - size
            annotations += [label] * (column.dtype.kind not in "biuf")

    samples = analysis.samples
    budget = np.clip(_BYTES_PER_GENE * len(table), _LEAST_BYTES, _MOST_BYTES)
    budget -= other_bytes + len(json.dumps([columns, lists], separators=(",", ":")))
    width = len(samples) + 2 * len(analysis.times) * max(len(analysis.groups), 1)
    drawn = int(min(len(table), max(budget * 0.75 // (width + 8), 20)))
    codes = {name: place for place, name in enumerate(analysis.groups)}
    symbols = symbols_of(analysis)
    return {
        "names": list(columns),
        "columns": list(columns.values()),
        "annotations": annotations,
        "symbol": symbols.name if symbols is not None and symbols.name in annotations else None,
        "total": len(analysis.table),
        "patterns": patterns.descriptions,
        "contrasts": analysis.question.names,
        "period": analysis.params.get("period"),
        "rhythmic": analysis.rhythmic,
        "unit": analysis.params["time_unit"],
        "stages": analysis.params.get("stages"),
        "pseudocount": pseudocount(analysis) if analysis.params["scale"] == "counts" else None,
        **_axis(analysis),
        **lists,
        "timeLabel": style.time_label(analysis),
        "valueLabel": value_name(analysis, adjusted=True),
        "measured": response_name(analysis),
        "groups": analysis.groups,
        "colours": [style.group_colour(analysis, i) for i in range(max(len(analysis.groups), 1))],
        "samples": samples.index.tolist(),
        "step": np.searchsorted(analysis.times, samples["time"].to_numpy()).tolist(),
        "member": [codes.get(name, -1) for name in samples.get("group", [""] * len(samples))],
        "formula": [FORMULA, HARMLESS],
        "drawn": drawn,
        **_curves(analysis, drawn),
    }


def _axis(analysis: Analysis) -> dict[str, Any]:
    """What the page needs to draw curves between the times as `Drawing` does."""
    draw, step = Drawing.finely(analysis), np.searchsorted(analysis.times, analysis.samples["time"])
    spans = []
    for member in analysis.members:
        own = np.unique(step[member])
        x = draw.sampled[own]
        fine = draw.wanted[(draw.wanted >= x[0]) & (draw.wanted <= x[-1])]
        sampled, wanted = draw.basis.smooth_part(x, fine)
        parts = {"fit": np.linalg.pinv(sampled), "sampled": sampled, "wanted": wanted}
        parts |= {"steps": own, "fine": (fine - draw.sampled[0]) / np.ptp(draw.sampled)}
        spans.append({name: part.round(5).tolist() for name, part in parts.items()})
    return {
        "times": analysis.time_names(analysis.times),
        "x": ((draw.sampled - draw.sampled[0]) / np.ptp(draw.sampled)).tolist(),
        "ticks": style.time_ticks(analysis, draw.sampled, 36),
        "spans": spans,
    }


def _listed(column: pd.Series[Any], *, exact: bool = False) -> list[Any]:
    if column.dtype.kind in "biu" and not column.isna().any():
        return list(column.astype(int).tolist())
    if column.dtype.kind == "f":
        form = ".15g" if exact else ".5g"
        numbers = (
            float(format(v, form)) if np.isfinite(v) else None
            for v in column.to_numpy(float).tolist()
        )
        return [int(v) if v is not None and v.is_integer() else v for v in numbers]
    return [str(v) for v in column.astype(object).where(column.notna(), "")]


def _curves(analysis: Analysis, count: int) -> dict[str, str]:
    """Each gene's points, curves and band widths as bytes, on a scale of its own."""
    sigma = analysis.table["sigma"].to_numpy()[analysis.input_rows]

    def packed(genes: Array) -> list[Array]:
        fit = analysis.fit(genes)
        curves, half = expression(analysis, sigma[genes], fit)
        levels = np.vstack([fit.adjusted, curves])
        low, high = (np.nan_to_num(side.reduce(levels)) for side in (np.fmin, np.fmax))
        unit = np.maximum(np.fmax(high - low, np.fmax.reduce(half)), 1e-6) / (_GAP - 1)
        steps = np.round(np.vstack([levels - low, half]) / unit)
        return [np.array([low, unit], "<f4"), np.nan_to_num(steps, nan=_GAP).astype(np.uint8)]

    with serial_blas():
        scales, steps = in_parts(packed, analysis.order[:count], len(analysis.samples), "Reporting")
    return {"scales": _encoded(scales.T), "steps": _encoded(steps.T)}


def _encoded(array: Array) -> str:
    return base64.b64encode(array.tobytes()).decode()
