"""Run the notebooks and store their outputs. With --check, only run them."""

import csv
import gzip
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
import pandas as pd
from nbclient import NotebookClient

HERE = Path(__file__).resolve().parent


def _without_progress_and_paths(text):
    """A progress bar redraws its line, and a warning starts with a temporary file's path."""
    lines = [line.rpartition("\r")[2] for line in text.split("\n")]
    lines = [line for line in lines if not re.fullmatch(r"[\w ]+: +(\d+%\|.*|[\d:]+) *", line)]
    return re.sub(r"(?m)^\S+:\d+: ", "", "\n".join(lines))


def run(path, folder):
    notebook = nbformat.read(path, as_version=4)
    if notebook.metadata.get("needs_data") and not os.environ.get("TCGENES_DATA"):
        print(f"{path.name}: skipped, since TCGENES_DATA is not set")
        return
    NotebookClient(notebook, timeout=600, record_timing=False).execute(cwd=folder)
    for cell in notebook.cells:
        for output in cell.get("outputs", [])[:]:
            if output.get("name") == "stderr":
                output.text = _without_progress_and_paths(output.text)
                if not output.text.strip():
                    cell.outputs.remove(output)
    if "--check" not in sys.argv:
        nbformat.write(notebook, path)
    print(f"{path.name}: ok")


def fill_cache(data, cache):
    """GSE3431 as if it had been downloaded, with ORFs and GO Slim for its platform's annotation."""
    cache.mkdir()
    matrix = (data / "formats" / "GSE3431_series_matrix.txt").read_bytes()
    (cache / "GSE3431_series_matrix.txt.gz").write_bytes(gzip.compress(matrix, 1))
    probes = pd.read_table(data / "geo" / "GSE3431_probe_to_ORF.derived.tsv.gz")
    slim = pd.read_table(data / "genesets" / "go_slim_mapping.tab.gz", header=None)
    probes["Gene symbol"] = probes["ORF"].map(slim.groupby(0)[1].first()).fillna(probes["ORF"])
    probes["GO:Process"] = probes["ORF"].map(slim[slim[3] == "P"].groupby(0)[4].agg("///".join))
    rows = probes.to_csv(sep="\t", index=False, quoting=csv.QUOTE_NONE)
    table = f"^Annotation\n!platform_table_begin\n{rows}!platform_table_end\n".encode()
    (cache / "GPL90.annot.gz").write_bytes(gzip.compress(table))


if __name__ == "__main__":
    # The files that the notebooks write go to a copy of the layout that they expect.
    with tempfile.TemporaryDirectory() as scratch:
        cache = Path(scratch, "cache")
        # With no web address for GEO, a file that the cache lacks is an error and no download.
        os.environ |= {"TCGENES_CACHE": str(cache), "TCGENES_GEO_URL": cache.as_uri()}
        if os.environ.get("TCGENES_DATA"):
            os.environ["TCGENES_DATA"] = str(Path(os.environ["TCGENES_DATA"]).resolve())
            fill_cache(Path(os.environ["TCGENES_DATA"]), cache)
        shutil.copytree(HERE.parent / "data", Path(scratch, "data"))
        Path(scratch, "vignettes").mkdir()
        for path in sorted(HERE.glob("*.ipynb")):
            run(path, str(Path(scratch, "vignettes")))
