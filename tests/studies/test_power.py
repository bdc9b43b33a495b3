"""A pilot's predictions, against the larger studies themselves."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({}, {}),
        ({"groups": ["a", "b"], "subject_sd": 0.3}, {"group": "group", "subject": "subject"}),
    ],
)
def test_the_prediction_is_near_the_larger_study(options, design):
    def study(replicates):
        adata = tcgenes.simulate(
            2000, 6, replicates, responding=0.2, values="intensities", **options
        )
        adata.X += adata.layers["truth"] * (np.random.default_rng(0).exponential(size=2000) - 1)
        return quietly(tcgenes.detect, adata, fdr=0.01, **design)

    pilot, large = study(3), study(8)
    plan = pilot.power(replicates=8).iloc[0]
    assert len(large.genes) > 1.2 * len(pilot.genes)
    assert plan["n_samples"] == len(large.samples)
    assert plan["n_selected"] == pytest.approx(len(large.genes), rel=0.2)
    assert plan["n_selected_lower"] < plan["n_selected"] < plan["n_selected_upper"]
    assert plan["power"] == pytest.approx(len(large.genes) / 400, abs=0.2)
    assert plan["power"] < plan["power_above_noise"] < 1


def test_a_budget_from_the_command(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result.save("pilot.h5ad")
    assert not main(
        ["power", "pilot.h5ad", "--budget", "16", "-o", "plans.csv", "--plot", "plans.svg"]
    )
    plans = pd.read_csv("plans.csv")
    assert (plans["n_samples"] <= 16).all()
    assert plans["power"].is_monotonic_decreasing
    assert plans["times"][0] in capsys.readouterr().err


def test_times_beyond_the_pilot_get_a_warning(result):
    with pytest.warns(TcgenesWarning, match="knows nothing of times beyond"):
        result.power(times=[0, 7, 14, 48], replicates=3)
    with pytest.raises(InputError, match="two or more times"):
        result.power(times=[3])


def test_a_pilot_without_a_response_answers_for_a_named_effect():
    pilot = tcgenes.detect(tcgenes.simulate(600, 6, 2, responding=0, values="intensities"))
    with pytest.raises(InputError, match="effect=1"):
        pilot.power()
    powers = [pilot.power(replicates=3, effect=size)["power"].item() for size in (0.2, 3)]
    np.testing.assert_allclose(powers, [0, 1], atol=0.1)
