"""The error rates of `by_group`, of `by_time`'s q-values and of `enrich` on the noise of trust.py.

Needs TCGENES_DATA. A list is one call's output at q <= 0.05: for `by_time`, at one time. Also
tries `detect` in the smallest designs, on the residuals of studies that trust.py does not use.
"""

import warnings

import anndata
import numpy as np
import pandas as pd
from common import DATA, in_processes, referee
from studies import study

import tcgenes

RESIDUALS = ("fission_rnaseq", "worm_reinke", "pramila_alpha", "vallat_bcell", "brain_lps")
SMALLEST = [(3, 2, 1), (4, 2, 1), (6, 2, 1), (4, 3, 1), (8, 1, 1), (12, 1, 1)]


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
    """Any planted gene counts as true."""
    truth, planted, rows = pd.Series(draw.truth).rename(index=str), draw.truth.any(), []
    result = detect(draw.values, draw.samples)
    if planted:  # the selected genes whose local FDR was held down
        held = result.table.index[result.analysis.fitted().responds == np.float32(0.6)]
        rows += [{"method": "weakest genes", "false": float(not true)} for true in truth[held]]
    times = result.by_time().dropna(subset="qvalue")
    for _, own in times.groupby("time"):
        called, true = own["qvalue"].to_numpy() <= 0.05, truth[own["gene"]].to_numpy()
        rows.append(row("by_time", called, true, planted))
    if draw.design == "6 x 6":  # as three groups, which share any planted response
        samples = draw.samples.assign(group=np.resize(["a", "b", "c"], len(draw.samples)))
        if not planted:
            for _, own in detect(draw.values, samples).by_group().groupby("group"):
                rows.append(row("by_group", own["selected"].to_numpy(), np.False_, False))
    if "group" in draw.samples:
        own = result.by_group()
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


def residuals(name, *_):
    """Genes x samples: a study's log values, less what its groups and times explain."""
    adata, design = study(name)
    result = tcgenes.detect(adata, **design)
    values = result.analysis.estimates(np.flatnonzero(result.analysis.tested)).values
    values = pd.DataFrame(values[:, ~np.isnan(values).any(axis=0)], result.samples.index)
    cells = values.groupby([own for _, own in result.samples.filter(["time", "group"]).items()])
    return (values - cells.transform("mean") + values.mean())[
        cells[0].transform("size") > 1
    ].T.to_numpy()


def of_detect(draw):
    return list(referee("trust").run_tcgenes([draw]))


def rows(function, jobs):
    return [each for part in in_processes(function, jobs) for each in part]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    trust = referee("trust")
    jobs = [(design, seed) for design in trust.DESIGNS for seed in range(16)]
    table = pd.DataFrame(rows(of_genes, trust.draws(trust.POOLS)) + rows(of_sets, jobs))
    by_method = table.groupby("method")
    print(by_method.mean().assign(lists=by_method.size()).round(3).to_string(), end="\n\n")
    trust.DESIGNS, trust.pool = SMALLEST, residuals
    draws = trust.draws(dict.fromkeys(RESIDUALS, "log"))
    print(trust.summarise(rows(of_detect, draws)).to_string())
