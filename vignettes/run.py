"""Run the notebooks and store their outputs. With --check, only run them."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

HERE = Path(__file__).resolve().parent


def run(path, folder):
    notebook = nbformat.read(path, as_version=4)
    if notebook.metadata.get("needs_data") and not os.environ.get("TCGENES_DATA"):
        print(f"{path.name}: skipped, since TCGENES_DATA is not set")
        return
    NotebookClient(notebook, timeout=600, record_timing=False).execute(cwd=folder)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":  # a warning starts with a temporary file's path
                output.text = re.sub(r"(?m)^\S+:\d+: ", "", output.text)
    if "--check" not in sys.argv:
        nbformat.write(notebook, path)
    print(f"{path.name}: ok")


if __name__ == "__main__":
    if os.environ.get("TCGENES_DATA"):
        os.environ["TCGENES_DATA"] = str(Path(os.environ["TCGENES_DATA"]).resolve())
    # The files that the notebooks write go to a copy of the layout that they expect.
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(HERE.parent / "data", Path(scratch, "data"))
        Path(scratch, "vignettes").mkdir()
        for path in sorted(HERE.glob("*.ipynb")):
            run(path, str(Path(scratch, "vignettes")))
