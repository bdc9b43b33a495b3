"""A program that was written against a release keeps working, and so do its results."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT

import tcgenes

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("release", ["7ddec4a", "06f352f", "e5b460a", "f706ecd"])
def test_a_released_program_runs(release, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    program = ROOT / "tests" / "releases" / f"program_{release}.py"
    run = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_a_result_of_the_third_release_opens_whole():
    """The tables beside it were written by that release."""
    folder = ROOT / "tests" / "releases"
    result = tcgenes.load(folder / "result_e5b460a.h5ad")
    table, curves = (pd.read_csv(folder / f"result_e5b460a{end}.csv") for end in ("", "_curves"))
    for ours, theirs in (
        (result.table.reset_index().drop(columns="note"), table.drop(columns="note")),
        (result.curves(result.genes[:5], kind="expression"), curves),
    ):
        pd.testing.assert_frame_equal(ours.drop(columns="symbol"), theirs, check_dtype=False)
    assert result.enrich()["set"].tolist() == ["responding", "last"]
    assert result.factors()["role"].tolist() == ["response", "response", "response"]
    assert (result.verdict, result.arguments["subject"]) == (None, "subject")


def test_a_result_of_the_fourth_release_opens_whole():
    """Two groups with subjects, gene sets and regulators. That release wrote the tables too."""
    folder = ROOT / "tests" / "releases"
    result = tcgenes.load(folder / "result_f706ecd.h5ad")
    ours = {
        "": result.table.reset_index(),
        "_curves": result.curves(result.genes[:5], kind="expression"),
        "_differences": result.differences(),
        "_regulators": result.activities(),
    }
    for end, table in ours.items():
        theirs = pd.read_csv(folder / f"result_f706ecd{end}.csv")
        theirs = theirs.drop(columns=["note", "leading_genes"], errors="ignore")
        pd.testing.assert_frame_equal(table[theirs.columns], theirs, check_dtype=False)
    assert result.enrich()["set"].tolist() == ["responding", "last"]
    assert (result.verdict.sound, result.arguments["subject"]) == (True, "subject")
