"""The data that the report's script shows: the table, and each gene's points and curves."""

from __future__ import annotations

import base64
import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tcgenes.export.ranking import ranking
from tcgenes.export.tables import FORMULA, HARMLESS, concatenated
from tcgenes.findings.curves import Drawing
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
) -> list[str]:
    """A JSON object, in pieces."""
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
        if (size := len(values)) <= room:
            label = f"{name}_2" if name == "cluster" else str(name)
            columns[label], room = values, room - size
            annotations += [label] * (column.dtype.kind not in "biuf")

    samples = analysis.samples
    budget = np.clip(_BYTES_PER_GENE * len(table), _LEAST_BYTES, _MOST_BYTES)
    budget -= other_bytes + sum(map(len, columns.values())) + len(_json(lists))
    width = len(samples) + 2 * len(analysis.times) * max(len(analysis.groups), 1)
    drawn = int(min(len(table), max(budget * 0.75 // (width + 8), 20)))
    codes = {name: place for place, name in enumerate(analysis.groups)}
    symbols = symbols_of(analysis)
    about = {
        "names": list(columns),
        "annotations": annotations,
        "symbol": symbols.name if symbols is not None and symbols.name in annotations else None,
        "total": len(analysis.table),
        "patterns": patterns.descriptions,
        "contrasts": analysis.question.names,
        "period": analysis.params.period,
        "rhythmic": analysis.rhythmic,
        "unit": analysis.params.time_unit,
        "stages": analysis.params.stages,
        "pseudocount": analysis.params.pseudocount if analysis.params.scale == "counts" else None,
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
    }
    curves = [f',"{name}":"{text}"' for name, text in _curves(analysis, drawn).items()]
    return [_json(about)[:-1], f',"columns":[{",".join(columns.values())}]', *curves, "}"]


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


def _listed(column: pd.Series[Any], *, exact: bool = False) -> str:
    """A JSON array. Python's own would take longer than the analysis."""
    if column.dtype.kind in "biu" and not column.isna().any():
        numbers = pa.array(column.to_numpy(np.int64))
    elif column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        values = values if exact else _rounded(values)
        numbers = pa.array(values, mask=~np.isfinite(values))
    else:
        return _json([str(v) for v in column.astype(object).where(column.notna(), "").tolist()])
    texts = pc.fill_null(pc.cast(numbers, pa.string()), "null")
    return f"[{concatenated(texts, ',')}]"


def _rounded(values: Array) -> Array:
    """To five significant digits. Only the powers of ten up to 22 are exact."""
    sizes = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1)
    digits = 4 - np.floor(np.log10(sizes))
    scale = 10 ** digits.clip(0, 22)
    rounded, far = np.round(values * scale) / scale, digits > 22
    rounded[far] = [float(f"{value:.5g}") for value in values[far].tolist()]
    return np.asarray(rounded)


def _json(value: object) -> str:
    """With no "<", so that no text can end the page's script."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _curves(analysis: Analysis, count: int) -> dict[str, str]:
    """Each gene's points, curves and band widths as bytes, on a scale of its own."""

    def packed(genes: Array) -> list[Array]:
        fit = analysis.fit(genes)
        curves, half = fit.expression, fit.expression_half
        levels = np.vstack([fit.adjusted, curves])
        low, high = (np.nan_to_num(side.reduce(levels)) for side in (np.fmin, np.fmax))
        unit = np.maximum(np.fmax(high - low, np.fmax.reduce(half)), 1e-6) / (_GAP - 1)
        steps = np.round(np.vstack([levels - low, half]) / unit)
        return [np.array([low, unit], "<f4"), np.nan_to_num(steps, nan=_GAP).astype(np.uint8)]

    with serial_blas():
        width = 6 * len(analysis.samples)  # a fit holds several arrays of samples
        scales, steps = in_parts(packed, analysis.order[:count], width, "Reporting")
    return {"scales": _encoded(scales.T), "steps": _encoded(steps.T)}


def _encoded(array: Array) -> str:
    return base64.b64encode(array.tobytes()).decode()
