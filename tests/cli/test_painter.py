"""The report is the same, whichever process draws it."""

import io
import os
import subprocess
import sys
import threading

import pytest

import tcgenes
from tcgenes.cli import main
from tcgenes.support import progress

PROGRAM = """
import os, sys, tcgenes
from tcgenes.cli import main, painter
{}
sys.exit(main())
"""
CHANGES = {
    "by the second process": "tcgenes.Result.report = None",
    "after that one died": "painter._serve = lambda *_: os._exit(1)",
    "after that one died within the page": "import itertools; "
    "painter.chain = lambda pieces, _: itertools.islice(pieces, 5)",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the changes reach only a fork")
@pytest.mark.parametrize("change", CHANGES)
def test_the_command_draws_one_report(change, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = tcgenes.simulate(300, 4, groups=["control", "drug"])
    adata.to_df().T.to_csv("x.csv")
    adata.obs[["time", "group"]].to_csv("s.csv")
    command = ["detect", "x.csv", "--samples", "s.csv", "--group", "group", "-o", "x.xlsx"]
    assert main([*command, "--report", "here.html"]) == 0
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(CHANGES[change]), *command, "--report", "there.html"],
        env=os.environ | {"OMP_NUM_THREADS": "2"},
        capture_output=True,
        text=True,
    )
    assert (run.returncode, "Traceback" in run.stderr) == (0, False)
    assert (tmp_path / "there.html").read_bytes() == (tmp_path / "here.html").read_bytes()


def test_a_clock_runs_during_a_wait_without_steps(monkeypatch):
    shown, stream = threading.Event(), io.StringIO()
    stream.isatty = lambda: True
    stream.write = lambda text: ("Waiting: 00:" in text and shown.set()) or len(text)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY", 0.05)
    with progress.waiting("Waiting"):
        assert shown.wait(60)
