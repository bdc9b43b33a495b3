"""The plain call uses the design that the user gave, or refuses."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, recall_and_false, same_table

import tcgenes


def study(groups=("control", "treated"), **options):
    return tcgenes.simulate(500, 4, 3, groups=list(groups), values="intensities", **options)


def test_columns_called_group_and_subject_are_used():
    adata = study(subject_sd=0.5)
    named = tcgenes.detect(adata, group="group", subject="subject", key_added=None)
    adata.obs = adata.obs.rename(columns={"group": "Group"})
    same_table(tcgenes.detect(adata, key_added=None), named)
    assert not {"group", "subject"} & {*tcgenes.detect(adata, design="none").samples}


def test_a_treatment_is_not_pooled_unasked():
    adata = study()
    adata.obs = adata.obs.rename(columns={"group": "treatment"})
    with pytest.raises(tcgenes.InputError, match=r"group='treatment'.*design='none'"):
        tcgenes.detect(adata)


@pytest.mark.parametrize("sign", [1, -1])
def test_dye_swaps_are_turned_over_only_where_they_mirror(sign):
    adata = tcgenes.simulate(600, 6, 2, effect=2, responding=0.3)
    adata.obs["dye"] = ["Cy5", "Cy3"] * 6
    adata.X[1::2] *= sign
    result = quietly(tcgenes.detect, adata)
    assert result.params["dye"] == ("dye" if sign < 0 else None)
    assert recall_and_false(result, adata)[0] > 0.85


@pytest.mark.parametrize("control", ["veh", "PBS", "siNT", "normoxia", "uninjured"])
def test_a_usual_control_is_the_reference(control):
    result = tcgenes.detect(study([control, "Ag"]))
    assert result.params["reference"] == control
    assert "(up is" not in str(result)


def test_without_a_control_the_headline_says_which_way_is_up():
    result = quietly(tcgenes.detect, study(["liver", "lung"]))
    assert str(result).splitlines()[0].endswith("(up is higher than in liver)")


def test_a_period_asks_about_the_rhythm():
    adata = study(responding=0)
    adata.X[:, :100] += (adata.obs[["group"]] == "treated").to_numpy()
    assert len(tcgenes.detect(adata, basis=tcgenes.Fourier(period=4)).genes) < 3


def test_the_noise_of_a_time_zero_that_is_left_out_is_no_response(tmp_path):
    values = np.random.default_rng(0).normal(0, 0.25, (2000, 8))
    values[:300] += np.outer(np.resize([1.5, -1.5], 300), [0, 0.2, 0.6, 1, 1, 0.6, 0.2, 0])
    table = pd.DataFrame((values - values[:, :1])[:, 1:]).rename(index=str).add_prefix("s")
    result = tcgenes.detect(table, time=[1, 3, 5, 10, 20, 45, 90])
    true = np.array(result.genes, int) < 300
    assert true.sum() > 250
    assert true.mean() > 0.9
    result.save(tmp_path / "result.h5ad")
    again = tcgenes.load(tmp_path / "result.h5ad")
    pd.testing.assert_frame_equal(again.by_time(["0"]), result.by_time(["0"]), check_dtype=False)


def test_a_control_of_the_first_time_only_does_not_join_the_other_groups():
    adata = study(["a", "b", "control"], responding=0)
    adata = adata[(adata.obs["group"] != "control") | (adata.obs["time"] == 0)].copy()
    adata.X[:, :50] += 2 * (adata.obs[["group"]] == "b").to_numpy()
    result = quietly(tcgenes.detect, adata, contrast="b - a")
    first = result.by_time(adata.var_names[:50]).query("time == 0")["estimate"]
    assert first.median() == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("groups", [["wt", "ko"], ["wt", "ko", "het"]])
def test_terms_tell_time_group_and_their_interaction_apart(groups):
    adata = tcgenes.simulate(1000, 5, 3, groups=groups, responding=0, values="intensities")
    trend, ko = adata.obs[["time"]].to_numpy() / 2 - 1, (adata.obs[["group"]] == "ko").to_numpy()
    for place, effect in enumerate((trend, ko, 2 * trend * (ko - ko.mean()))):
        adata.X[:, 60 * place : 60 * place + 60] += effect
    result = quietly(tcgenes.detect, adata)
    calls = result.terms().query("selected")
    for place, term in enumerate(("time", "group", "group:time")):
        genes = calls["gene"][calls["term"] == term]
        right = genes.isin(adata.var_names[60 * place : 60 * place + 60])
        assert right.sum() > 50
        assert right.mean() > 0.85
        assert f"{len(genes)} for {term}" in str(result)
