"""`enrich` beside limma's camera and gseapy's prerank. Needs Rscript with limma.

The accuracy needs TCGENES_DATA: real yeast arrays are shuffled over time, which keeps the noise
that a real set's genes share, and a response is planted in some of the real sets.
"""

import gzip
import logging
import sys
import tempfile
import warnings
from pathlib import Path

import gseapy
import numpy as np
import pandas as pd
from common import DATA, clean_hits, compared, r_script, referee, seconds

import tcgenes

SETS = DATA and DATA / "genesets" / "yeast_goslim.derived.gmt.gz"
SERIES = ["spellman_alpha", "spellman_cdc15", "spellman_elu"]
SEEDS, PLANTED = range(100, 106), 15
# The share of a set's genes that respond, their size in noise deviations, and whether signs differ.
WAYS = {
    "half, one way": (0.5, 3, False),
    "half, both ways": (0.5, 4, True),
    "all, faintly": (1, 1.3, False),
}


def prerank(ranking, sets, permutations=1000):
    options = {"min_size": 5, "max_size": 5000, "threads": 2, "seed": 0, "no_plot": True}
    return gseapy.prerank(
        ranking, sets, outdir=None, permutation_num=permutations, **options
    ).res2d.set_index("Term")


def real_sets(genes):
    """The places of each set's genes."""
    with gzip.open(SETS, "rt") as file:
        rows = [line.rstrip().split("\t") for line in file]
    sets = {row[0]: np.flatnonzero(genes.isin(row[2:])) for row in rows}
    return {name: places for name, places in sets.items() if 10 <= len(places) <= 200}


def plant(noise, sets, rng, share, size, both_ways):
    """Genes of some sets get that set's curve.

    Returns the values, and for each set whether it was planted. A set that has over a tenth of its
    genes in planted ones is neither true nor false, and is left out.
    """
    values, planted, taken = noise.copy(), [], np.zeros(len(noise), bool)
    curves = referee("cases").responses(np.linspace(0, 1, noise.shape[1]), PLANTED, rng)
    curves -= curves.mean(axis=1, keepdims=True)
    curves *= np.median(noise.std(axis=1)) / np.linalg.norm(curves, axis=1, keepdims=True)
    for name in rng.permutation(list(sets)):
        if len(planted) < PLANTED and not taken[sets[name]].any():
            genes = rng.choice(sets[name], int(share * len(sets[name])), replace=False)
            signs = rng.choice([-1, 1], len(genes) if both_ways else 1)
            sizes = signs * rng.lognormal(np.log(size), 0.4, len(genes))
            values[genes] += np.outer(sizes, curves[len(planted)])
            taken[sets[name]] = True
            planted.append(name)
    clear = [name for name in sets if name in planted or taken[sets[name]].mean() <= 0.1]
    return values, pd.Series(np.isin(clear, planted), clear)


def camera(values, times, sets):
    with tempfile.TemporaryDirectory() as folder:
        values.to_csv(Path(folder, "values.csv"), index=False)
        times.to_csv(Path(folder, "times.csv"), index=False)
        lines = [" ".join(map(str, places + 1)) for places in sets.values()]
        Path(folder, "sets.txt").write_text("\n".join(lines) + "\n")
        r_script("camera.R", folder)
        return pd.read_csv(Path(folder, "pvalues.csv")).set_axis(list(sets)).add_prefix("camera ")


def pvalues(name, seed, way):
    """Sets x methods, and the truth. prerank goes by its normalised score, which has no ties."""
    rng = np.random.default_rng([4, seed])
    table, samples = referee("cases").load(name)
    table = table.dropna()
    sets, times = real_sets(table.index), samples[["time"]].set_axis(table.columns)
    values, truth = plant(rng.permutation(table.to_numpy(), axis=1), sets, rng, *way)
    values = pd.DataFrame(values, table.index, table.columns)
    named = {name: list(table.index[places]) for name, places in sets.items()}
    result = tcgenes.detect(values, samples=times, baseline="flat")
    ours, score = result.enrich(named).set_index("set"), -np.log10(result.table["pvalue"])
    found = camera(values, times, sets).assign(tcgenes=ours["pvalue"], q=ours["qvalue"])
    found["prerank signed"] = -prerank(score * result.table["direction"], named)["NES"].abs()
    found["prerank unsigned"] = -prerank(score, named)["NES"]
    return found.astype(float).loc[truth.index].assign(truth=truth)


def accuracy():
    rows = {}
    for label, way in WAYS.items():
        for name in SERIES:
            sets = pd.concat([pvalues(name, seed, way) for seed in SEEDS])
            truth, called = sets.pop("truth").to_numpy(), sets.pop("q").to_numpy() <= 0.05
            found = sets.apply(lambda p, truth=truth: clean_hits(p.to_numpy(), truth) / truth.sum())
            row = found.groupby(found.index.str.split().str[0]).max()  # each one's best setting
            row["called"], row["false"] = called[truth].mean(), 1 - truth[called].mean()
            rows[label, name] = row
    print("The share of planted sets in the longest list that is 5% false; and at q <= 0.05:")
    table = pd.DataFrame(rows).T
    print(table.round(2).to_string(), table.mean().round(2).to_string(), sep="\n")


def shuffles():
    """How often anything is called where nothing responds."""
    for name in SERIES:
        table, samples = referee("cases").load(name)
        times, called = samples[["time"]].set_axis(table.columns), 0
        for seed in range(100, 140):
            values = table.iloc[:, np.random.default_rng(seed).permutation(len(times))]
            result = tcgenes.detect(
                values.set_axis(table.columns, axis=1), samples=times, baseline="flat"
            )
            called += result.enrich(SETS)["qvalue"].min() <= 0.05
        print(f"{name}: {called} of 40 shuffles call any set")


def speed():
    rng, adata = np.random.default_rng(0), tcgenes.simulate(20_000, 12)
    sizes = np.exp(rng.uniform(np.log(15), np.log(500), 5_000)).astype(int)
    genes = adata.var_names.to_numpy()
    sets = {f"set{i}": list(rng.choice(genes, size, replace=False)) for i, size in enumerate(sizes)}
    ranking = tcgenes.detect(adata).table["score"]
    theirs = seconds(lambda: prerank(ranking, sets, 100))  # a tenth of its default, and only once
    row = compared(lambda: tcgenes.detect(adata).enrich(sets), lambda: theirs)
    print("5,000 sets on 20,000 genes, detect included:", pd.Series(row).round(2).to_dict())


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    for part in [speed, *([shuffles, accuracy] if DATA else [])]:
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
