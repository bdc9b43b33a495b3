"""tcgenes beside limma on the referee's cases, and the calibration of its p-values and bands.

Needs TCGENES_DATA. limma's figures are the referee's stored ones, so R is not needed.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import tcgenes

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


def main():
    if not os.environ.get("TCGENES_DATA"):
        sys.exit("Set TCGENES_DATA to the folder that holds the referee and the data sets.")
    rows = {
        name: pd.DataFrame([calibration(options, seed) for seed in range(1, 4)]).mean()
        for name, options in SIMULATIONS.items()
    }
    print("Percent, where a tenth of 20,000 genes respond:")
    print((100 * pd.DataFrame(rows).T).round(2).to_string(), end="\n\n")

    folder = Path(os.environ["TCGENES_DATA"], "referee")
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(folder))
    import referee

    ours = referee.summarise(referee.all_cases(), referee.run_tcgenes)
    return referee.judge(ours, pd.read_csv(folder / "limma.csv"))


if __name__ == "__main__":
    sys.exit(main())
