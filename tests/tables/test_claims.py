"""A result says nothing that the data contradict."""

import anndata
import numpy as np
import pandas as pd
import pytest
from claims import disagreements, overshoots, peaks_outside
from helpers import quietly, read_dataset
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tcgenes

pytestmark = pytest.mark.slow

GENES, STRONG = 240, 40
CLOCK = [0, 1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24]


@st.composite
def experiments(draw):
    """Up to three groups with times of their own, gaps, centring, and any contrast."""
    names = ["control", "b", "c"][: draw(st.integers(1, 3))]
    series = st.lists(st.sampled_from(CLOCK), min_size=4, max_size=8, unique=True).map(sorted)
    first = draw(series)
    times = [first if draw(st.booleans()) else draw(series) for _ in names]
    times = [own[: draw(st.integers(3, len(own)))] for own in times]
    replicates, rng = draw(st.integers(1, 3)), np.random.default_rng(draw(st.integers(0, 99)))
    obs = pd.DataFrame(
        [(name, time) for name, own in zip(names, times, strict=True) for time in own] * replicates,
        columns=["group", "time"],
    ).rename(index=str)
    values, u = rng.normal(0, 0.2, (len(obs), GENES)), obs[["time"]].to_numpy() / 24
    for name in names:
        waves = np.sin(rng.uniform(1, 5, STRONG) * u + rng.uniform(0, 6, STRONG))
        values[:, :STRONG] += 3 * waves * (obs[["group"]].to_numpy() == name)
    kind = draw(st.sampled_from(["ratios", "centred", "intensities"]))
    values += {"ratios": 0, "centred": -values.mean(0), "intensities": rng.normal(9, 1, GENES)}[
        kind
    ]
    values[rng.random(values.shape) < draw(st.sampled_from([0, 0.08]))] = np.nan
    design = {"basis": draw(st.sampled_from(["legendre", "fourier", "wavelet"]))}
    if len(names) > 1:
        contrasts = [None, "b", "b - control", f"({' + '.join(names)})/{len(names)}"]
        design |= {"group": "group", "contrast": draw(st.sampled_from(contrasts))}
        design["baseline"] = draw(st.sampled_from(["auto", "flat"]))
    return anndata.AnnData(values, obs=obs), design


@settings(max_examples=120)
@given(experiments())
def test_curves_and_words_keep_to_the_values(experiment):
    adata, design = experiment
    try:
        result = quietly(tcgenes.detect, adata, **design)
    except tcgenes.InputError:
        assume(False)
    assert not len(peaks_outside(result))
    if len(genes := pd.Index(result.genes)):
        assert overshoots(result, genes).max(axis=None) < 0.5
        assert not len(disagreements(result, genes[result.table["qvalue"][genes] < 0.001]))


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("spellman_alpha", {}),
        ("hesc_hypoxia", {"group": "group", "reference": "O2_1"}),
        ("gasch_stress", {"group": "group", "contrast": "(heat1 + h2o2 + diamide + sorbitol)/4"}),
        ("potato_abiotic", {"group": "group"}),
    ],
)
def test_the_same_on_real_data(shared, name, design):
    result = quietly(tcgenes.detect, read_dataset(shared, name), **design)
    genes = pd.Index(result.genes)
    assert not len(peaks_outside(result))
    beyond = overshoots(result, genes).max(axis=1)  # the worst have gaps where a curve turns
    assert beyond.max() < 0.75
    assert (beyond > 0.5).mean() < 0.001
    assert not len(disagreements(result, genes))


def two_series(control, treated, curve):
    times = np.repeat([*control, *treated], 3)
    group = np.repeat(["control", "treated"], [3 * len(control), 3 * len(treated)])
    values = np.random.default_rng(0).normal(0, 0.2, (len(times), 400)) + np.linspace(6, 12, 400)
    values[:, :40] += (curve(times) * (group == "treated"))[:, None]
    return anndata.AnnData(
        values, obs=pd.DataFrame({"time": times, "group": group}).rename(index=str)
    )


def test_a_difference_is_described_within_the_span_that_both_groups_cover():
    adata = two_series([0, 2, 4, 8], [0, 2, 4, 8, 16, 32], lambda t: t / 4)
    with pytest.warns(tcgenes.TcgenesWarning, match="not sampled at '16', '32'"):
        result = tcgenes.detect(adata, group="group")
    top = result.table.loc[adata.var_names[:40]]
    assert (top["peak_time"] == 8).all()
    assert top["effect"].median() == pytest.approx(2, abs=0.1)
    assert result.profiles(genes=top.index)[[16, 32]].isna().all(axis=None)
    assert "0 to 8, the span that the compared groups all cover" in str(result)


def test_groups_without_a_common_span_are_refused_with_a_way_forward():
    with pytest.raises(tcgenes.InputError, match=r"do not overlap.*subset.*within_groups"):
        tcgenes.detect(two_series([0, 1, 2], [5, 6, 7], np.sin), group="group")


def test_a_shared_baseline_and_one_later_time_are_compared():
    adata = two_series([0, 4], [0, 4], lambda t: t / 3)
    adata.obs.loc[adata.obs["time"] == 0, "group"] = "baseline"
    result = tcgenes.detect(adata, group="group")
    assert set(adata.var_names[:40]) <= set(result.genes)
    assert len(result.genes) < 45


def test_a_centred_gene_that_falls_is_down():
    adata = tcgenes.simulate(500, 10, 2, responding=0)
    adata.X[:, :20] += 6 * np.exp(-adata.obs[["time"]].to_numpy())
    adata.X -= adata.X.mean(axis=0)
    top = tcgenes.detect(adata).table.loc[adata.var_names[:20]]
    assert (top["direction"] == -1).all()
    assert top["effect"].median() == pytest.approx(6, abs=0.3)


def test_calls_on_a_constant_name_the_flat_baseline():
    with pytest.warns(tcgenes.TcgenesWarning, match="constant difference.*baseline='flat'"):
        tcgenes.detect(two_series(range(5), range(5), np.ones_like), group="group")


@pytest.mark.parametrize("period", [1440, 2])
def test_a_period_that_the_times_cannot_show(period):
    adata = tcgenes.simulate(300, 12, 2, responding=0, values="intensities")
    with pytest.warns(tcgenes.TcgenesWarning, match=f"cannot show a period of {period}"):
        tcgenes.detect(adata, basis=tcgenes.Fourier(period))


def test_a_reference_that_the_alphabet_picked():
    adata = tcgenes.simulate(300, groups=["young", "old"], responding=0)
    with pytest.warns(tcgenes.TcgenesWarning, match="'old', which comes first in the alphabet"):
        tcgenes.detect(adata, group="group")
    assert not tcgenes.detect(adata, group="group", reference="young").warnings
    assert not tcgenes.detect(adata, group="group", contrast="old - young").warnings


def test_curves_reach_the_actual_visit_days():
    adata = tcgenes.simulate(300, [0, 30, 60, 90, 120], 6, subject_sd=0.3, effect=2)
    adata.obs["time"] += adata.obs["replicate"] - 1
    result = tcgenes.detect(adata, subject="subject")
    assert np.isfinite(result.profiles([0, 60, 125])).all(axis=None)
    with pytest.raises(tcgenes.InputError, match="0 to 125"):
        result.profiles([126])
