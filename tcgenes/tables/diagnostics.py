"""What the quality plots show, for matplotlib and for the report alike."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tcgenes.checks.arrays import NOISY
from tcgenes.store.analysis import Analysis
from tcgenes.support.arrays import Array
from tcgenes.tables.curves import as_shown

_BANDWIDTH = 0.2  # of the densities, in log2


def thinned(rows: Array, most: int = 20_000) -> Array:
    """Evenly spaced ones; more points would only hide each other."""
    return rows[:: -(-len(rows) // most) or 1]


def membership(analysis: Analysis) -> list[Array]:
    """Each group's samples. A shared control's are shown with the reference."""
    member = np.asarray(analysis.samples.get("group", [""] * len(analysis.samples)))
    shared = member == ""
    names = enumerate(analysis.groups or [""])
    return [(member == name) | (shared & (place == 0)) for place, name in names]


def time_steps(analysis: Analysis) -> Array:
    """The place of each sample's time among the sampled times."""
    return np.searchsorted(analysis.times, analysis.samples["time"].to_numpy())


def principal_components(analysis: Analysis) -> tuple[Array, Array]:
    """Samples x the first two components, and their shares of the variance."""
    rows = thinned(np.flatnonzero(analysis.tested), min(2000, 2_000_000 // len(analysis.samples)))
    values = analysis.from_estimates(rows, lambda estimates: estimates.values)
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    left, lengths, _ = np.linalg.svd(np.pad(centred, ((0, 0), (0, 1))), full_matrices=False)
    # A component's sign is arbitrary. Time then runs to the right and up.
    step = time_steps(analysis)
    signs = np.where((step - step.mean()) @ left[:, :2] < 0, -1, 1)
    return left[:, :2] * lengths[:2] * signs, lengths[:2] ** 2 / np.sum(lengths**2)


def suspect_samples(analysis: Analysis) -> Array:
    """The few to name: those that a doubt names, or else the noisiest that get a warning."""
    doubts = analysis.verdict.doubts if analysis.verdict else []
    # A swapped sample also makes its replicates look noisy.
    wrong = [doubt for doubt in doubts if doubt.cause == "mislabelled"] or doubts
    rows = analysis.samples.index.get_indexer(
        pd.Index([s for doubt in wrong for s in doubt.samples])
    )
    if not len(rows := pd.unique(rows[rows >= 0])):
        ratio = np.nan_to_num(analysis.samples["relative_noise"].to_numpy())
        rows = np.argsort(-ratio)[: np.sum(ratio > NOISY)]
    return np.asarray(rows[:6])


def noise_by_mean(analysis: Analysis) -> tuple[Array, Array, Array | None]:
    """The genes' means and noise, and the running median; none where the genes were centred."""
    tested = analysis.table.loc[analysis.tested, ["mean", "sigma"]]
    mean, sigma = tested.sort_values("mean").to_numpy().T
    mean = as_shown(analysis, mean)
    if np.median(np.abs(mean)) < 0.02 * np.median(sigma):
        return mean, sigma, None
    bins = np.array_split(np.arange(len(mean)), np.clip(len(mean) // 40, 1, 30))
    medians = [[np.median(mean[genes]), np.median(sigma[genes])] for genes in bins]
    return mean, sigma, np.array(medians).T


def intensity_densities(arrays: Array) -> tuple[Array, Array]:
    """From arrays x colours x probes: log intensities, and colours x arrays x their densities."""
    x = np.linspace(np.nanmin(arrays) - 0.5, np.nanmax(arrays) + 0.5, 120)
    bells = [
        [
            np.nanmean(np.exp(-np.square((x[:, None] - values) / _BANDWIDTH) / 2), 1)
            for values in colour
        ]
        for colour in arrays.swapaxes(0, 1)
    ]
    return x, np.array(bells) / (_BANDWIDTH * np.sqrt(2 * np.pi))


def ma_values(previews: dict[str, Array], name: str | None) -> tuple[str, Array, Array]:
    """An array, by default the furthest off, with its A and M before and after normalisation."""
    names, values = list(previews), np.stack(list(previews.values()))
    first = values[:, :, 0]
    other = (
        values[:, :, 1]
        if values.shape[2] > 1
        else np.ma.median(np.ma.masked_invalid(first), 0).filled(np.nan)
    )
    ratios, levels = first - other, (first + other) / 2
    place = names.index(name) if name else np.nanmean(np.abs(ratios[:, 0]), axis=1).argmax()
    return names[place], levels[place], ratios[place]
