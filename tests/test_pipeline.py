"""The kinds of input, bad input, and what is written back."""

import anndata
import numpy as np
import pandas as pd
import pytest
from helpers import quietly, same_table
from scipy import sparse

import tcgenes
from tcgenes import InputError

COLUMNS = """
    rank selected score pvalue qvalue effect direction peak_time
    n_coefficients sigma n_observed note
"""


def test_table_has_the_promised_columns(adata, result):
    table = result.table
    assert list(table.columns[:12]) == COLUMNS.split()
    assert sorted(table.index) == list(adata.var_names)
    assert table["rank"].tolist() == list(range(1, 401))
    assert table["score"].is_monotonic_decreasing
    assert result.genes == list(table.index[table["selected"]])
    assert (result.coefficients != 0).sum(axis=1).tolist() == table["n_coefficients"].tolist()


@pytest.mark.parametrize("store", [sparse.csr_matrix, sparse.csc_array, np.asfortranarray])
def test_any_storage_and_layer(adata, result, store):
    adata.layers["kept"], adata.X = store(adata.X), np.zeros(adata.shape)
    same_table(result, tcgenes.detect(adata, layer="kept"))


def test_float32(adata, result):
    adata.X = adata.X.astype("f4")
    assert tcgenes.detect(adata).genes == result.genes


def test_frames_files_and_given_times(adata, result, tmp_path):
    frame = adata.to_df().T
    nameless = frame.set_axis([f"x{chr(97 + i)}" for i in range(24)], axis=1)
    sheet = adata.obs.set_axis(nameless.columns).iloc[::-1]
    frame.to_csv(tmp_path / "table.tsv.gz", sep="\t")
    adata.write_h5ad(tmp_path / "table.h5ad")
    for other in (
        tcgenes.detect(frame),
        tcgenes.detect(frame.set_axis(pd.MultiIndex.from_frame(adata.obs), axis=1)),
        tcgenes.detect(nameless, samples=sheet),
        tcgenes.detect(nameless, time=sheet["time"]),
        tcgenes.detect(
            nameless, time=[f"{60 * t:g}min" if t < 5 else f"{t:g}h" for t in adata.obs["time"]]
        ),
        tcgenes.detect(tmp_path / "table.tsv.gz"),
        tcgenes.detect(str(tmp_path / "table.h5ad")),
    ):
        same_table(result, other)


def test_annotations_survive_h5ad_and_nothing_else_changes(adata, tmp_path):
    adata.X[:, 5] = np.nan
    adata.obs = adata.obs.rename(columns={"time": "Hours"})
    before = adata.copy()
    tcgenes.detect(adata, key_added=None)
    assert list(adata.var.columns) == list(before.var.columns)
    tcgenes.detect(adata, basis=tcgenes.Fourier(period=16))
    result = tcgenes.detect(adata, basis=tcgenes.Legendre(degree=3))
    np.testing.assert_array_equal(adata.X, before.X)
    pd.testing.assert_frame_equal(adata.obs, before.obs)
    adata.write_h5ad(tmp_path / "annotated.h5ad")
    again = anndata.read_h5ad(tmp_path / "annotated.h5ad")
    assert "tcgenes_phase" not in again.var
    assert again.uns["tcgenes"]["params"]["degree"] == 3
    for name, column in result.table.loc[again.var_names].items():
        np.testing.assert_array_equal(np.asarray(again.var[f"tcgenes_{name}"]), column.to_numpy())
    kept = result.coefficients.loc[again.var_names]
    np.testing.assert_allclose(again.varm["tcgenes_coefficients"], kept, rtol=1e-6)


def test_untestable_genes_keep_their_rows(adata):
    adata.X[:, 0], adata.X[:, 1], adata.X[2:, 2] = np.nan, 7, np.nan
    adata.X[1::2, 3] = np.nan
    table = tcgenes.detect(adata).table
    notes = ["no values", "the same value in every sample", "too few values", ""]
    assert table["note"][adata.var_names[:4]].tolist() == notes
    assert table["n_observed"][adata.var_names[:4]].tolist() == [0, 24, 2, 12]
    assert table["score"].isna().tolist() == [False] * 397 + [True] * 3


def test_a_gene_seen_in_one_group_only_is_not_tested():
    adata = tcgenes.simulate(200, groups=["a", "b"])
    adata.X[adata.obs["group"] == "a", 0] = np.nan
    assert tcgenes.detect(adata, group="group").table["note"]["gene001"] != ""


def test_a_gap_is_not_a_zero(adata):
    quiet = np.flatnonzero(~adata.var["responds"])[:50]
    adata.X[np.ix_(np.arange(9, 15), quiet)] = np.nan
    with pytest.warns(tcgenes.TcgenesWarning, match="50 genes are missing from every replicate"):
        assert tcgenes.detect(adata).table["selected"][adata.var_names[quiet]].sum() <= 1


def test_one_gene_is_analysed_with_a_warning(adata):
    one = adata[:, adata.var["responds"]][:, :1].copy()
    with pytest.warns(tcgenes.TcgenesWarning, match="Only 1 genes"):
        assert tcgenes.detect(one).table["pvalue"].iloc[0] < 0.05


def test_values_without_a_logarithm(adata):
    adata.X = 2**adata.X
    adata.X[0, :3] = [0, -5, 0]
    result = quietly(tcgenes.detect, adata)
    assert "3 genes have values of 0 or less" in result.warnings[0]
    assert np.isfinite(result.table["score"]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"basis": "spline"}, "Unknown basis 'spline'. Choose one of 'legendre'"),
        ({"method": "x"}, "Unknown method"),
        ({"fdr": 5}, "For 5%, pass 0.05"),
        ({"min_effect": -1}, "min_effect"),
        ({"layer": "raw"}, "no layer 'raw'.*'truth'"),
        ({"time": "hours"}, "time='hours'.*no such column.*'time'"),
        ({"time": [1, 2, 3]}, "each of the 24 samples"),
        ({"time": [0] * 24}, "too few times"),
        ({"time": [np.nan, *range(23)]}, "time of 't0_r1' is missing"),
        ({"group": "replicate", "reference": 4}, "Choose one of '1', '2', '3'"),
        ({"group": ["a", "b"] * 12}, "name of a column"),
        ({"reference": "a"}, "no group was given"),
        ({"key_added": "a/b"}, "key_added"),
        ({"basis": tcgenes.Fourier(24), "time_scale": "log"}, "period needs"),
    ],
)
def test_bad_arguments(adata, arguments, message):
    with pytest.raises(InputError, match=message):
        tcgenes.detect(adata, **arguments)


def test_row_numbers_do_not_pass_for_times(adata):
    with pytest.raises(InputError, match="only count the rows"):
        tcgenes.detect(anndata.AnnData(adata.X))
    with pytest.raises(InputError, match=r"pass adata\.T"):
        tcgenes.detect(adata.T)
    with pytest.warns(tcgenes.TcgenesWarning, match="only numbered"):
        tcgenes.detect(pd.DataFrame(adata.X.T))


def test_bad_values(adata):
    with pytest.raises(InputError, match="negative"):
        tcgenes.detect(tcgenes.simulate(50), scale="counts")
    with pytest.raises(InputError, match="not a ndarray"):
        tcgenes.detect(adata.X)
    with pytest.raises(InputError, match="Found no times"):
        tcgenes.detect(pd.DataFrame(adata.X[:4].T, columns=list("abcd")))
    adata.X[2, 4] = -np.inf
    with pytest.raises(InputError, match=r"'gene005' has an infinite value.*'t0_r3'"):
        tcgenes.detect(adata)
    assert "tcgenes" not in adata.uns
