"""Experiments with known truth."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tcgenes.errors import InputError, check_choice, check_number
from tcgenes.support import limits
from tcgenes.support.arrays import Array

if TYPE_CHECKING:
    from anndata import AnnData

SHAPES = ("trend", "step", "impulse", "rhythm", "spike")


def simulate(
    n_genes: int = 2000,
    times: int | ArrayLike = (0, 2, 4, 6, 8, 10, 12, 14),
    replicates: int = 3,
    *,
    seed: int | None = 0,
    responding: float = 0.1,
    effect: float = 1.0,
    noise: float = 0.25,
    noise_df: float = 5,
    shapes: str | Sequence[str] = ("trend", "step", "impulse", "rhythm"),
    values: Literal["ratios", "intensities", "counts"] = "ratios",
    groups: Sequence[str] | None = None,
    subject_sd: float = 0,
    missing: float = 0,
) -> AnnData:
    """Simulate a time course in which the responding genes are known.

    Parameters
    ----------
    n_genes, times, replicates
        The size of the experiment. `times` may be a number of evenly spaced times.
    seed
        The same seed gives the same experiment.
    responding
        The share of genes that respond.
    effect
        The median size of a response, as its largest distance from 0 in log2 units.
    noise, noise_df
        The typical standard deviation of the noise, and the degrees of freedom of the inverse
        chi-square prior of the genes' variances. `numpy.inf` makes all genes equally noisy.
    shapes
        One or more of `"trend"`, `"step"`, `"impulse"`, `"rhythm"` and `"spike"`.
    values
        Log2 ratios, log2 intensities, or read counts with unequal library sizes.
    groups
        The names of groups. The first never responds, and each of the others does.
    subject_sd
        If positive, each replicate is a subject, with an offset of this standard deviation.
    missing
        The share of values that are gaps.

    Returns
    -------
    AnnData
        `var["responds"]` and `var["shape"]` say which genes respond and how, and
        `layers["truth"]` holds the responses in log2 units, 0 for the other genes.
    """
    from anndata import AnnData

    shapes = [shapes] if isinstance(shapes, str) else list(shapes)
    for shape in shapes or [""]:
        check_choice("shape", shape, SHAPES)
    check_choice("kind of values", values, ["ratios", "intensities", "counts"])
    _check_sizes(n_genes=n_genes, replicates=replicates)
    for name, number in (("effect", effect), ("noise", noise), ("subject_sd", subject_sd)):
        check_number(name, number, zero=True)
    if not (0 <= responding <= 1 and 0 <= missing < 1 and noise_df > 0):
        raise InputError("responding and missing are shares from 0 to 1, and noise_df is positive.")
    obs = _samples(times, replicates, groups, subjects=subject_sd > 0)
    limits.check_shape("The simulation", n_genes, len(obs))
    rng = np.random.default_rng(seed)

    step = np.unique(obs["time"], return_inverse=True)[1]
    genes = np.sort(rng.choice(n_genes, round(responding * n_genes), replace=False))
    kinds = np.full(n_genes, "", object)
    kinds[genes] = rng.choice(shapes, len(genes))
    truth = np.zeros((len(obs), n_genes))
    for group in groups[1:] if groups else [None]:
        members = np.flatnonzero(obs["group"] == group) if groups else np.arange(len(obs))
        sizes = effect * rng.lognormal(0, 0.3, len(genes)) * rng.choice([-1, 1], len(genes))
        curves = _curves(kinds[genes], int(step.max()) + 1, rng)
        truth[np.ix_(members, genes)] = curves[step[members]] * sizes

    sigma = np.full(n_genes, float(noise))
    if np.isfinite(noise_df):
        sigma *= np.sqrt(noise_df / rng.chisquare(noise_df, n_genes))
    matrix = truth + sigma * rng.standard_normal(truth.shape)
    if subject_sd:
        subject = pd.factorize(obs["subject"])[0]
        matrix += rng.normal(0, subject_sd, (subject.max() + 1, n_genes))[subject]
    if values == "intensities":
        matrix += rng.normal(8, 1.5, n_genes)
    elif values == "counts":
        depth = rng.lognormal(0, 0.3, (len(obs), 1))
        matrix = (
            rng.poisson(depth * 2 ** np.minimum(matrix + rng.normal(6, 2.5, n_genes), 40)) * 1.0
        )
    if missing:
        matrix[rng.random(matrix.shape) < missing] = np.nan

    names = pd.Index([f"gene{i + 1:0{len(str(n_genes))}}" for i in range(n_genes)], dtype=object)
    labels = pd.Categorical(kinds, pd.Index(["", *SHAPES], dtype=object))
    var = pd.DataFrame({"responds": kinds != "", "shape": labels}, index=names)
    return AnnData(matrix, obs=obs, var=var, layers={"truth": truth}, uns={"simulated": True})


def example() -> AnnData:
    """The experiment of `tcgenes demo` and of the folder `data`."""
    adata = simulate(1000, (0, 1, 2, 4, 6, 8, 12, 16, 20, 24), 2, seed=1, values="intensities")
    adata.X = np.round(adata.X, 2)
    adata.obs_names = pd.Index(
        [f"{t:g}h_r{r}" for t, r in adata.obs.to_numpy().astype(int)], dtype=object
    )
    adata.uns["time_unit"] = "h"
    return adata


def _check_sizes(**sizes: object) -> None:
    for name, size in sizes.items():
        if not isinstance(size, Integral) or size < 1:
            raise InputError(f"{name} must be a whole number from 1 up, not {size!r}.")


def _samples(
    times: int | ArrayLike, replicates: int, groups: Sequence[str] | None, *, subjects: bool
) -> pd.DataFrame:
    count = int(times) if isinstance(times, Integral) else np.size(times)
    limits.check(count * replicates * len(groups or [""]), limits.SAMPLES, "samples")
    points = np.arange(float(times)) if isinstance(times, Integral) else np.asarray(times, float)
    if points.ndim != 1 or len(set(points)) != len(points) or len(points) < 2:
        raise InputError("times must be at least 2 distinct numbers, or how many there are.")
    if groups is not None and (isinstance(groups, str) or len(set(groups)) < max(len(groups), 2)):
        raise InputError("groups must be at least 2 distinct names.")
    cells = [(g, t, r + 1) for g in groups or [""] for t in points for r in range(replicates)]
    obs = pd.DataFrame(cells, columns=["group", "time", "replicate"])
    obs.index = pd.Index([f"{g}_t{t:.10g}_r{r}".lstrip("_") for g, t, r in cells], dtype=object)
    if subjects:
        obs["subject"] = np.array([f"{g}_s{r}".lstrip("_") for g, _, r in cells], object)
    return obs if groups else obs.drop(columns="group")


def _curves(kinds: Array, count: int, rng: np.random.Generator) -> Array:
    """Times x genes, each with a largest value of 1. Curves are smooth in the times' order."""
    u = np.linspace(0, 1, count)[:, None]
    a, b = rng.random((2, len(kinds)))
    forms = {
        "trend": u ** (0.5 + 1.5 * a),
        "step": 1 + np.tanh((u - 0.2 - 0.6 * a) * (6 + 8 * b)),
        "impulse": np.exp(-(((u - 0.2 - 0.5 * a) / (0.12 + 0.1 * b)) ** 2) / 2),
        "rhythm": np.sin(2 * np.pi * (2 * u * (count - 1) / count + a)),
        "spike": np.exp(
            -(((u * (count - 1) - np.round((0.1 + 0.8 * a) * (count - 1))) / 1.6) ** 2)
        ),
    }
    curves = np.select([kinds == name for name in forms], list(forms.values()))
    return np.asarray(curves / np.abs(curves).max(axis=0))
