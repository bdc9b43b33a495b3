"""What each tuned value earns: the referees, with it switched off, halved and doubled.

Needs TCGENES_DATA, and about 10 minutes on two cores. Name values to try only those. It prints
the figures for docs/ablation.md.
"""

import sys
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from common import DATA, in_processes, referee

import tcgenes
from tcgenes.model import settings
from tcgenes.store import recording
from tcgenes.support.tuning import Tuning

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
# The cases that each value is for. The others are tried on planted and known genes.
CASES = {
    "noise": "least_variance whitening loading_dof smallest_size genes_per_shape folds "
    "response_odds later evidence",
    "small": "variance_spread most_weight response_odds later evidence chance_curve "
    "smooth_training level_knots knot_genes",
    "curves": "event_weight late_weight own_shape kept_gamma",
}


def variants(names):
    yield "defaults", "", Tuning()
    for name, value in vars(Tuning()).items():
        twice = (1 + value) / 2 if name in SHARES else 2 * value
        others = {"off": OFF.get(name, 0), "half": type(value)(value / 2), "twice": twice}
        if isinstance(value, int) and Tuning.__annotations__[name] == "float":
            others["half"] = value / 2
        if name in ("loading_dof", "most_weight"):  # at 2 a t has no variance; no weight is under 1
            others["half"] = None
        if isinstance(value, bool) or others["half"] == others["off"]:
            others = {"off": others["off"]} | ({} if isinstance(value, bool) else {"twice": twice})
        for way, other in others.items():
            if other is not None and (name in names or not names):
                yield name, way, replace(Tuning(), **{name: other})


@cache
def inputs():
    """A quarter of trust.py's draws, one of referee.py's five seeds, and small.py's studies."""
    trust = referee("trust")
    draws = [draw for place, draw in enumerate(trust.draws(trust.POOLS)) if place % 16 < 4]
    return draws, list(referee("cases").all_cases(range(1))), list(referee("small").studies())


def curves():
    """Simulations, for what the referees do not look at: the error of curves, and brief events."""
    adata = tcgenes.simulate(4000, 8, 3, seed=1)
    result = tcgenes.detect(adata)
    truth = adata.to_df("truth")[result.genes].groupby(adata.obs["time"]).mean().T.to_numpy()
    band, profiles = result.curves(), result.profiles(genes=result.genes).to_numpy()
    long = tcgenes.simulate(2000, 48, 1, responding=0, values="intensities")
    long.X[:, :30] += 3 * np.exp(-((np.arange(48)[:, None] - np.linspace(3, 44, 30)) ** 2) / 2)
    late = tcgenes.simulate(2000, 8, 2, responding=0, values="intensities")
    late.X[:, :20] += 2 * np.maximum(3 * late.obs[["time"]].to_numpy() / 7 - 2, 0)
    early = tcgenes.detect(late).by_time(late.var_names[:20]).query("0 < time < 5")
    return {
        "early error": early["estimate"].abs().mean(),
        "covered": np.mean((band["lower"] <= truth.ravel()) & (truth.ravel() <= band["upper"])),
        "profile error": np.sqrt(np.mean((profiles - truth) ** 2)),
        "events": long.var_names[:30].isin(tcgenes.detect(long).genes).mean(),
    }


def noise():
    trust = referee("trust")
    return trust.summarise(trust.run_tcgenes(inputs()[0])).loc["all", ["false", "found"]].to_dict()


def planted():
    script = referee("referee")
    found = script.summarise(inputs()[1], script.run_tcgenes).groupby("kind")["found"].mean()
    return found[["planted", "known"]].to_dict()


def small():
    script = referee("small")
    ours = script.measure(inputs()[2], script.run_tcgenes, "default")
    limma = pd.read_csv(DATA / "referee" / "small_limma.csv")
    ratios = (ours["confirmed"].clip(lower=0) + 50) / (limma["confirmed"].clip(lower=0) + 50)
    return {"confirmed": np.exp(np.log(ratios).mean())}


def measure(variant):
    name, way, settings.TUNING = variant
    warnings.simplefilter("ignore")
    recording.judge = lambda *_: None  # a verdict changes no list
    cases = [case for case in (noise, small, curves) if name in CASES[case.__name__].split()]
    figures = {"value": name, "set": way}
    for case in (noise, small, curves, planted) if name == "defaults" else cases or [planted]:
        figures |= case()
    print(figures, file=sys.stderr)
    return figures


if __name__ == "__main__":
    referee("trust")
    print(pd.DataFrame(in_processes(measure, variants(sys.argv[1:]))).round(3).to_csv(index=False))
