"""Score tcgenes.detect, on its defaults, against limma at its best setting for each case.

python referee.py            print the comparison; exit 1 if a target is missed
python referee.py --limma    compute limma.csv again (needs Rscript, limma, statmod, sva)
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from cases import Case, all_cases
from scipy.stats import false_discovery_control

HERE = Path(__file__).resolve().parent


def measure(
    case: Case, score: np.ndarray, selected: np.ndarray, qvalue: np.ndarray
) -> dict[str, object]:
    """Figures for one result. `found` is the headline: see docs/accuracy.md."""
    ranked = case.truth[np.argsort(-np.nan_to_num(score, nan=-np.inf), kind="stable")]
    if case.kind == "planted":
        clean = np.cumsum(~ranked) <= 0.05 * np.arange(1, len(ranked) + 1)
        found = np.cumsum(ranked)[clean].max(initial=0) / ranked.sum()
    else:
        found = ranked[: max(300, ranked.sum())].sum() / max(ranked.sum(), 1)

    def false_share(called: np.ndarray) -> float:
        return (called & ~case.truth).sum() / max(called.sum(), 1)

    return {
        "case": case.name,
        "kind": case.kind,
        "found": found,
        "selected": selected.sum(),
        "recall": (selected & case.truth).sum() / max(case.truth.sum(), 1),
        "false_selected": false_share(selected),
        "false_q05": false_share(qvalue < 0.05),
    }


def run_tcgenes(case: Case) -> list[dict[str, object]]:
    import anndata

    import tcgenes

    samples = case.samples.set_axis([f"a{i}" for i in range(len(case.samples))])
    genes = pd.DataFrame(index=[f"g{i}" for i in range(len(case.values))])
    adata = anndata.AnnData(case.values.T.copy(), obs=samples, var=genes)
    design = {column: column for column in ("group", "subject") if column in samples}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = tcgenes.detect(adata, baseline=case.baseline, **design).table.loc[genes.index]
    row = measure(
        case,
        table["score"].to_numpy(float),
        table["selected"].to_numpy(bool),
        table["qvalue"].to_numpy(float),
    )
    return [{"setting": "default", **row}]


def run_limma(case: Case) -> list[dict[str, object]]:
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(case.values).to_csv(f"{folder}/values.csv", index=False)
        case.samples.to_csv(f"{folder}/samples.csv", index=False)
        subprocess.run(["Rscript", HERE / "limma.R", folder, case.baseline], check=True)
        pvalues = pd.read_csv(f"{folder}/pvalues.csv")
    rows = []
    for setting, p in pvalues.items():
        q = false_discovery_control(p.to_numpy())
        rows.append({"setting": setting, **measure(case, -p.to_numpy(), q < 0.05, q)})
    return rows


def summarise(
    cases: Iterable[Case], run: Callable[[Case], list[dict[str, object]]]
) -> pd.DataFrame:
    rows = pd.DataFrame([row for case in cases for row in run(case)])
    groups = rows.groupby(["case", "kind", "setting"])
    return groups.mean().assign(selected=groups["selected"].max()).reset_index().round(3)


def judge(ours: pd.DataFrame, limma: pd.DataFrame) -> int:
    """Print the comparison and the missed targets; return the exit status."""
    table = ours.drop(columns="setting").set_index("case")
    table.insert(2, "limma", limma.groupby("case")["found"].max())
    table.insert(3, "limma5", limma[limma["setting"] == "spline5"].set_index("case")["found"])
    print(table.to_string())
    planted, null, real = (table[table["kind"] == kind] for kind in ("planted", "null", "known"))
    limit = pd.Series(np.where(planted.index.str.startswith("sim"), 0.065, 0.10), planted.index)
    gain = planted["found"].mean() / planted["limma"].mean()
    known_gain = real["found"].mean() / real["limma"].mean()
    failing = {
        "behind limma": planted["found"] < planted["limma"] - 0.02,
        "too many false among the selected": planted["false_selected"] > limit,
        "too many false at q < 0.05": planted["false_q05"] > limit,
        "selection too timid": planted["recall"] < 0.7 * planted["found"],
        "over 10 genes selected from pure noise": null["selected"] > 10,
        "under 40% of the known genes selected": real["recall"] < 0.4,
    }
    missed = [f"{case}: {why}" for why, fails in failing.items() for case in fails.index[fails]]
    if gain < 1.15:
        missed.append("planted genes found: under 1.15 x limma")
    if known_gain < 1:
        missed.append("known genes found: fewer than limma")
    print(*missed, sep="\n")
    known = f"known {known_gain:.2f} x limma, " if len(real) else ""
    print(f"planted {gain:.2f} x limma, {known}{len(missed)} targets missed")
    return int(bool(missed))


if __name__ == "__main__":
    if sys.argv[1:] == ["--limma"]:
        summarise(all_cases(), run_limma).to_csv(HERE / "limma.csv", index=False)
    else:
        sys.exit(judge(summarise(all_cases(), run_tcgenes), pd.read_csv(HERE / "limma.csv")))
