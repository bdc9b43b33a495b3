"""Sparse, on disk and on Dask: the same table, block by block."""

import io
import sys
import tracemalloc

import anndata
import dask.array
import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import same_table
from scipy import sparse

import tcgenes
from tcgenes.experiment import matrix
from tcgenes.io.formats import annotated
from tcgenes.support import progress

pytestmark = pytest.mark.slow


@pytest.fixture
def small_blocks(monkeypatch):
    for name, size in (("_BLOCK", 2000), ("_READ", 3000), ("_COPIED", 0)):
        monkeypatch.setattr(matrix, name, size)
    monkeypatch.setattr(annotated, "_STAYS_ON_DISK", 0)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.filterwarnings("ignore:.*[Zz]arr")
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_on_disk(adata, result, tmp_path, store):
    adata.X = store(adata.X)
    adata.write_h5ad(tmp_path / "a.h5ad")
    adata.write_zarr(tmp_path / "a.zarr")
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    for source in (adata, backed, tmp_path / "a.h5ad", tmp_path / "a.zarr"):
        other = tcgenes.detect(source)
        same_table(result, other)
        np.testing.assert_allclose(other.curves()["upper"], result.curves()["upper"])
    backed.file.close()


@pytest.mark.usefixtures("small_blocks")
def test_dask_on_a_cluster_of_two_processes(adata):
    adata.X[np.random.default_rng(0).random(adata.shape) < 0.03] = np.nan
    expected = tcgenes.detect(adata)
    adata.X = dask.array.from_array(adata.X, chunks=(10, 70))
    same_table(expected, tcgenes.detect(adata))
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    )
    with cluster, Client(cluster) as client:
        same_table(expected, tcgenes.detect(adata))
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
        assert any(client.run(lambda: "tcgenes.model.scoring" in sys.modules).values())


def peak_of(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_at_most_twice_the_matrix(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    adata = tcgenes.simulate(500_000, 12, 3, values="intensities")
    assert peak_of(lambda: tcgenes.detect(adata)) < 2 * adata.X.nbytes


def test_a_sparse_matrix_is_never_made_dense(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    adata = tcgenes.simulate(2000, 12, 30, values="counts")
    wide = sparse.hstack([sparse.csr_matrix(adata.X), sparse.csr_matrix((360, 200_000))], "csr")
    adata = anndata.AnnData(wide, obs=adata.obs)
    assert peak_of(lambda: tcgenes.detect(adata)) < 360 * 200_000 * 8 / 2


@pytest.mark.usefixtures("small_blocks")
def test_a_matrix_that_changed_is_not_drawn(adata):
    result = tcgenes.detect(adata)
    adata.X += 1
    with pytest.raises(tcgenes.InputError, match="changed after the analysis"):
        result.curves()


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_in_a_terminal(adata, monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY", 0)
    tcgenes.detect(adata)
    assert ("Scoring" in stream.getvalue()) == terminal
