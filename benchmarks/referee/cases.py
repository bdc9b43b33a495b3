"""The experiments on which tcgenes and limma are compared. Every case is seeded."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

DATASETS = Path(os.environ.get("TCGENES_DATA", ""), "datasets")
GENES = 6000

Shapes = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]


@dataclass
class Case:
    """One experiment. `kind` is planted (exact truth), null (no signal) or known (a gene list)."""

    name: str
    kind: str
    values: np.ndarray  # genes x samples, NaN where missing
    samples: pd.DataFrame  # time, and group and subject where the design has them
    truth: np.ndarray
    baseline: str = "flat"


def responses(u: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Equal shares of saturating, impulse, rhythmic and brief responses at times u in [0, 1]."""

    def draw(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, (count, 1))

    def rise(x: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(-x))

    onset = draw(0.05, 0.4)
    decay = draw(0.3, 1) * rise((u - onset - draw(0.15, 0.5)) * draw(10, 30))
    families = np.stack(
        [
            1 - np.exp(-u * draw(0.5, 6)),
            rise((u - onset) * draw(15, 40)) * (1 - decay),
            np.cos(4 * np.pi * u + draw(0, 2 * np.pi)),
            np.exp(-(((u - draw(0.1, 0.9)) / draw(0.04, 0.1)) ** 2) / 2),
        ]
    )
    return families[np.arange(count) % 4, np.arange(count)]


def plant(
    name: str,
    noise: np.ndarray,
    samples: pd.DataFrame,
    rng: np.random.Generator,
    *,
    scale: float,
    share: float = 0.1,
    baseline: str = "flat",
    shapes: Shapes = responses,
) -> Case:
    """Add responses of norm about 6 * scale to a random share of the genes."""
    times, position = np.unique(samples["time"], return_inverse=True)
    truth = rng.random(len(noise)) < share
    signal = shapes(position / (len(times) - 1), truth.sum(), rng)
    if baseline == "flat":
        signal -= signal.mean(axis=1, keepdims=True)
    if "group" in samples:
        signal *= np.where(samples["group"] == "b", 1, -1)
    signal /= np.linalg.norm(signal, axis=1, keepdims=True)
    size = scale * rng.lognormal(np.log(6), 0.4, len(signal)) * rng.choice([-1, 1], len(signal))
    values = noise.copy()
    values[truth] += signal * size[:, None]
    return Case(name, "planted", values, samples, truth, baseline)


def simulated(seed: int, shapes: Shapes = responses) -> Iterator[Case]:
    """Independent noise whose variance differs from gene to gene."""
    rng = np.random.default_rng([1, seed])

    def case(name: str, times: np.ndarray, **options: object) -> Case:
        noise = sd * rng.normal(size=(GENES, len(times)))
        samples = pd.DataFrame({"time": times})
        return plant(name, noise + level, samples, rng, scale=0.25, shapes=shapes, **options)

    sd = 0.25 * np.sqrt(5 / rng.chisquare(5, (GENES, 1)))
    level = rng.normal(8, 1.5, (GENES, 1))
    yield case("sim 5 times x 3", np.repeat(np.arange(5.0), 3))
    yield case("sim 8 times x 3", np.repeat(np.arange(8.0), 3))
    yield case("sim 16 times x 1", np.arange(16.0))
    yield case("sim half the genes respond", np.repeat(np.arange(8.0), 3), share=0.5)

    uneven = pd.DataFrame({"time": np.repeat([0.25, 0.5, 1, 2, 4, 8, 12, 24, 48, 96], 2)})
    noise = sd * rng.standard_t(4, (GENES, len(uneven))) / np.sqrt(2)
    noise[rng.random(noise.shape) < 0.05] = np.nan
    yield plant(
        "sim ratios, uneven, heavy tails, gaps",
        noise,
        uneven,
        rng,
        scale=0.25,
        baseline="zero",
        shapes=shapes,
    )

    subject = np.repeat(np.arange(8), 6)
    samples = pd.DataFrame(
        {
            "time": np.tile(np.arange(6.0), 8),
            "group": np.where(subject < 4, "a", "b"),
            "subject": [f"s{i}" for i in subject],
        }
    )
    common = shapes(samples["time"].to_numpy() / 5, GENES, rng) * rng.normal(0, 0.5, (GENES, 1))
    noise = sd * (rng.normal(size=(GENES, 48)) + rng.normal(size=(GENES, 8))[:, subject])
    yield plant(
        "sim two groups, subjects", level + common + noise, samples, rng, scale=0.25, shapes=shapes
    )


def load(name: str, folder: Path = DATASETS) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A data set's genes with under 30% missing, and its samples."""
    table = pd.read_csv(folder / name / "expression.csv.gz", index_col=0)
    samples = pd.read_csv(folder / name / "samples.csv", index_col=0)
    if name == "pramila_alpha":
        samples = samples[samples["sign"] == 1][["time"]]
    elif name == "gasch_stress":
        samples = samples[samples["group"] == "heat1"][["time"]]
    table = table[samples.index]
    return table[table.isna().mean(axis=1) < 0.3], samples.reset_index(drop=True)


def shuffled(
    name: str, table: pd.DataFrame, samples: pd.DataFrame, seed: int, shapes: Shapes = responses
) -> Iterator[Case]:
    """Real noise: whole arrays shuffled over time, which keeps outliers, gaps and correlation."""
    rng = np.random.default_rng([2, seed])
    noise = table.to_numpy()[rng.permutation(len(table))[:GENES]][:, rng.permutation(len(samples))]
    samples = samples[["time"]]
    yield Case(f"null {name}", "null", noise, samples, np.zeros(len(noise), bool))
    scale = float(np.median(np.nanstd(noise, axis=1)))
    yield plant(f"noise {name}", noise, samples, rng, scale=scale, shapes=shapes)


def split_subjects(seed: int, shapes: Shapes = responses) -> Iterator[Case]:
    """Real noise in two groups: six like-treated subjects split three against three."""
    rng = np.random.default_rng([3, seed])
    table, samples = load("vallat_bcell")
    treated = (samples["group"] == "stimulated").to_numpy()
    samples = samples[treated].reset_index(drop=True)
    noise = np.log2(table.to_numpy()[rng.permutation(len(table))[:GENES]][:, treated].clip(1))
    first = rng.permutation(samples["subject"].unique())[:3]
    samples["group"] = np.where(samples["subject"].isin(first), "a", "b")
    yield Case("null vallat_bcell", "null", noise, samples, np.zeros(GENES, bool))
    spread = pd.DataFrame(noise.T).groupby(samples["subject"]).std().mean().median()
    yield plant("noise vallat_bcell", noise, samples, rng, scale=float(spread), shapes=shapes)


def known(name: str, listing: str, baseline: str = "flat", folder: Path = DATASETS) -> Case:
    """A real experiment, with a list of genes known to respond in it."""
    table, samples = load(name, folder)
    truth = table.index.isin((folder / name / listing).read_text().split())
    return Case(f"known {name}", "known", table.to_numpy(), samples[["time"]], truth, baseline)


def all_cases(seeds: range = range(5)) -> Iterator[Case]:
    yeast = ["spellman_alpha", "spellman_cdc15", "spellman_elu", "pramila_alpha"]
    for seed in seeds:
        yield from simulated(seed)
        for name in yeast:
            yield from shuffled(name, *load(name), seed)
        yield from split_subjects(seed)
    for name in yeast:
        yield known(name, "truth_known104.txt")
    yield known("gasch_stress", "truth_esr.txt", baseline="zero")
