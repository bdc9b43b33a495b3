"""Draw the README's figures, and make the gallery from the plots' docstrings. Needs chromium."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

from matplotlib import pyplot
from playwright.sync_api import sync_playwright

import tcgenes

DOCS = Path(__file__).resolve().parent
START = """import tcgenes

result = tcgenes.detect(tcgenes.simulate(1000))
groups = tcgenes.simulate(1000, groups=["control", "treated"], effect=2)
grouped = tcgenes.detect(groups, group="group")"""
SECTIONS = {
    "Genes": "profiles coefficients",
    "All selected genes": "heatmap volcano clusters kinds upset phases",
    "Gene sets and regulators": "enrichment dotplot activities",
    "Quality": "diagnostics noise pvalues pca arrays factors shapes densities ma",
    "Other samples, other studies, and the next": "placed comparison power",
}


def profiles():
    code = re.search(r"```python\n(.*?)```", (DOCS.parent / "README.md").read_text("utf-8"), re.S)
    exec(code[1], names := {})
    names["axes"][0].figure.savefig(DOCS / "profiles.png", dpi=110)


def report():
    study = tcgenes.simulate(3000, groups=["control", "treated"], values="intensities", effect=1.5)
    tcgenes.detect(study, group="group", time_unit="h", scale="log2").report("report.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1300, "height": 800}, offline=True)
        page.goto(Path("report.html").resolve().as_uri() + "#show=selected&at=genes")
        page.screenshot(path=DOCS / "report.png")


def gallery():
    (DOCS / "gallery").mkdir(exist_ok=True)
    parts = ["# Gallery", "Every plot takes `ax=`. The examples start from simulated data:"]
    parts.append(f"```python\n{START}\n```")
    for section, names in SECTIONS.items():
        parts.append(f"## {section}")
        for name in names.split():
            text = getattr(tcgenes.pl, name).__doc__
            code, about = "\n".join(re.findall(r">>> (.*)", text)), text.splitlines()[0]
            exec(f"{START}\n{code}", {})
            pyplot.savefig(DOCS / "gallery" / f"{name}.png", dpi=75)
            pyplot.close("all")
            parts += [f"### {name}", about, f"```python\n{code}\n```"]
            parts.append(f"![pl.{name}](gallery/{name}.png)")
    (DOCS / "gallery.md").write_text("\n\n".join(parts) + "\n", "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(DOCS.parent / "data", "data")
        profiles()
        report()
        gallery()
