"""Spotted arrays against limma's values, Illumina's summaries, and folders of counts."""

import gzip

import numpy as np
import pandas as pd
import pytest
from helpers import quietly
from scipy import stats

import tcgenes
from tcgenes import InputError
from tcgenes.preprocess.background import expected_signal


def close(ours, theirs):
    known = ~np.isnan(ours)
    return np.mean(np.abs(ours - np.asarray(theirs))[known] <= 0.02) >= 0.99


@pytest.mark.parametrize(
    ("files", "reference"),
    [
        ("twocolour/*neu*.gpr.gz", "twocolour/ref_neu"),
        ("twocolour/4_1*.gpr.gz", "twocolour/ref_4_1_1_x"),
        ("twocolour/5_0*.gpr.gz", "twocolour/ref_5_0_1_26"),
        ("agilent/GE2*", "agilent/ref_GE2"),
        ("agilent/ChIP*", "agilent/ref_ChIP"),
    ],
)
def test_two_colours_are_processed_as_by_limma(shared, files, reference):
    adata = quietly(tcgenes.read, sorted((shared / "raw").glob(files)))
    expected = pd.read_table(shared / "raw" / f"{reference}_limma.tsv.gz")
    assert close(adata.X.T, expected.filter(regex="^M_loess"))
    assert close(adata.layers["A"].T, expected.filter(regex="^A_Aquantile"))


def test_one_colour(shared):
    adata = tcgenes.read(shared / "raw" / "agilent" / "miRNA_one_colour.txt.gz")
    expected = pd.read_table(shared / "raw" / "agilent" / "ref_miRNA_limma.tsv.gz")
    assert list(adata.obs_names) == ["miRNA_one_colour"]
    assert close(adata.X[0], np.log2(expected["E_normexp"]))
    assert adata.var["is_control"].iloc[0]


@pytest.mark.parametrize("x", [-30, 40, 500])
def test_the_expected_signal_is_the_integral(x):
    signal = np.linspace(0, 700, 70_001)
    weights = stats.norm.pdf(x - signal, 20, 10) * stats.expon.pdf(signal, scale=200)
    expected = np.trapezoid(signal * weights) / np.trapezoid(weights)
    assert expected_signal(np.array([x]), 20, 10, 200)[0] == pytest.approx(expected, rel=1e-4)


def genepix(time):
    rng, level = np.random.default_rng(time), np.random.default_rng(99).lognormal(7, 1, 300)
    colours = level * rng.lognormal(0, 0.1, (2, 300)) + rng.normal(100, 15, (2, 300))
    colours[0, :3] *= 2**time
    table = pd.DataFrame(
        {"Block": 1, "Name": "x", "ID": ["EMPTY", *(f"g{i}" for i in range(1, 300))]}
    )
    for wave, values in zip((635, 532), colours, strict=True):
        table[f"F{wave} Median"], table[f"B{wave} Median"] = values.round(), 80
    table["Flags"] = np.where(np.arange(300) == 10 + time, -100, 0)
    return 'ATF\t1.0\n1\t8\n"Type=GenePix Results 3"\n' + table.to_csv(sep="\t", index=False)


def test_controls_are_not_tested_and_bad_spots_are_gaps(tmp_path):
    for time in range(6):
        (tmp_path / f"{time}h.gpr").write_text(genepix(time))
    adata = tcgenes.read(tmp_path)
    assert np.argwhere(np.isnan(adata.X)).tolist() == [[t, 10 + t] for t in range(6)]
    result = tcgenes.detect(adata[::-1])
    assert result.table.loc["EMPTY", ["note", "selected"]].tolist() == ["a control", False]
    assert sorted(result.genes[:2]) == ["g1", "g2"]
    assert tcgenes.pl.profiles(result, "g1").get_ylabel() == "log2 ratio"
    assert all(panel.has_data() for panel in tcgenes.pl.ma(adata, "2h"))
    (tmp_path / "5h.gpr").write_text(genepix(5).rsplit("\n", 20)[0] + "\n")
    with pytest.raises(InputError, match=r"5h\.gpr.*truncated"):
        tcgenes.read(tmp_path)


def test_illumina(shared):
    file = shared / "raw" / "illumina" / "Sample_Probe_Profile.txt.gz"
    adata, given = tcgenes.read(file), pd.read_table(file, skiprows=7).filter(like="AVG_Signal")
    assert (adata.shape, adata.obs_names[0], adata.var_names[0]) == (
        (16, 3),
        "1745080067_B",
        "580022",
    )
    np.testing.assert_allclose(2**adata.X, np.tile(given.mean(axis=1), (16, 1)))
    one = tcgenes.read(shared / "raw" / "illumina" / "4343238080_A_ProbeSummary.txt.gz")
    assert one[:, "10008"].X[0, 0] == pytest.approx(np.log2(179.164))


COUNTS = pd.Series(range(100, 130), [f"g{i}" for i in range(30)])
WRITERS = {
    "{}.counts.txt": lambda n: n.to_csv(sep="\t", header=False) + "__no_feature\t999\n",
    "{}_ReadsPerGene.out.tab": lambda n: (
        "".join(f"N_{k}\t9\t9\t9\n" for k in ("unmapped", "multimapping", "noFeature", "ambiguous"))
        + pd.concat([n + 3, n // 50, n], axis=1).to_csv(sep="\t", header=False)
    ),
    "{}/quant.sf": lambda n: pd.DataFrame({"Length": 900, "TPM": 1.5, "NumReads": n}).to_csv(
        sep="\t", index_label="Name"
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_folder_of_counts(tmp_path, name):
    for time in (0, 2, 10):
        (file := tmp_path / name.format(f"wt_{time}h")).parent.mkdir(exist_ok=True)
        file.write_text(WRITERS[name](COUNTS + time))
    (tmp_path / "Log.out").write_text("started\n")
    adata = tcgenes.read(tmp_path)
    assert (list(adata.obs_names), list(adata.var_names)) == (
        ["wt_0h", "wt_10h", "wt_2h"],
        list(COUNTS.index),
    )
    np.testing.assert_array_equal(adata.X, np.add.outer([0, 10, 2], COUNTS.to_numpy()))


@pytest.mark.parametrize("kind", ["GenePix", "Agilent", "Illumina", "STAR"])
def test_fuzzed_text_gives_values_or_our_error(shared, tmp_path, kind):
    real = {"Agilent": "agilent/GE2_scanner_file_1", "Illumina": "illumina/Sample_Probe_Profile"}
    whole = (
        genepix(0) if kind == "GenePix" else WRITERS["{}_ReadsPerGene.out.tab"](COUNTS)
    ).encode()
    if kind in real:
        whole = gzip.decompress((shared / "raw" / f"{real[kind]}.txt.gz").read_bytes())
    rng = np.random.default_rng(0)
    for _ in range(40):
        at, cut = rng.integers(len(whole)), int(len(whole) ** rng.random())
        junk = rng.choice(["\t", "\n", '"', "x", "-", "1e999", ""]).encode()
        (tmp_path / "file.txt").write_bytes(whole[:at] + junk + whole[at + cut :])
        try:
            outcome = not np.isinf(quietly(tcgenes.read, tmp_path / "file.txt").X).any()
        except InputError as error:
            outcome = "file.txt" in str(error)
        assert outcome


@pytest.mark.parametrize(
    "row", ["g{0};{1}\r\n", '"g{0}","{1}"\n\n', "g{0}\t{1}.0\t\r", "g{0}\t{1:.2e}\n"]
)
def test_counts_that_a_spreadsheet_saved_keep_their_first_gene(tmp_path, row):
    for time in (0, 2):
        text = "".join(row.format(i, 7 * i + time) for i in range(30))
        (tmp_path / f"liver_{time}h.txt").write_bytes(text.encode())
    adata = tcgenes.read(tmp_path)
    assert (adata.shape, adata.to_df()["g0"].tolist()) == ((2, 30), [0, 2])


@pytest.mark.parametrize("title", ["Liver counts\n\n", "# run 4, lane 2\n# again\n", "Counts\t\n"])
@pytest.mark.parametrize("name", WRITERS)
def test_counts_below_a_title_keep_their_first_gene(tmp_path, name, title):
    for time in (0, 2):
        (file := tmp_path / name.format(f"wt_{time}h")).parent.mkdir(exist_ok=True)
        file.write_text(title + WRITERS[name](COUNTS + time))
    adata = tcgenes.read(tmp_path)
    assert adata.to_df()["g0"].tolist() == [100, 102]
    assert sum("titles" in note for note in adata.uns["tcgenes_input"]["notes"]) == 1
    assert tcgenes.read(file).to_df().loc["wt_2h"].to_dict() == (COUNTS + 2).to_dict()


@pytest.mark.parametrize(("title", "line"), [("", 9), ("Liver counts\n\n", 11)])
def test_a_bad_count_is_reported_at_its_line(tmp_path, title, line):
    text = title + WRITERS["{}.counts.txt"](COUNTS).replace("108", "many")
    (file := tmp_path / "wt_0h.txt").write_text(text)
    with pytest.raises(InputError, match=f"line {line}, .*'many' is not a number"):
        tcgenes.read(file)


def test_a_quote_in_an_agilent_file_is_text(tmp_path):
    about = ['"Putative kinase', "a 5' UTR", 'similar to "x"', "protein"] * 50
    rows = [
        f"DATA\t{i}\t0\tA_{i}\t{text}\t{90 + i * i}\t{60 + i % 9}\n" for i, text in enumerate(about)
    ]
    header = "FEATURES\tFeatureNum\tControlType\tProbeName\tDescription"
    header += "\tgMedianSignal\tgBGMedianSignal"
    (tmp_path / "a.txt").write_text(f"TYPE\ttext\nFEPARAMS\tx\n*\n{header}\n{''.join(rows)}")
    assert tcgenes.read(tmp_path / "a.txt").var["Description"].tolist() == about
