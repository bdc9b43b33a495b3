import numpy as np
import pytest
from helpers import recall_and_false

import tcgenes
from tcgenes import TcgenesWarning


@pytest.mark.parametrize(
    ("spoil", "mend"),
    [
        (lambda x, size: x + size, "median"),
        (lambda x, size: (x - 8) * (1 + size / 2) + 8, "quantile"),
    ],
)
def test_arrays_that_were_not_normalised_are_mended_with_a_warning(spoil, mend):
    adata = tcgenes.simulate(3000, values="intensities", effect=1.5)
    adata.X = spoil(adata.X, adata.obs[["time"]].to_numpy() / 14 - 0.5)
    with pytest.warns(TcgenesWarning, match=f"normalize='{mend}'"):
        recall, false = recall_and_false(tcgenes.detect(adata), adata)
    assert recall > 0.9
    assert false < 0.06
    assert len(tcgenes.detect(adata, normalize="none").genes) > 1000


@pytest.mark.parametrize("genes", [40, 1000])
def test_a_panel_in_which_all_genes_rise_is_left_alone(genes):
    adata = tcgenes.simulate(genes, responding=0, values="intensities")
    adata.X += np.outer(adata.obs["time"] / 14, np.random.default_rng(0).lognormal(0.3, 0.9, genes))
    result = tcgenes.detect(adata)
    assert result.params["normalize"] == "none"
    assert len(result.genes) > 0.8 * genes


def test_estimated_counts_are_counts():
    adata = tcgenes.simulate(2000, values="counts", effect=1.5)
    adata.X[:, ::3] += 0.3 * (adata.X[:, ::3] > 0)
    result = tcgenes.detect(adata)
    assert result.params["scale"] == "counts"
    assert recall_and_false(result, adata)[1] < 0.06
