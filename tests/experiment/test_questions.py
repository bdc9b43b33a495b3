"""Contrasts, subsets and stages."""

import numpy as np
import pandas as pd
import pytest
from helpers import same_table

import tcgenes
from tcgenes import InputError
from tcgenes.experiment.contrast import Factors, question_of

ONE = Factors(["ctl", "a-b", "a", "10 nM"], {"group": ["ctl", "a-b", "a", "10 nM"]})
TWO = Factors(
    ["wt_no", "wt_yes", "ko_no", "ko_yes"],
    {"strain": ["wt", "wt", "ko", "ko"], "drug": ["no", "yes", "no", "yes"]},
)


@pytest.mark.parametrize(
    ("contrast", "factors", "weights"),
    [
        ("a - ctl", ONE, [-1, 0, 1, 0]),
        ("a-b-ctl", ONE, [-1, 1, 0, 0]),
        ("(a + 10 nM)/2 - ctl", ONE, [-1, 0, 0.5, 0.5]),
        ("2*a - ctl - `a-b`", ONE, [-1, -1, 2, 0]),
        ({"a": 1, "ctl": -1}, ONE, [-1, 0, 1, 0]),
        ("a", ONE, [0, 0, 1, 0]),
        ("drug", TWO, [-0.5, 0.5, -0.5, 0.5]),
        ("ko - wt", TWO, [-0.5, -0.5, 0.5, 0.5]),
        ("strain:drug", TWO, [1, -1, -1, 1]),
    ],
)
def test_a_contrast_is_parsed(contrast, factors, weights):
    np.testing.assert_allclose(question_of(contrast, factors).weights, [weights])


@pytest.mark.parametrize(
    ("contrast", "message"),
    [
        ("a - ctrl", "'ctrl' is no group. Is 'ctl' meant"),
        ("a * ctl", "no weighted sum"),
        ("a + 1", "no group|no weighted sum"),
        ("a - a", "weight of 0"),
        ("(a - ctl", "no weighted sum"),
        ("__import__('os')", "no group"),
        ({"a": "1"}, "Give a number"),
    ],
)
def test_a_bad_contrast(contrast, message):
    with pytest.raises(InputError, match=message):
        question_of(contrast, ONE)


def test_a_subset_equals_the_cut_experiment():
    adata = tcgenes.simulate(300, groups=["a", "b", "c"])
    chosen = tcgenes.detect(adata, group="group", subset={"group": ["a", "c"]}, key_added=None)
    same_table(chosen, tcgenes.detect(adata[adata.obs["group"] != "b"].copy(), group="group"))
    with pytest.raises(InputError, match="no sample has 'd' in 'group'"):
        tcgenes.detect(adata, subset={"group": "d"})


def test_named_stages_keep_their_order(tmp_path):
    adata, order = tcgenes.simulate(300, 4, effect=2), ["egg", "larva", "pupa", "adult"]
    numbered = tcgenes.detect(adata, key_added=None)
    names = np.array(order, dtype=object)[adata.obs["time"].astype(int)]
    adata.obs["time"] = names
    with pytest.raises(InputError, match="stages"):
        tcgenes.detect(adata)
    same_table(numbered, tcgenes.detect(adata, stages=order, key_added=None))
    adata.obs["time"] = pd.Categorical(names, order, ordered=True)
    result = tcgenes.detect(adata, key_added=None)
    same_table(numbered, result)
    table = result.by_time(result.genes[0], start="larva")
    assert table["stage"].tolist() == order
    assert table["estimate"][1] == 0
    assert [text.get_text() for text in tcgenes.pl.heatmap(result).get_xticklabels()] == order
