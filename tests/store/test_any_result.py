"""Whatever the design, a loaded result answers as the original did."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes.store.catalogue import TABLES

pytestmark = pytest.mark.slow


def random_study(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    groups = pick(None, ["control", "a"], ["control", "a", "b"])
    adata = tcgenes.simulate(
        150,
        pick([0, 6], [0, 7, 14, 28, 56], [0, 1, 2, 4, 8, 24], range(0, 24, 4)),
        pick(3, 4),
        groups=groups,
        values=pick("ratios", "intensities", "counts"),
        missing=pick(0, 0, 0.25),
        subject_sd=(subjects := pick(0, 0.4)),
        effect=2,
        responding=0.3,
        seed=int(rng.integers(1000)),
    )
    obs = adata.obs
    obs["dose"], obs["rin"] = obs["replicate"] * 1.0, rng.normal(8, 1, len(obs))
    if subjects and obs["time"].max() == 56:  # visits on days of their own
        obs["time"] += rng.integers(0, 2, len(obs)) * (obs["time"] > 0)
    if groups and pick(False, False, True):  # a group that ends early
        adata = adata[(obs["group"] != "a") | (obs["time"] < obs["time"].max())].copy()
    design = {
        "covariates": pick(None, "rin"),
        "basis": pick("legendre", "legendre", "wavelet", tcgenes.Fourier(24)),
        "baseline": pick("auto", "auto", "flat"),
    }
    asks = [{}, {}, {"trait": "dose"}, {"method": "paper"}, {"threshold": 0.3}, {"fdr": 0.2}]
    return adata, design | pick(*asks, *[{"contrast": "a"}] * bool(groups))


def answers(result):
    names = sorted(result.table.index)
    sets = {"first": names[:20], "top": result.table.index[:20]}
    questions = {table.name: getattr(result, table.name) for table in TABLES}
    questions |= {
        "curves": lambda: result.curves(names, kind="expression"),
        "clusters": result.clusters,
        "enrich": lambda: result.enrich(sets, by="time"),
        "activities": lambda: result.activities({k: dict.fromkeys(v, 1) for k, v in sets.items()}),
        "power": lambda: result.power(replicates=3, effect=1),
    }
    for name, question in questions.items():
        try:
            yield name, quietly(question)
        except tcgenes.InputError:
            yield name, pd.DataFrame()


@pytest.mark.parametrize("seed", range(16))
def test_every_table_is_the_same_after_load(seed, tmp_path):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        adata, design = random_study(rng)
        try:
            result = quietly(tcgenes.detect, adata, **design)
            break
        except tcgenes.InputError:
            continue
    result.save(tmp_path / "saved.h5ad")  # before any table is worked out, and so stored
    loaded = dict(answers(tcgenes.load(tmp_path / "saved.h5ad")))
    assert len(loaded["by_time"])
    for name, table in answers(result):
        pd.testing.assert_frame_equal(
            loaded[name], table, check_dtype=False, check_index_type=False, atol=1e-4, obj=name
        )
