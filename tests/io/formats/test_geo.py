import numpy as np
import pandas as pd
import pytest
from helpers import quietly, read_dataset

import tcgenes
from tcgenes import InputError


def series(folder, *characteristics, titles="abcd"):
    ids = [f"GSM{i}" for i in range(len(titles))]
    rows = [["!Sample_title", *titles], ["!Sample_geo_accession", *ids]]
    rows += [[f"!Sample_characteristics_ch{channel}", *cells] for channel, cells in characteristics]
    rows += [["!series_matrix_table_begin"], ["ID_REF", *ids], ["g", *map(str, range(len(ids)))]]
    text = "".join("\t".join(row) + "\n" for row in rows) + "!series_matrix_table_end\n"
    (folder / "matrix.txt").write_text(text)
    return folder / "matrix.txt"


def hours(*times):
    return [f"time: {time} h" for time in times]


def test_characteristics_that_shift(tmp_path):
    one, two = hours(0, 1, 3, 7), ["sex: f", "", "sex: m", "no key"]
    one[2], two[2] = two[2], one[2]
    obs = tcgenes.read(series(tmp_path, (1, one), (1, two))).obs
    assert (obs["time"].tolist(), obs["sex"].tolist()) == ([0, 1, 3, 7], ["f", "", "m", ""])


def test_the_channel_that_varies_has_the_times(tmp_path):
    file = series(tmp_path, (1, hours(0, 0, 0, 0)), (2, hours(0, 1, 3, 7)))
    assert tcgenes.read(file).obs["time"].tolist() == [0, 1, 3, 7]
    file = series(tmp_path, (1, hours(1, 0, 3, 0)), (2, hours(0, 1, 0, 3)))
    with pytest.raises(InputError, match=r"'time_ch1'.*and 'time_ch2'.*could each be"):
        tcgenes.detect(file)


def test_a_day_and_a_clock_are_added(tmp_path):
    days, clocks = [f"day: {d}" for d in "0011"], [f"time: {t}:00" for t in (8, 20) * 2]
    assert tcgenes.read(series(tmp_path, (1, days), (1, clocks))).obs["time"].tolist() == [
        8,
        20,
        32,
        44,
    ]


def test_a_constant_is_no_time_course(tmp_path):
    file = series(
        tmp_path, (1, ["culture time: 7 days"] * 3), titles=["LPS 0h", "LPS 1h", "LPS 3h"]
    )
    assert tcgenes.read(file).obs["time"].tolist() == [0, 1, 3]


@pytest.mark.parametrize(("name", "folder"), [("GSE19161", "geo"), ("GSE51280", "formats")])
def test_a_family_file_agrees_with_the_matrix(shared, name, folder):
    family = quietly(tcgenes.read, shared / "geo" / f"{name}_family.soft.gz")
    matrix = quietly(tcgenes.read, shared / folder / f"{name}_series_matrix.txt.gz")
    np.testing.assert_allclose(family[matrix.obs_names, matrix.var_names].X, matrix.X)
    assert family.obs["title"].equals(matrix.obs["title"])
    assert "time" not in family.obs


def test_family_files_with_several_platforms_or_no_values(shared):
    file = shared / "geo" / "GSE469_family.short.soft.gz"
    with pytest.raises(InputError, match=r"several platforms.*GPL81"):
        tcgenes.read(file)
    assert set(quietly(tcgenes.read, file, platform="GPL81").obs["platform_id"]) == {"GPL81"}
    with pytest.raises(InputError, match="no expression values"):
        tcgenes.read(shared / "geo" / "GSE235534_family.soft.gz")


def test_any_table_annotates(shared, tmp_path):
    folder, adata = shared / "datasets" / "gasch_stress", read_dataset(shared, "gasch_stress")
    result = tcgenes.detect(adata, subset={"group": "heat1"}, annotations=folder / "genes.csv")
    assert "YFL014W  HSP12" in repr(result)
    assert tcgenes.pl.profiles(result, "HSP12").get_title().startswith("HSP12\n")
    with pytest.raises(InputError, match=r"No column.*such as 'YAL001C'.*'1007_s_at'"):
        tcgenes.detect(adata, annotations=pd.DataFrame({"ID": ["1007_s_at"], "symbol": ["DDR1"]}))


def test_an_id_with_several_rows_keeps_all_its_genes(adata):
    table = pd.DataFrame({"Symbol": ["A", "B", "C"], "probe": ["GENE001", "GENE001", "GENE002"]})
    with pytest.warns(tcgenes.TcgenesWarning, match="2 of 400 ids matched the column 'probe'"):
        result = tcgenes.detect(adata, annotations=table)
    assert result.annotations["Symbol"].iloc[:3].tolist() == ["A /// B", "C", ""]
