"""`pseudobulk` on a million cells on disk, and beside scanpy's `aggregate` on a tenth of them.

Needs scanpy, and 4 GB of disk. Each cell has reads of about 400 of the 20,000 genes.
"""

import sys
import tempfile
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
from common import compared, peak_bytes, seconds, shared_peak
from scipy import sparse

import tcgenes

BLOCK, GENES, BY = 100_000, 20_000, ["sample", "cell_type"]
PROGRAM = f"""import sys, anndata, tcgenes
tcgenes.pseudobulk(anndata.read_h5ad(sys.argv[1], backed="r"), {BY})"""


def labels(count, rng):
    columns = {"sample": rng.integers(40, size=count), "cell_type": rng.integers(8, size=count)}
    return pd.DataFrame(columns).astype(str).astype("category").rename(index=str)


def main():
    import scanpy

    rng = np.random.default_rng(0)
    columns = np.arange(0, GENES, 50, dtype="i4") + rng.integers(50, size=(BLOCK, 400), dtype="i4")
    counts = (1 + rng.poisson(1, columns.size)).astype("f4")
    block = sparse.csr_matrix((counts, columns.ravel(), 400 * np.arange(BLOCK + 1)), (BLOCK, GENES))
    cells = anndata.AnnData(block, labels(BLOCK, rng))
    ours, theirs = (
        lambda: tcgenes.pseudobulk(cells, BY),
        lambda: scanpy.get.aggregate(cells, BY, "sum"),
    )
    assert np.array_equal(ours().X, theirs().layers["sum"])
    print(
        "100,000 cells in memory:",
        pd.Series(compared(ours, lambda: seconds(theirs))).round(2).to_dict(),
    )
    print("Added MiB, ours and scanpy's:", peak_bytes(ours) >> 20, peak_bytes(theirs) >> 20)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cells.h5ad")
        anndata.AnnData(obs=labels(10 * BLOCK, rng), var=cells.var).write_h5ad(path)
        with h5py.File(path, "a") as file:
            anndata.io.write_elem(file, "X", block)
            for _ in range(9):
                anndata.io.sparse_dataset(file["X"]).append(block)
        whole = shared_peak([sys.executable, "-c", PROGRAM, path])
        backed = anndata.read_h5ad(path, backed="r")
        spent = seconds(lambda: tcgenes.pseudobulk(backed, BY))
        added = peak_bytes(lambda: tcgenes.pseudobulk(backed, BY))
        backed.file.close()
    print(f"A million cells on disk: {spent:.1f} s, {added >> 20} MiB added, {whole >> 20} in all")


if __name__ == "__main__":
    main()
