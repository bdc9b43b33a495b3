"""A number as the thing tested, plain rhythms, and leaving out a sample."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, same_table

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main

SLOPE = 0.04  # log2 for each year, at the last time


def cohort(values="intensities", groups=None):
    """The slope of 60 genes grows from 0. 60 more have a constant slope, and 60 only a curve."""
    adata = tcgenes.simulate(
        1000, 5, 8 if groups else 16, responding=0, subject_sd=0.3, groups=groups
    )
    rng, subject = np.random.default_rng(1), pd.factorize(adata.obs["subject"])[0]
    adata.obs["age"], adata.obs["batch"] = rng.uniform(20, 70, 16)[subject], list("xyz" * 27)[:80]
    age, u = adata.obs[["age"]].to_numpy() - 45, adata.obs[["time"]].to_numpy() / 4
    adata.X[:, :180] += np.hstack([SLOPE * age * u, SLOPE * age, 2 * u]).repeat(60, axis=1)
    adata.X += rng.normal(8, 1, 1000)
    if values == "counts":
        adata.X = rng.poisson(2**adata.X).astype(float)
    return adata


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({}, {}),
        ({"values": "counts"}, {"covariates": "batch"}),
        ({"groups": ["a", "b"]}, {"group": "group"}),
    ],
)
def test_the_tested_curve_is_the_slope(options, design, tmp_path):
    adata = cohort(**options)
    design = design | {"trait": "age", "subject": "subject", "key_added": None, "fdr": 0.02}
    shapes, whole = (quietly(tcgenes.detect, adata, baseline=b, **design) for b in ("flat", "zero"))
    for result, true in ((shapes, adata.var_names[:60]), (whole, adata.var_names[:120])):
        assert true.isin(result.genes).mean() > 0.85
        assert pd.Index(result.genes).isin(true).mean() > 0.93
    last = whole.by_time(adata.var_names[:60]).query("time == 4")
    assert last["estimate"].median() == pytest.approx(SLOPE, rel=0.15)
    assert ((last["lower"] < SLOPE) & (last["upper"] > SLOPE)).mean() > 0.85
    whole.export(tmp_path / "all.xlsx")
    whole.report(tmp_path / "report.html")
    whole.save(tmp_path / "saved.h5ad")
    again = tcgenes.load(tmp_path / "saved.h5ad").by_time(adata.var_names[:60]).query("time == 4")
    np.testing.assert_allclose(again["estimate"], last["estimate"], atol=1e-4)


def test_the_observed_slope_is_that_of_least_squares():
    adata = cohort()
    row = quietly(tcgenes.detect, adata, trait="age").by_time("gene0001").iloc[2]
    own = adata[adata.obs["time"] == 2]
    assert row["observed"] == pytest.approx(np.polyfit(own.obs["age"], own.X[:, 0], 1)[0])


def test_every_plot_of_genes_takes_a_trait():
    result = quietly(tcgenes.detect, cohort(), trait="age", subject="subject")
    for name in ("profiles", "heatmap", "volcano", "clusters", "kinds", "diagnostics"):
        assert np.ravel(getattr(tcgenes.pl, name)(result))[0].has_data()


def test_a_measurement_as_a_group_is_questioned():
    adata = cohort()
    adata.obs["age"] = adata.obs["age"] // 10 * 10
    assert "trait='age'" in str(quietly(tcgenes.detect, adata, group="age").verdict)
    with pytest.raises(InputError, match="must hold numbers"):
        tcgenes.detect(adata, trait="batch")


def test_subjects_own_curves_are_noise():
    """Each subject responds at a strength of its own, whatever its label."""
    called = []
    for seed in range(4):
        adata = tcgenes.simulate(1000, 6, 8, groups=["a", "b"], subject_sd=0.3, responding=0)
        rng, subject = np.random.default_rng(seed), pd.factorize(adata.obs["subject"])[0]
        pulse = np.sin(np.pi * adata.obs[["time"]].to_numpy() / 5)
        adata.X[:, :300] += pulse * rng.normal(1, 0.5, (16, 300))[subject]
        called.append(len(quietly(tcgenes.detect, adata, group="group", subject="subject").genes))
    assert max(called) <= 10


def test_one_harmonic_is_a_cosinor_model():
    adata = tcgenes.simulate(1000, range(0, 24, 4), 3, responding=0, values="intensities")
    time = adata.obs[["time"]].to_numpy()
    adata.X[:, :40] += np.cos(2 * np.pi * (time - 6) / 24)
    adata.X[:, 40:80] += np.cos(2 * np.pi * time / 12)
    plain, every = (quietly(tcgenes.detect, adata, basis=tcgenes.Fourier(24, n)) for n in (1, None))
    assert adata.var_names[:40].isin(plain.genes).mean() > 0.9
    assert not adata.var_names[40:80].isin(plain.genes).any()
    assert plain.table["phase"][plain.genes].median() == pytest.approx(6, abs=0.3)
    assert adata.var_names[:80].isin(every.genes).mean() > 0.9
    assert "harmonics=1" in " ".join(every.notes)


def test_groups_of_different_days_are_compared_modulo_the_period():
    adata = tcgenes.simulate(800, range(0, 24, 4), 2, groups=["wt", "ko"], responding=0)
    ko = (adata.obs["group"] == "ko").to_numpy()
    wave = np.cos(np.pi * adata.obs[["time"]].to_numpy() / 12)
    adata.X[:, :100] += 1.5 * wave
    adata.X[ko, :40] -= 1.5 * wave[ko]
    adata.obs["time"] += 48 * ko
    genes = pd.Index(tcgenes.detect(adata, group="group", basis=tcgenes.Fourier(24)).genes)
    assert len(genes) > 35
    assert genes.isin(adata.var_names[:40]).mean() > 0.93


def test_exclude_is_the_same_as_a_table_without_the_sample(adata, tmp_path):
    name = adata.obs_names[4]
    without = tcgenes.detect(adata[adata.obs_names != name].copy())
    same_table(tcgenes.detect(adata, exclude=name, key_added=None), without)
    adata.write_h5ad(path := str(tmp_path / "in.h5ad"))
    assert not main(["detect", path, "--exclude", name, "-o", str(tmp_path / "out.h5ad")])
    assert tcgenes.load(tmp_path / "out.h5ad").genes == without.genes
    with pytest.raises(InputError, match=f"nearest names are '{name}'"):
        tcgenes.detect(adata, exclude=[name + "x"])


def test_a_noisy_array_comes_with_its_exclusion(adata):
    adata.X[7] += np.random.default_rng(0).normal(0, 1.5, adata.n_vars)
    with pytest.warns(TcgenesWarning, match=rf"exclude=\['{adata.obs_names[7]}'\]"):
        tcgenes.detect(adata)
