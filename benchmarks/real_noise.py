"""The error rates of `by_group`, `by_time`, `threshold` and `enrich` on the real noise of trust.py.

Needs TCGENES_DATA. A list is one call's output at q <= 0.05: for `by_time`, at one time. Also
tries `detect` on pools and short designs that trust.py does not use.
"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor

import anndata
import numpy as np
import pandas as pd
from common import DATA, referee

import tcgenes

OTHER_POOLS = {"fission_rnaseq": "counts", "worm_reinke": "log", "pramila_alpha": "log"}
SHORT = [(6, 1, 1), (8, 1, 1), (4, 2, 1)]
THRESHOLD = 0.2


def row(method, called, true, planted):
    false = (called & ~true).sum()
    if planted:
        return {"method": method, "false": false / max(called.sum(), 1), "called": called.sum()}
    return {"method": method, "any from nothing": float(false > 0), "bursts": float(false > 20)}


def detect(values, samples, **options):
    warnings.simplefilter("ignore")
    adata = anndata.AnnData(values.T.copy(), obs=samples.rename(index=str))
    design = {"group": "group"} if "group" in samples else {"baseline": "flat"}
    return tcgenes.detect(adata, key_added=None, **design, **options)


def of_genes(draw):
    """Any planted gene counts as true, so `threshold` is judged on the genes without a response."""
    truth, planted = pd.Series(draw.truth).rename(index=str), draw.truth.any()
    table = detect(draw.values, draw.samples, threshold=THRESHOLD).table
    rows = [row("threshold", table["qvalue"] <= 0.05, truth[table.index], planted)]
    times = detect(draw.values, draw.samples).by_time().dropna(subset="qvalue")
    for _, own in times.groupby("time"):
        called, true = own["qvalue"].to_numpy() <= 0.05, truth[own["gene"]].to_numpy()
        rows.append(row("by_time", called, true, planted))
    if draw.design == "6 x 6":  # as three groups, which share any planted response
        samples = draw.samples.assign(group=np.resize(["a", "b", "c"], len(draw.samples)))
        if not planted:
            for _, own in detect(draw.values, samples).by_group().groupby("group"):
                rows.append(row("by_group", own["selected"].to_numpy(), np.False_, False))
    if "group" in draw.samples:
        own = detect(draw.values, draw.samples).by_group()
        true = truth[own["gene"]].to_numpy()
        rows.append(row("by_group", own["selected"].to_numpy(), true, planted))
    return rows


def of_sets(job):
    """Real sets on real noise: the 42 clean yeast cultures, with times by lot."""
    (times, replicates, groups), seed = job
    folder = DATA / "datasets" / "null_yeast48_wt"
    sheet = pd.read_csv(folder / "samples.csv", index_col=0).query("quality == 'clean'")
    samples = pd.DataFrame({"time": np.tile(np.repeat(np.arange(times), replicates), groups)})
    samples.index = np.random.default_rng(seed).permutation(sheet.index)[: len(samples)]
    design = {}
    if groups > 1:
        samples["group"], design = np.repeat(["a", "b"], times * replicates), {"group": "group"}
    values = pd.read_csv(folder / "expression.csv.gz", index_col=0)[samples.index]
    warnings.simplefilter("ignore")
    result = tcgenes.detect(values, samples=samples, **design)
    sets = result.enrich(DATA / "genesets" / "yeast_goslim.derived.gmt.gz")
    return [row("enrich", sets["qvalue"].to_numpy() <= 0.05, np.False_, False)]


def of_detect(draw):
    return list(referee("trust").run_tcgenes([draw]))


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    trust = referee("trust")
    with ProcessPoolExecutor() as pool:

        def rows(function, jobs):
            return [each for part in pool.map(function, jobs) for each in part]

        jobs = [(design, seed) for design in trust.DESIGNS for seed in range(16)]
        table = pd.DataFrame(rows(of_genes, trust.draws(trust.POOLS)) + rows(of_sets, jobs))
        by_method = table.groupby("method")
        print(by_method.mean().assign(lists=by_method.size()).round(3).to_string(), end="\n\n")
        print(trust.summarise(rows(of_detect, trust.draws(OTHER_POOLS))).to_string(), end="\n\n")
        trust.DESIGNS = SHORT
        print(trust.summarise(rows(of_detect, trust.draws(trust.POOLS))).tail(4).to_string())
