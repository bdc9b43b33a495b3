"""`compare` on the two halves of real studies, and `power` from two of their replicates.

Needs TCGENES_DATA.
"""

import warnings

import numpy as np
import pandas as pd
from common import in_processes
from studies import study

import tcgenes

# The groups that are analysed: one as a series, or two against each other.
CASES = [
    ("brain_lps", []),
    ("endotoxin", ["control", "endotoxin"]),
    ("flu_huang", ["sx"]),
    ("flu_huang", ["asx", "sx"]),
    ("lobenhofer_estrogen", []),
    ("vallat_bcell", ["stimulated"]),
    ("vallat_bcell", ["stimulated", "unstimulated"]),
    ("worm_reinke", []),
]
SPLITS, GENES = 3, 6_000


def measure(case):
    warnings.simplefilter("ignore")
    (name, groups), rng = case, np.random.default_rng(0)
    adata, design = study(name)
    adata = adata[adata.obs["group"].isin(groups) if groups else slice(None)]
    adata = adata[:, rng.permutation(adata.n_vars)[:GENES]].copy()
    design = {k: v for k, v in design.items() if groups[1:] or k not in ("group", "reference")}
    design.pop("covariates", None)
    whole, obs, rows = tcgenes.detect(adata, **design), adata.obs, []
    cells = obs.groupby([obs[key] for key in ("time", "group") if key in obs], observed=True)
    replicates = round(cells.size().mean())
    for _ in range(SPLITS):
        # A subject keeps its place among the replicates at every time.
        units = pd.factorize(obs["subject"] if "subject" in design else obs.index)[0]
        lots = pd.Series(rng.permutation(units.max() + 1)[units], obs.index)
        within = obs["group"] if "subject" in design and "group" in obs else cells.ngroup()
        place = lots.groupby(within, observed=True).rank(method="dense").to_numpy() - 1
        first, second, pilot = (
            tcgenes.detect(adata[own].copy(), **design)
            for own in (place % 2 == 0, place % 2 == 1, place < 2)
        )
        row = {"study": " ".join([name, *groups]), "replicates": replicates}
        if len({*first.genes} & {*second.genes}) >= 20:
            kind = tcgenes.compare(first, second).table["kind"]
            aligned = tcgenes.compare(first, second, align="speed")
            called = kind[~kind.isin(["neither", "unclear"])]
            row |= {
                "called": len(called),
                **{k: np.mean(called == k) for k in ("alike", "opposite")},
            }
            row |= {"speed": aligned.speed, "scale": aligned.scale}
        row |= {"pilot": len(pilot.genes), "whole": len(whole.genes)}
        if len(pilot.genes) >= 10:
            plan = pilot.power(replicates=replicates).iloc[0]
            row["predicted"] = plan["n_selected"]
            row["in range"] = plan["n_selected_lower"] <= row["whole"] <= plan["n_selected_upper"]
        rows.append(row)
    return rows


if __name__ == "__main__":
    table = pd.DataFrame([row for rows in in_processes(measure, CASES) for row in rows])
    print(table.round(3).to_string(index=False))
