"""Samples of known times, placed on a simulated course."""

import anndata
import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main
from tcgenes.placing.course import Smoother

TIMES, GENES = np.repeat(np.arange(0, 49, 6.0), 3), 800


def system(seed, shared=0.0, period=None):
    """A function from true times to samples. Noise that genes share lies along the course too."""
    rng = np.random.default_rng(seed)
    level, size = (
        rng.normal(8, 1.5, GENES),
        (np.arange(GENES) < 200) * rng.choice([-1.5, 1.5], GENES),
    )
    peak, factors = rng.uniform(-4, 52, GENES), rng.normal(0, shared, (3, GENES))
    factors[0] += shared * size * (peak - 24) / 24

    def sample(true, label=None, gain=1):
        apart = np.asarray(true, float)[:, None] - peak
        wave = np.cos(2 * np.pi * apart / period) / 2 if period else np.exp(-((apart / 9) ** 2) / 2)
        values = level + gain * size * wave + rng.normal(0, 0.3, apart.shape)
        values += rng.normal(size=(len(apart), 3)) @ factors
        obs = pd.DataFrame({"time": true if label is None else label}).rename(index="s{}".format)
        return anndata.AnnData(
            values, obs=obs, var=pd.DataFrame(index=[f"g{i}" for i in range(GENES)])
        )

    return sample


def test_leaving_a_sample_out_is_kriging_without_it():
    rng = np.random.default_rng(0)
    places = np.r_[0, 0, 0.1, 0.3, 0.3, 0.3, 0.5, 0.8, 1]
    values = np.sin(4 * places[:, None] + np.arange(30)) + rng.normal(0, 0.2, (9, 30))
    smoother = Smoother.fit(places, values, harmonics=0)
    hat = smoother.weights(places)
    for sample, miss in enumerate(smoother.left_out(values)):
        mended = values.copy()
        for _ in range(3000):  # a sample that equals its own prediction has no say
            mended[sample] = hat[sample] @ mended
        np.testing.assert_allclose(miss, values[sample] - mended[sample], atol=1e-6)


@pytest.mark.parametrize("shared", [0, 0.25])
@pytest.mark.parametrize("relative", [False, True])
def test_intervals_hold_with_noise_that_genes_share(shared, relative):
    held, widths, true = [], [], np.linspace(1, 47, 40)
    for seed in range(5):
        sample = system(seed, shared)
        result = quietly(tcgenes.detect, sample(TIMES))
        placed = quietly(result.place, sample(true), relative=relative)
        assert placed["fits"].mean() > 0.9
        held += [*((placed["lower"] <= true) & (true <= placed["upper"]))]
        widths += [*(placed["upper"] - placed["lower"])]
    assert np.mean(held) >= 0.9
    assert np.median(widths) < (18 if shared else 3)


@pytest.fixture
def course():
    sample = system(0)
    return sample, tcgenes.detect(sample(TIMES))


def test_ends_and_foreign_samples_are_marked(course):
    sample, result = course
    new = sample([-3, 20, 52, 30, 8, 40])
    new.X[3] = np.random.default_rng(0).permutation(new.X[3])
    new.X[4] = new.X[4:].mean(axis=0)  # a mixture of an early and a late sample
    with pytest.warns(TcgenesWarning, match="'s3', 's4' are like no point"):
        placed = result.place(new)
    assert placed["edge"].iloc[:3].tolist() == ["start", "", "end"]


@pytest.mark.parametrize("form", ["one", "gaps", "linear", "counts", "symbols"])
def test_new_samples_in_any_form(course, form):
    (sample, result), true = course, np.array([5.0, 22, 41])
    table, rng, options = sample(true).to_df().T + 1, np.random.default_rng(0), {}
    if form == "one":
        table, true = table.iloc[:, :1], true[:1]
    elif form == "gaps":
        table = table.mask(rng.random(table.shape) < 0.3)
    elif form == "symbols":
        options["genes"] = {name: name.replace("g", "Mm") for name in table.index}
        table = table.rename(options["genes"])
    else:
        table = 2**table * [0.3, 1, 3]
        table = table.apply(rng.poisson) if form == "counts" else table
    np.testing.assert_allclose(result.place(table, **options)["time"], true, atol=1.5)


def test_another_platform_on_a_part_of_the_course(course):
    (sample, result), true = course, np.linspace(24, 46, 12)
    new, rng = sample(true, gain=0.6), np.random.default_rng(1)
    new.X = new.X * rng.lognormal(0, 0.2, GENES) + rng.normal(0, 2, GENES)
    with pytest.warns(TcgenesWarning, match="relative=True"):
        result.place(new)
    assert np.abs(result.place(new, relative=True)["time"] - true).mean() < 1.5


def test_a_time_of_day_lies_within_one_cycle():
    sample, true = system(1, period=24), np.array([0.2, 23.8, 37])
    result = tcgenes.detect(sample(np.arange(0, 48, 4.0)), basis=tcgenes.Fourier(24))
    placed = result.place(sample(true))
    assert placed["time"].between(0, 24).all()
    assert np.abs((placed["time"] - true + 12) % 24 - 12).max() < 0.7


def test_a_slow_mutant_on_the_references_course_from_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = system(2)(np.r_[TIMES, 0.7 * TIMES], np.r_[TIMES, TIMES])
    adata.obs["group"] = np.repeat(["wt", "slow"], len(TIMES))
    result = tcgenes.detect(adata)
    result.save("result.h5ad")
    assert not main(["place", "result.h5ad", "-o", "own.csv", "--plot", "own.png"])
    own = pd.read_csv("own.csv", index_col=0).loc[adata.obs_names]
    np.testing.assert_allclose(own["time"], np.r_[TIMES, 0.7 * TIMES], atol=2)
    np.testing.assert_allclose(result.place().loc[own.index, "time"], own["time"])
    slow = result.place(group="slow").query("group == 'slow'")
    np.testing.assert_allclose(slow["time"], slow["labelled"], atol=2.5)


def test_what_cannot_be_placed(course):
    sample, result = course
    with pytest.raises(InputError, match=r"Only 0 genes.*'g\d+'.*'x0'"):
        result.place(sample([1, 2]).to_df().T.rename(index=lambda name: f"x{name[1:]}"))
    with pytest.raises(InputError, match="3 or more"):
        result.place(sample([1, 2]), relative=True)
    with pytest.raises(InputError, match="tell the time"):
        tcgenes.detect(sample(TIMES, gain=0)).place()


def test_two_clocks_are_aligned():
    sample, label = system(0), np.repeat(np.arange(0, 21, 2.5), 3)
    result = tcgenes.detect(sample(TIMES))
    other = tcgenes.detect(sample(14 + 1.4 * label, label, 0.6))
    both = tcgenes.compare(result, other, align="time")
    assert (both.offset, both.speed, both.scale) == pytest.approx((14, 1.4, 0.6), rel=0.12)
    assert "opposite" not in set(both.table["kind"])


def test_an_offset_is_no_opposite_biology():
    sample, times = system(3, period=24), np.repeat(np.arange(0, 24, 4.0), 2)
    basis = tcgenes.Fourier(24, 1)
    first, second = (tcgenes.detect(sample(times + t, times), basis=basis) for t in (0, 10))
    with pytest.warns(TcgenesWarning, match="align='time'"):
        assert "opposite" not in set(tcgenes.compare(first, second).table["kind"])
    both = tcgenes.compare(first, second, align="time")
    assert both.offset == pytest.approx(10, abs=0.3)
    assert (both.table["kind"] == "alike").sum() > 180


def test_two_times_show_no_speed():
    result = tcgenes.detect(system(4)(np.repeat([0.0, 24], 3)))
    with pytest.raises(InputError, match="needs 3 times"):
        tcgenes.compare(result, result, align="speed")


def test_log_ratios_at_their_start_are_no_faint_copy_of_a_later_time():
    study = tcgenes.simulate(
        times=range(0, 13, 2), shapes=["trend", "step"], effect=2, replicates=6
    )
    placed = tcgenes.detect(study[::2].copy()).place(study[1::2].to_df().T)
    np.testing.assert_allclose(placed["time"], study.obs["time"][1::2], atol=0.6)


def test_gaps_in_one_study_do_not_shrink_its_scale():
    study = tcgenes.simulate(1500, 8, 2, effect=3, values="intensities")
    first, second = study[::2].copy(), study[1::2].copy()
    second.X[np.random.default_rng(0).integers(8, size=1200), np.arange(1200)] = np.nan
    both = quietly(
        tcgenes.compare, *(quietly(tcgenes.detect, half) for half in (first, second)), align="speed"
    )
    assert (both.scale, both.speed) == pytest.approx((1, 1), abs=0.15)
