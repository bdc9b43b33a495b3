"""False calls at the worst time beside limma, and sets called by expression alone beside camera.

Needs TCGENES_DATA, and Rscript with limma and edgeR.
"""

import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, r_script, referee
from scipy.stats import false_discovery_control

import tcgenes

SERIES = [("fission_rnaseq", ["wt"]), ("worm_reinke",), ("molt4_5gy",), ("brain_lps",)]


def limmas_calls(adata):
    """Genes x times, by the referee's script."""
    with tempfile.TemporaryDirectory() as folder:
        np.ascontiguousarray(adata.X).tofile(f"{folder}/0.values")
        group, counts = (
            np.where(adata.obs["group"] == "treated", "b", "a"),
            (adata.X % 1 == 0).all(),
        )
        adata.obs.assign(group=group, counts=int(counts), threshold=0).to_csv(f"{folder}/0.csv")
        subprocess.run(["Rscript", DATA / "referee" / "answers_limma.R", folder], check=True)
        return np.fromfile(f"{folder}/0.out").reshape(-1, adata.n_vars)[2:].T


def late_responses():
    timing, rows = referee("timing"), []
    for adata, change in timing.late_responses(referee("trust").POOLS):
        table = tcgenes.detect(adata, group="group", key_added=None).by_time()
        ours = table.pivot(index="gene", columns="time", values="call").reindex(adata.var_names)
        for method, calls in (
            ("tcgenes", ours.fillna(0).to_numpy()),
            ("limma", limmas_calls(adata)),
        ):
            made, right = (calls != 0).sum(0), ((calls != 0) & (calls == np.sign(change))).sum(0)
            false, found = (
                (made - right) / made.clip(timing.MANY),
                right.sum() / (change != 0).sum(),
            )
            rows.append({"method": method, "found": found, **dict(enumerate(false))})
    by_method = pd.DataFrame(rows).groupby("method")
    print("False calls at each time.", "Median:", by_method.median().round(3), sep="\n")
    print("Mean:", by_method.mean().round(3), sep="\n")


def by_expression(study):
    """Of 100 sets of 100 genes by lot from the better expressed half, those at q <= 0.05."""
    _, adata, options = referee("consistency").study(*study)
    result, rng = tcgenes.detect(adata, key_added=None, **options), np.random.default_rng(0)
    rows = np.flatnonzero(result.analysis.tested)
    values = pd.DataFrame(
        result.analysis.estimates(rows).values.T, result.table.index[rows]
    ).dropna()
    high = np.flatnonzero((level := values.mean(axis=1)) > level.median())
    sets = [rng.choice(high, 100, replace=False) for _ in range(100)]
    ours = result.enrich({f"set{k}": list(values.index[genes]) for k, genes in enumerate(sets)})
    with tempfile.TemporaryDirectory() as folder:
        values.to_csv(Path(folder, "values.csv"), index=False)
        result.samples["time"].to_csv(Path(folder, "times.csv"), index=False)
        Path(folder, "sets.txt").write_text("".join(f"{' '.join(map(str, s + 1))}\n" for s in sets))
        r_script("camera.R", folder)
        theirs = pd.read_csv(Path(folder, "pvalues.csv")).clip(upper=1)
    called = (theirs.apply(false_discovery_control) <= 0.05).sum()
    return {"study": study[0], "tcgenes": (ours["qvalue"] <= 0.05).sum(), **called}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    late_responses()
    print(pd.DataFrame(map(by_expression, SERIES)).to_string())
