"""The verdict names what puts a list in doubt, and is quiet on a sound study."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, recall_and_false

import tcgenes
from tcgenes import InputError
from tcgenes.model import pvalues


def study(genes=1500, times=6, replicates=3, **options):
    return tcgenes.simulate(genes, times, replicates, **{"values": "intensities"} | options)


def pasted(doubt):
    return ast.literal_eval(re.search(r"exclude=(\[.*?\])", doubt)[1])


@pytest.mark.parametrize(
    "options", [{}, {"values": "counts"}, {"replicates": 1, "times": 16}, {"missing": 0.05}]
)
def test_a_sound_study_is_called_sound(options):
    result = tcgenes.detect(study(**options))
    assert (result.verdict.sound, result.verdict.advice, result.warnings) == (True, [], [])
    assert repr(result).splitlines()[1].split()[:2] == ["Verdict:", "Sound."]


@pytest.mark.parametrize("pair", [[0, 17], [4, 12]])
def test_swapped_samples_are_named_and_the_advice_can_be_pasted(pair):
    adata = study(effect=2)
    adata.X[pair] = adata.X[pair[::-1]]
    given = adata.obs["time"].copy()
    with pytest.warns(tcgenes.TcgenesWarning, match="much better"):
        result = tcgenes.detect(adata)
    doubt = result.verdict.doubts[0]
    assert sorted(pasted(doubt)) == sorted(adata.obs_names[pair])
    assert "--exclude" in doubt
    assert result.samples["time"][given.index].tolist() == given.tolist()
    mended = tcgenes.detect(adata, exclude=pasted(doubt))
    assert mended.verdict.sound
    assert recall_and_false(mended, adata)[0] > 0.9


def test_a_sample_of_another_group_is_named():
    adata = study(groups=["control", "treated"], effect=2)
    adata.obs.loc[wrong := adata.obs_names[-4], "group"] = "control"
    result = quietly(tcgenes.detect, adata, group="group")
    assert f"'{wrong}' is labelled control at time 4, but fits treated" in str(result.warnings)


def test_technical_duplicates_are_doubted():
    adata, rng = study(replicates=2, times=8, noise=0.1), np.random.default_rng(0)
    adata.X += rng.normal(0, 0.3, (8, 1500)).repeat(2, axis=0)
    (doubt,) = quietly(tcgenes.detect, adata).verdict.doubts
    assert "as technical replicates would" in doubt


def test_where_nothing_is_found_the_advice_holds():
    adata = study(responding=0)
    advice = " ".join(tcgenes.detect(adata).verdict.advice)
    size = float(re.search(r"smooth response of ([\d.]+)", advice)[1])
    adata.X[:, :100] += size * adata.obs[["time"]].to_numpy() / 5
    assert adata.var_names[:100].isin(tcgenes.detect(adata).genes).mean() > 0.7


def test_shallow_libraries_at_one_time_are_no_response():
    rng, depth = np.random.default_rng(5), np.r_[np.ones(15), [0.02] * 3]
    mean = 2 ** (rng.normal(4, 1.5, (2000, 1)) + rng.normal(0, 0.3, (2000, 18))) * depth
    table = pd.DataFrame(rng.poisson(mean)).add_prefix("s").rename(index="g{}".format)
    assert len(quietly(tcgenes.detect, table, time=np.repeat(range(6), 3)).genes) <= 10


@pytest.fixture
def decay():
    """All RNA decays but that of 100 stable genes and 40 spike-ins."""
    rng, time = np.random.default_rng(0), np.repeat([0, 2, 4, 8], 3)
    rate = np.r_[np.zeros(140), rng.uniform(0.1, 0.3, 860)]
    amount = 2 ** (rng.normal(8, 1, (1000, 1)) - rate[:, None] * time)
    ids = [f"ERCC-{i:05}" for i in range(40)] + [f"g{i}" for i in range(960)]
    counts = rng.poisson(rng.gamma(100, amount / amount.sum(axis=0) * 5e3))
    return pd.DataFrame(counts, ids, [f"{t}h_r{i % 3}" for i, t in enumerate(time)]), rate


@pytest.mark.parametrize("controls", ["spike-ins", [f"g{i}" for i in range(30)]])
def test_drifting_spike_ins_are_doubted_and_controls_mend_it(decay, controls):
    table, rate = decay
    assert "control_genes='spike-ins'" in quietly(tcgenes.detect, table).verdict.doubts[0]
    found = quietly(tcgenes.detect, table, control_genes=controls).table.loc[table.index]
    assert found["selected"].iloc[:140].sum() <= 10
    assert (found["direction"].iloc[140:] == -1).all()
    assert np.median(found["effect"].iloc[140:] / (8 * rate[140:])) == pytest.approx(1, abs=0.1)


def test_unknown_controls_are_refused(decay):
    with pytest.raises(InputError, match="nearest names"):
        tcgenes.detect(decay[0], control_genes=["g1", "g1000"])
    with pytest.raises(InputError, match="no ERCC"):
        tcgenes.detect(decay[0].iloc[40:], control_genes="spike-ins")


def test_a_seed_or_a_tiny_change_moves_little_of_the_list(monkeypatch):
    adata, rng = study(10_000, replicates=2), np.random.default_rng(0)
    adata.X += rng.normal(size=(12, 2)) @ (0.15 * rng.standard_t(4, (2, 10_000)))
    first = set(tcgenes.detect(adata).genes)
    adata.X += 0.001
    monkeypatch.setattr(pvalues, "_SEED", 1)
    assert len(first ^ set(tcgenes.detect(adata).genes)) < 0.03 * len(first)
