"""The figures that show whether the samples and the model can be trusted."""

from __future__ import annotations

import numpy as np

from tcgenes.checks.arrays import NOISY
from tcgenes.report.charts import Chart, chart, sampled_positions, time_axis
from tcgenes.store.analysis import Analysis
from tcgenes.support import palette
from tcgenes.support.arrays import Array
from tcgenes.tables import diagnostics
from tcgenes.text.units import log_name, time_label, value_name

_MOST_POINTS, _MOST_DENSITIES = 1_500, 100


def checks(analysis: Analysis) -> dict[str, list[Chart]]:
    """By their place in the page."""
    return {
        "samples": [_components(analysis), _sample_noise(analysis)],
        "model": [_pvalues(analysis), _gene_noise(analysis), *_factor(analysis), *_raw(analysis)],
    }


def _samples(analysis: Analysis, x: Array, y: Array, shade: Array | None = None) -> list[Chart]:
    """A layer for each group, in its colour or else shaded."""
    samples, layers = analysis.samples, []
    for place, member in enumerate(diagnostics.membership(analysis)):
        name = analysis.groups[place] if analysis.groups else ""
        tips = [
            ", ".join(filter(None, [str(sample), name, analysis.moment(time)]))
            for sample, time in samples["time"][member].items()
        ]
        layer = {"mark": "points", "name": name, "symbol": place, "x": x[member], "y": y[member]}
        colour = palette.group_colour(analysis.groups, place) if shade is None else palette.DARK
        shaded = {} if shade is None else {"shade": shade[member], "size": 56}
        layers.append(layer | shaded | {"tips": tips, "colour": colour})
    return layers


def _over_time(analysis: Analysis, values: Array) -> list[Chart]:
    return _samples(analysis, sampled_positions(analysis)[diagnostics.time_steps(analysis)], values)


def _named(analysis: Analysis, x: Array, y: Array) -> Chart:
    rows = diagnostics.suspect_samples(analysis)
    rows = rows[np.isfinite(y[rows])]
    names = [str(name) for name in analysis.samples.index[rows]]
    return {"mark": "labels", "x": x[rows], "y": y[rows], "tips": names}


def _ringed(analysis: Analysis) -> str:
    return " Rings mark those named above." * bool(len(diagnostics.suspect_samples(analysis)))


def _components(analysis: Analysis) -> Chart:
    scores, shares = diagnostics.principal_components(analysis)
    x, y = (
        {"label": f"Component {k + 1} ({share:.0%} of the variance)"}
        for k, share in enumerate(shares)
    )
    ends = [0, len(analysis.times) - 1]
    ramp = {"colours": "ordered", "label": time_label(analysis, scale=False), "domain": ends}
    layers = _samples(analysis, scores[:, 0], scores[:, 1], diagnostics.time_steps(analysis))
    return chart(
        "Which samples are alike",
        "Principal components: similar samples lie close together. Replicates should; a sample "
        "among those of another time or group deserves a look. Point at one for its name."
        + _ringed(analysis),
        x, y, [*layers, _named(analysis, scores[:, 0], scores[:, 1])],
        ramp=ramp | {"names": analysis.time_names(analysis.times)},
    )  # fmt: skip


def _sample_noise(analysis: Analysis) -> Chart:
    ratio = analysis.samples["relative_noise"].to_numpy()
    x = sampled_positions(analysis)[diagnostics.time_steps(analysis)]
    named = _named(analysis, x, ratio)
    return chart(
        "How noisy each sample is",
        f"A typical sample is at 1. One above the dashed line, at {NOISY:g}, gets a warning."
        + _ringed(analysis),
        time_axis(analysis),
        {"label": "Noise, relative", "domain": [0, 1.2 * float(np.nanmax([*ratio, NOISY]))]},
        [{"mark": "rule", "y": [NOISY], "dash": 1}, *_over_time(analysis, ratio), named],
    )


def _pvalues(analysis: Analysis) -> Chart:
    counts = np.histogram(analysis.table["pvalue"].dropna(), 20, (0, 1))[0]
    bars = {"mark": "bars", "x": np.arange(0.025, 1, 0.05), "y": counts, "colour": palette.BLUE}
    return chart(
        "P-values",
        "They should be flat, but for a peak at 0 from the genes that respond. The dashed line "
        "shows a study with no response.",
        {"label": "P-value", "domain": [0, 1]},
        {"label": "Genes", "zero": True},
        [bars, {"mark": "rule", "y": [counts.sum() / 20], "dash": 1}],
    )


def _gene_noise(analysis: Analysis) -> Chart:
    mean, sigma, line = diagnostics.noise_by_mean(analysis)
    label = f"Noise (standard deviation, {log_name(analysis)})"
    if line is None:
        counts, edges = np.histogram(sigma, 30)
        bars = {"mark": "bars", "x": edges[1:] - np.diff(edges) / 2, "y": counts}
        return chart(
            "The genes' noise", "Each gene is judged against its own noise.", {"label": label},
            {"label": "Genes", "zero": True}, [bars | {"colour": palette.BLUE}],
        )  # fmt: skip
    shown = diagnostics.thinned(np.arange(len(mean)), _MOST_POINTS)
    return chart(
        "The genes' noise",
        "Each gene is judged against its own noise. The median may follow the mean smoothly.",
        {"label": f"Mean {value_name(analysis, adjusted=False)}"},
        {"label": label, "log": True},
        [
            {
                "mark": "points",
                "x": mean[shown],
                "y": sigma[shown],
                "size": 8,
                "colour": palette.GREY,
            },
            {"mark": "line", "name": "Median", "x": line[0], "y": line[1], "colour": palette.BLUE},
        ],
    )


def _factor(analysis: Analysis) -> list[Chart]:
    if analysis.factors is None or not len(analysis.factors.table):
        return []
    layers = _over_time(analysis, analysis.factors.scores[1].to_numpy())
    caption = (
        "A pattern over the samples that many genes share. The table below says how it counted."
    )
    return [
        chart(
            "The strongest hidden factor", caption, time_axis(analysis), {"label": "Score"}, layers
        )
    ]


def _raw(analysis: Analysis) -> list[Chart]:
    if not analysis.previews:
        return []
    values = np.stack(list(analysis.previews.values()), axis=1)
    colours = palette.channel_colours(values.shape[2])
    name, levels, ratios = diagnostics.ma_values(analysis.previews, None)
    densities, scatters = [], []
    for stage, arrays, a, m in zip(("before", "after"), values, levels, ratios, strict=True):
        x, heights = diagnostics.intensity_densities(diagnostics.thinned(arrays, _MOST_DENSITIES))
        lines = [
            {"mark": "line", "x": x[::2], "y": density[::2], "colour": colour, "width": 0.7}
            for colour, each in zip(colours, heights, strict=True)
            for density in each
        ]
        densities.append(chart(
            f"Intensities {stage} normalisation", "Afterwards the arrays' curves should agree.",
            {"label": "log2 intensity"}, {"label": "Density", "zero": True}, lines,
        ))  # fmt: skip
        points = {"mark": "points", "x": a, "y": m, "size": 8, "colour": palette.BLUE}
        scatters.append(chart(
            f"{name} {stage} normalisation",
            "The array that was furthest off. Afterwards its ratios should lie around 0.",
            {"label": "A: mean log2 intensity"}, {"label": "M: log2 ratio"},
            [points, {"mark": "rule", "y": [0]}],
        ))  # fmt: skip
    return densities + scatters
