import anndata
import dask.array
import numpy as np
import pandas as pd
import pytest
from helpers import quietly
from scipy import sparse

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.experiment import single_cells


@pytest.fixture
def cells():
    rng = np.random.default_rng(0)
    culture = rng.integers(0, 9, 900)
    columns = {
        "culture": [f"c{own}" for own in culture],
        "time": culture // 3 * 4,
        "cell_type": rng.choice(["B", "T"], 900),
        "depth": rng.uniform(0.5, 2, 900),
    }
    counts = rng.poisson(np.outer(columns["depth"], rng.lognormal(-1, 1, 300)))
    return anndata.AnnData(counts.astype("f4"), pd.DataFrame(columns).rename(index=str))


@pytest.mark.parametrize("backed", [False, True])
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_the_sums_are_those_of_pandas(cells, store, backed, tmp_path, monkeypatch):
    monkeypatch.setattr(single_cells, "_PIECE", 10_000)
    expected = cells.to_df().groupby(cells.obs["culture"] + "_" + cells.obs["cell_type"]).sum()
    cells.X = store(cells.X)
    if backed:
        cells.write_h5ad(tmp_path / "cells.h5ad")
        cells = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    sums = tcgenes.pseudobulk(cells, by=["culture", "cell_type"])
    cells.file.close()
    np.testing.assert_array_equal(sums.to_df().loc[expected.index], expected)
    assert list(sums.obs) == ["culture", "time", "cell_type", "n_cells"]
    assert sums.obs["n_cells"].sum() == 900


def test_a_dask_layer(cells):
    expected = tcgenes.pseudobulk(cells, "culture").X
    cells.layers["counts"] = dask.array.from_array(cells.X, (200, 100)).map_blocks(
        sparse.csr_matrix
    )
    cells.X = np.log1p(cells.X)
    np.testing.assert_array_equal(tcgenes.pseudobulk(cells, "culture", "counts").X, expected)
    with pytest.raises(InputError, match=r"raw counts.*'counts'"):
        tcgenes.pseudobulk(cells, "culture")


def test_cells_are_recognised_and_their_sums_are_not(cells):
    with pytest.raises(InputError, match=r"single cells.*pseudobulk"):
        tcgenes.detect(cells)
    result = quietly(tcgenes.detect, tcgenes.pseudobulk(cells, "culture"))
    assert (result.verdict.sound, result.genes) == (True, [])


def test_cells_without_a_label_are_counted(cells):
    cells.obs.loc[cells.obs_names[:7], "culture"] = None
    with pytest.warns(TcgenesWarning, match="7 cells lack"):
        assert tcgenes.pseudobulk(cells, "culture").obs["n_cells"].sum() == 893
    with pytest.raises(InputError, match="must name columns"):
        tcgenes.pseudobulk(cells, "donor")
