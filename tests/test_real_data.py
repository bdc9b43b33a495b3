"""Every published data set, with its natural design."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, read_dataset

import tcgenes
from tcgenes.cli import main


def listed(shared, name, file):
    return (shared / "datasets" / name / file).read_text().split()


@pytest.mark.parametrize(("basis", "least"), [("legendre", 45), ("fourier", 45), ("wavelet", 40)])
def test_command_finds_the_known_cell_cycle_genes(shared, tmp_path, basis, least):
    folder, out = shared / "datasets" / "spellman_alpha", tmp_path / "ranking.tsv"
    inputs = [str(folder / "expression.csv.gz"), "--samples", str(folder / "samples.csv")]
    assert main(["detect", *inputs, "--basis", basis, "-o", str(out)]) == 0
    genes = pd.read_csv(out, sep="\t")["gene"]
    assert len(genes) == 6178
    assert genes[:300].isin(listed(shared, "spellman_alpha", "truth_known104.txt")).sum() >= least


@pytest.mark.parametrize(
    ("name", "least"), [("spellman_cdc15", 45), ("spellman_elu", 25), ("pramila_alpha", 45)]
)
def test_other_cell_cycles(shared, name, least):
    adata, design = read_dataset(shared, name), {}
    if "sign" in adata.obs:
        assert "dye swap" in " ".join(quietly(tcgenes.detect, adata).warnings)
        adata.X *= -adata.obs[["sign"]].to_numpy()
        design = {"subject": "subject"}
    result = quietly(tcgenes.detect, adata, **design)
    assert not result.warnings
    top = result.table.index[:300]
    assert top.isin(listed(shared, name, "truth_known104.txt")).sum() >= least


@pytest.mark.parametrize("stress", ["heat1", "diamide", "h2o2", "n_depletion"])
def test_gasch_stress_response(shared, stress):
    adata = read_dataset(shared, "gasch_stress")
    result = tcgenes.detect(adata[adata.obs["group"] == stress])
    assert np.isin(listed(shared, "gasch_stress", "truth_esr.txt"), result.genes).mean() > 0.7


def test_a_short_series_keeps_the_response_that_most_genes_share(shared):
    result = tcgenes.detect(read_dataset(shared, "gasch_stress"), subset={"group": "sorbitol"})
    assert result.factors()["role"][1] != "noise"
    assert "YFL014W" in result.genes  # HSP12, which rises 27-fold
    assert np.isin(listed(shared, "gasch_stress", "truth_esr.txt"), result.genes).mean() > 0.5


def test_endotoxin_moves_genes_in_the_treated_subjects_only(shared):
    adata = read_dataset(shared, "endotoxin")
    result = tcgenes.detect(adata, group="group", subject="subject")
    assert len(result.genes) > 30
    assert not result.params["shapes_only"]
    assert result.table["peak_time"][result.genes].between(2, 9).mean() > 0.9
    assert len(tcgenes.detect(adata[adata.obs["group"] == "control"], subject="subject").genes) < 3


def test_fission_yeast_counts(shared):
    result = quietly(tcgenes.detect, read_dataset(shared, "fission_rnaseq"), group="group")
    assert (result.params["scale"], result.params["reference"]) == ("counts", "wt")
    deleted = result.table.loc["SPBC2F12.09c"]  # atf21
    assert deleted["selected"]
    assert deleted["peak_time"] == 60  # where its reads differ tenfold
    assert (result.table["note"] == "next to no reads").sum() >= 279


def test_estrogen_induces_myc_first_and_myb_later(shared):
    with pytest.warns(tcgenes.TcgenesWarning, match="look-alike sets"):
        result = tcgenes.detect(read_dataset(shared, "lobenhofer_estrogen"))
    assert (result.params["scale"], result.params["baseline"]) == ("linear", "zero")
    myc, myb = (result.table.loc[clone] for clone in ("417226", "248613"))
    assert myc["selected"] & myb["selected"]
    assert myc["direction"] == myb["direction"] == 1
    assert myc["onset_time"] < myb["onset_time"]


def test_potato_under_three_stresses(shared):
    adata = read_dataset(shared, "potato_abiotic")
    result = quietly(tcgenes.detect, adata, group="group")
    assert list(result.profiles().columns.unique("group")) == ["Cold", "Heat", "Salt"]
    assert (result.table["note"] == "no values").sum() == 12
    assert len(result.genes) > 300
    for stress, own in result.by_group().groupby("group"):
        alone = quietly(tcgenes.detect, adata, group="group", subset={"group": ["Control", stress]})
        few, many = sorted([own["selected"].sum(), len(alone.genes)])
        for count in (few, many):  # where a short list ends is a matter of a few genes
            assert own["gene"][:count].isin(alone.table.index[:count]).mean() > 0.6
        assert few > 0.8 * many - 10


def test_the_larger_glucose_pulse_lasts_longer(shared):
    result = quietly(tcgenes.detect, read_dataset(shared, "ronen_glucose"), group="group")
    assert (result.table["note"] == "no values").sum() == 1085
    assert (result.table["peak_time"][result.genes] >= 30).mean() > 0.7


def test_t_cell_activation_starts_with_egr1(shared):
    with pytest.warns(tcgenes.TcgenesWarning, match="as technical replicates would"):
        result = tcgenes.detect(read_dataset(shared, "tcell34"))
    assert len(result.genes) > 50
    assert result.table.loc["EGR1", ["direction", "peak_time"]].tolist() == [1, 2]


def test_b_cell_stimulation_induces_egr1(shared):
    result = tcgenes.detect(read_dataset(shared, "vallat_bcell"), group="group", subject="subject")
    assert (result.params["scale"], result.params["reference"]) == ("linear", "unstimulated")
    egr1 = result.table.loc["227404_s_at"]
    assert egr1["rank"] <= 50
    assert egr1["direction"] == 1
