import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import rename

import tcgenes

NAMES = ["=1+1", "@SUM(A1)", "-2+3", "MARCH1", "007", 'a,"b"', "β", "x;=1+1", "-5"]


@pytest.fixture
def odd(adata):
    adata.var["+note"] = ["=HYPERLINK(1)", "---", *["plain"] * 398]
    adata.X[:, 20] = np.nan
    tcgenes.detect(adata, key_added="earlier")
    return tcgenes.detect(rename(adata, NAMES))


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("out.csv", pd.read_csv),
        ("out.TSV.gz", pd.read_table),
        ("out.parquet", pd.read_parquet),
        ("out.xlsx", lambda path: pd.read_excel(path, engine="openpyxl")),
    ],
)
def test_the_ranking_reads_back(result, tmp_path, name, reader):
    result.export(tmp_path / name, clusters=True)
    table = reader(tmp_path / name).set_index("gene")
    numbers = result.table.drop(columns="note")
    pd.testing.assert_frame_equal(
        table[numbers.columns], numbers, check_dtype=False, check_index_type=False
    )
    assert table["responds"].equals(
        result.annotations["responds"][table.index].set_axis(table.index)
    )
    assert table["cluster"].dropna().tolist() == result.clusters()["cluster"].tolist()


@pytest.mark.parametrize(("name", "separator"), [("o.csv", ","), ("o.tsv", "\t"), ("o.rnk", "\t")])
def test_no_cell_of_a_text_file_is_a_formula(odd, tmp_path, name, separator):
    odd.export(tmp_path / name)
    with open(tmp_path / name, encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file, delimiter=separator))
    assert {"'=1+1", "'@SUM(A1)", "'-2+3", *NAMES[3:]} <= {row[0] for row in rows}
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+"))]
    assert not [cell for cell in rows[0] if cell.startswith("earlier")]


def test_workbook(odd, tmp_path):
    odd.export(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == [
        *("ranking", "profiles", "parameters", "samples"),
        *("dynamics", "shortlist", "by time"),
    ]
    assert book["ranking"].freeze_panes == "B2"
    ids = book["ranking"]["A"][1:]
    assert [cell.value for cell in ids] == list(odd.table.index)
    assert {(cell.data_type, cell.number_format) for cell in ids} == {("s", "@")}
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert book["profiles"].max_row == len(odd.genes) + 1


def test_rnk_and_list(adata, tmp_path):
    adata.X[:, 0] = np.nan
    result = tcgenes.detect(adata)
    result.export(tmp_path / "out.rnk")
    metric = pd.read_table(tmp_path / "out.rnk", header=None, index_col=0)[1]
    assert len(metric) == metric.nunique() == metric.index.nunique() == 399
    assert np.isfinite(metric).all()
    assert metric.is_monotonic_decreasing
    assert list(metric.abs().sort_values(ascending=False).index) == list(result.table.index[:399])
    assert (np.sign(metric) == result.table["direction"][metric.index]).all()
    result.export(tmp_path / "genes.txt")
    assert (tmp_path / "genes.txt").read_text().split() == result.genes


@pytest.mark.parametrize("write", ["export", "save", "report"])
def test_no_input_is_overwritten(adata, tmp_path, write):
    table, sheet, link = tmp_path / "table.csv", tmp_path / "sheet.csv", tmp_path / "link.csv"
    adata.to_df().T.to_csv(table)
    adata.obs.to_csv(sheet)
    link.symlink_to(table)
    result = tcgenes.detect(tcgenes.read(table, samples=sheet))
    before = table.read_bytes(), sheet.read_bytes()
    for path in (table, sheet, link):
        with pytest.raises(tcgenes.InputError, match="would change the input"):
            getattr(result, write)(path)
    assert (table.read_bytes(), sheet.read_bytes()) == before


def test_a_compressed_export_stores_its_own_name(result, tmp_path):
    result.export(tmp_path / "ranking.tsv.gz")
    assert (tmp_path / "ranking.tsv.gz").read_bytes()[10:22] == b"ranking.tsv\0"


def test_a_workbook_says_when_it_cuts_a_cell(adata, tmp_path):
    adata.var["terms"] = ["x" * 40_000, *[""] * 399]
    with pytest.warns(tcgenes.TcgenesWarning, match="1 cell.*were cut"):
        tcgenes.detect(adata).export(tmp_path / "out.xlsx")


def test_gsea_gets_ids_without_quotes_or_breaks(adata, tmp_path):
    tcgenes.detect(rename(adata, ['a"b', "c\td"])).export(tmp_path / "out.rnk")
    rows = dict(line.split("\t") for line in (tmp_path / "out.rnk").read_text().splitlines())
    assert {'a"b', "c d"} <= set(rows)
