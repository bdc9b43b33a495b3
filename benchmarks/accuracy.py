"""tcgenes beside limma on the referee's cases, and the calibration of its p-values and bands.

The simulated cases need nothing, and the real ones TCGENES_DATA. limma's figures are the stored
ones, unless --limma is given, which needs Rscript with limma, statmod and sva.
"""

import sys

import numpy as np
import pandas as pd
from common import DATA, HERE

import tcgenes

sys.path.insert(0, str(HERE / "referee"))
import cases
import real
import referee

SIMULATIONS = {
    "8 times x 3, log ratios": {},
    "4 times x 3": {"times": 4, "values": "intensities"},
    "16 times x 1": {"times": 16, "replicates": 1, "values": "intensities"},
    "5 times x 1, log ratios": {"times": 5, "replicates": 1, "effect": 2},
    "8 times x 3, 15% gaps": {"missing": 0.15},
    "8 times x 3, counts": {"values": "counts"},
}


def calibration(options, seed):
    adata = tcgenes.simulate(20_000, seed=seed, **options)
    result = tcgenes.detect(adata)
    responds = adata.var["responds"]
    null = result.table["pvalue"][~responds].dropna()
    truth = adata.to_df("truth")[result.genes].groupby(adata.obs["time"]).mean()
    truth = (truth - truth.mean() * result.params["shapes_only"]).T.to_numpy().ravel()
    band = result.curves()
    return {
        "p < 0.05": np.mean(null < 0.05),
        "p < 0.001": np.mean(null < 0.001),
        "false": 1 - responds[result.genes].mean(),
        "covered": np.mean((band["lower"] <= truth) & (truth <= band["upper"])),
    }


def simulated():
    return (case for seed in range(5) for case in cases.simulated(seed))


def main():
    rows = {
        name: pd.DataFrame([calibration(options, seed) for seed in range(1, 4)]).mean()
        for name, options in SIMULATIONS.items()
    }
    print("Percent, where a tenth of 20,000 genes respond:")
    print((100 * pd.DataFrame(rows).T).round(2).to_string(), end="\n\n")

    chosen = cases.all_cases if DATA else simulated
    if "--limma" in sys.argv:
        limma = referee.summarise(chosen(), referee.run_limma)
    else:
        limma = pd.read_csv(HERE / "referee" / "limma.csv")
    status = referee.judge(referee.summarise(chosen(), referee.run_tcgenes), limma)
    if not DATA:
        print("The real cases were left out, since TCGENES_DATA is not set.")
        return status
    limma = pd.read_csv(HERE / "referee" / "real_limma.csv")
    return real.judge(real.summarise(real.studies(), real.run_tcgenes), limma) or status


if __name__ == "__main__":
    sys.exit(main())
