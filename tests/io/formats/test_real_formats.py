import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes.cli import main

FILES = {  # the header's first cell, annotation columns, genes, samples
    "GSE3431_series_matrix.txt": ('"ID_REF"', 1, 9335, 36),
    "GSE51280_series_matrix.txt.gz": ('"ID_REF"', 1, 123, 24),
    "GDS5652.soft": ("ID_REF", 2, 4100, 6),
    "spellman.cdt": ("GID", 4, 97, 60),
    "DLim_color.cdt": ("GID", 5, 5927, 13),
    "Dunham2002.pcl": ("", 3, 6694, 16),
    "Leukemia_hgu95av2.trim.gct": ("N", 2, 9020, 48),
    "g27_1.txt": ("SPOT", 2, 24192, 5),
    "g27_2.txt": ("SPOT", 2, 24192, 5),
}


@pytest.mark.parametrize("name", FILES)
def test_shape_and_values_match_a_plain_reading(shared, name):
    start, annotations, genes, samples = FILES[name]
    path = shared / "formats" / name
    lines = pd.read_csv(path, sep="\0", header=None, quoting=3, encoding="latin-1")[0]
    lines = lines[lines.str.startswith(start).idxmax() :]
    rows = [
        (line + "\t" * samples).split("\t")[: annotations + samples]
        for line in lines
        if not line.startswith("!")
    ][-genes:]
    cells = pd.DataFrame(rows).iloc[:, annotations : annotations + samples]
    expected = cells.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    adata = quietly(tcgenes.read, path)
    assert adata.shape == (samples, genes)
    np.testing.assert_allclose(adata.X.T, expected, rtol=1e-12)


@pytest.mark.parametrize("name", ["GSE3431_series_matrix.txt", "GDS5652.soft", "g27_1.txt"])
def test_detect_needs_no_option(shared, capsys, name):
    assert main(["detect", str(shared / "formats" / name)]) == 0
    assert capsys.readouterr().out.count("\n") == FILES[name][2] + 1


def test_a_study_without_times_says_so(shared):
    with pytest.raises(tcgenes.InputError, match="Found no times"):
        tcgenes.detect(shared / "formats" / "GSE51280_series_matrix.txt.gz")


def test_geo_metadata(shared, tmp_path):
    adata = tcgenes.read(shared / "formats" / "GDS5652.soft")
    assert (adata.obs["time"].tolist(), adata.uns["time_unit"]) == ([0, 10, 20, 30, 40, 50], "min")
    adata = tcgenes.read(shared / "formats" / "GSE3431_series_matrix.txt")
    assert adata.obs["title"].iloc[-1].endswith("T36")
    adata.write_h5ad(tmp_path / "geo.h5ad")


def test_stem_files_are_replicates(shared):
    adata = quietly(tcgenes.read, [shared / "formats" / f"g27_{i}.txt" for i in (1, 2)])
    assert adata.obs["time"].tolist() == [0, 0.5, 3, 6, 12] * 2
    assert adata.var_names.is_unique
