"""The report's pictures. They are drawn without pyplot, whose state is the user's.

Each panel is a picture of its own, so that the page can stack them on a narrow screen.
"""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from tcgenes import pl
from tcgenes.findings.by_group import within_groups_if_possible
from tcgenes.findings.patterns import Patterns
from tcgenes.findings.record import Analysis, Recorded
from tcgenes.findings.units import pattern_name
from tcgenes.pl import style
from tcgenes.pl.overview import draw_pattern
from tcgenes.support.memory import release_freed_memory

Plots = dict[str, Callable[..., object]]  # by what each shows
Size = tuple[float, float]
_TALL, _LARGE, _MEDIUM, _SMALL = (5.6, 7), (4.8, 4.2), (4.8, 3.3), (3.1, 2.8)


@dataclass(frozen=True)
class Picture:
    uri: str
    alt: str


def load_fonts() -> None:
    _picture(_axes(_SMALL), "")


def draw_checks(result: Recorded) -> dict[str, list[Picture]]:
    """The pictures that need none of the result's further tables."""
    checks: Plots = {
        "Noise against mean": pl.noise,
        "P-values": pl.pvalues,
        "Principal components": pl.pca,
        "The noise of each array": pl.arrays,
    }

    def draw() -> dict[str, list[Picture]]:
        with _any_glyph():
            return {
                "overview": _drawn(result, {"Effect against evidence": pl.volcano}, _LARGE),
                "diagnostics": _drawn(result, checks, _MEDIUM) + _factors(result),
                "arrays": _raw_arrays(result) if result.analysis.previews else [],
            }

    return result.analysis.once("pictures", draw)


def draw_figures(result: Recorded, patterns: Patterns) -> dict[str, list[Picture]]:
    """The pictures of each section."""
    analysis, checks = result.analysis, draw_checks(result)
    overview: Plots = {}
    kinds: Plots = {}
    if analysis.selected.any():
        overview["Observed values of the selected genes"] = pl.heatmap
        if analysis.params.period:
            overview["Phases and amplitudes"] = pl.phases
        kinds["Genes of each kind"] = pl.kinds
        if analysis.groups and within_groups_if_possible(analysis) is not None:
            kinds["Genes that change over time in each set of groups"] = pl.upset
    sets: Plots = {"Sets by times": pl.enrichment} if analysis.enrichment else {}
    with _any_glyph():
        return checks | {
            "overview": checks["overview"] + _drawn(result, overview, _LARGE),
            "kinds": _drawn(result, kinds, _LARGE),
            "sets": _drawn(result, sets, _TALL),
            "patterns": list(_patterns(analysis, patterns)),
        }


@contextmanager
def _any_glyph() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has them all
        yield


def _drawn(result: Recorded, plots: Plots, size: Size) -> list[Picture]:
    pictures = []
    for alt, plot in plots.items():
        plot(result, ax=(axes := _axes(size)))
        pictures.append(_picture(axes, alt))
    return pictures


def _factors(result: Recorded) -> list[Picture]:
    found = result.analysis.factors
    if found is None or not len(found.table):
        return []
    both = _axes(_MEDIUM), _axes(_MEDIUM)
    pl.factors(result, 1, ax=both)
    alts = "Hidden factors against the sample sheet", "The strongest hidden factor against time"
    return [_picture(*pair) for pair in zip(both, alts, strict=True)]


def _raw_arrays(result: Recorded) -> list[Picture]:
    pictures = []
    for alt, plot in (("Densities", pl.densities), ("MA plot", pl.ma)):
        before, after = _axes(_MEDIUM), _axes(_MEDIUM)
        plot(result, ax=[before, after])
        pictures += [_picture(before, f"{alt} before"), _picture(after, f"{alt} after")]
    return pictures


def _patterns(analysis: Analysis, patterns: Patterns) -> Iterator[Picture]:
    """They differ only in their curves and titles, so all take the margins of the tallest title."""
    panels = [_axes(_SMALL) for _ in patterns.descriptions]
    for which, axes in enumerate(panels):
        draw_pattern(axes, analysis, patterns, which)
        style.label_rows([axes], pattern_name(analysis), own_figure=False)
        style.legend([axes], own_figure=False)
    if not panels:
        return
    tallest = max(panels, key=lambda axes: axes.get_title().count("\n"))
    tallest.figure.figure.set_layout_engine(engine := TightLayoutEngine(pad=0.4))
    engine.execute(tallest.figure.figure)
    for which, axes in enumerate(panels):
        axes.set_position(tallest.get_position())
        yield _picture(axes, f"Pattern {which + 1}: {patterns.descriptions[which]}", laid_out=True)


def _axes(size: Size) -> Axes:
    figure = Figure(size, dpi=130, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return style.panels(figure.add_subplot(), 1, size)[0]


def _picture(axes: Axes, alt: str, *, laid_out: bool = False) -> Picture:
    """`savefig` would draw the figure twice, once for its layout."""
    image = io.BytesIO()
    figure = axes.figure.figure
    if laid_out:
        figure.set_layout_engine("none")
    elif len(figure.axes) == 1 and not figure.legends:  # one pass of layout is then enough
        figure.set_layout_engine("tight", pad=0.4)
    canvas: Any = figure.canvas
    canvas.print_png(image, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    if not laid_out:
        release_freed_memory()
    return Picture("data:image/png;base64," + base64.b64encode(image.getvalue()).decode(), alt)
