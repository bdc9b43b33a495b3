"""design="auto" on made-up series, spelled as GEO's submitters spell theirs."""
# ruff: noqa: E501

import itertools
import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main


def series(folder, rows, genes=1):
    """Each row is a sample's title and then its other cells, which are characteristics by default."""
    ids = [f"GSM{100 + i}" for i in range(len(rows))]
    lines = [["!Sample_title", *(row[0] for row in rows)], ["!Sample_geo_accession", *ids]]
    for cells in itertools.zip_longest(*(row[1:] for row in rows), fillvalue=""):
        key, marked, _ = cells[0].partition("=>")
        key = key if marked else "characteristics_ch1"
        lines.append([f"!Sample_{key}", *(cell.split("=>")[-1] for cell in cells)])
    lines += [["!series_matrix_table_begin"], ["ID_REF", *ids]]
    values = np.random.default_rng(0).normal(0, 0.2, (genes, len(rows)))
    lines += [[f"g{i}", *map(str, 6 + i % 5 + row)] for i, row in enumerate(values)]
    text = "".join("\t".join(line) + "\n" for line in lines) + "!series_matrix_table_end\n"
    (folder / "matrix.txt").write_text(text, encoding="utf-8")
    return folder / "matrix.txt"


def cross(template, *factors):
    """A row for each combination. A level may be a tuple, for its spellings in several cells."""
    return [
        template.format(*levels, id=f"sample {i + 1}").split("|")
        for i, levels in enumerate(itertools.product(*factors))
    ]


R, HOURS = (1, 2, 3), (0, 2, 8, 24)
WORDS = [("start", 0), ("half an hour", 0.5), ("two hours", 2), ("twenty-four hours", 24)]
# rows, times, groups, subjects
DESIGNS = {
    "groups in titles": (cross("{}_{}h_rep{}", ["WT", "KO"], HOURS, R), HOURS, 2, 0),
    "numbered groups": (cross("{0}{2} {1} hr", ["WT", "KO"], HOURS, R), HOURS, 2, 0),
    "two factors": (cross("{} {} {}h {}", ["wt", "ko"], ["PBS", "LPS"], HOURS, "ab"), HOURS, 4, 0),
    "chip suffixes": (cross("Lung-{}-{}h-{}Av2-s2", ["air", "o3"], HOURS, ["1a", "1b", "2a"]), HOURS, 2, 0),
    "letters for replicates": (cross("liver {}h {}", HOURS, "ABC"), HOURS, 1, 0),
    "letters first": (cross("{}_liver_{}h", "ABC", HOURS), HOURS, 1, 0),
    "letters for groups": (cross("{}_{}h_rep{}", "AB", HOURS, R), HOURS, 2, 0),
    "roman replicates": (cross("root {}h {}", HOURS, ["I", "II", "III"]), HOURS, 1, 0),
    "spelled replicates": (cross("cells {}h, biological replicate {}", HOURS, "ABC"), HOURS, 1, 0),
    "experiments": (cross("Exp{} {} {}h", R, ["E2", "vehicle"], HOURS), HOURS, 2, 0),
    "doses": (cross("TCDD {} nM {}h rep{}", (1, 10, 100), HOURS, R), HOURS, 3, 0),
    "bare doses": (cross("TNF_{}_{}h_{}", (10, 100), HOURS, R), HOURS, 2, 0),
    "temperatures": (cross("{}C {}h {}", (22, 37), HOURS, R), HOURS, 2, 0),
    "hairpins": (cross("sh{}_{}h_r{}", ("1", "2", "Ctrl"), HOURS, R), HOURS, 3, 0),
    "cytokines": (cross("IL{} {}h", (4, 13), HOURS), HOURS, 2, 0),
    "cell lines": (cross("{} {}h", ("MCF7", "T47D", "BT474"), HOURS), HOURS, 3, 0),
    "signs": (cross("HeLa {}Dox {}h {}", "+-", HOURS, R), HOURS, 2, 0),
    "alleles": (cross("p53{} {}h {}", ("+/+", "+/-", "-/-"), HOURS, R), HOURS, 3, 0),
    "a word or none": (cross("MEF {}{}h {}", ("", "rapamycin "), HOURS, R), HOURS, 2, 0),
    "letter case": (cross("{1[0]} {0}h {1[1]}", HOURS, [("LPS", 1), ("lps", 2), ("PBS", 1), ("pbs", 2)]), HOURS, 2, 0),
    "donors": (cross("Donor {} {} {}h", R, ["mock", "HIV"], HOURS), HOURS, 2, 3),
    "patient numbers": (cross("{}_day{}", (1041, 1057, 1103, 1210), (0, 3, 7)), (0, 3, 7), 1, 4),
    "short patients": (cross("P{}_{}h", R, HOURS), HOURS, 1, 3),
    "initials": (cross("PBMC {} {}h", ("JB", "KL", "MT", "RS", "AW"), HOURS), HOURS, 1, 5),
    "a cohort": (
        cross(
            "blood {1[0]}{0}|time point: day {0}|subject id: {1[0]}|vaccine: {1[1]}|sex: {1[2]}|age: {1[3]}",
            (0, 3, 7),
            [("a7", "TIV", "F", 31), ("k2", "TIV", "M", 31), ("b9", "LAIV", "F", 45), ("z1", "LAIV", "M", 27)],
        ),
        (0, 3, 7), 2, 4,
    ),
    "a batch": (cross("{id}|time: {0} h|batch: {1}|rep: {2}", HOURS, "xy", R), HOURS, 1, 0),
    "an unknown key": (cross("{id}|time: {0} h|fraction: {1}", HOURS, ["total", "polysomal"], R), HOURS, 2, 0),
    "time in the treatment": (cross("{id}|treatment: {1} {0}h", HOURS, ["LPS", "IFN"], R), HOURS, 2, 0),
    "a duration": (cross("{id}|treatment duration: {0} hours", HOURS, R), HOURS, 1, 0),
    "a unit in the key": (cross("{id}|days of differentiation: {0}", HOURS, R), HOURS, 1, 0),
    "an age beside the time": (cross("{1}wk {0}h {2}|age: {1} weeks|time: {0}h", HOURS, (8, 80), R), HOURS, 2, 0),
    "words": (cross("{id}|time point: {0[0]}", WORDS, R), (0, 0.5, 2, 24), 1, 0),
    "ordinals": (cross("wound, {} day, rep {}", ("1st", "3rd", "seventh"), R), (1, 3, 7), 1, 0),
    "postnatal days": (cross("retina P{} rep{}", (0, 7, 14, 28), R), (0, 7, 14, 28), 1, 0),
    "embryonic days": (cross("{id}|developmental stage: E{0}", (10.5, 11.5, 12.5), R), (10.5, 11.5, 12.5), 1, 0),
    "ages": (cross("{id}|age: {0} months", (3, 12, 24), R), (3, 12, 24), 1, 0),
    "a control and one treatment": (cross("skin {} {}", ("ctrl", "UV 2h", "UV 8h"), R), (0, 2, 8), 1, 0),
    "a shared control": (
        cross("neuron {} rep{}", ("untreated", "NO 2h", "NO 8h", "KA 2h", "KA 8h"), R), (0, 2, 8), 3, 0,
    ),
    "pre in two strains": (cross("{} {} {}", ("B6", "DBA"), ("pre", "day 1", "day 4"), R), (0, 1, 4), 2, 0),
    "a control by another cell": (
        cross("{id}|time: {0[0]}|agent: {0[1]}", [("NA", "control"), ("2h", "UV"), ("8h", "UV")], R), (0, 2, 8), 1, 0,
    ),
    "the controls' age": (cross("Skin-{}-{}a", ("con6wk", "cut12h", "cut2d"), R), (0, 12, 48), 1, 0),
    "numbered time points": (cross("x {0[1]}h {1}|time point: {0[0]}", enumerate(HOURS, 1), R), HOURS, 1, 0),
    "bare times": (cross("{}_{}_{}", ("wt", "mut"), (0, 15, 30, 60), R), (0, 15, 30, 60), 2, 0),
    "a repeated key": (
        cross("{id}|treatment: medium|treatment: {1}|time: {0} h", HOURS, ("DMSO", "drug"), R), HOURS, 2, 0,
    ),
    "hormones that look like ages": (cross("uterus {} day {} mouse {}", ("E2", "P4"), (1, 3, 7), R), (1, 3, 7), 2, 3),
    "days in vitro": (cross("DIV{} neurons {}", (1, 4, 7, 14), R), (1, 4, 7, 14), 1, 0),
    "an unwounded control": (cross("{id}|time point: {0}", ("unwounded", "6 hr", "1 day"), R), (0, 6, 24), 1, 0),
    "the source": (cross("{id}|source_name_ch1=>liver, {1}, {0} h", HOURS, ("fed", "fasted"), R), HOURS, 2, 0),
}  # fmt: skip
CLOCKS = ("10:31:07", "11:02:44", "11:40:12", "14:05:59", "15:17:30", "16:00:21")
NO_COURSES = {
    "a scanner's clock": cross("tumour|description=>Scanned at {}", CLOCKS),
    "a clock as a trait": cross("tumour|scan time: {}", CLOCKS),
    "dates": cross("tumour {1}|date: 2009-03-{0}|description=>hybridised 2009-03-{0}", (10, 14, 21), R),
    "dates in titles": cross("tumour 2009-03-{} {}", (10, 14, 21), R),
    "a background": cross("x|description=>Mean: 9.1 Min: {}", (61.25, 140.5, 77.02, 83.9)),
    "survival": cross("tumour {0}|time: {0}|event: 1", (13, 47, 22, 71, 103, 58)),
    "follow-up": cross("tumour {1}|follow-up time: {0} months", (12, 24, 36), R),
    "people's ages": cross("brain {0} years|age: {0} years", (23, 57, 41, 68, 79, 34)),
    "adult mice": cross("liver {1}|age: {0} weeks", (8, 9, 10), R),
    "one time": cross("{} {}|time: 24 h", ("drug", "control"), R),
    "one time and controls": cross("{} {}", ("drug 24h", "control"), R),
    "doses": cross("drug_{0}_{1}|dose: {0}", (0, 10, 100), R),
    "concentrations": cross("MCF7 tamoxifen {} nM {}", (0, 10, 100, 1000), R),
    "irradiation": cross("skin_{}_Gy_{}", (0, 2, 10), R),
    "patients": cross("P{} {}", (1, 2, 3, 4), ("tumour", "normal")),
    "tumour stages": cross("{id}|stage: T{0}", (1, 2, 3), R),
    "across birth": cross("heart {} {}", ("E14.5", "E18.5", "P0", "P7"), R),
    "across birth, in words": cross("heart {} {}", ("embryonic day 14", "embryonic day 18", "postnatal day 2"), R),
    "a protocol": cross(
        "{0[0]} {1}|description=>The cells were washed twice, grown in full medium for {0[1]} days, and then lysed on ice.",
        [("HeLa", 2), ("HEK", 3), ("Jurkat", 5)], R,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", DESIGNS)
def test_the_design_is_found_in_any_order(name, tmp_path):
    rows, times, groups, subjects = DESIGNS[name]
    for rows_ in (rows, random.Random(0).sample(rows, len(rows))):
        obs = quietly(tcgenes.read, series(tmp_path, rows_), design="auto").obs
        assert sorted(set(obs["time"])) == list(times)
        assert obs.get("group", pd.Series([""])).nunique() == groups
        assert obs.get("subject", pd.Series([])).nunique() == subjects


@pytest.mark.parametrize("name", NO_COURSES)
def test_other_numbers_are_no_times(name, tmp_path):
    assert (
        "time" not in quietly(tcgenes.read, series(tmp_path, NO_COURSES[name]), design="auto").obs
    )


def test_fields_that_disagree_are_both_shown(tmp_path):
    rows = cross("liver {0}h {1}|time: {0} h", HOURS, R)
    rows[4][1] = "time: 8 h"
    with pytest.warns(
        TcgenesWarning, match=r"GSM104.* 8 h by the column 'time', and 2 h by .*title"
    ):
        tcgenes.read(series(tmp_path, rows))


def test_a_control_with_a_time_of_its_own_group_is_not_the_start(tmp_path):
    rows = cross("{} {}h {}", ("control", "drug"), (2, 8, 24), R)
    rows[3] = ["control 1"]
    with pytest.raises(InputError, match="no time in 'control 1'"):
        tcgenes.detect(series(tmp_path, rows))


def test_detect_uses_the_design_unless_told_otherwise(tmp_path):
    file = series(tmp_path, cross("Donor{0} {1}-{2}h-1aA|sex: {0}", R, ["mock", "HIV"], HOURS), 200)
    params = tcgenes.detect(file, design="auto").params
    assert (params["group"], params["subject"], params["reference"]) == ("group", "subject", "mock")
    adata = tcgenes.read(file, design="auto")
    assert tcgenes.detect(adata).params["group"] == "group"
    assert quietly(tcgenes.detect, adata, design="none").params["group"] is None
    assert quietly(tcgenes.detect, file, design="auto", subject="sex").params["subject"] == "sex"
    assert quietly(tcgenes.detect, adata, subset={"group": "HIV"}).params["group"] is None
    adata.obs["group"] = np.where(adata.obs["subject"] == "Donor1", "control", "other")
    assert quietly(tcgenes.detect, adata, design="auto").params["reference"] == "control"


@pytest.mark.parametrize("name", [name for name, design in DESIGNS.items() if design[2] > 1])
def test_groups_are_never_pooled_unasked_and_the_advice_works(name, tmp_path):
    file = series(tmp_path, DESIGNS[name][0], 100)
    try:
        result = quietly(tcgenes.detect, file, whiten=False)
    except tcgenes.InputError as error:
        advice = dict([re.search(r"pass (\w+)='(.*?)'", str(error)).groups()])
        result = quietly(tcgenes.detect, file, whiten=False, **advice)
    assert result.samples["group"].nunique() > 1
    assert "group" not in quietly(tcgenes.detect, file, whiten=False, design="none").samples


def test_a_written_sheet_is_edited_and_passed_back(tmp_path, capsys):
    file = series(tmp_path, cross("{}_{}min_rep{}", ["WT", "KO"], (0, 30, 120), R), 100)
    sheet = tmp_path / "samples.csv"
    assert main(["inspect", str(file), "--write-samples", str(sheet)]) == 0
    table = pd.read_csv(sheet)
    assert table.iloc[-1].tolist() == ["GSM117", 120, "min", "KO", "KO_120min_rep3"]
    table.replace({"time": {120: 90}, "group": {"KO": "mutant"}}).to_csv(sheet, index=False)
    adata = tcgenes.read(file, samples=sheet, design="auto")
    assert (set(adata.obs["time"]), adata.uns["time_unit"]) == ({0, 30, 90}, "min")
    assert set(adata.obs["group"]) == {"WT", "mutant"}
    table.assign(group="").to_csv(sheet, index=False)
    assert quietly(tcgenes.detect, file, samples=sheet, design="auto").params["group"] is None


def test_a_series_without_values_still_gives_its_sheet(tmp_path, capsys):
    file = series(tmp_path, cross("{}_{}h", ["WT", "KO"], HOURS), 0)
    assert main(["inspect", str(file), "--write-samples", str(tmp_path / "s.csv")]) == 0
    assert "no expression values" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "s.csv").iloc[-1].tolist() == ["GSM107", 24, "h", "KO", "KO_24h"]


def test_an_sdrf_sheet_has_units_and_a_row_for_each_file(tmp_path):
    times = [(0, "minute"), (30, "minute"), (2, "hour")]
    rows = [
        (f"{kind}{i}", kind, *time, f"{kind}{i}_{mate}.fq")
        for kind in ("wild type", "abi1") for i, time in enumerate(times) for mate in (1, 2)
    ]  # fmt: skip
    names = [
        "Source Name",
        "Factor Value[genotype]",
        "Factor Value[time]",
        "Unit[time unit]",
        "Scan Name",
    ]
    sheet = pd.DataFrame(rows, columns=names)
    pd.DataFrame(np.eye(9, 6), [*"abcdefghi"], sheet["Source Name"].unique()).to_csv(
        tmp_path / "x.csv"
    )
    obs = tcgenes.read(tmp_path / "x.csv", samples=sheet, design="auto").obs
    assert obs["time"].tolist() == [0, 0.5, 2] * 2
    assert obs["group"].tolist() == ["wild type"] * 3 + ["abi1"] * 3


def test_any_metadata_give_a_design_or_a_reason(tmp_path):
    rng = random.Random(0)
    parts = [cell for rows, *_ in DESIGNS.values() for cell in rng.choice(rows)]
    parts = [piece for cell in parts for piece in cell.replace("=>", " ").split(" ")] + [
        *"+-/.:#|%\u00b5"
    ]
    for _ in range(150):
        rows = [list(row) for row in rng.choice([*DESIGNS.values()])[0]]
        for _ in range(rng.randrange(12)):
            row = rng.choice(rows)
            place = rng.randrange(len(row))
            cut = rng.randrange(len(row[place]) + 1)
            row[place] = row[place][:cut] + rng.choice(parts) + row[place][cut + rng.randrange(4) :]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TcgenesWarning)
            obs = tcgenes.read(series(tmp_path, rows), design="auto").obs
        assert "time" not in obs or np.isfinite(obs["time"]).all()
