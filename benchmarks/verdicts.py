"""How well the verdict names swapped samples, how often it raises a false alarm, and how steady
the lists are. Needs TCGENES_DATA. Arguments choose among verdicts, swaps, alarms and stability.
"""

import sys
import warnings

import anndata
import numpy as np
import pandas as pd
from common import in_processes, referee
from studies import DESIGNS, study

import tcgenes
from tcgenes.model import pvalues

SWAPS, GENES = 10, 4_000


def verdict(name):
    adata, design = study(name)
    result = tcgenes.detect(adata, **design)
    return f"{name}: {len(result.genes):,} genes. {result.verdict}"


def swaps(name):
    """Two samples of different times change places."""
    (adata, design), rng, rows = study(name), np.random.default_rng(1), []
    adata = adata[:, rng.permutation(adata.n_vars)[:GENES]].copy()
    whole = tcgenes.detect(adata, **design)
    time = whole.samples["time"]
    for _ in range(SWAPS * (len(whole.genes) > 50)):
        first = rng.choice(time.index)
        pair, swapped = [first, rng.choice(time.index[time != time[first]])], adata.copy()
        places = adata.obs_names.get_indexer(pair)
        swapped.X[places] = adata.X[places[::-1]]
        result = tcgenes.detect(swapped, **design)
        kept = len(result.genes) / len(whole.genes)
        new = " ".join(set(result.warnings) - set(whole.warnings))
        rows.append(
            {
                "study": name,
                "list": "halved"
                if kept < 0.5
                else "shorter by a fifth"
                if kept < 0.8
                else "stands",
                "named": any(f"'{sample}'" in new for sample in pair),
            }
        )
    return rows


def alarm(draw):
    """The samples have their times by lot, so none is mislabelled."""
    adata = anndata.AnnData(draw.values.T.copy(), obs=draw.samples.rename(index=str))
    design = {"group": "group"} if "group" in draw.samples else {"baseline": "flat"}
    result = tcgenes.detect(adata, key_added=None, **design)
    named = "mislabelled or spoiled" in " ".join(result.warnings)
    return {"pool": draw.pool, "in doubt": not result.verdict.sound, "a sample named": named}


def stability(name):
    """The genes that enter or leave the list, as a share of it."""
    (adata, design), seed = study(name), pvalues._SEED  # noqa: SLF001
    first = tcgenes.detect(adata, **design)
    design |= {"scale": first.params["scale"]}

    def moved(other):
        return len({*tcgenes.detect(other, **design).genes} ^ {*first.genes}) / len(first.genes)

    if len(first.genes) < 50:
        return {}
    shifted, shares = adata.copy(), []
    shifted.X = shifted.X + 0.001
    for pvalues._SEED in (1, 2, seed):  # noqa: SLF001
        shares.append(moved(shifted if len(shares) == 2 else adata))
    return {
        "study": name,
        "genes": len(first.genes),
        "seed": np.mean(shares[:2]),
        "+0.001": shares[2],
    }


def main(asked):
    if "verdicts" in asked:
        print(*in_processes(verdict, DESIGNS), sep="\n\n")
    if "swaps" in asked:
        table = pd.DataFrame([row for rows in in_processes(swaps, DESIGNS) for row in rows])
        print(table.groupby("list")["named"].agg(["size", "sum"]).to_string())
        print(table.query("list == 'halved'").groupby("study")["named"].agg(["size", "sum"]))
    if "alarms" in asked:
        trust = referee("trust")
        draws = [draw for place, draw in enumerate(trust.draws(trust.POOLS)) if place % 16 < 8]
        table = pd.DataFrame(in_processes(alarm, draws)).set_index("pool")
        print(table.groupby("pool").mean().round(3), table.mean().round(3), len(table), sep="\n")
    if "stability" in asked:
        table = pd.DataFrame(filter(None, in_processes(stability, DESIGNS))).set_index("study")
        print(pd.concat([table, table.agg(["median", "max"])]).round(3).to_string())


warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
if __name__ == "__main__":
    main(sys.argv[1:] or ["verdicts", "swaps", "alarms", "stability"])
