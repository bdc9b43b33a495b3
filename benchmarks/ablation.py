"""What each tuned value earns: the referees, with it switched off, halved and doubled.

Needs TCGENES_DATA, and about 25 minutes on two cores. Name values to try only those. It prints
the figures for docs/ablation.md.
"""

import contextlib
import io
import sys
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from common import DATA, in_processes, referee

import tcgenes
from tcgenes.findings import recording
from tcgenes.model import settings
from tcgenes.tuning import Tuning

# The value at which a component or guard does nothing, where that is not 0. None: there is none.
OFF = {
    "variance_spread": 1e-4,
    "most_weight": 1e3,
    "loading_dof": 1e9,
    "response_odds": 1e-30,
    "later": 1e-30,
    "most_drift": np.inf,
    "smallest_size": None,
    "most_rank": 1,
    "least_variance": 1e-12,
    "genes_per_shape": 1,
    "knot_genes": 1e-3,
    "data_driven_weight": None,
    "kept_gamma": None,
}
# Twice these is halfway to 1.
SHARES = ("whitening", "training_probability", "data_driven_weight")
# The real experiments take longest, and are run for the values that bear on them.
REAL = (
    *("defaults", "response_odds", "later", "evidence", "chance_curve", "variance_spread"),
    *("most_weight", "rhythm_weight", "smooth_training", "level_knots"),
)


def variants(names):
    yield "defaults", "", Tuning()
    for name, value in vars(Tuning()).items():
        twice = (1 + value) / 2 if name in SHARES else 2 * value
        others = {"off": OFF.get(name, 0), "half": type(value)(value / 2), "twice": twice}
        if isinstance(value, int) and Tuning.__annotations__[name] == "float":
            others["half"] = value / 2
        if name == "loading_dof":  # at 2, a t has no variance
            others["half"] = None
        if isinstance(value, bool) or others["half"] == others["off"]:
            others = {"off": others["off"]} | ({} if isinstance(value, bool) else {"twice": twice})
        for way, other in others.items():
            if other is not None and (name in names or not names):
                yield name, way, replace(Tuning(), **{name: other})


@cache
def inputs():
    """A quarter of trust.py's draws and one of referee.py's five seeds."""
    trust = referee("trust")
    draws = [draw for place, draw in enumerate(trust.draws(trust.POOLS)) if place % 16 < 4]
    studies = {name: list(referee(name).studies()) for name in ("real", "real_more")}
    return draws, studies, list(referee("cases").all_cases(range(1)))


def curves():
    """Simulations, for what the referees do not look at: the error of curves, and brief events."""
    adata = tcgenes.simulate(4000, 8, 3, seed=1)
    result = tcgenes.detect(adata)
    truth = adata.to_df("truth")[result.genes].groupby(adata.obs["time"]).mean().T.to_numpy()
    band, profiles = result.curves(), result.profiles(genes=result.genes).to_numpy()
    long = tcgenes.simulate(2000, 48, 1, responding=0, values="intensities")
    long.X[:, :30] += 3 * np.exp(-((np.arange(48)[:, None] - np.linspace(3, 44, 30)) ** 2) / 2)
    return {
        "covered": np.mean((band["lower"] <= truth.ravel()) & (truth.ravel() <= band["upper"])),
        "profile error": np.sqrt(np.mean((profiles - truth) ** 2)),
        "events": long.var_names[:30].isin(tcgenes.detect(long).genes).mean(),
    }


def on_real_experiments():
    real, tables, misses = referee("real"), [], 0
    for script, own in inputs()[1].items():
        tables.append(real.summarise(own, real.run_tcgenes))
        with contextlib.redirect_stdout(io.StringIO()) as text:
            real.judge(tables[-1], pd.read_csv(DATA / "referee" / f"{script}_limma.csv"))
        misses += int(text.getvalue().split()[-2])
    means = pd.concat(tables)[["agreement", "listed_top"]].mean()
    return {"agreement": means["agreement"], "listed": means["listed_top"], "misses": misses}


def measure(variant):
    name, way, settings.TUNING = variant
    warnings.simplefilter("ignore")
    recording.judge = lambda *_: None  # a verdict changes no list, and may take several fits
    trust, planted = map(referee, ("trust", "referee"))
    draws, _, cases = inputs()
    noise = trust.summarise(trust.run_tcgenes(draws)).loc["all"]
    found = planted.summarise(cases, planted.run_tcgenes).groupby("kind")["found"].mean()
    figures = {**noise[["bursts", "false", "found"]], **found[["planted", "known"]], **curves()}
    figures |= on_real_experiments() if name in REAL else {}
    print(name, way, file=sys.stderr)
    return {"value": name, "set": way, **figures}


if __name__ == "__main__":
    referee("trust")
    print(pd.DataFrame(in_processes(measure, variants(sys.argv[1:]))).round(3).to_csv(index=False))
