import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import tcgenes
from tcgenes import InputError
from tcgenes.export import sheets, workbook


@pytest.mark.parametrize("engine", ["openpyxl", "calamine"])
def test_other_readers_get_every_cell(engine, tmp_path):
    frame = pd.DataFrame(
        {
            "text <&>": [" a <b> & c ", "=1+1", "MARCH1", "007", "\u03b1\n\U0001f9ec"],
            "number": [1e-300, -0.1, np.nan, np.inf, 1 / 3],
            "whole": pd.array([1, None, 3, 4, 2**40], "Int64"),
            "flag": [True, False, True, True, False],
            "mixed": [1.5, "x", None, True, np.int64(7)],
            "kind": pd.Categorical(["a", None, "b", "a", "c"]),
        }
    )
    workbook.write_workbook({"one": frame, "empty": frame[:0]}, tmp_path / "x.xlsx")
    book = pd.read_excel(tmp_path / "x.xlsx", None, engine=engine, dtype=object)
    assert list(book["empty"]) == list(book["one"]) == list(frame)
    assert book["one"].where(book["one"].notna(), None).to_numpy().tolist() == [
        [" a <b> & c ", 1e-300, 1, True, 1.5, "a"],
        ["=1+1", -0.1, None, False, "x", None],
        ["MARCH1", None, 3, True, None, "b"],
        ["007", None, 4, True, True, "a"],
        ["\u03b1\n\U0001f9ec", 1 / 3, 2**40, False, 7, "c"],
    ]


def test_a_wide_sheet_states_its_size(tmp_path):
    workbook.write_workbook({"wide": pd.DataFrame(np.ones((2, 703)))}, tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(tmp_path / "x.xlsx", read_only=True)
    assert book["wide"].calculate_dimension() == "A1:AAA3"
    book.close()
    with pytest.raises(InputError, match="16,384 columns"):
        workbook.write_workbook({"wide": pd.DataFrame(np.ones((1, 20_000)))}, tmp_path / "x.xlsx")


def test_a_slice_of_a_table_keeps_its_own_texts(tmp_path):
    frame = pd.DataFrame({"gene": pd.array(["a", "b", "", "d ", None, "f"], "string[pyarrow]")})
    workbook.write_workbook({"one": frame.assign(n=range(6))[1:]}, tmp_path / "x.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "x.xlsx")["one"].values)
    assert rows == [("gene", "n"), ("b", 1), (None, 2), ("d ", 3), (None, 4), ("f", 5)]


def test_nan_is_an_empty_cell_in_every_kind_of_column(tmp_path):
    values = np.array([0.5, np.nan])
    columns = {
        "gene": ["a", "b"],
        "masked": pd.arrays.FloatingArray(values, np.zeros(2, bool)),
        "arrow": pd.arrays.ArrowExtensionArray(pa.array(values)),
    }
    workbook.write_workbook({"one": pd.DataFrame(columns)}, tmp_path / "x.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "x.xlsx")["one"].values)
    assert rows[1:] == [("a", 0.5, 0.5), ("b", None, None)]


def test_a_long_side_table_is_cut_to_its_strongest_genes_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "SIDE_ROWS", 40)
    result = tcgenes.detect(tcgenes.simulate(300, groups=["control", "a", "b"], effect=2))
    result.export(tmp_path / "x.xlsx")
    book = pd.read_excel(tmp_path / "x.xlsx", None)
    assert len(book["ranking"]) == 300
    assert book["by time"]["gene"].tolist() == np.repeat(result.genes[:2], 16).tolist()
    firsts = result.by_group().groupby("group").head(5)["gene"]
    assert set(firsts) <= set(book["by group"]["gene"])
    assert book["parameters"]["value"].astype(str).str.contains("'by time' has the 2 str").any()
