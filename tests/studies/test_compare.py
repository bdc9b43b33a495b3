"""Two studies with known agreement."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError
from tcgenes.cli import main

KINDS = ["alike", "opposite", "shape", "first only", "second only"]
EACH = 80


def study(times, sizes, speed=1, shift=0, seed=0, replicates=3, unit="h"):
    adata = tcgenes.simulate(1500, times, replicates, responding=0, values="intensities", seed=seed)
    rng = np.random.default_rng(9)
    centre = rng.uniform(6, 22, 5 * EACH) + np.repeat([0, 0, shift, 0, 0], EACH)
    pulse = np.exp(-(((speed * adata.obs[["time"]].to_numpy() - centre) / 5) ** 2) / 2)
    adata.X[:, : 5 * EACH] += pulse * rng.choice([-2.5, 2.5], 5 * EACH) * np.repeat(sizes, EACH)
    adata.uns["time_unit"] = unit
    return adata


@pytest.fixture(scope="module")
def first():
    return quietly(tcgenes.detect, study(range(0, 49, 4), [1, 1, 1, 1, 0]))


def test_kinds_speed_and_scale(first):
    adata = study(range(0, 1900, 150), [0.7, -0.7, 0.7, 0, 0.7], 1.5 / 60, 14, 1, unit="min")
    both = tcgenes.compare(first, quietly(tcgenes.detect, adata), align="speed")
    assert both.speed == pytest.approx(1.5, rel=0.05)
    assert both.scale == pytest.approx(0.7, rel=0.1)
    truth = pd.Series("neither", adata.var_names)
    truth.iloc[: 5 * EACH] = np.repeat(KINDS, EACH)
    kind = both.table["kind"][truth.index]
    for name in KINDS:
        assert (kind[truth == name] == name).mean() > 0.7, name
    assert (kind == truth)[kind.isin(KINDS)].mean() > 0.93
    assert (truth[both.table.query("qvalue <= 0.05").index] == "neither").mean() < 0.08
    assert "1,500 genes matched" in repr(both)


def test_a_weak_second_study_is_no_evidence_of_absence(first):
    adata = study([0, 8, 16, 24, 48], [1, 1, 1, 1, 0], seed=2, replicates=2)
    adata.X += np.random.default_rng(3).normal(0, 1.2, adata.shape)
    second = quietly(tcgenes.detect, adata, key_added=None)
    assert len(second.genes) < len(first.genes) / 3
    assert (quietly(tcgenes.compare, first, second).table["kind"] == "first only").sum() <= 10


def test_orthologues_from_the_command(first, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = study(range(0, 49, 6), [1, 1, 1, 1, 0], seed=4)
    pairs = pd.DataFrame(
        {"mouse": adata.var_names.str.replace("gene", "Mm"), "human": adata.var_names}
    )
    adata.var_names = pd.Index(pairs["mouse"].tolist(), dtype=object)
    second = quietly(tcgenes.detect, adata)
    with pytest.raises(InputError, match=r"Only 0 genes.*gene\d+.*Mm\d+"):
        tcgenes.compare(first, second)
    pairs.to_csv("pairs.csv", index=False)
    first.save("a.h5ad")
    second.save("b.h5ad")
    flags = "--genes pairs.csv -o both.csv --plot both.png"
    assert not main(["compare", "a.h5ad", "b.h5ad", *flags.split()])
    table = pd.read_csv("both.csv")
    assert table["id_second"].tolist() == table["id_first"].str.replace("gene", "Mm").tolist()
    assert (table["kind"] == "alike").sum() == pytest.approx(4 * EACH, abs=15)
    assert (tmp_path / "both.png").stat().st_size > 10_000


def test_rhythms_are_compared_modulo_their_period():
    results = []
    for start in (0, 74):
        adata = tcgenes.simulate(600, range(start, start + 24, 4), responding=0, seed=start)
        angles = np.pi * (adata.obs[["time"]].to_numpy() - np.arange(60)) / 12
        adata.X[:, :60] += 1.5 * np.cos(angles)
        results.append(tcgenes.detect(adata, basis=tcgenes.Fourier(24, 1), baseline="flat"))
    kind = tcgenes.compare(*results).table["kind"]
    assert (kind[adata.var_names[:60]] == "alike").mean() > 0.9


def test_studies_that_cannot_be_compared(first):
    late = quietly(tcgenes.detect, study([100, 110, 120], [0] * 5))
    with pytest.raises(InputError, match="share no span"):
        tcgenes.compare(first, late)
    groups = tcgenes.detect(tcgenes.simulate(1500, groups=["a", "b"]), group="group")
    with pytest.raises(InputError, match="unlike questions"):
        tcgenes.compare(first, groups)
