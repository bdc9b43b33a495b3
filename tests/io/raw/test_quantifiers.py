# ruff: noqa: E501
import random

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.preprocess.transcripts import by_gene, length_scaled

NAMES = [f"t{time}h_r{r}" for time in (0, 2, 6, 12) for r in (1, 2, 3)]
IDS = [f"ENST{i:011}.{i % 4 + 1}" for i in range(600)]
GENES = [f"ENSG{i // 2:011}" for i in range(600)]
FILES = {  # the file's name, its header, and a row
    "Salmon": ("{}_quant/quant.sf", "Name\tLength\tEffectiveLength\tTPM\tNumReads", "{id}\t9\t{length}\t1\t{count}"),
    "kallisto": ("{}/abundance.tsv", "target_id\tlength\teff_length\test_counts\ttpm", "{id}\t9\t{length}\t{count}\t1"),
    "RSEM": (
        "{}.isoforms.results",
        "transcript_id\tgene_id\tlength\teffective_length\texpected_count\tTPM\tFPKM\tIsoPct",
        "{id}\t{gene}\t9\t{length}\t{count}\t1\t1\t50",
    ),
    "featureCounts": (
        "{}_featureCounts.txt",
        '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a" "x.gtf"\nGeneid\tChr\tStart\tEnd\tStrand\tLength\tbam/x.bam',
        "{id}\t1;1\t5;90\t80;200\t+;+\t{length}\t{count}",
    ),
    "two-column": ("{}.csv", "gene,count", "{id},{count}"),
    "HTSeq": ("{}.txt", "", "{id}\t{gene}\tprotein coding\t{count}"),
}  # fmt: skip


def quantified():
    """The first 30 genes switch to a short transcript at one abundance; the next 30 respond."""
    rng, late = np.random.default_rng(0), np.arange(12)[:, None] >= 6
    lengths = np.tile([3000.0, 800.0], (12, 300))
    abundance = np.repeat(np.exp(rng.normal(-2, 0.7, 300)), 2) * np.ones((12, 1))
    abundance[:, :60] *= np.where(late, np.tile([0.1, 1.9], 30), np.tile([1.9, 0.1], 30))
    abundance[:, 60:120] *= np.where(late, np.repeat([3, 1 / 3], 30), 1)
    return rng.poisson(rng.gamma(80, abundance * lengths / 80)), lengths


def write(folder, kind, most=600):
    name, header, row = FILES[kind]
    for sample, counts, lengths in zip(NAMES, *quantified(), strict=True):
        cells = list(zip(IDS, GENES, counts, lengths, strict=True))[:most]
        rows = [row.format(id=i, gene=g, count=c, length=int(n)) for i, g, c, n in cells]
        path = folder / name.format(sample)
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join([*filter(None, [header]), *rows, ""]))
    return folder


@pytest.mark.parametrize("kind", FILES)
def test_a_folder_gives_its_counts(kind, tmp_path):
    write(tmp_path, kind)
    (tmp_path / "x.summary").write_text("Status\tx.bam\n" + "Assigned\t1\n" * 9)
    sheet = pd.DataFrame({"sample": NAMES, "time": range(12)})
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    adata = quietly(tcgenes.read, tmp_path, samples=sheet)
    assert adata.uns["tcgenes_input"]["format"] == f"{kind} counts"
    np.testing.assert_array_equal(adata.X[np.argsort(adata.obs["time"])], quantified()[0])
    assert list(adata.var_names) == IDS


@pytest.mark.parametrize("kind", ["Salmon", "kallisto", "RSEM"])
def test_a_switch_of_isoform_is_no_response(kind, tmp_path):
    known = pd.DataFrame({"TXNAME": [name[:15] for name in IDS], "GENEID": GENES})
    options = {"annotations": known, "collapse": "GENEID"}
    called = {int(gene[4:]) for gene in tcgenes.detect(write(tmp_path, kind), **options).genes}
    assert len(called & {*range(30, 60)}) >= 28
    assert len(called - {*range(30, 60)}) <= 2
    uncorrected = tcgenes.detect(tmp_path, layer="counts", **options)
    assert uncorrected.table["selected"][GENES[:60:2]].all()
    with pytest.warns(TcgenesWarning, match="are transcripts.*--collapse"):
        tcgenes.read(tmp_path, annotations=known)


def test_lengths_as_tximport_has_them():
    """The values are those of tximport 1.26, with countsFromAbundance="lengthScaledTPM"."""
    counts = np.array([[10.0, 30, 0, 5], [20, 0, 0, 8], [0, 0, 0, 9]])
    lengths = np.array([[100.0, 300, 50, 200], [110, 310, 70, 220], [90, 290, 60, 210]])
    sums, mean = by_gene(counts, lengths, np.array([0, 0, 1, 2]))
    np.testing.assert_allclose(
        mean, [[200, 60, 200], [110, 60, 220], [148.32397, 60, 210]], rtol=1e-6
    )
    scaled = [[38.4017469, 0, 6.59825313], [21.9622535, 0, 6.03774649], [0, 0, 9]]
    np.testing.assert_allclose(length_scaled(sums, mean), scaled, rtol=1e-6)


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_read_or_refused(kind, tmp_path):
    rng, file = random.Random(0), write(tmp_path, kind, 8) / FILES[kind][0].format(NAMES[0])
    text, refused = file.read_text(), 0
    for _ in range(25):
        cut = rng.randrange(len(text))
        file.write_text(text[:cut] + rng.choice('\t\n",x-') + text[cut + rng.choice([0, 9, 999]) :])
        try:
            assert quietly(tcgenes.read, tmp_path).n_vars == 8
        except InputError:
            refused += 1
    assert refused


def protein_groups():
    values = np.random.default_rng(0).lognormal(15, 1, (3, 12, 40)).round()
    kinds = dict(zip(["Peptides", "Intensity", "LFQ intensity"], values, strict=True))
    columns = {f"{k} {name}": v[j] for k, v in kinds.items() for j, name in enumerate(NAMES)}
    return pd.DataFrame({"Score": 1.5, **columns}, [f"P{i}" for i in range(40)]), values


def test_one_block_of_values_is_chosen(tmp_path):
    table, values = protein_groups()
    table.to_csv(file := tmp_path / "proteinGroups.txt", sep="\t")
    with pytest.raises(InputError, match=r"several kinds.*'LFQ intensity'.*--values"):
        tcgenes.read(file)
    adata = tcgenes.read(file, values="intensity")
    assert (list(adata.obs_names), adata.X.tolist()) == (NAMES, values[1].tolist())
    sheet = pd.DataFrame({"sample": table.columns[-12:], "time": range(12)})
    with pytest.warns(tcgenes.TcgenesWarning, match="1 by the column 'time', and 0 h by the"):
        assert tcgenes.read(file, samples=sheet).X.tolist() == values[2].tolist()


@pytest.mark.parametrize(
    "forms", [("{}_count", "{}_FPKM"), ("{}", "TPM.{}"), ("{} (reads)", "{} (norm)")]
)
def test_blocks_are_named_before_or_after_the_sample(forms, tmp_path):
    names = [form.format(name) for name in NAMES for form in forms]
    pd.DataFrame(np.arange(240).reshape(10, 24), [*"abcdefghij"], names).to_csv(tmp_path / "x.csv")
    asked = forms[1].format("").strip("_. ()")
    adata = tcgenes.read(tmp_path / "x.csv", values=asked)
    assert (list(adata.obs_names), adata.X[:, 0].tolist()) == (NAMES, [*range(1, 24, 2)])
