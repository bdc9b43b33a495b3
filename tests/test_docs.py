"""The code in the README and the manual runs."""

import re
import shlex
import shutil

import pytest
from helpers import ROOT
from matplotlib import pyplot

import tcgenes
from tcgenes.cli import main

BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.M | re.S)
GALLERY = "gallery.md"  # whose code runs as the docstrings' examples
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_CODE = {page.name: BLOCK.findall(page.read_text(encoding="utf-8")) for page in PAGES}


@pytest.mark.parametrize(
    "page", [name for name, blocks in WITH_CODE.items() if blocks and name != GALLERY]
)
def test_code_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in WITH_CODE[page]:
        if language == "python":
            exec(code, names)
            assert names["result"].genes
        else:
            program, *arguments = shlex.split(code)
            assert (program, main(arguments)) == ("tcgenes", 0)
    pyplot.close("all")


def test_every_public_name_is_in_the_reference():
    listed = re.findall(r"^::: tcgenes\.(\w+)$", (ROOT / "docs/api.md").read_text(), re.M)
    assert sorted(listed) == sorted(tcgenes.__all__)


def test_the_gallery_shows_every_plots_example():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    for name in tcgenes.pl.__all__:
        lines = re.findall(r">>> (.*)", getattr(tcgenes.pl, name).__doc__)
        assert f"tcgenes.pl.{name}(" in lines[-1]
        assert "\n".join(lines) in gallery
        assert (ROOT / "docs" / "gallery" / f"{name}.png").exists()
