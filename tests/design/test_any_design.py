"""Whatever the design, the outcome is a sound result or our own error."""

import contextlib

import anndata
import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes

pytestmark = pytest.mark.slow


def random_experiment(rng):
    samples, genes = rng.integers(3, 30), rng.choice([1, 3, 30, 300])
    obs = pd.DataFrame(
        {
            "time": rng.choice(
                rng.choice([-2, 0, 0.5, 1, 2, 3, 8, 24, 96], rng.integers(3, 9)), samples
            ),
            "g": rng.choice(list("abc")[: rng.integers(2, 4)], samples),
            "s": rng.integers(rng.integers(1, 6), size=samples),
            "c": rng.normal(size=samples).round(rng.integers(2)),
        },
        index=[f"a{i}" for i in range(samples)],
    )
    values = rng.normal(size=(samples, genes)) * rng.lognormal(0, rng.choice([0, 1, 4]), genes)
    values[:, ::3] += np.outer(obs["time"].rank() * (obs["g"] != "a"), rng.normal(size=genes)[::3])
    values = rng.choice([np.asarray, np.round, np.abs, lambda x: np.round(x**2)])(values)
    values[rng.random(values.shape) < rng.choice([0, 0, 0.1, 0.6])] = np.nan
    options = {
        "basis": ["legendre", "fourier", "wavelet", tcgenes.Fourier(24), tcgenes.Legendre(1)],
        "group": [None, "g"],
        "subject": [None, None, "s"],
        "covariates": [None, None, "c"],
        "baseline": ["auto", "zero", "flat"],
        "method": ["adaptive", "adaptive", "paper"],
    }
    design = {name: choices[rng.integers(len(choices))] for name, choices in options.items()}
    return anndata.AnnData(values, obs=obs), design


@pytest.mark.parametrize("seed", range(5))
def test_random_designs(seed):
    rng, results = np.random.default_rng(seed), []
    for _ in range(30):
        adata, design = random_experiment(rng)
        with contextlib.suppress(tcgenes.InputError):
            results.append(quietly(tcgenes.detect, adata, **design))
    assert len(results) >= 12
    for result in results:
        check(result)


def check(result):
    tested = result.table[result.table["note"] == ""]
    assert np.isfinite(tested.select_dtypes("number")).all(axis=None)
    assert tested["pvalue"].between(0, 1).all()
    spans, profiles = np.array(result.params["spans"]), result.profiles().to_numpy()
    times = np.unique(result.samples["time"])
    within = ((spans[:, :1] <= times) & (times <= spans[:, 1:])).ravel()
    assert (np.isfinite(profiles) == within).all()
    curves = result.curves(tested.index[:20], spans.mean(axis=1)).dropna()
    assert len(curves) >= len(tested.index[:20]) * len(spans)
    assert (curves["lower"] <= curves["upper"]).all()
    assert len(quietly(result.clusters)) == len(result.genes)
