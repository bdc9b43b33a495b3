"""Tables, sample sheets and workbooks, as people save them."""

import contextlib
import csv
import gzip
import io
import shutil
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.support import limits

CLEAN = "gene,0h,2h,4h\nAAA,1.5,2.25,-3\nBé,4,,6.5\nCCC,7,8.5,9\nDDD,1,0.5,2\n"
VALUES = [[1.5, 2.25, -3], [4, np.nan, 6.5], [7, 8.5, 9], [1, 0.5, 2]]
ROWS = [line.split(",") for line in CLEAN.splitlines()]


def joined(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def read(folder, content, **options):
    (folder / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return quietly(tcgenes.read, folder / "table", **options)


def check(adata):
    adata = adata[np.argsort(adata.obs["time"].to_numpy()), adata.var_names != "1e999"]
    assert list(adata.var_names) == ["AAA", "Bé", "CCC", "DDD"]
    assert adata.obs["time"].tolist() == [0, 2, 4]
    np.testing.assert_array_equal(adata.X.T, VALUES)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("table.csv", content)
    return file.getvalue()


def old_workbook(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, float(cell) if i and j and cell else cell)
    book.save(file)
    return file.getvalue()


def with_stray_cells(rows, **cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, text in cells.items():
        book.active[place] = text
    book.save(file)
    return file.getvalue()


REMARKS = [
    [*row, remark] for row, remark in zip(ROWS, ["Note", "ok", "", "bad spot", ""], strict=True)
]
LONG = [
    [row[0], time, value] for row in ROWS[1:] for time, value in zip("024", row[1:], strict=True)
]
TRANSPOSED = [
    ["sample", *row[1:]] if row[0] == "gene" else list(row) for row in zip(*ROWS, strict=True)
]
SAVED = {
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows code page": CLEAN.encode("cp1252"),
    "title and comments": "My experiment, 2024\n\n# exported\n" + CLEAN,
    "header behind #": "#" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows and trailing separators": CLEAN.replace("\n", ",,\n,,,,,\n"),
    "blank first header": CLEAN.removeprefix("gene"),
    "header one short": CLEAN.removeprefix("gene,"),
    "R's write.table": joined(
        [[f'"{c}"' for c in ROWS[0][1:]], *([c or "NA" for c in r] for r in ROWS[1:])], " "
    ),
    "row numbers": joined([[str(i or ""), *row] for i, row in enumerate(ROWS)]),
    "annotations around": joined(
        [r[0], *(['"a, b"', *r[1:], "7"] if i else ["info", *r[1:], "length"])]
        for i, r in enumerate(ROWS)
    ),
    "ids last": joined(row[::-1] for row in ROWS),
    "total row": CLEAN + "Total,13.5,11.25,14.5\n",
    "typographic numbers": CLEAN.replace("-3", "\u22123").replace(",7,", ",\uff17,"),
    "samples in rows": joined(TRANSPOSED),
    "samples in rows, named last": joined([*row[1:], row[0]] for row in TRANSPOSED),
    "long": joined([["Gene", "Time (h)", "value"], *LONG, ["Total", "", "39"]]),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "GCT 1.3": "#1.3\n4\t3\t0\t1\nid\ta\tb\tc\ntime\t0\t2\t4\n" + joined(ROWS[1:], "\t"),
    "workbook": workbook(notes=[["read me"]], data=[["Title"], [], *ROWS]),
    "workbook with its samples": workbook(
        data=[["gene", "a", "b", "c"], *ROWS[1:]],
        samples=[["sample", "time"], ["c", 4], ["a", 0], ["b", 2]],
    ),
    "old workbook": old_workbook(ROWS),
    "workbook with a stray cell aside": with_stray_cells(ROWS, XFD3="oops"),
    "workbook with a stray cell below": with_stray_cells(ROWS, A90000="# end"),
    "workbook with an error cell": with_stray_cells(ROWS, C3="#N/A"),
    "semicolons in every row": joined([*r, "12;34" if i else "entrez"] for i, r in enumerate(ROWS)),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "gzipped twice": gzip.compress(gzip.compress(CLEAN.encode())),
    "PCL with remarks": joined(
        [r[0], "1" if i else "GWEIGHT", *r[1:]] for i, r in enumerate(REMARKS)
    ),
    "GCT with remarks": "#1.2\n4\t3\n" + joined(([r[0], "x", *r[1:]] for r in REMARKS), "\t"),
    "CDT without weights": joined([f"GENE{i}X" if i else "GID", *r] for i, r in enumerate(ROWS)),
    "GCT with pert_time": "#1.3\n4\t3\t0\t2\nid\ta\tb\tc\npert_time\t0\t120\t4\n"
    + "pert_time_unit\th\tmin\th\n"
    + joined(ROWS[1:], "\t"),
    "an id like a huge number": CLEAN.replace("gene", "name") + "1e999,1,2,3\n",
    "Parquet": pd.read_csv(io.StringIO(CLEAN), index_col=0).to_parquet(),
} | {f"gap as {word}": CLEAN.replace(",,", f",{word},") for word in ("NA", "NaN", "null", "#N/A")}


@pytest.mark.parametrize("way", SAVED)
def test_ways_to_save_a_table(tmp_path, way):
    check(read(tmp_path, SAVED[way]))


@pytest.mark.parametrize(
    "sheet",
    [
        "sample,time\nc,4\na,0\nb,2\n",
        "Sample ID;Time (h);Note\r\n C ;4,0;x\r\nA;0;\r\nB;2;y\r\n".encode("utf-16"),
        "Design\n\nTimepoint\tname\n0h\ta\n120min\tb\n4h\tc\nTotal\t\n",
        '"TIME"\n"a",0\n"b",2\n"c",4\n'.replace('"TIME"', '"TIME","dye"')
        .replace("\n", ",x\n")
        .replace('"dye",x', '"dye"'),
        workbook(Sheet1=[["file", "hours"], ["a.CEL", 0], ["b.CEL", 2], ["c.CEL", 4]]),
    ],
    ids=range(5),
)
def test_ways_to_save_a_sample_sheet(tmp_path, sheet):
    (tmp_path / "sheet").write_bytes(sheet.encode() if isinstance(sheet, str) else sheet)
    check(read(tmp_path, CLEAN.replace("0h,2h,4h", "a,b,c"), samples=tmp_path / "sheet"))


@settings(max_examples=150)
@given(
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from(["", "NA", "NaN", "null", "#N/A"]),
    corner=st.sampled_from(["gene", "", "ID_REF"]),
    above=st.sampled_from([[], [["Results"], []], [["# made by a scanner"]]]),
    ids=st.sampled_from(["g{}", "10{}", "é, {}", "00{}"]),
    label=st.sampled_from(["{}", "{}h", "T{}", "wt_{}_r1"]),
    trailing=st.integers(0, 2),
    genes=st.sampled_from([8, 400]),
    packed=st.booleans(),
)
def test_random_dialects_read_back(
    tmp_path_factory,
    separator,
    comma,
    encoding,
    end,
    quoting,
    gap,
    corner,
    above,
    ids,
    label,
    trailing,
    genes,
    packed,
):
    rng = np.random.default_rng(genes)
    values = np.where(rng.random((genes, 5)) < 0.1, np.nan, rng.normal(0, 3, (genes, 5)).round(4))
    names, times = [ids.format(i) for i in range(genes)], [0, 2, 2, 8, 24]
    rows = [[corner, *map(label.format, times)]]
    for name, row in zip(names, values.tolist(), strict=True):
        rows.append(
            [name, *(gap if np.isnan(v) else str(v).replace(".", ".,"[comma]) for v in row)]
        )
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end)
    writer.writerows(above + [row + [""] * trailing for row in rows])
    content = text.getvalue().encode(encoding)
    adata = read(tmp_path_factory.mktemp("dialect"), gzip.compress(content) if packed else content)
    assert (list(adata.var_names), adata.obs["time"].tolist()) == (names, times)
    np.testing.assert_array_equal(adata.X.T, values)


GEO = (
    '!Series_title\t"x"\n!Sample_title\t"0h"\t"2h"\t"4h"\n!series_matrix_table_begin\n'
    + joined([["ID_REF", "GSM1", "GSM2", "GSM3"], *ROWS[1:]], "\t")
    + "!series_matrix_table_end\n"
)
SEEDS = [GEO, *(text for text in SAVED.values() if isinstance(text, str))]
PIECES = [
    *',;\t\n\r"#. -e0',
    "",
    "NA",
    "time",
    "gene",
    "sample",
    "GWEIGHT",
    "EWEIGHT",
    "1e999",
    "\x00",
    "²",
    "9" * 30,
]


@settings(max_examples=600)
@given(
    text=st.sampled_from(SEEDS),
    edits=st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 30), st.sampled_from(PIECES)), max_size=5
    ),
    as_sheet=st.booleans(),
)
def test_fuzzed_text_gives_a_result_or_our_error(tmp_path_factory, text, edits, as_sheet):
    for start, length, piece in edits:
        start %= len(text) + 1
        text = text[:start] + piece + text[start + length // 10 * length :]
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "sheet").write_bytes(text.encode())
    with contextlib.suppress(InputError):
        adata = read(folder, CLEAN, samples=folder / "sheet") if as_sheet else read(folder, text)
        assert not np.isinf(adata.X).any()
        assert len(quietly(tcgenes.detect, adata).table) == adata.n_vars


@settings(max_examples=60)
@given(
    way=st.sampled_from(["gzip", "zip", "workbook", "old workbook", "Parquet", "UTF-16"]),
    place=st.floats(0, 1),
    byte=st.binary(max_size=3),
)
def test_fuzzed_bytes_give_a_result_or_our_error(tmp_path_factory, way, place, byte):
    at = int(place * len(SAVED[way]))
    with contextlib.suppress(InputError):
        assert read(
            tmp_path_factory.mktemp("fuzz"), SAVED[way][:at] + byte + SAVED[way][at + 1 :]
        ).n_vars


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("8.5", "8.5x"), r"table, line 4, column '2h'.*'8.5x' is not a number"),
        (CLEAN.replace("8.5", "-Inf"), "line 4, column '2h'.*is infinite"),
        (CLEAN.replace("8.5", "8,5"), "line 4 has 5 cells"),
        (CLEAN.replace("CCC", '"CCC'), "line 4: a quotation mark"),
        (CLEAN[:-5], "truncated"),
        (gzip.compress(CLEAN.encode())[:-12], "truncated"),
        (GEO[:-30], "truncated"),
        (SAVED["GCT 1.3"].replace("\n4\t", "\n5\t", 1), "announces 5 genes"),
        (SAVED["workbook"][:-200], "truncated"),
        (SAVED["Parquet"].replace(b"numpy_type", b"numpy_typo"), "damaged"),
        (SAVED["zip"][:60] + SAVED["zip"][61:], "truncated"),
        (joined(row[1:] for row in ROWS), "no column of gene ids"),
        ('gene,0,2,4\na,"1,234",5,6\nb,7,8,"2,345"\n', "may be 1234"),
        ("<!DOCTYPE html><html>", "web page"),
        ("", "is empty"),
        (workbook(data=[*ROWS, ["E", "=B2", 1, 2]]), "B6 holds a formula"),
        (with_stray_cells(ROWS, XFD3="oops", A900000="# end"), "column XFD and row 900,000"),
        (with_stray_cells(ROWS, C3="#NAME?"), "'#NAME\\?' is not a number"),
        (("gene,0h,2h\n" + "名前です,1,2\n" * 30).encode("cp932"), "encoding="),
        ("# größe, Maß\n".encode() + CLEAN.encode("cp1252"), "encoding="),
    ],
    ids=range(20),
)
def test_bad_files_get_one_clear_error(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("name", ["IL-1β", "TNFα", "Å", "5 µM", "±", "37°C"])  # noqa: RUF001
def test_a_rare_letter_among_digits_is_kept(tmp_path, name):
    text = CLEAN.replace("Bé", name)
    for encoding in ("utf-8", "utf-16", "cp1252"):
        if name.encode(encoding, "ignore").decode(encoding) == name:
            assert read(tmp_path, text.encode(encoding)).var_names[1] == name


def test_a_name_that_promises_compression_is_not_trusted(tmp_path):
    (tmp_path / "table.csv.gz").write_bytes(CLEAN.encode())
    check(tcgenes.read(tmp_path / "table.csv.gz"))


def test_a_sample_missing_from_the_sheet(tmp_path):
    sheet = pd.DataFrame({"sample": ["0h", "2h", "4hh"], "time": [0, 2, 4]})
    with pytest.raises(InputError, match=r"no row for '4h'.*Is '4hh' meant"):
        read(tmp_path, CLEAN, samples=sheet)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("CCC", "1-Mar"), "'1-Mar' look like gene symbols"),
        (CLEAN.replace("CCC", ""), "no gene id"),
        ("gene;0;2;4\na;1,234;5,100;6,200\nb;7,300;8,400;2,345\n", "If it is 1234"),
        (CLEAN.replace("0h,2h,4h", "a_10_5,a_20_15,a_40_30"), "could be the time.*sample sheet"),
    ],
)
def test_doubtful_files_get_a_warning(tmp_path, text, message):
    (tmp_path / "table").write_bytes(text.encode())
    with pytest.warns(TcgenesWarning, match=message):
        tcgenes.read(tmp_path / "table")


def test_repeated_ids_are_told_apart_or_collapsed(tmp_path):
    text = "probe,symbol,0,2,4\np,A,1,2,3\np,A,3,4,7\nq,A,2,0,2\nr,,5,5,6\n"
    assert list(read(tmp_path, text).var_names) == ["p", "p_2", "q", "r"]
    assert read(tmp_path, text, collapse=True).X[:, 0].tolist() == [2, 3, 5]
    for method, expected in (("mean", [2, 2, 4]), ("sum", [6, 6, 12]), ("highest", [3, 4, 7])):
        adata = read(tmp_path, text, collapse="Symbol", collapse_method=method)
        assert (list(adata.var_names), adata.X[:, 0].tolist()) == (["A", "r"], expected)


def test_groups_in_the_names_are_kept(tmp_path):
    names = [f"{strain}_{time}_r1" for strain in ("wt", "ko") for time in (0, 15, 30)]
    adata = read(tmp_path, joined([["gene", *names], *([f"g{i}", *"123456"] for i in range(9))]))
    assert adata.obs["group"].tolist() == ["wt"] * 3 + ["ko"] * 3


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_EXPANDS_TO", 2**20)
    with pytest.raises(InputError, match="when unpacked"):
        read(tmp_path, gzip.compress(b"0" * 2**23))
    with pytest.raises(InputError, match="9,000,000 genes, and the limit is 5,000,000"):
        read(tmp_path, "#1.2\n9000000\t3\n")
    with pytest.raises(InputError, match="distinct times"):
        tcgenes.detect(tcgenes.simulate(3, limits.TIMES + 1, 1))


def test_an_anndata_keeps_raw_and_the_names_of_its_indexes(adata, tmp_path):
    adata.obs_names.name, adata.var_names.name = "array", "probe"
    adata.raw = adata.copy()
    adata.write_h5ad(tmp_path / "a.h5ad")
    again = tcgenes.read(tmp_path / "a.h5ad")
    np.testing.assert_array_equal(again.raw.X, adata.X)
    assert (again.obs_names.name, again.var_names.name) == ("array", "probe")


@pytest.mark.parametrize("names", [None, ["group", "time"]])
@pytest.mark.parametrize("corner", [None, "gene"])
@pytest.mark.parametrize("times", [[0, 2, 6], ["0h", "2h", "6h"]])
@pytest.mark.parametrize("way", ["to_csv", "to_excel"])
def test_two_levels_of_headers(tmp_path, names, corner, times, way):
    columns = pd.MultiIndex.from_product([["WT", "KO"], times], names=names)
    values = np.random.default_rng(0).normal(8, 1, (12, 6)).round(4)
    frame = pd.DataFrame(values, pd.Index([f"g{i}" for i in range(12)], name=corner), columns)
    getattr(frame, way)(tmp_path / "table.xlsx")
    adata = tcgenes.read(tmp_path / "table.xlsx")
    np.testing.assert_array_equal(adata.X.T, values)
    assert adata.obs["group"].tolist() == ["WT"] * 3 + ["KO"] * 3
    assert adata.obs["time"].tolist() == [0, 2, 6] * 2


def test_times_above_the_replicates(tmp_path):
    adata = read(tmp_path, ",0 h,,6 h,\ngene,r1,r2,r1,r2\na,1,2,3,4\nb,5,6,7,8\n")
    assert adata.obs["time"].tolist() == [0, 0, 6, 6]


def test_the_counters_of_htseq_are_not_tested(adata):
    table = (
        np.exp2(adata.to_df().T).round().set_axis([f"{t:g}h" for t in adata.obs["time"]], axis=1)
    )
    table.loc["__no_feature"] = 1000 + 1000 * adata.obs["time"].to_numpy()
    assert tcgenes.detect(table).table.loc["__no_feature", "note"] == "a control"


def test_paths_in_the_header_match_the_sheet(tmp_path):
    header = "/d/S10Aligned.out.bam,/d/S1Aligned.out.bam,/d/S2_sorted.bam"
    sheet = pd.DataFrame({"sample": ["S1", "S2", "S10"], "time": [2, 4, 0]})
    check(read(tmp_path, CLEAN.replace("0h,2h,4h", header), samples=sheet))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "g,1,2,3\n" * 3000, "more than 1,000 rows"),
        ("gene" + ",1" * 3000 + "\n", "more than 1,000 columns"),
        (CLEAN + "x" * 2**21, "line 6 is longer than 1 MiB"),
    ],
    ids=range(3),
)
def test_too_much_text_is_refused_before_it_is_parsed(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr(limits, "GENES", 1000)
    monkeypatch.setattr(limits, "LINE", 2**20)
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.filterwarnings("ignore:.*[Zz]arr")
@pytest.mark.parametrize("inner", [".", "a.zarr"])
def test_a_layer_of_a_zipped_zarr(adata, tmp_path, inner):
    adata.write_zarr(tmp_path / "a.zarr")
    root = tmp_path / "a.zarr" if inner == "." else tmp_path
    shutil.make_archive(tmp_path / "b.zarr", "zip", root, inner)
    again = tcgenes.read(tmp_path / "b.zarr.zip", layer="truth")
    np.testing.assert_array_equal(again.X, adata.layers["truth"])


def test_a_table_that_is_parsed_in_several_pieces_keeps_every_number(tmp_path):
    values = np.random.default_rng(0).normal(8, 2, (6000, 8)).round(4)
    pd.DataFrame(values).add_prefix("s").add_prefix("g", axis=0).to_csv(tmp_path / "large.csv")
    np.testing.assert_array_equal(quietly(tcgenes.read, tmp_path / "large.csv").X, values.T)
