"""750 regulators on 20,000 genes: `detect` and `activities`, beside limma's table and decoupler's
`ulm`. Needs decoupler, and Rscript with limma. R's start and decoupler's compiling are not timed.
"""

import tempfile
import warnings
from pathlib import Path

import decoupler
import numpy as np
import pandas as pd
from common import compared, r_script, seconds

import tcgenes

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rng, adata = np.random.default_rng(0), tcgenes.simulate(20_000, 12, values="intensities")
    sizes = np.exp(rng.uniform(np.log(5), np.log(300), 750)).astype(int)
    network = pd.DataFrame(
        {
            "source": np.repeat([f"TF{i}" for i in range(750)], sizes),
            "target": np.hstack([rng.choice(adata.var_names, n, replace=False) for n in sizes]),
            "weight": rng.choice([-1.0, 1.0], sizes.sum()),
        }
    )
    # ulm takes as long on any table of this shape as on limma's t at each time.
    changes = adata.to_df().groupby(adata.obs["time"]).mean().diff().iloc[1:].rename(index=str)
    decoupler.mt.ulm(changes, network)
    with tempfile.TemporaryDirectory() as folder:
        adata.X.tofile(matrix := Path(folder, "matrix"))
        adata.obs["time"].to_numpy(float).tofile(times := Path(folder, "times"))

        def theirs():
            limma = float(r_script("speed.R", matrix, times))
            return limma + seconds(lambda: decoupler.mt.ulm(changes, network))

        result = tcgenes.detect(adata, key_added=None)
        rows = {
            "activities": compared(lambda: result.activities(network), theirs),
            "with detect": compared(lambda: tcgenes.detect(adata).activities(network), theirs),
        }
    print(pd.DataFrame(rows).T.round(2).to_string())
