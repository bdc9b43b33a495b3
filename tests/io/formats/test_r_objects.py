"""R's files, as tests/files/r/make.R writes them."""

import contextlib
import gzip

import numpy as np
import pytest
from helpers import ROOT

import tcgenes
from tcgenes import InputError

FOLDER = ROOT / "tests" / "files" / "r"
COUNTS = np.arange(1.0, 25).reshape(6, 4)
VALUES = np.where(COUNTS == 10, np.nan, COUNTS / 2)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("set.rds", {}, VALUES),
        ("set_ascii.rds", {}, VALUES),
        ("summarized.rds", {}, VALUES),
        ("ranged.rds", {"layer": "logs"}, VALUES),
        ("ranged.rds", {"layer": "counts"}, COUNTS),
        ("dge.rds", {}, COUNTS),
        ("elist.rds", {}, VALUES),
        ("frame.rds", {"samples": FOLDER / "workspace.RData"}, VALUES),
        ("list.rds", {"r_object": "values", "samples": FOLDER / "list.rds"}, VALUES),
        ("workspace.RData", {"r_object": "values", "samples": FOLDER / "list.rds"}, VALUES),
    ],
)
def test_values_samples_and_genes_are_those_of_r(name, options, expected, tmp_path):
    adata = tcgenes.read(FOLDER / name, **options)
    np.testing.assert_array_equal(adata.X, expected)
    assert list(adata.var_names) == ["a", "b", "IL-1β", "007"]
    assert list(adata.obs_names) == [f"s{i}" for i in range(1, 7)]
    assert adata.obs["time"].tolist() == [0, 0, 15, 15, 120, 120]
    assert adata.obs["strain"].tolist() == ["wt", "ko"] * 3
    np.testing.assert_array_equal(adata.obs["age"], [1, 2, 3, 4, 5, np.nan])
    assert str(adata.obs["harvested"].iloc[1]).startswith("2024-03-02")
    if "samples" not in options:
        assert adata.var["symbol"].tolist() == ["A", "", "IL1B", "D"]
    adata.write_h5ad(tmp_path / "storable.h5ad")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("workspace.RData", {}, r"'values' \(matrix\), 'samples' \(data.frame\).*r_object="),
        ("workspace.RData", {"r_object": "twice"}, "r_object="),
        ("ranged.rds", {}, "'counts', 'logs'.*layer="),
        ("other.rds", {}, "no table"),
        ("make.R", {"r_object": "x"}, "is none"),
    ],
)
def test_a_choice_is_asked_for(name, options, message):
    with pytest.raises(InputError, match=message):
        tcgenes.read(FOLDER / name, **options)


def test_a_file_that_is_cut_short_gives_our_error(tmp_path):
    whole, read = gzip.decompress((FOLDER / "set.rds").read_bytes()), 0
    for length in range(20, len(whole), 97):
        (tmp_path / "cut.rds").write_bytes(whole[:length])
        with contextlib.suppress(InputError):
            read += bool(tcgenes.read(tmp_path / "cut.rds").n_vars)
    assert not read


def test_an_experiment_of_an_old_bioconductor(shared):
    old, new = (tcgenes.read(shared / "formats/r" / n) for n in ("fission.RData", "fission_se.rds"))
    assert old.to_df().equals(new.to_df())
    assert old.var["symbol"].iloc[0] == "tlh1"
