"""Every design and question gives honest p-values where nothing responds."""

import numpy as np
import pytest
from helpers import quietly

import tcgenes

GENES = 4000


def silent(times=5, replicates=4, groups=("a", "b"), **options):
    options = {"values": "intensities", "responding": 0, "seed": 3, **options}
    return tcgenes.simulate(GENES, times, replicates, groups=groups, **options)


def share(adata, codes, sd, seed, along=1):
    """Add noise that samples with one code share. Its size differs from gene to gene."""
    rng = np.random.default_rng(seed)
    codes = np.unique(codes, return_inverse=True)[1]
    draws = rng.normal(size=(codes.max() + 1, GENES)) * sd * rng.lognormal(0, 0.3, GENES)
    adata.X += draws[codes] * np.reshape(along, (-1, 1))


def patients():
    adata = silent(replicates=6)
    adata.obs["id"] = adata.obs["group"] + adata.obs["replicate"].astype(str)
    share(adata, adata.obs["id"], 0.5, 1)
    return adata, {"group": "group", "subject": "id"}


def numbered_in_each_arm():
    adata, design = patients()
    return adata, design | {"subject": "replicate"}


def own_slopes():
    adata, design = patients()
    share(adata, adata.obs["id"], 0.15, 2, adata.obs["time"].to_numpy() - 2)
    return adata, design


def visit_days():
    adata, design = patients()
    days = np.random.default_rng(4).integers(-3, 4, adata.n_obs)
    adata.obs["time"] = adata.obs["time"] * 28 + days * (adata.obs["time"] > 0)
    return adata, design


def part_of_the_ages():
    adata = silent(4, 16, None)
    adata.obs["time"] += np.random.default_rng(5).uniform(0, 12, 16)[adata.obs["replicate"] - 1]
    share(adata, adata.obs["replicate"], 0.5, 1)
    return adata, {"subject": "replicate"}


def technical_replicates():
    adata = silent(5, 6, None)
    adata.obs["mouse"] = adata.obs["time"] * 10 + (adata.obs["replicate"] - 1) // 2
    share(adata, adata.obs["mouse"], 0.4, 1)
    return adata, {"subject": "mouse"}


def interaction():
    adata = silent(groups=["wt_mock", "wt_drug", "ko_mock", "ko_drug"], replicates=3)
    adata.obs[["strain", "treatment"]] = adata.obs["group"].str.split("_", expand=True)
    for seed, column in enumerate(["strain", "treatment"]):  # each has an effect of its own
        share(adata, adata.obs[column] + adata.obs["time"].astype(str), 0.5, seed)
    return adata, {"group": ["strain", "treatment"], "contrast": "strain:treatment"}


def weighted_sum():
    adata = silent(groups=["a", "b", "c"], replicates=3)
    share(adata, adata.obs["time"], 0.5, 1, adata.obs["group"].map({"a": 0, "b": 1, "c": -1}))
    return adata, {"group": "group", "contrast": "(b + c)/2 - a"}


def one_group():
    adata = silent()
    share(adata, adata.obs["time"], 0.5, 1, adata.obs["group"] == "a")
    return adata, {"group": "group", "contrast": "b"}


def dye_swaps():
    adata = silent(groups=None, values="ratios")
    adata.obs["swap"] = np.where(adata.obs["replicate"] == 1, -1, 1)
    share(adata, np.zeros(adata.n_obs), 0.4, 1)
    return adata, {"dye": "swap"}


def two_times():
    return silent(2, 6), {"group": "group"}


def shallow_libraries():
    adata = silent(groups=None, values="counts")
    late = adata.obs["time"].to_numpy() > 2
    adata.X[late] = np.random.default_rng(0).binomial(adata.X[late].astype(int), 0.1)
    return adata, {}


def spoiled(adata):
    """With gaps, and without an eighth of the samples."""
    rng = np.random.default_rng(9)
    adata.X[rng.random(adata.shape) < 0.04] = np.nan
    return adata[np.sort(rng.permutation(adata.n_obs)[adata.n_obs // 8 :])].copy()


def assert_honest(pvalues):
    assert 0.03 <= (pvalues.dropna() < 0.05).mean() <= 0.068
    assert (pvalues < 0.001).mean() <= 0.004


@pytest.mark.parametrize("spoil", [lambda adata: adata, spoiled], ids=["whole", "spoiled"])
@pytest.mark.parametrize(
    "make",
    [
        *(patients, numbered_in_each_arm, own_slopes, visit_days, part_of_the_ages),
        *(technical_replicates, interaction, weighted_sum, one_group, dye_swaps, two_times),
        shallow_libraries,
    ],
)
def test_a_design(make, spoil):
    adata, design = make()
    result = quietly(tcgenes.detect, spoil(adata), **design)
    assert_honest(result.table["pvalue"])
    assert len(result.genes) <= 3
    assert_honest(result.by_time()["pvalue"])


@pytest.mark.parametrize("spoil", [lambda adata: adata, spoiled], ids=["whole", "spoiled"])
def test_a_silent_group_beside_one_that_responds(spoil):
    adata = silent(groups=["a", "b", "c"])
    responders = np.arange(GENES) < 600
    adata.X += np.outer((adata.obs["group"] == "c") * adata.obs["time"] / 2, responders)
    table = tcgenes.detect(spoil(adata), group="group").by_group()
    assert_honest(table.query("group == 'b'")["pvalue"])
    assert table.query("group == 'b'")["selected"].sum() <= 3
    assert table.query("group == 'c'")["selected"].sum() >= 590


@pytest.mark.parametrize("spoil", [lambda adata: adata, spoiled], ids=["whole", "spoiled"])
@pytest.mark.parametrize("design", [{"group": "group"}, {"group": "group", "contrast": "b"}])
def test_an_effect_that_just_reaches_the_threshold(design, spoil):
    adata = silent()
    at_edge, beyond = np.arange(GENES) < 1000, np.arange(GENES) >= GENES - 100
    step = (adata.obs["group"] == "b") * (adata.obs["time"] > 1)
    adata.X += np.outer(step, at_edge + 2.5 * beyond)
    table = tcgenes.detect(spoil(adata), threshold=1, **design).table.loc[adata.var_names]
    assert (table["pvalue"][at_edge] < 0.05).mean() <= 0.06
    assert table["selected"][beyond].mean() > 0.85
