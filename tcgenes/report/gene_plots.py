"""What the page needs to draw any gene: its points and curves, and how to join the times."""

from __future__ import annotations

from typing import Any

import numpy as np

from tcgenes.report.charts import time_axis
from tcgenes.report.columns import packed
from tcgenes.store.analysis import Analysis
from tcgenes.support import palette
from tcgenes.support.arrays import Array
from tcgenes.support.blocks import in_parts
from tcgenes.support.threads import serial_blas
from tcgenes.tables.curves import Drawing, at_trait_ends
from tcgenes.tables.diagnostics import membership, time_steps
from tcgenes.text.units import value_name

_LEAST_GENES = 500


def gene_plots(analysis: Analysis, count: int, room: int) -> dict[str, Any]:
    """Of as many of the top genes as fit into `room` bytes, with two bytes a value if all do."""
    params, samples, slope = analysis.params, analysis.samples, analysis.question.is_slope
    width = len(samples) + 2 * len(analysis.times) * len(analysis.members)
    room = room * 3 // 4  # as base64
    kind = np.uint16 if count * (2 * width + 8) <= room else np.uint8
    drawn = min(count, max(room // (width + 8), _LEAST_GENES))
    scales, steps = _values(analysis, drawn, kind)
    return {
        "drawn": drawn,
        "scales": packed(scales.T),
        "steps": packed(steps.T),
        "gap": np.iinfo(kind).max,
        "x": time_axis(analysis),
        "label": value_name(analysis, adjusted=True),
        "pseudocount": params.pseudocount if params.scale == "counts" else None,
        "zero": not analysis.question.compares and not analysis.level_is_free,
        "spans": _spans(analysis),
        "colours": [palette.group_colour(analysis.groups, k) for k in range(len(analysis.members))],
        "samples": [str(name) for name in samples.index],
        "step": time_steps(analysis),
        "member": np.argmax(membership(analysis), axis=0),
        "trait": slope and {
            "name": params.trait,
            "values": samples["trait"].to_numpy(float),
            "ends": at_trait_ends(analysis, analysis.estimates(np.arange(1)))[0],
        },
    }  # fmt: skip


def _spans(analysis: Analysis) -> list[dict[str, Any]]:
    """For each group, the weights with which `Drawing` goes between its times."""
    draw, step, spans = Drawing.finely(analysis), time_steps(analysis), []
    for member in analysis.members:
        steps = np.unique(step[member])
        x = draw.sampled[steps]
        fine = draw.wanted[(draw.wanted >= x[0]) & (draw.wanted <= x[-1])]
        sampled, wanted = draw.basis.smooth_part(x, fine)
        parts = {"fit": np.linalg.pinv(sampled), "sampled": sampled, "wanted": wanted}
        spans.append({name: part.round(6).tolist() for name, part in parts.items()})
        spans[-1] |= {"steps": steps, "fine": fine.tolist()}
    return spans


def _values(analysis: Analysis, count: int, kind: type[np.unsignedinteger[Any]]) -> list[Array]:
    """Whole numbers on each gene's own scale: points, curves, and the bands' half widths.

    With a trait, the last two are the curve at its low value and at its high one.
    """
    gap, slope = np.iinfo(kind).max, analysis.question.is_slope

    def stepped(genes: Array) -> list[Array]:
        estimates = analysis.estimate_genes(genes)
        curves = at_trait_ends(analysis, estimates)[1] if slope else [estimates.expression]
        levels = np.vstack([estimates.adjusted, *curves])
        low, high = (np.nan_to_num(side.reduce(levels)) for side in (np.fmin, np.fmax))
        heights = np.vstack([levels - low, *[estimates.expression_half] * (not slope)])
        unit = np.fmax(np.fmax(high - low, np.fmax.reduce(heights)), 1e-6) / (gap - 1)
        steps = np.nan_to_num(np.round(heights / unit), nan=gap).astype(kind)
        return [np.array([low, unit], np.float32), steps]

    with serial_blas():
        width = 3 * len(analysis.samples)  # a fit holds several arrays of samples
        return in_parts(stepped, analysis.order[:count], width, "Reporting")
