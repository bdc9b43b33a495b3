"""The code in the README and the manual runs."""

import re
import shlex
import shutil

import pytest
from helpers import ROOT
from matplotlib import pyplot

import tcgenes
from tcgenes.cli import main

pytestmark = pytest.mark.slow

BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.M | re.S)
GALLERY = "gallery.md"  # whose code runs as the docstrings' examples
TUTORIAL = "tutorial.md"  # which needs real data
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_CODE = {page.name: BLOCK.findall(page.read_text(encoding="utf-8")) for page in PAGES}


def run(page):
    names = {}
    for language, code in WITH_CODE[page]:
        if language == "python":
            exec(code, names)
            assert names["result"].genes
        else:
            program, *arguments = shlex.split(code)
            assert (program, main(arguments)) == ("tcgenes", 0)
    pyplot.close("all")
    return names


@pytest.mark.parametrize(
    "page", [name for name, code in WITH_CODE.items() if code and name not in (GALLERY, TUTORIAL)]
)
def test_code_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    run(page)


def test_the_tutorial_tells_what_its_code_finds(shared, tmp_path, monkeypatch):
    for name in ("expression.csv.gz", "samples.csv"):
        shutil.copy(shared / "datasets" / "macrophage_lps" / name, tmp_path)
    shutil.copy(shared / "genesets" / "h.all.v7.0.symbols.gmt.gz", tmp_path)
    monkeypatch.chdir(tmp_path)
    with pytest.warns(tcgenes.TcgenesWarning, match="noise of a typical array"):
        names = run(TUTORIAL)
    text = (ROOT / "docs" / TUTORIAL).read_text("utf-8")
    told = re.findall(r"([\d,]+) (?:of 7,303 genes change|genes whose|genes respond)", text)
    found = [len(names[name].genes) for name in ("result", "differ", "interact")]
    assert [int(count.replace(",", "")) for count in told] == pytest.approx(found, rel=0.02)
    assert names["sets"]["set"][0] == "HALLMARK_INFLAMMATORY_RESPONSE"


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
