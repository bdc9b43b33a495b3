"""qPCR plates, proteomics tables, pipelines' folders, and the sheets that come with them."""

import anndata
import numpy as np
import pandas as pd
import pytest
from helpers import quietly, same_table
from scipy import sparse

import tcgenes
from tcgenes import InputError

NAMES = [f"t{time}h_r{copy}" for time in (0, 2, 8) for copy in (1, 2, 3)]
RNG = np.random.default_rng(0)
CYCLES = pd.DataFrame(RNG.uniform(20, 29, (12, 1)) + RNG.normal(0, 0.2, (12, 9)), None, NAMES)
CYCLES = CYCLES.rename(index="Tg{}".format).round(2) - np.outer(range(12), range(9)) // 45 * 3


def plate(value):
    long = CYCLES.rename_axis("Target Name").reset_index()
    long = long.melt("Target Name", var_name="Sample Name", value_name=value)
    return pd.concat([long.assign(**{value: long[value] + step}) for step in (-0.1, 0, 0.1)])


@pytest.mark.parametrize("value", ["Ct", "CT", "Cq", "C\u0442"])
def test_the_wells_of_a_cyclers_table_are_averaged(value, tmp_path):
    wells = plate(value).assign(
        Well=[f"A{i}" for i in range(324)], Task="UNKNOWN", SD=RNG.random(324)
    )
    wells = wells.astype({value: object})
    wells.iloc[108, 2] = "Undetermined"  # the middle one of three
    wells.to_csv(tmp_path / "plate.csv", index=False)
    adata = tcgenes.read(tmp_path / "plate.csv")
    np.testing.assert_allclose(adata.to_df().T, CYCLES)
    assert quietly(tcgenes.detect, adata).params["given_as"] == "ct"


def test_repeated_rows_of_unknown_meaning_are_refused():
    for table in (plate("value").reset_index(drop=True), pd.concat([CYCLES] * 3)):
        with pytest.raises(InputError, match="collapse=True"):
            tcgenes.detect(table, scale="ct")
        assert len(quietly(tcgenes.detect, table, scale="ct", collapse=True).table) == 12


def test_a_circadian_time_is_no_threshold_cycle():
    long = CYCLES.rename_axis("gene").reset_index().melt("gene", var_name="sample")
    long = long.assign(CT=np.repeat([0, 4, 8], 36), sample=long["sample"].map(NAMES.index))
    result = quietly(tcgenes.detect, long, scale="log")
    assert sorted(set(result.samples["time"])) == [0, 4, 8]


def test_values_names_a_long_tables_column(tmp_path):
    long = (
        CYCLES.rename_axis("Protein")
        .reset_index()
        .melt("Protein", var_name="RUN", value_name="Log")
    )
    long.rename(columns={"Log": "Area"}).assign(Missing=0.5).to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match="values="):
        tcgenes.read(tmp_path / "x.csv")
    np.testing.assert_allclose(tcgenes.read(tmp_path / "x.csv", values="area").X.T, CYCLES)


@pytest.mark.parametrize("way", ["subset", "exclude", "no rows", "names"])
def test_samples_that_are_left_out_need_no_time(way, adata):
    table = adata.to_df().T
    sheet = adata.obs[["time"]].assign(kind="study")
    expected = tcgenes.detect(table, samples=sheet)
    table = table.assign(QC_a=table.mean(axis=1), Pool=table.median(axis=1))
    whole = sheet.reindex(table.columns).fillna({"kind": "QC"})
    arguments = {
        "subset": {"samples": whole, "subset": {"kind": "study"}},
        "exclude": {"samples": whole, "exclude": ["QC_a", "Pool"]},
        "no rows": {"samples": sheet, "exclude": ["QC_a", "Pool"]},
        "names": {"exclude": ["QC_a", "Pool"]},
    }
    same_table(tcgenes.detect(table, **arguments[way]), expected)


def test_a_reference_channel_is_an_annotation(tmp_path):
    CYCLES.assign(ReferenceIntensity=CYCLES.mean(axis=1), NumberPSM=24).to_csv(tmp_path / "x.csv")
    assert list(tcgenes.read(tmp_path / "x.csv").obs_names) == NAMES


@pytest.fixture
def salmon(tmp_path):
    """As nf-core writes it, with genes beside transcripts, and counts by biotype."""
    header = "Name\tLength\tEffectiveLength\tTPM\tNumReads\n"
    (tmp_path / "featurecounts").mkdir()
    for place, name in enumerate("abc"):
        (tmp_path / name).mkdir()
        for file, stem in (("quant.sf", "T"), ("quant.genes.sf", "G")):
            rows = "".join(f"{stem}{i}\t900\t700\t1\t{i + place}\n" for i in range(6))
            (tmp_path / name / file).write_text(header + rows)
        (tmp_path / "featurecounts" / f"{name}.featureCounts.txt").write_text(
            "Geneid\tChr\tStart\tEnd\tStrand\tLength\tx.bam\nrRNA\t1\t1\t9\t+\t9\t5\n"
        )
    (tmp_path / "tx2gene.tsv").write_text("".join(f"T{i}\tG{i}\tSym{i}\n" for i in range(6)))
    return tmp_path


@pytest.mark.parametrize(
    "sheet",
    [
        "file,time\nout/c/quant.sf,9\nout/a/quant.sf,0\nout/b/quant.sf,3\n",
        "c,9\na,0\nb,3\n",
        "c\twt\t9h\t1\na\twt\t0h\t2\nb\twt\t3h\t1\n",
    ],
)
def test_a_pipelines_folder_with_its_sheet(salmon, sheet, tmp_path_factory):
    (path := tmp_path_factory.mktemp("sheet") / "sheet.txt").write_text(sheet)
    adata = tcgenes.read(
        salmon, samples=path, annotations=salmon / "tx2gene.tsv", collapse="gene_id"
    )
    assert adata.obs["time"].to_dict() == {"a": 0, "b": 3, "c": 9}
    assert adata.var["gene_name"].to_dict() == {f"G{i}": f"Sym{i}" for i in range(6)}


def test_scaled_cells_are_refused_and_raw_counts_are_found(tmp_path):
    counts = RNG.poisson(RNG.lognormal(0, 1, (40, 1)), (40, 200)).astype(float)
    obs = pd.DataFrame({"sample": np.repeat(["a", "b"], 20)}, [f"c{i}" for i in range(40)])
    cells = anndata.AnnData(sparse.csr_matrix(1e4 * counts / counts.sum(1)[:, None]), obs=obs)
    cells.raw = anndata.AnnData(sparse.csr_matrix(counts), obs=obs)
    cells.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    with pytest.raises(InputError, match=r"one total.*The layers are 'raw'"):
        tcgenes.pseudobulk(backed, "sample")
    sums = tcgenes.pseudobulk(backed, "sample", layer="raw").X
    backed.file.close()
    np.testing.assert_array_equal(sums, counts.reshape(2, 20, 200).sum(axis=1))
