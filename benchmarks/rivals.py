"""Counts beside edgeR, and subjects beside limma's duplicateCorrelation. Needs Rscript with edgeR.

Each case has 300 responding genes among 3,000. The figures are means over three seeds.
"""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import clean_hits, r_script
from scipy.stats import false_discovery_control

import tcgenes

GENES, RESPONDING, TIMES = 3_000, 300, 6
RESPONDS = np.arange(GENES) < RESPONDING


def responses(rng, time, size, constant=0):
    """Genes x samples: rises and impulses of either sign. The first `constant` never change."""
    u, rate = time / time.max(), rng.uniform(2, 8, (GENES, 1))
    impulse = np.exp(-(((u - rng.uniform(0.2, 0.8, (GENES, 1))) / 0.25) ** 2))
    curves = np.where(np.arange(GENES)[:, None] % 2, 1 - np.exp(-rate * u), impulse)
    curves[:constant] = 1
    sizes = size * rng.lognormal(0, 0.4, GENES) * rng.choice([-1, 1], GENES)
    return curves * (sizes * RESPONDS)[:, None]


def counts(rng, depths):
    samples = pd.DataFrame({"time": np.repeat(np.arange(float(TIMES)), 3)})
    means = rng.lognormal(np.log(100), 1.4, (GENES, 1))
    means = means * 2 ** responses(rng, samples["time"].to_numpy(), 1) * depths(rng)
    shape = 1 / (0.04 * rng.lognormal(0, 0.5, (GENES, 1)))
    return rng.poisson(rng.gamma(shape, means / shape)), samples, "edgeR"


def subjects(rng, constant, arrays=1):
    """Six subjects in each of two groups, whose own levels matter more in some genes."""
    subject, time = np.repeat(np.arange(12), TIMES), np.tile(np.arange(float(TIMES)), 12)
    if arrays > 1:  # each subject gives one sample, on several arrays
        subject = np.repeat(np.arange(4 * TIMES), arrays)
        time = subject % TIMES * 1.0
    treated = subject > subject.max() / 2
    levels = rng.normal(size=(GENES, subject.max() + 1)) * rng.lognormal(0, 0.5, (GENES, 1))
    noise = rng.normal(size=(GENES, len(time))) + levels[:, subject]
    values = 8 + 0.25 * np.sqrt(5 / rng.chisquare(5, (GENES, 1))) * noise
    values += responses(rng, time, 0.7 * arrays, constant) * treated
    group = np.where(treated, "treated", "control")
    samples = pd.DataFrame({"time": time, "group": group, "subject": [f"s{i}" for i in subject]})
    return values, samples, "duplicateCorrelation"


CASES = {
    "counts, even depth": partial(counts, depths=lambda rng: 1),
    "counts, depths at random": partial(counts, depths=lambda rng: rng.lognormal(0, 1, 18)),
    "counts, late a tenth": partial(counts, depths=lambda rng: np.repeat([1, 0.1], 9)),
    "subjects, curves differ": partial(subjects, constant=0),
    "subjects, a constant difference": partial(subjects, constant=RESPONDING),
    "two arrays of each subject": partial(subjects, constant=0, arrays=2),
}


def figures(pvalues):
    called = false_discovery_control(pvalues) <= 0.05
    return {
        "found": clean_hits(pvalues, RESPONDS),
        "true calls": np.sum(called & RESPONDS),
        "false calls": np.sum(called & ~RESPONDS),
    }


def compare(values, samples, tool):
    """Against the better of the rival's two settings."""
    values = pd.DataFrame(values).add_prefix("a").add_prefix("g", axis=0)
    design = {column: column for column in ("group", "subject") if column in samples}
    result = tcgenes.detect(values, samples=samples.set_axis(values.columns), **design)
    with tempfile.TemporaryDirectory() as folder:
        values.to_csv(Path(folder, "values.csv"), index=False)
        samples.to_csv(Path(folder, "samples.csv"), index=False)
        r_script("rivals.R", folder, tool)
        theirs = pd.read_csv(Path(folder, "pvalues.csv")).fillna(1)
    best = max((figures(p.to_numpy()) for _, p in theirs.items()), key=lambda row: row["found"])
    ours = figures(result.table["pvalue"][values.index].fillna(1).to_numpy())
    return pd.concat({"tcgenes": pd.Series(ours), "rival": pd.Series(best)})


def main():
    warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
    rows = {
        name: sum(compare(*make(np.random.default_rng(seed))) for seed in range(3)) / 3
        for name, make in CASES.items()
    }
    print(pd.DataFrame(rows).T.round().astype(int).to_string())


if __name__ == "__main__":
    main()
