"""Helpers that several test files share."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import tcgenes

ROOT = Path(__file__).parent.parent


def quietly(function, *args, **kwargs):
    """Call a function whose warnings are not what the test is about."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tcgenes.TcgenesWarning)
        return function(*args, **kwargs)


def recall_and_false(result, adata):
    truth = adata.var["responds"]
    hits = truth[result.genes].sum()
    return hits / truth.sum(), 1 - hits / max(len(result.genes), 1)


def found(result, adata):
    """The share of responders in the longest top list that is at most 5% false."""
    ranked = adata.var["responds"][result.table.index].to_numpy()
    clean = np.cumsum(~ranked) <= 0.05 * np.arange(1, len(ranked) + 1)
    return np.cumsum(ranked)[clean].max(initial=0) / ranked.sum()


def time_means(adata, genes, layer=None):
    """Genes x times."""
    return adata.to_df(layer)[genes].groupby(adata.obs["time"]).mean().T


def same_table(one, other, tolerance=1e-7):
    pd.testing.assert_frame_equal(
        one.table, other.table, rtol=tolerance, atol=tolerance, check_index_type=False
    )


def rename(adata, names):
    """Rename the first genes."""
    adata.var_names = pd.Index([*names, *adata.var_names[len(names) :]], dtype=object)
    return adata


def read_dataset(shared, name):
    folder = shared / "datasets" / name
    return tcgenes.read(folder / "expression.csv.gz", samples=folder / "samples.csv")
