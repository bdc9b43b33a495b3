"""Outputs that other programs read rightly, and that spoil nothing when they fail."""

import errno
import os
import re
import signal
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from helpers import ROOT, rename

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import commands, main

EXAMPLE = str(ROOT / "data" / "simulated_expression.csv")


def test_a_write_protected_output_stays(result, tmp_path):
    (path := tmp_path / "kept.csv").write_text("kept")
    path.chmod(0o444)
    with pytest.raises(InputError, match="write-protected"):
        result.export(path)
    assert path.read_text() == "kept"


def test_an_unwritable_folder_is_found_before_the_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    monkeypatch.setattr(commands, "analyse", pytest.fail)
    assert main(["detect", EXAMPLE, "-o", str(tmp_path / "out.csv")]) == 2
    assert "may not write in its folder" in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs SIGHUP")
def test_a_closed_terminal_leaves_no_temporary_file(tmp_path):
    program = """
import signal, sys
from tcgenes.cli import main
from tcgenes.export import ranking
signal.signal(signal.SIGHUP, signal.SIG_DFL)
ranking.write_text = lambda _, file, name: (file.touch(), signal.raise_signal(signal.SIGHUP))
sys.exit(main())
"""
    run = subprocess.run([sys.executable, "-c", program, "demo", "-o", tmp_path / "out.csv"])
    assert (run.returncode, list(tmp_path.iterdir())) == (130, [])


def test_a_closed_pipe_on_windows_is_no_fault(tmp_path, monkeypatch):
    def closed(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(commands, "demo", closed)
    with (tmp_path / "out").open("w") as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert main(["demo"]) == 0


@pytest.mark.parametrize("texts_in", ["worksheets/sheet1", "sharedStrings"])
def test_ids_come_back_from_every_format(adata, tmp_path, texts_in, monkeypatch):
    if texts_in == "sharedStrings":  # without temporary files, a workbook is built in memory
        monkeypatch.setenv("TMPDIR", str(tmp_path / "absent"))
    names = ["TGFβ1", "_x0041_x0042_", "a\0b", "😀" * 20_000]
    result = tcgenes.detect(rename(adata, names), key_added=None)
    result.export(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # which Excel needs
    result.save(tmp_path / "out.h5ad")
    assert set(names) <= set(tcgenes.load(tmp_path / "out.h5ad").table.index)
    with pytest.warns(TcgenesWarning, match="were cut"):
        result.export(tmp_path / "out.xlsx")
    genes = pd.read_excel(tmp_path / "out.xlsx", engine="calamine")["gene"]
    assert "TGFβ1" in set(genes)
    assert max(len(gene.encode("utf-16-le")) for gene in genes) <= 2 * 32_767
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        xml = book.read(f"xl/{texts_in}.xml").decode()
    (stored,) = re.findall(r"<t>(_x005F[^<]*)</t>", xml)
    assert re.sub(r"_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), stored) == names[1]
    assert 'preserve">gene' not in xml
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        assert b"<c>" not in book.read("xl/worksheets/sheet1.xml")
