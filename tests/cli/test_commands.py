import io
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, same_table

import tcgenes
from tcgenes.cli import main
from tcgenes.experiment.simulation import example
from tcgenes.export import ranking

EXAMPLE = str(ROOT / "data" / "simulated_expression.csv")


def test_ranking_goes_to_standard_output_and_the_summary_to_standard_error(capsys):
    assert main(["detect", EXAMPLE, "--samples", str(ROOT / "data" / "simulated_samples.csv")]) == 0
    out, err = capsys.readouterr()
    table = pd.read_csv(io.StringIO(out), sep="\t")
    assert table["gene"].tolist() == tcgenes.detect(EXAMPLE).table.index.tolist()
    assert "0, 1, 2, 4, 6, 8, 12, 16, 20, 24 h" in err


def test_the_stored_example_is_the_demos(capsys):
    same_table(tcgenes.detect(EXAMPLE), tcgenes.detect(example()))
    assert main(["demo"]) == 0
    out = capsys.readouterr().out
    assert "simulated" in out
    assert tcgenes.detect(EXAMPLE).genes[0] in out


def test_flags_reach_the_analysis(tmp_path):
    adata = tcgenes.simulate(200, groups=["a", "b"], subject_sd=1, values="intensities")
    adata.obs["rin"], adata.obs["lane"] = (
        [i * 7 % 11 / 2 for i in range(48)],
        [i % 5 for i in range(48)],
    )
    adata.layers["raw"] = 2**adata.X
    adata.write_h5ad(tmp_path / "in.h5ad")
    flags = (
        "--group group --reference b --subject subject --covariates rin,lane --period 16 --fdr 0.1 "
        "--baseline flat --scale linear --time-scale linear --min-effect 0.5"
        " --layer raw --no-whiten"
    )
    outputs = ["-o", str(tmp_path / "out.h5ad"), "--report", str(tmp_path / "report.html")]
    assert main(["detect", str(tmp_path / "in.h5ad"), *flags.split(), *outputs]) == 0
    expected = tcgenes.detect(
        adata, group="group", reference="b", subject="subject", covariates=["rin", "lane"],
        basis=tcgenes.Fourier(16), fdr=0.1, baseline="flat", min_effect=0.5, layer="raw",
        whiten=False,
    )  # fmt: skip
    same_table(expected, tcgenes.load(tmp_path / "out.h5ad"))
    assert (tmp_path / "report.html").exists()


def test_inspect(capsys):
    assert main(["inspect", EXAMPLE]) == 0
    out = " ".join(capsys.readouterr().out.split())
    for text in (
        "comma-separated",
        "Genes: 1,000",
        "Samples: 20",
        "24 h (10 times, 2",
        "Scale: log",
        "Gaps: 0.00%",
    ):
        assert text in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "nowhere.csv does not exist"),
        ([EXAMPLE, "-o", EXAMPLE], "would change the input"),
        ([EXAMPLE, "-o", "out.doc"], "Cannot tell the format"),
        ([EXAMPLE, "-o", "no/folder.tsv"], "folder does not exist"),
        ([EXAMPLE, "--basis", "wavelet", "--degree", "3"], "--degree belongs to --basis legendre"),
        ([EXAMPLE, "--group", "strain"], "no such column"),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, arguments, message):
    assert main(["detect", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_ctrl_c_leaves_no_partial_file(tmp_path, monkeypatch):
    def interrupted(*_):
        yield "gene\n"
        raise KeyboardInterrupt

    monkeypatch.setattr(ranking, "as_text", interrupted)
    (tmp_path / "old.tsv").write_text("kept")
    assert main(["detect", EXAMPLE, "-o", str(tmp_path / "old.tsv")]) == 130
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["-m", "tcgenes", "--help"], "numpy pandas scipy anndata"),
        (["-m", "tcgenes", "--version"], "numpy"),
        (["-c", "import tcgenes; tcgenes.detect"], "statsmodels matplotlib dask"),
        (["-m", "tcgenes", "detect", EXAMPLE], "anndata matplotlib scipy.stats"),
    ],
)
def test_start_up_imports_little(arguments, absent):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "tcgenes" in imported
    assert not imported & set(absent.split())


def test_questions_reach_the_analysis_and_the_outputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = tcgenes.simulate(200, 4, groups=["wt_no", "wt_yes", "ko_no", "ko_yes", "x_x"], effect=3)
    adata.obs[["strain", "drug"]] = (
        adata.obs.pop("group").str.split("_", expand=True).astype(object)
    )
    adata.write_h5ad("in.h5ad")
    flags = (
        "--group strain,drug --contrast strain:drug --subset strain=wt,ko --threshold 0.5 "
        "--normalize none --by-group groups.csv --by-time times.tsv.gz -o out.h5ad -o out.xlsx"
    )
    assert main(["detect", "in.h5ad", *flags.split()]) == 0
    expected = tcgenes.detect(
        adata, group=["strain", "drug"], contrast="strain:drug", threshold=0.5,
        subset={"strain": ["wt", "ko"]},
    )  # fmt: skip
    same_table(expected, tcgenes.load("out.h5ad"))
    for table, written in (
        (expected.by_group(), pd.read_csv("groups.csv")),
        (expected.by_time(), pd.read_csv("times.tsv.gz", sep="\t")),
    ):
        pd.testing.assert_frame_equal(written, table, check_dtype=False)
    sheets = pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl")
    assert set(sheets["by time"]["gene"]) == set(expected.genes)
    assert sheets["by group"]["selected"].sum() == expected.by_group()["selected"].sum()
