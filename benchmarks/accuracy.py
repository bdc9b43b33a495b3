"""The calibration of p-values and bands in simulations; with TCGENES_DATA, the referee too."""

import subprocess
import sys

import numpy as np
import pandas as pd
from common import DATA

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
    rows = {
        name: pd.DataFrame([calibration(options, seed) for seed in range(1, 4)]).mean()
        for name, options in SIMULATIONS.items()
    }
    print("Percent, where a tenth of 20,000 genes respond:")
    print((100 * pd.DataFrame(rows).T).round(2).to_string(), end="\n\n")

    if not DATA:
        print("The comparisons with limma were left out, since TCGENES_DATA is not set.")
        return 0
    scripts = [
        DATA / "referee" / f"{name}.py" for name in ("trust", "real", "real_more", "referee")
    ]
    return max(subprocess.run([sys.executable, "-B", script]).returncode for script in scripts)


if __name__ == "__main__":
    sys.exit(main())
