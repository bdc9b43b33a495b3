"""Folders as pipelines and operating systems leave them."""

import os
import shutil
import subprocess
import sys
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest

import tcgenes

NAMES = [f"t{time}h_r{r}" for time in (0, 2, 6) for r in (1, 2)]
COUNTS = pd.DataFrame(
    np.random.default_rng(0).poisson(50, (80, 6)), [f"ENSG{i:011}" for i in range(80)], NAMES
)
EXONS = "\t".join(";".join([cell] * 12) for cell in ("chr1", "100", "200", "+"))
GDC = "unstranded\tstranded_first\tstranded_second\ttpm_unstranded"
UNMAPPED = ("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous")
FILES = {  # the ending, the head, and a row
    "exons": (
        ".txt",
        "Geneid\tChr\tStart\tEnd\tStrand\tLength\tx.bam",
        f"{{0}}\t{EXONS}\t9\t{{1}}",
    ),
    "attributes": (
        ".txt",
        "# Program:featureCounts\nGeneid\tChr\tStart\tEnd\tStrand\tLength\tgene_name\tx.bam",
        f"{{0}}\t{EXONS}\t9\tTP53\t{{1}}",
    ),
    "GDC": (
        ".rna_seq.augmented_star_gene_counts.tsv",
        f"# gene-model: GENCODE v36\ngene_id\tgene_name\tgene_type\t{GDC}\n"
        + "\n".join(f"{name}\t\t\t9\t9\t9\t" for name in UNMAPPED),
        "{0}\tTP53\tprotein_coding\t{1}\t25\t25\t1.5",
    ),
    "RSEM": (
        ".genes.results",
        "gene_id\ttranscript_id(s)\tlength\teffective_length\texpected_count\tTPM\tFPKM",
        "{0}\t" + ",".join("T" * 20) + "\t900\t800\t{1}\t1\t1",
    ),
}


def write(folder, kind, names=NAMES):
    ending, head, row = FILES[kind]
    for name, (_, counts) in zip(names, COUNTS.items(), strict=True):
        rows = [row.format(*own) for own in counts.items()]
        (folder / (name + ending)).write_text("\n".join([head, *rows, ""]))
    return folder


def same(adata, names=NAMES):
    return np.array_equal(adata.to_df().loc[names, COUNTS.index], COUNTS.T) and adata.n_vars == 80


@pytest.mark.parametrize("kind", FILES)
def test_a_folder_with_a_lock_file_gives_its_counts(kind, tmp_path):
    (write(tmp_path, kind) / "~$samples.xlsx").write_bytes(b"\x05owner" + bytes(150))
    assert same(tcgenes.read(tmp_path))


def test_a_wildcard_that_no_shell_expanded(tmp_path):
    assert same(tcgenes.read(write(tmp_path, "RSEM") / "t*.results"))


def test_a_zip_from_a_mac(tmp_path):
    with zipfile.ZipFile(tmp_path / "table.zip", "w") as archive:
        archive.writestr("study/.DS_Store", bytes(50))
        archive.writestr("study/counts.csv", COUNTS.to_csv())
    assert same(tcgenes.read(tmp_path / "table.zip"))


def test_decomposed_file_names_match_a_composed_sheet(tmp_path):
    names = [f"bébé{i}" for i in range(6)]
    write(tmp_path, "exons", [unicodedata.normalize("NFD", name) for name in names])
    sheet = pd.DataFrame({"sample": names, "time": range(6)})
    assert same(tcgenes.read(tmp_path, samples=sheet), names)


def test_a_name_beyond_ascii_under_the_c_locale(tmp_path):
    COUNTS.to_csv(tmp_path / "données.csv")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    outputs = ["--report", "é.html", "-o", "é.xlsx", "-o", "é.h5ad"]
    command = [sys.executable, "-m", "tcgenes", "detect", "données.csv", *outputs]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | plain, capture_output=True)
    assert run.returncode == 0, run.stderr
    assert "données.csv" in (tmp_path / "é.html").read_text("utf-8")


def test_an_isoform_of_length_zero_leaves_its_gene_alone(tmp_path):
    head = "transcript_id\tgene_id\tlength\teffective_length\texpected_count\tTPM\tFPKM\tIsoPct"
    for place, (name, counts) in enumerate(COUNTS.items()):
        rows = [f"T{gene}\t{gene}\t999\t900\t{n}\t1\t1\t100" for gene, n in counts.items()]
        rows.append(f"short\t{counts.index[0]}\t50\t0\t{place % 2}\t0\t0\t0")
        (tmp_path / f"{name}.isoforms.results").write_text("\n".join([head, *rows, ""]))
    read = tcgenes.read(tmp_path, collapse="gene_id").to_df().loc[NAMES, COUNTS.index]
    np.testing.assert_allclose(read, COUNTS.T, atol=1.5)


def test_files_may_differ_in_their_annotations(tmp_path):
    write(tmp_path, "attributes")
    (tmp_path / "plain").mkdir()
    (write(tmp_path / "plain", "exons") / "t2h_r1.txt").replace(tmp_path / "t2h_r1.txt")
    shutil.rmtree(tmp_path / "plain")
    assert same(tcgenes.read(tmp_path))
