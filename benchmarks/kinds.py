"""Do the probabilities of the kinds hold? Kinds of all sizes are planted in real noise.

Needs TCGENES_DATA. Also times the tables against `detect` at 50,000 genes.
"""

import warnings

import anndata
import numpy as np
import pandas as pd
from common import DATA, referee, seconds

import tcgenes

GENES, EACH = 3000, 60
POOLS = {"null_all": "log", "flu_huang": "log", "null_yeast48_wt": "counts", "hfd_liver": "counts"}


def pulse(t, centre):
    return np.exp(-(((t - centre) / 1.3) ** 2) / 2)


def step(t, centre):
    return 1 / (1 + np.exp(-1.5 * (t - centre)))


def one_series(t, rng):
    centre, phase = rng.uniform(3.5, 6, EACH), rng.uniform(0, 7, EACH)
    return {
        "transient": pulse(t, centre),
        "sustained": step(t, centre),
        "reversing": pulse(t, centre - 1) - step(t, centre + 2),
        "rhythmic": np.cos(1.2 * t + phase) / 2,
    }


def two_groups(t, rng):
    centre, shift = rng.uniform(4.5, 6.5, EACH), rng.uniform(1.5, 2.5, EACH)
    base, ratio = pulse(t, centre), rng.uniform(1.7, 3, EACH)
    pairs = {
        "level": (base, base + 0.5),
        "gained": (0 * base, base),
        "lost": (base, 0 * base),
        "stronger": (base, ratio * base),
        "weaker": (ratio * base, base),
        "earlier": (base, pulse(t + shift, centre)),
        "later": (base, pulse(t - shift, centre)),
        "shape": (base, step(t, centre - 1.5)),
        "alike": (base, base),
    }
    return {kind: np.vstack(pair) for kind, pair in pairs.items()}


def draw(pool, counts, groups, rng):
    """Sizes run from under one standard deviation of the noise to eight."""
    times = np.repeat(np.linspace(0, 11, 12 if groups == 1 else 9), 3 if groups == 1 else 2)
    kinds = (one_series if groups == 1 else two_groups)(times[:, None], rng)
    obs = pd.DataFrame({"time": np.tile(times, groups)}).rename(index=str)
    values = pool[rng.permutation(len(pool))[:GENES]][:, rng.permutation(pool.shape[1])[:36]].T
    logs = np.log2(values + 0.5) if counts else values
    spread = np.median((logs - np.median(logs - logs.mean(0), axis=1)[:, None]).std(axis=0))
    signal, planted = np.zeros(values.shape), len(kinds) * EACH
    sizes = spread * np.exp2(rng.uniform(-0.5, 3, planted)) * rng.choice([-1, 1], planted)
    signal[:, :planted] = np.hstack(list(kinds.values())) * sizes
    if counts:
        values = rng.binomial(values.astype(int), 2 ** (signal - signal.max(axis=0)))
    adata = anndata.AnnData(values + signal * (not counts), obs=obs)
    if groups == 1:
        table = tcgenes.detect(adata).dynamics()
    else:
        adata.obs["group"] = np.repeat(["control", "treated"], len(times))
        table = tcgenes.detect(adata, group="group").differences()
    truth = np.append(np.repeat(list(kinds), EACH), ["none"] * (GENES - planted))
    name = "dynamics" if groups == 1 else "differences"
    return table.assign(table=name, truth=truth[table["gene"].astype(int)])


def calibration():
    parts = []
    for place, (name, scale) in enumerate(POOLS.items()):
        pool = referee("trust").pool(name, scale == "counts", DATA / "datasets")
        for seed in range(4):
            rng = np.random.default_rng([place, seed])
            parts += [draw(pool, scale == "counts", groups, rng) for groups in (1, 2)]
    genes = pd.concat(parts, ignore_index=True)
    named = genes[genes["kind"] != "unclear"]
    band = pd.cut(named["probability"], [0.6, 0.75, 0.9, 1.01], right=False)
    right = (named["kind"] == named["truth"]).groupby([named["table"], band], observed=True)
    print(right.agg(["size", "mean"]).round(3).to_string())
    print(
        "Unclear:", (genes["kind"] == "unclear").groupby(genes["table"]).mean().round(3).to_dict()
    )
    print("Alike, but given a kind:", np.sum(named["truth"] == "alike"), "of", 16 * EACH)


def speed():
    adata = tcgenes.simulate(50_000, 12, 3, groups=["control", "treated"], values="intensities")
    rounds = []
    for _ in range(5):
        done = []
        spent = {
            "detect": seconds(lambda done=done: done.append(tcgenes.detect(adata, group="group")))
        }
        tables = ("dynamics", "differences", "within_groups")
        rounds.append(spent | {name: seconds(getattr(done[0], name)) for name in tables})
    print(f"Seconds at 50,000 genes, of which {len(done[0].genes):,} are selected:")
    print(pd.DataFrame(rounds).median().round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    calibration()
    speed()
