import pytest

import tcgenes


@pytest.mark.parametrize(
    "sheet",
    [
        "time,\n0,a\n0,b\n6,c\n6,d\n",
        "time\na,0\nb,0\nc,6\nd,6\n",
        "time,sample\n1,0,a\n2,0,b\n3,6,c\n4,6,d\n",
    ],
    ids=["names last", "names as R's row names", "R's row numbers"],
)
def test_headers_stay_above_their_columns(tmp_path, sheet):
    (tmp_path / "values.csv").write_text("gene,a,b,c,d\nG1,1.5,2,3,4\nG2,2.5,1,4,3\n")
    (tmp_path / "sheet.csv").write_text(sheet)
    data = tcgenes.read(tmp_path / "values.csv", samples=tmp_path / "sheet.csv")
    assert data.obs["time"].tolist() == [0, 0, 6, 6]


def test_numbers_set_aside_by_their_header_are_reported(tmp_path):
    (tmp_path / "values.csv").write_text("gene,a,b,SD,d\nG1,1.5,2,3,4\nG2,2.5,1,4,3\n")
    data = tcgenes.read(tmp_path / "values.csv")
    assert data.var["SD"].tolist() == [3, 4]
    assert any("'SD'" in note for note in data.uns["tcgenes_input"]["notes"])
