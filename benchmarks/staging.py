"""The errors of `place` beside those of the correlation method, and its speed beside `detect`.

The errors need TCGENES_DATA. Arguments choose among errors and speed.
"""
# ruff: noqa: E501

import sys
import warnings

import numpy as np
import pandas as pd
from common import DATA, compared, in_processes, referee, seconds

import tcgenes

# The course and the new samples, as a study and a query of its samples; a period; relative or not.
PAIRS = {
    "worms, another preparation": ("worm_reinke", "batch != 'prep3'", "worm_reinke", "batch == 'prep3'", None, False),
    "livers, another laboratory": ("liver_zhang", "", "liver_cho", "group == 'wt'", 24, True),
    "livers, the other way": ("liver_cho", "group == 'wt'", "liver_zhang", "", 24, True),
    "plants in constant light": ("arabidopsis_ld", "", "arabidopsis_ll", "", 24, True),
    "plants, the other way": ("arabidopsis_ll", "", "arabidopsis_ld", "", 24, True),
    "fission yeast, the mutant (counts)": ("fission_rnaseq", "group == 'wt'", "fission_rnaseq", "group != 'wt'", None, False),
    "stem cells, other oxygen": ("hesc_hypoxia", "group == 'O2_21'", "hesc_hypoxia", "group == 'O2_5'", None, False),
    "B cells, other patients": ("vallat_bcell", "first & (group == group.iloc[-1])", "vallat_bcell", "~first & (group == group.iloc[-1])", None, False),
    "brain, other replicates": ("brain_lps", "~every_third", "brain_lps", "every_third", None, False),
    "T cells, other replicates": ("tcell34", "~every_third", "tcell34", "every_third", None, False),
    "yeast cycle, another laboratory": ("pramila_alpha", "sign == 1", "spellman_alpha", "", 62, True),
}  # fmt: skip


def samples(name, query):
    adata = referee("placing").dataset(name)
    obs = adata.obs.assign(every_third=adata.obs.groupby("time").cumcount() % 3 == 1)
    obs["first"] = pd.factorize(obs.get("subject", obs.index))[0] % 2 == 0
    return adata[obs.eval(query, engine="python")].copy() if query else adata


def errors(name):
    *both, period, relative = PAIRS[name]
    course, new, rules = samples(*both[:2]), samples(*both[2:]), referee("placing")
    options = {"basis": tcgenes.Fourier(period, 1)} if period else {}
    result = tcgenes.detect(course, baseline="flat", design="none", key_added=None, **options)
    values, true = rules.unlabelled(new), new.obs["time"].to_numpy()
    placed = result.place(values, relative=relative)
    if result.params["scale"] != "log":  # the rival needs logarithms
        course.X, values = np.log2(course.X.clip(0) + 1), np.log2(values.clip(0) + 1)
    theirs = rules.rival(course, result.genes, values, period, relative)
    if period:  # a common shift is free
        off = np.exp(2j * np.pi * (true - placed["time"].to_numpy()) / period)
        true_here = placed["time"] + np.angle(off / off.mean()) * period / (2 * np.pi)
    else:
        true_here = true
    return {
        "error": rules.error(placed["time"].to_numpy(), true, period),
        "the rival's": rules.error(theirs, true, period),
        "span": period or np.ptp(true),
        "covered": np.mean((placed["lower"] <= true_here) & (true_here <= placed["upper"])),
        "width": (placed["upper"] - placed["lower"]).median(),
        "fit": placed["fits"].mean(),
    }


def speed():
    """1,000 samples on 20,000 genes."""
    course = tcgenes.simulate(20_000, 12, 3, values="intensities")
    new = course[np.arange(1_000) % course.n_obs].to_memory()
    new.obs_names, result = [f"s{i}" for i in range(1_000)], tcgenes.detect(course)
    new.X += np.random.default_rng(0).normal(0, 0.3, new.shape)
    row = compared(lambda: result.place(new), lambda: seconds(lambda: tcgenes.detect(course)))
    print(f"place: {row['seconds']:.2f} s, {1 / row['ratio']:.1f} times as long as detect")


warnings.simplefilter("ignore", UserWarning)
if __name__ == "__main__":
    asked = sys.argv[1:] or ["errors", "speed"]
    if "errors" in asked and DATA:
        print(pd.DataFrame(in_processes(errors, PAIRS), PAIRS).round(2).to_string())
    if "speed" in asked:
        speed()
