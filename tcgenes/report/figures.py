"""The report's pictures. They are drawn without pyplot, whose state is the user's."""

from __future__ import annotations

import base64
import io
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tcgenes import pl
from tcgenes.findings.patterns import Patterns
from tcgenes.findings.record import Recorded
from tcgenes.pl import style
from tcgenes.pl.overview import draw_patterns


def draw_figures(result: Recorded, patterns: Patterns) -> dict[str, str]:
    """Each picture as a data URI."""
    analysis = result.analysis
    figures = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has them all
        axes = _panels(2, 2, (11, 7))
        pl.diagnostics(result, ax=axes)
        figures["diagnostics"] = _encoded(axes)
        count = len(patterns.descriptions)
        axes = _panels(1, 2, (11, 4.6)) if count else _panels(1, 1, (5.5, 4))
        pl.volcano(result, ax=axes[0])
        if count:
            pl.heatmap(result, ax=axes[1])
        figures["overview"] = _encoded(axes)
        if count:
            rows = -(-count // 4)
            axes = _panels(rows, 4, (11, 2.7 * rows + 0.3), count)
            draw_patterns(analysis, patterns, style.panels(axes, count, (0, 0)))
            style.legend(axes, own_figure=True)
            figures["patterns"] = _encoded(axes)
    return figures


def _panels(rows: int, columns: int, size: tuple[float, float], count: int = 0) -> list[Axes]:
    figure = Figure(size, layout="constrained")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count or rows * columns)]


def _encoded(axes: list[Axes]) -> str:
    figure, image = axes[0].figure.figure, io.BytesIO()
    figure.savefig(image, format="png", dpi=130, facecolor="white", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
