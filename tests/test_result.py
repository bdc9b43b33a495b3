import numpy as np
import pytest
from helpers import rename

import tcgenes


def test_profiles_at_any_times_within_the_range(result):
    sampled, fine = result.profiles(), result.profiles([2, 3, 4])
    assert sampled.shape == (400, 8)
    np.testing.assert_allclose(fine[[2, 4]], sampled[[2, 4]], atol=1e-12)
    assert ((fine[3] - fine[2]) * (fine[4] - fine[3]) >= 0).all()
    assert (sampled.drop(result.genes) == 0).all(axis=None)
    with pytest.raises(tcgenes.InputError, match="within the sampled range, 0 to 14"):
        result.profiles([15])


def test_changing_the_table_does_not_mix_up_the_curves(result):
    genes, before = result.genes, result.profiles()
    result.table.loc[genes[0], "selected"] = False
    result.table = result.table.sort_index()
    assert result.genes == genes
    assert result.profiles().equals(before)


def test_genes_can_be_asked_for_by_symbol(adata):
    adata.var["Gene Symbol"] = [f"S{i // 2}" for i in range(400)]
    result = tcgenes.detect(adata)
    best = result.table["rank"][["gene003", "gene004"]].idxmin()
    assert list(result.profiles(genes="S1").index) == [best]
    with pytest.raises(tcgenes.InputError, match="nearest ids are 'S199'"):
        result.curves("s199")


def test_html_summary_escapes_the_users_text(adata):
    adata.X[:, 0] += adata.obs["time"]
    html = tcgenes.detect(rename(adata, ["<script>"]))._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
