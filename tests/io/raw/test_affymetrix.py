"""RMA against the values of R's affy, and files that are spoiled."""

import gzip
import shutil
import tarfile

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError
from tcgenes.cli import main
from tcgenes.preprocess.polish import summarise


@pytest.fixture
def affy(shared):
    return shared / "raw" / "affy"


@pytest.mark.parametrize(
    ("files", "cdf", "reference"),
    [
        ("Test3-?.v3", "Test3.text", "Test3"),
        ("Test3-?.v4", "Test3.xda", "Test3"),
        ("Test3-?.calvin", "Test3.xda", "Test3"),
        ("Test??.v4", "Test3.text", "TestAB"),
        ("HG-Focus-?.calvin", "HG-Focus.text", "HG-Focus"),
        ("synthetic_??h", "Test3.text", "synthetic"),
    ],
)
def test_rma_is_that_of_affy(affy, files, cdf, reference):
    adata = tcgenes.read(sorted(affy.glob(f"{files}.CEL.gz")), cdf=affy / f"{cdf}.CDF.gz")
    expected = pd.read_table(affy / f"ref_{reference}_rma.tsv.gz", index_col=0)
    assert sorted(adata.var_names) == sorted(expected.index)
    np.testing.assert_allclose(adata[:, expected.index].X.T, expected, atol=0.001, rtol=0)


def test_the_polish_of_an_additive_table_with_an_outlier():
    arrays, probes = np.array([1.0, 4, 2, 8, 3]), np.array([0.0, 5, 1, 7, 2])
    logs = np.add.outer(arrays, probes)
    logs[0, 0] += 50
    np.testing.assert_allclose(summarise(logs, np.array([5]))[:, 0], arrays + 2)


def test_a_folder_or_a_tar_goes_to_a_report_in_one_command(affy, tmp_path):
    (folder := tmp_path / "cel").mkdir()
    with tarfile.open(tmp_path / "raw.tar", "w") as tar:
        for file in [*affy.glob("synthetic_*.CEL.gz"), affy / "Test3.xda.CDF.gz"]:
            shutil.copy(file, folder)
            tar.add(file, f"../../{file.name}")
    outputs = ["--report", str(folder / "report.html"), "-o", str(tmp_path / "out.h5ad")]
    assert main(["detect", str(folder), *outputs]) == 0
    assert "Intensities after normalisation" in (folder / "report.html").read_text(encoding="utf-8")
    result = tcgenes.load(tmp_path / "out.h5ad")
    truth = gzip.decompress((affy / "synthetic_responders.txt.gz").read_bytes()).decode().split()
    assert result.table.index[:30].isin(truth).sum() >= 27
    assert result.samples["time"].to_dict()["synthetic_08h"] == 8
    assert tcgenes.pl.densities(result)[0].has_data()
    with pytest.warns(tcgenes.TcgenesWarning, match="so few samples without replicates"):
        assert tcgenes.detect(tmp_path / "raw.tar").genes == result.genes
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cel", "out.h5ad", "raw.tar"]
    assert main(["detect", str(folder), "--report", str(folder / "synthetic_00h.CEL.gz")]) == 2


def test_a_sheet_chooses_among_the_files_of_a_folder(affy):
    sheet = pd.DataFrame({"file": ["TestA1.v4.CEL", "TestB1.v4.CEL"], "time": [0, 1]})
    with pytest.warns(tcgenes.TcgenesWarning, match="not among the samples"):
        assert tcgenes.read(affy, samples=sheet).shape == (2, 345)


def test_a_missing_or_wrong_cdf_names_the_chip(affy, tmp_path):
    cel = affy / "Test3-1.calvin.CEL.gz"
    with pytest.raises(InputError, match=r"chip Test3 .* as cdf"):
        tcgenes.read([cel])
    with pytest.raises(InputError, match=r"describes the chip HG-Focus.*scan of Test3"):
        tcgenes.read([cel], cdf=affy / "HG-Focus.text.CDF.gz")
    with pytest.raises(InputError, match=r"describes the chip Test2.*scan of Test3"):
        tcgenes.read([cel], cdf=shutil.copy(affy / "Test3.xda.CDF.gz", tmp_path / "Test2.CDF"))
    with pytest.raises(InputError, match=r"chip HG-Focus.*of Test3"):
        tcgenes.read([cel, affy / "HG-Focus-1.calvin.CEL.gz"], cdf=affy / "Test3.xda.CDF.gz")


@pytest.mark.parametrize(
    "name",
    ["Test3-1.v3.CEL", "Test3-1.v4.CEL", "Test3-1.calvin.CEL", "Test3.text.CDF", "Test3.xda.CDF"],
)
def test_fuzzed_files_give_values_or_an_error_that_names_them(affy, tmp_path, name):
    whole, rng = gzip.decompress((affy / f"{name}.gz").read_bytes()), np.random.default_rng(0)
    file = tmp_path / name
    cel, cdf = affy / "Test3-1.v4.CEL.gz", affy / "Test3.xda.CDF.gz"
    cel, cdf = (cel, file) if "CDF" in name else (file, cdf)
    for share in (0.00002, 0.001, 0.5, 0.97):
        file.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(InputError, match=name):
            tcgenes.read([cel], cdf=cdf)
    for _ in range(25):
        at = int(len(whole) ** rng.random())  # most often in the header
        junk = [b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\0\0\0\0", rng.bytes(4)][
            rng.integers(4)
        ]
        file.write_bytes(whole[:at] + junk + whole[at + 4 :])
        try:
            outcome = np.isfinite(quietly(tcgenes.read, [cel], cdf=cdf).X).all()
        except InputError as error:
            outcome = name in str(error)
        assert outcome


@pytest.mark.parametrize("name", ["Test3v2", "Test3_2", "Test3_Plus_2", "Test3v2_Hs_ENTREZG"])
def test_the_cdf_of_another_version_is_refused(affy, tmp_path, name):
    cdf = shutil.copy(affy / "Test3.xda.CDF.gz", tmp_path / f"{name}.CDF")
    with pytest.raises(InputError, match="describes the chip"):
        tcgenes.read([affy / "Test3-1.calvin.CEL.gz"], cdf=cdf)


def test_a_custom_cdf_serves_and_chp_files_are_passed_over(affy, tmp_path):
    scan = gzip.decompress((affy / "Test3-1.calvin.CEL.gz").read_bytes())
    (tmp_path / "a.CEL").write_bytes(scan)
    (tmp_path / "a.CHP").write_bytes(scan.replace(b"calvin-intensity", b"expression-probe", 1))
    shutil.copy(affy / "Test3.xda.CDF.gz", tmp_path / "GPL1_test3_Hs_ENTREZG.cdf")
    assert tcgenes.read(tmp_path).shape == (1, 345)
