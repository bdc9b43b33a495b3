"""Figures as plain data, which `page/chart.js` draws.

A figure has a `title`, a `caption`, the axes `x` and `y`, and `layers`. A layer's `mark` is
"points", "line", "band", "bars", "cells" or "rule", and its `name` goes into the legend. Its `tips`
and `links` have an entry for each point or bar; a link is a view, as `page/state.js` reads it.
A line or band that is `smooth` goes between its points as a monotone cubic.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tcgenes.basis.axis import positions
from tcgenes.store.analysis import Analysis
from tcgenes.text.units import time_label

Chart = dict[str, Any]


def chart(title: str, caption: str, x: Chart, y: Chart, layers: list[Chart], **more: Any) -> Chart:
    return {"title": title, "caption": caption, "x": x, "y": y, "layers": layers, **more}


def sampled_positions(analysis: Analysis) -> Any:
    return positions(analysis.times, analysis.params.time_scale)


def time_axis(analysis: Analysis) -> Chart:
    """Real times, spaced as they were in the analysis."""
    x = sampled_positions(analysis)
    return {
        "label": time_label(analysis),
        "at": x.tolist(),
        "names": analysis.time_names(analysis.times),
    }


def time_slots(analysis: Analysis) -> Chart:
    """Evenly spaced times, for bars."""
    count = len(analysis.times)
    evenly = {"label": time_label(analysis, scale=False), "at": np.arange(count)}
    return time_axis(analysis) | evenly | {"domain": [-0.6, count - 0.4]}


def heat_map(
    analysis: Analysis, title: str, caption: str, cells: Any, y: Chart, ramp: Chart, **layer: Any
) -> Chart:
    """Rows x curve values, with a block of columns for each contrast."""
    names, count = analysis.question.names, len(analysis.times)
    x = time_slots(analysis) | {"at": np.arange(count * len(names))}
    x |= {"names": x["names"] * len(names), "domain": [-0.5, count * len(names) - 0.5]}
    if len(names) > 1:
        x["blocks"] = names
    y = {"domain": [len(cells) - 0.5, -0.5], "at": [], "names": []} | y
    layers = [{"mark": "cells", "values": cells, **layer}]
    return chart(title, caption, x, y, layers, ramp={"colours": "diverging"} | ramp)
