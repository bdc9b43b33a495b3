"""Repeating an analysis, and writing it up."""

import pandas as pd
import pytest
from helpers import quietly, same_table

import tcgenes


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
