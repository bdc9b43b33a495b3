"""No design is guessed in silence."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main

NAMES = [f"t{time}h_r{r}" for time in (0, 2, 6, 12) for r in (1, 2, 3)]
PLAIN = [f"S{i:02}" for i in range(12)]


def table(names, values="intensities"):
    adata = tcgenes.simulate(400, 4, len(names) // 4, values=values, effect=2)
    return adata.to_df().T.set_axis(names, axis=1)


def warned(*args, **kwargs):
    return " ".join(quietly(tcgenes.detect, *args, **kwargs).warnings)


@pytest.mark.parametrize(
    ("form", "doubt"), [("dox_{}_r{}", "may be a dose"), ("soil {}m depth rep{}", "or metres")]
)
def test_a_guess_gets_a_warning_that_a_unit_settles(form, doubt):
    values = table([form.format(n, r) for n in (0, 10, 50, 100) for r in (1, 2, 3)])
    assert doubt in warned(values)
    assert not warned(values, time_unit="min")


def test_a_sheet_overrules_the_names_and_says_so(tmp_path, capsys):
    sheet = pd.DataFrame({"sample": NAMES, "time": [0, 0, 12, 2, 2, 2, 6, 6, 6, 12, 12, 0]})
    sheet.to_csv(path := tmp_path / "sheet.csv", index=False)
    table(NAMES).to_csv(tmp_path / "values.csv")
    with pytest.warns(TcgenesWarning, match="by the sample names. The first was taken"):
        adata = tcgenes.read(tmp_path / "values.csv", samples=path)
    assert adata.obs["time"].tolist() == sheet["time"].tolist()
    assert not main(["inspect", str(tmp_path / "values.csv"), "--samples", str(path)])
    shown = " ".join(capsys.readouterr().out.split())
    assert "from: the column 'time'" in shown
    assert "or else: the sample names" in shown


def test_inspect_shows_the_sources_of_groups_and_subjects(tmp_path, capsys):
    names = [f"{g}{i}_{t}" for t in range(4) for g in "ow" for i in (1, 2, 3)]
    columns = {"Run": names, "Time": np.repeat([0, 1, 4, 9], 6), "Group": ["ob", "wt", "ob"] * 8}
    pd.DataFrame(columns | {"Mouse": list("abcdef") * 4}).to_csv(tmp_path / "sheet.csv")
    table(names).to_csv(tmp_path / "values.csv")
    command = ["inspect", str(tmp_path / "values.csv"), "--samples", str(tmp_path / "sheet.csv")]
    assert not main([*command, "--design", "auto"])
    shown = " ".join(capsys.readouterr().out.split())
    assert "group: 'ob', 'wt' from: 'Group'" in shown
    assert "from: 'Mouse'" in shown
    assert not main(command)
    assert "could be: groups in 'Group'" in " ".join(capsys.readouterr().out.split())


def test_lanes_are_no_replicates():
    whole = table(NAMES, "counts").astype(int)
    first = np.random.default_rng(0).binomial(whole, 0.5)
    lanes = pd.concat(
        [(whole - first).add_suffix("_L001"), (0 * whole + first).add_suffix("_L002")], axis=1
    )
    assert "lanes of a library" in warned(lanes)
    assert quietly(tcgenes.detect, lanes, design="auto").samples["subject"].nunique() == 12


def test_means_and_other_units_are_no_replicates(tmp_path):
    values = table(NAMES).round(3)
    values["t0h_r4"] = values.iloc[:, :3].mean(axis=1).round(3)
    assert "exclude=['t0h_r4']" in warned(values)
    counts = table(NAMES, "counts")
    pd.concat([counts, counts / counts.sum() * 1e6], axis=1).to_csv(path := tmp_path / "twice.csv")
    with pytest.raises(InputError, match="block 1"):
        tcgenes.read(path)
    np.testing.assert_array_equal(tcgenes.read(path, values="block 1").X, counts.T)


def test_indicator_columns_are_groups():
    group = np.tile(["Control", "Cold", "Heat"], 8)
    sheet = pd.get_dummies(pd.Series(group, [f"a{i}" for i in range(24)]), dtype=int)
    sheet["Time"] = np.repeat([3, 9, 27, 81], 6)
    result = quietly(tcgenes.detect, table(list(sheet.index)), samples=sheet, design="auto")
    assert result.samples["group"][sheet.index].tolist() == group.tolist()


@pytest.mark.parametrize("form", ["one column", "on its side", "a row for each lane", "months"])
def test_sheets_that_pipelines_write(form, tmp_path):
    times = np.repeat([3, 6, 12, 24], 3)
    sheet = pd.DataFrame({"time": times}, PLAIN)
    sheet = {
        "one column": sheet,
        "on its side": sheet.assign(batch=list("abc") * 4).T,
        "a row for each lane": sheet.loc[np.repeat(PLAIN, 2)].assign(lane=[1, 2] * 12),
        "months": sheet.astype(str) + "M",
    }[form]
    sheet.to_csv(tmp_path / "sheet.csv")
    result = quietly(tcgenes.detect, table(PLAIN), samples=tmp_path / "sheet.csv")
    assert result.samples["time"][PLAIN].tolist() == times.tolist()


def test_a_label_in_another_case_is_named_as_a_spelling():
    sheet = pd.DataFrame({"time": np.repeat(range(4), 6), "group": ["control", "heat"] * 12})
    sheet = sheet.rename(index="s{}".format)
    sheet.loc["s8", "group"] = "Control"
    with pytest.raises(InputError, match=r"(?i)'Control'.*spell"):
        tcgenes.detect(table(list(sheet.index)), samples=sheet, group="group")


@pytest.mark.parametrize(
    ("scale", "change"),
    [
        ("ln", lambda x: x * np.log(2)),
        ("log10", lambda x: x * np.log10(2)),
        ("ct", lambda x: 35 - x),
    ],
)
def test_other_logarithms_give_log2(scale, change):
    values, columns = table(NAMES), ["effect", "direction"]
    expected = tcgenes.detect(values, scale="log2").table[columns].head(20)
    result = tcgenes.detect(change(values), scale=scale)
    np.testing.assert_allclose(result.table.loc[expected.index, columns], expected, rtol=0.02)
    assert result.params["log2"]


def test_ct_values_and_relative_amounts_are_recognised():
    values = table(NAMES)
    with pytest.raises(tcgenes.InputError, match="scale='ct'"):
        tcgenes.detect(35 - values)
    assert (
        tcgenes.detect((35 - values).add_prefix("Ct_"))
        .table["direction"]
        .head(9)
        .equals(tcgenes.detect(values).table["direction"].head(9))
    )
    assert tcgenes.detect(2 ** (values - 16)).params["scale"] == "linear"
