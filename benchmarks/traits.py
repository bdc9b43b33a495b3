"""`trait=` beside limma's spline by trait interaction. Needs TCGENES_DATA, and Rscript with limma.

Real samples get their times and their trait by lot. A tenth of the genes get a slope that changes
over time, and another tenth a response that is the same at every value of the trait.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, in_processes, r_script, referee
from scipy.stats import false_discovery_control

import tcgenes

GENES, DRAWS, DESIGNS = 3_000, 4, [(4, 5), (6, 6)]  # times, and samples at each


def draws():
    trust, responses = referee("trust"), referee("cases").responses
    for place, (name, scale) in enumerate(trust.POOLS.items()):
        pool = trust.pool(name, scale == "counts", DATA / "datasets")
        pool = np.log2(pool + 0.5) if scale == "counts" else pool
        pool = pool - np.median(pool - pool.mean(axis=1, keepdims=True), axis=0)
        for number, (times, replicates) in enumerate(DESIGNS * DRAWS):
            rng, time = np.random.default_rng([place, number]), np.repeat(range(times), replicates)
            values = rng.permutation(rng.permutation(pool)[:GENES], axis=1)[:, : len(time)]
            dose = rng.uniform(-1, 1, len(time))
            signal = responses(time / time.max(), GENES // 5, rng)
            signal[: GENES // 10] *= dose
            sizes = rng.lognormal(np.log(6), 0.4, len(signal)) * rng.choice([-1, 1], len(signal))
            sizes *= np.median(values.std(axis=1)) / np.linalg.norm(signal, axis=1)
            values[: len(signal)] += signal * sizes[:, None]
            yield values, pd.DataFrame({"time": time, "dose": dose})


def compare(draw):
    warnings.simplefilter("ignore")
    values, samples = pd.DataFrame(draw[0]).add_prefix("a").add_prefix("g", axis=0), draw[1]
    result = tcgenes.detect(values, samples=samples.set_axis(values.columns), trait="dose")
    with tempfile.TemporaryDirectory() as folder:
        values.to_csv(Path(folder, "values.csv"), index=False)
        samples.to_csv(Path(folder, "samples.csv"), index=False)
        limma = np.array(r_script("traits.R", folder).split(), float)
    calls = {
        "tcgenes": values.index.isin(result.genes),
        "limma": false_discovery_control(limma) <= 0.05,
    }
    return [
        {
            "method": method,
            "found": own[: GENES // 10].mean(),
            "false": own[GENES // 10 :].sum() / max(own.sum(), 1),
        }
        for method, own in calls.items()
    ]


if __name__ == "__main__":
    table = pd.DataFrame([row for rows in in_processes(compare, draws()) for row in rows])
    print(table.groupby("method").agg(["mean", "max", "size"]).round(3).to_string())
