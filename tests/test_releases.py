"""A program that was written against a release keeps working."""

import shutil
import subprocess
import sys

import pytest
from helpers import ROOT


@pytest.mark.parametrize("release", ["7ddec4a", "06f352f"])
def test_a_released_program_runs(release, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    program = ROOT / "tests" / "releases" / f"program_{release}.py"
    run = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
