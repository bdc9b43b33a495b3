"""The report's pictures. They are drawn without pyplot, whose state is the user's.

Each panel is a picture of its own, so that the page can stack them on a narrow screen.
"""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tcgenes import pl
from tcgenes.errors import InputError
from tcgenes.findings.patterns import Patterns
from tcgenes.findings.questions import within_groups
from tcgenes.findings.record import Analysis, Recorded
from tcgenes.findings.units import pattern_name
from tcgenes.pl import style
from tcgenes.pl.overview import draw_pattern

Size = tuple[float, float]
_TALL, _LARGE, _MEDIUM, _SMALL = (5.6, 7), (4.8, 4.2), (4.8, 3.3), (3.1, 2.8)


@dataclass(frozen=True)
class Picture:
    uri: str
    alt: str


def draw_figures(result: Recorded, patterns: Patterns) -> dict[str, list[Picture]]:
    """The pictures of each section."""
    analysis = result.analysis

    def drawn(plots: dict[str, Callable[..., object]], size: Size) -> list[Picture]:
        pictures = []
        for alt, plot in plots.items():
            plot(result, ax=(axes := _axes(size)))
            pictures.append(_picture(axes, alt))
        return pictures

    overview: dict[str, Callable[..., object]] = {"Effect against evidence": pl.volcano}
    if analysis.selected.any():
        overview["Observed values of the selected genes"] = pl.heatmap
        if analysis.params.get("period"):
            overview["Phases and amplitudes"] = pl.phases
    checks: dict[str, Callable[..., object]] = {
        "Noise against mean": pl.noise,
        "P-values": pl.pvalues,
        "Principal components": pl.pca,
        "The noise of each array": pl.arrays,
    }
    kinds: dict[str, Callable[..., object]] = {"Genes of each kind": pl.kinds}
    if analysis.groups:
        with suppress(InputError):  # a group that is too small to stand alone
            within_groups(analysis)
            kinds["Genes that change over time in each set of groups"] = pl.upset
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has them all
        return {
            "overview": drawn(overview, _LARGE),
            "diagnostics": drawn(checks, _MEDIUM) + _factors(result),
            "kinds": drawn(kinds, _LARGE) if analysis.selected.any() else [],
            "arrays": _raw_arrays(result) if analysis.previews else [],
            "sets": drawn({"Sets by times": pl.enrichment}, _TALL) if analysis.enrichment else [],
            "patterns": [
                _pattern(analysis, patterns, i) for i in range(len(patterns.descriptions))
            ],
        }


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


def _pattern(analysis: Analysis, patterns: Patterns, place: int) -> Picture:
    axes = _axes(_SMALL)
    draw_pattern(axes, analysis, patterns, place)
    style.label_rows([axes], pattern_name(analysis), own_figure=False)
    style.legend([axes], own_figure=False)
    return _picture(axes, f"Pattern {place + 1}: {patterns.descriptions[place]}")


def _axes(size: Size) -> Axes:
    return style.panels(Figure(size, layout="constrained").add_subplot(), 1, size)[0]


def _picture(axes: Axes, alt: str) -> Picture:
    image = io.BytesIO()
    axes.figure.figure.savefig(
        image, format="png", dpi=130, metadata={"Software": None}, facecolor="white"
    )
    return Picture("data:image/png;base64," + base64.b64encode(image.getvalue()).decode(), alt)
