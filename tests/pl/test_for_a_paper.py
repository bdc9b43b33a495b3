"""Labels, colours and scales that a figure for a paper needs."""

import numpy as np
import pytest
from helpers import quietly

import tcgenes
from tcgenes import pl


def texts(ax):
    return {text.get_text() for text in ax.texts}


def test_genes_are_labelled_by_symbol_and_clear_of_their_points(adata):
    adata.var["symbol"] = [f"Sym{place}" for place in range(adata.n_vars)]
    result = tcgenes.detect(adata)
    ax = pl.volcano(result)
    ax.figure.canvas.draw()
    assert adata.var["symbol"][result.genes[0]] in texts(ax) <= {*adata.var["symbol"]}
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for place, a in enumerate(boxes) for b in boxes[:place])


def test_each_subject_gets_a_line():
    adata = tcgenes.simulate(300, 5, 3, effect=2)
    adata.obs["mouse"] = np.tile(list("abc"), 5)
    result = tcgenes.detect(adata, subject="mouse")
    ax = pl.profiles(result, gene := result.genes[0], subjects=True, adjusted=False)
    (lines,) = [each.get_segments() for each in ax.collections if hasattr(each, "get_segments")]
    np.testing.assert_allclose(np.array(lines)[..., 1].T.ravel(), adata[:, gene].X.ravel(), 1e-5)


def test_lines_need_subjects(result):
    with pytest.raises(tcgenes.InputError, match="no subjects"):
        pl.profiles(result, subjects=True)


def test_the_pca_takes_any_column_and_names_samples(adata, tmp_path):
    adata.obs["operator"] = np.resize(["first", "second"], adata.n_obs)
    quietly(tcgenes.detect, adata).save(tmp_path / "saved.h5ad")
    result = tcgenes.load(tmp_path / "saved.h5ad")
    ax = pl.pca(result, color="operator", labels=True)
    assert texts(ax) == {*adata.obs_names}
    colours = ax.collections[0].get_facecolors()
    first = (adata.obs["operator"][result.samples.index] == "first").to_numpy()
    assert ((colours == colours[first][0]).all(axis=1) == first).all()
    assert texts(pl.pca(result, labels=[adata.obs_names[2]])) == {adata.obs_names[2]}
    with pytest.raises(tcgenes.InputError, match=r"no column 'lot'.*operator"):
        pl.pca(result, color="lot")


def test_regulators_share_one_scale(result):
    rising = result.table.query("selected and direction > 0").index
    weak = [*rising[:5], *result.table.index[-15:]]
    result.activities({"strong": dict.fromkeys(rising[:10], 1), "weak": dict.fromkeys(weak, 1)})

    def peaks(**options):
        image = pl.activities(result, ["strong", "weak"], **options).images[0]
        return sorted(np.abs(image.get_array()).max(axis=1))

    assert peaks()[0] < peaks()[1] / 2
    assert peaks(scale="scaled") == pytest.approx([1, 1])
