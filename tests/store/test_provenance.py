"""Repeating an analysis, and writing it up."""

import shlex

import pandas as pd
import pytest
from helpers import quietly, same_table

import tcgenes
from tcgenes.cli import main


@pytest.mark.parametrize(
    "arguments",
    [
        {
            "basis": tcgenes.Fourier(16, harmonics=1),
            "fdr": 0.1,
            "subset": {"group": ["b"]},
            "design": "none",
        },
        {"group": "group", "contrast": {"b": 1, "c": -1}, "subject": "subject", "whiten": False},
        {"trait": "dose", "threshold": 0.1, "exclude": ["sample01"], "time_unit": "h"},
        {"time": [i // 9 for i in range(72)], "method": "paper", "design": "none"},
    ],
)
def test_the_arguments_repeat_the_analysis_also_after_load(arguments, tmp_path):
    adata = tcgenes.simulate(300, groups=["a", "b", "c"], subject_sd=0.3)
    adata.obs_names = pd.Index([f"sample{i:02}" for i in range(72)], dtype=object)
    adata.obs["dose"] = [i % 3 for i in range(72)]
    result = quietly(tcgenes.detect, adata, key_added=None, **arguments)
    result.save(tmp_path / "saved.h5ad")
    loaded = tcgenes.load(tmp_path / "saved.h5ad")
    assert loaded.arguments == result.arguments == arguments
    same_table(quietly(tcgenes.detect, adata, **loaded.arguments), result)
    assert loaded.methods() == result.methods()


def test_the_methods_name_the_version_the_design_and_the_sources():
    adata = tcgenes.simulate(300, groups=["wt", "ko"], subject_sd=0.3, values="counts")
    text = tcgenes.detect(adata, group="group", subject="subject").methods()
    for fact in (tcgenes.__version__, "48 samples", "wt", "ko", "subject", "Smyth", "Abramovich"):
        assert fact in text


@pytest.mark.parametrize(
    "arguments",
    [
        {"contrast": {"heat, 42": 1e-5, "-cold": -1e-5}, "covariates": [], "exclude": []},
        {"subset": {"group": ["control", "heat, 42"]}, "exclude": ["s, 1", "s, 2"]},
        {"reference": "-cold", "basis": tcgenes.Fourier(16, harmonics=1), "whiten": False},
    ],
)
def test_the_command_repeats_the_analysis_with_its_sets(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = tcgenes.simulate(200, 5, groups=["control", "heat, 42", "-cold"], effect=2)
    adata.obs_names = [f"s, {i}" for i in range(adata.n_obs)]
    adata.to_df().T.to_csv("my table.csv")
    adata.obs.to_csv("sheet.csv", index_label="sample")
    genes = adata.var_names
    links = pd.DataFrame({"source": list("aaabbbbbbb"), "target": genes[:10], "weight": 1})
    links.to_csv("links.csv", index=False)
    result = quietly(tcgenes.detect, "my table.csv", samples="sheet.csv", **arguments)
    quietly(result.enrich, "links.csv", min_genes=3), result.activities("links.csv")
    assert main([*shlex.split(result.command())[1:], "-o", "again.h5ad"]) == 0
    again = tcgenes.load("again.h5ad")
    same_table(again, result)
    assert (len(again.enrich()), len(again.activities())) == (2, 1)
    assert (len(again.enrich(min_genes=5)), len(again.activities(min_targets=3))) == (1, 2)


def test_the_methods_name_ct_values():
    adata = tcgenes.simulate(100, values="intensities")
    assert "Ct values" in tcgenes.detect(adata, scale="ct").methods()
