"""Score tcgenes.detect against limma on real experiments, with nothing planted.

python real.py            print the comparison; exit 1 if it falls short
python real.py --limma    compute real_limma.csv again (needs Rscript, limma, edgeR, statmod)
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from cases import DATASETS, GENES
from scipy.stats import false_discovery_control

HERE = Path(__file__).resolve().parent
MISSES_ALLOWED = 2  # limma's best setting is chosen after the fact, and one study is noisy
Calls = dict[str, tuple[np.ndarray, np.ndarray]]  # setting -> each gene's rank, and its call at 5%


@dataclass
class Study:
    """One question to one experiment. With two groups, they are called a and b."""

    name: str
    values: pd.DataFrame  # genes x samples
    samples: pd.DataFrame  # time, replicate, and any group and subject
    baseline: str
    counts: bool
    listed: np.ndarray | None  # the genes of a list that are known to respond

    def take(self, keep: np.ndarray) -> Study:
        return replace(self, values=self.values.loc[:, keep], samples=self.samples[keep])


def study(
    name: str,
    data: str,
    *,
    groups: Sequence[str] = (),
    series: Sequence[str] = (),
    baseline: str = "flat",
    scale: str = "log",
    listing: str = "",
    folder: Path = DATASETS,
) -> Study:
    """`groups` compares two of a data set's groups; `series` takes these as one series."""
    samples = pd.read_csv(folder / data / "samples.csv", index_col=0)
    if groups or series:
        samples = samples[samples["group"].isin([*groups, *series])].copy()
    values = pd.read_csv(folder / data / "expression.csv.gz", index_col=0)[samples.index]
    if "sign" in samples:
        values = values * samples["sign"]
    if scale == "linear":
        values = np.log2(values.clip(lower=1))
    usable = values.mean(axis=1) >= 10 if scale == "counts" else values.isna().mean(axis=1) < 0.3
    values = values[usable]
    values = values.iloc[np.sort(np.random.default_rng(0).permutation(len(values))[:GENES])]
    samples["group"] = np.where(samples["group"] == groups[1], "b", "a") if groups else "a"
    if "subject" in samples:
        samples["replicate"] = samples.groupby("group")["subject"].transform(
            lambda names: pd.factorize(names, sort=True)[0]
        )
    else:
        samples["replicate"] = samples.groupby(["group", "time"]).cumcount()
    columns = ["time", "replicate", *["group"] * bool(groups), *{"subject"} & set(samples)]
    listed = values.index.isin((folder / data / listing).read_text().split()) if listing else None
    return Study(name, values, samples[columns], baseline, scale == "counts", listed)


def studies() -> Iterator[Study]:
    yield study("brain", "brain_lps", scale="counts")
    yield study(
        "liver, chow", "hfd_liver", series=["NC"], scale="counts", listing="truth_rhythmic.txt"
    )
    yield study(
        "liver, fat - chow", "hfd_liver", groups=["NC", "HFD"], baseline="zero", scale="counts"
    )
    for stress in ("Cold", "Heat", "Salt"):
        yield study(
            f"potato, {stress}", "potato_abiotic", groups=["Control", stress], baseline="zero"
        )
    yield study("endotoxin", "endotoxin", groups=["control", "endotoxin"])
    yield study(
        "vallat",
        "vallat_bcell",
        groups=["unstimulated", "stimulated"],
        baseline="zero",
        scale="linear",
    )
    yield study("fission", "fission_rnaseq", series=["wt"], scale="counts")
    yield study("pramila", "pramila_alpha")
    for name in ("heat1", "sorbitol", "dtt2", "hypoosmotic", "aa_starvation", "diamide", "diauxic"):
        yield study(
            f"gasch, {name}",
            "gasch_stress",
            series=[name],
            baseline="zero",
            listing="truth_esr.txt",
        )


def halves(whole: Study) -> list[np.ndarray]:
    """Masks of the samples to call genes in. Of three replicates, each is left out in turn."""
    replicate = whole.samples["replicate"]
    count = replicate.groupby(whole.samples["time"]).transform("max") + 1
    if count.median() < 2:
        return []
    if count.max() == 3:
        return [(replicate != left_out).to_numpy() for left_out in range(3)]
    first = (replicate < count // 2).to_numpy()
    return [first, ~first]


def profiles(part: Study) -> np.ndarray:
    """Genes x times, of length 1: the observed means, or their differences between the groups."""
    logs, samples = part.values, part.samples
    if part.counts:
        logs = np.log2(logs + 0.5)
        logs = logs - logs.sub(logs.mean(axis=1), axis=0).median()
    logs = logs.T
    if "subject" in samples and part.baseline == "flat":
        logs = logs - logs.groupby(samples["subject"]).transform("mean")
    means = logs.groupby([samples[c] for c in ("group", "time") if c in samples]).mean()
    if "group" in samples:
        means = means.loc["b"] - means.loc["a"]
    means = (means - means.mean() * (part.baseline == "flat")).fillna(0).T.to_numpy()
    return means / (np.linalg.norm(means, axis=1, keepdims=True) + 1e-12)


def run_tcgenes(part: Study) -> Calls:
    import tcgenes

    samples = part.samples.drop(columns="replicate")
    design = {c: c for c in ("group", "subject") if c in samples and samples[c].nunique() > 1}
    values = part.values.set_axis([f"g{i}" for i in range(len(part.values))])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = tcgenes.detect(
            values, samples=samples[["time", *design]], baseline=part.baseline, **design
        )
    table = result.table.loc[values.index]
    return {"default": (table["rank"].to_numpy(), table["selected"].to_numpy())}


def run_limma(part: Study) -> Calls:
    with tempfile.TemporaryDirectory() as folder:
        part.values.to_csv(f"{folder}/values.csv", index=False)
        part.samples.to_csv(f"{folder}/samples.csv", index=False)
        subprocess.run(
            ["Rscript", HERE / "real_limma.R", folder, part.baseline, str(part.counts)], check=True
        )
        pvalues = pd.read_csv(f"{folder}/pvalues.csv")
    return {
        setting: (p.rank(method="first").to_numpy(), false_discovery_control(p) < 0.05)
        for setting, p in pvalues.items()
    }


def measure(whole: Study, run: Callable[[Study], Calls]) -> Iterator[dict[str, object]]:
    """docs/accuracy.md explains each figure."""
    for setting, (rank, called) in run(whole).items():
        row: dict[str, object] = {"study": whole.name, "setting": setting, "called": called.sum()}
        if whole.listed is not None:
            row["listed_top"] = (rank[whole.listed] <= max(300, whole.listed.sum())).mean()
            row["listed_called"] = called[whole.listed].mean()
        yield row
    for mask in halves(whole):
        cosine = (profiles(whole.take(mask)) * profiles(whole.take(~mask))).sum(axis=1)
        for setting, (rank, called) in run(whole.take(mask)).items():
            yield {
                "study": whole.name,
                "setting": setting,
                "agreement": cosine[rank <= 0.05 * len(rank)].mean(),
                "false": 2 * (cosine[called] < 0).sum() / max(called.sum(), 100),
            }


def summarise(all_studies: Iterable[Study], run: Callable[[Study], Calls]) -> pd.DataFrame:
    rows = pd.DataFrame([row for whole in all_studies for row in measure(whole, run)])
    return rows.groupby(["study", "setting"], sort=False).mean().reset_index().round(3)


def judge(ours: pd.DataFrame, limma: pd.DataFrame) -> int:
    """Print the comparison and the missed targets; return the exit status."""
    ours = ours.drop(columns="setting").set_index("study")
    by_study = limma.drop(columns="setting").groupby("study")
    best, usual = by_study.max().loc[ours.index], by_study.median().loc[ours.index]
    theirs = best.assign(called=usual["called"], listed_called=usual["listed_called"])
    print(
        pd.concat({"tcgenes": ours, "limma": theirs}, axis=1)
        .swaplevel(axis=1)[ours.columns]
        .to_string(na_rep="")
    )
    failing = {
        "calls under 0.8 of what limma calls": ours["called"] + 20 < 0.8 * theirs["called"],
        "calls fewer listed genes than limma": ours["listed_called"]
        < theirs["listed_called"] - 0.05,
        "ranks listed genes worse than limma": ours["listed_top"] < theirs["listed_top"] - 0.04,
        "top genes repeat worse than limma's": ours["agreement"] < theirs["agreement"] - 0.03,
        "too many calls do not repeat": ours["false"] > np.maximum(0.1, theirs["false"] + 0.03),
    }
    missed = [f"{name}: {why}" for why, fails in failing.items() for name in fails.index[fails]]
    means = {
        figure: (ours[figure].mean(), theirs[figure].mean())
        for figure in ("agreement", "listed_top")
    }
    behind = [f"mean {figure}: behind limma" for figure, (a, b) in means.items() if a < b]
    print(*missed, *behind, sep="\n")
    print(
        *(f"{figure} {a:.3f} (limma {b:.3f})," for figure, (a, b) in means.items()),
        len(missed),
        "misses",
    )
    return int(bool(behind) or len(missed) > MISSES_ALLOWED)


if __name__ == "__main__":
    if sys.argv[1:] == ["--limma"]:
        summarise(studies(), run_limma).to_csv(HERE / "real_limma.csv", index=False)
    else:
        sys.exit(judge(summarise(studies(), run_tcgenes), pd.read_csv(HERE / "real_limma.csv")))
