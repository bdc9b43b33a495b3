import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from tcgenes.io.labels.reading import NoTimesError
from tcgenes.io.labels.times import times_from_column, times_from_names


@pytest.mark.parametrize(
    ("names", "times", "unit"),
    [
        ("0|2|10", [0, 2, 10], ""),
        ("0h|0.5h|12h", [0, 0.5, 12], "h"),
        ("0h|0,5h|1p5h", [0, 0.5, 1.5], "h"),
        ("T0|T12|T24", [0, 12, 24], ""),
        ("-10min|0min|30min", [-10, 0, 30], "min"),
        ("day0|day3|Day 7", [0, 3, 7], "d"),
        ("ZT00|ZT04|ZT08", [0, 4, 8], "h"),
        ("wt_0_r1|wt_15_r2|wt_30_r3", [0, 15, 30], ""),
        ("a_0|b_0|a_12|b_12", [0, 0, 12, 12], ""),
        ("0-2 hr|2-4 hr|4-6 hr", [1, 3, 5], "h"),
        ("0|30min|6h|2d", [0, 0.5, 6, 48], "h"),
        ("1h30min|2h|45min", [1.5, 2, 0.75], "h"),
        ("cdc15_10|cdc15_30|cdc28_50", [10, 30, 50], ""),
        ("BY4741_0h_1|W303_2h_2|BY4741_4h_3", [0, 2, 4], "h"),
        ("s1_h0|s1_h2|s2_h9", [0, 2, 9], "h"),
        ("Control_3H_1|Control_9H_2|Cold_27H_3", [3, 9, 27], "h"),
        ("N1_S_T60|N2_S_T90|N3_S_T210", [60, 90, 210], ""),
        ("X0h|X2h|X4h", [0, 2, 4], "h"),
        ("5mM_0min|10mM_5min|20mM_15min", [0, 5, 15], "min"),
        ("2024-02-28|2024-03-01|2024-03-08", [0, 2, 9], "d"),
        ("28/02/2024|01/03/2024|08/03/2024", [0, 2, 9], "d"),
    ],
)
def test_times_in_names(names, times, unit):
    read = times_from_names(names.split("|"))
    assert (read.values.tolist(), read.unit) == (times, unit)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("a|b|c", "no time"),
        ("GSM101|GSM102|GSM105", "no time"),
        ("rep1|rep2|rep3", "no time"),
        ("sample_1|sample_2|sample_3", "no time"),
        ("ALL_1|ALL_2|AML_3", "sample numbers"),
        ("a_10_5|a_20_15|a_40_30", "'40' or '30' could be the time"),
        ("01/02/2024|01/03/2024|01/04/2024", "day/month or month/day"),
        ("0|0.1|2|2.1|4|4.1", "renamed"),
    ],
)
def test_names_without_a_plain_time_are_refused(names, message):
    with pytest.raises(NoTimesError, match=message):
        times_from_names(names.split("|"))


@pytest.mark.parametrize(
    ("column", "times", "unit"),
    [
        (pd.Series([0, 5, 10], name="Time (min)"), [0, 5, 10], "min"),
        (pd.Series(["0", "10", "2"], dtype="category"), [0, 10, 2], ""),
        (pd.Series([0.1, 0.2, 0.3], dtype="f4"), [0.1, 0.2, 0.3], ""),
        (pd.Series(["0-2", "2-4", "4-8"], name="hours"), [1, 3, 6], "h"),
        (pd.Series(["0:00", "0:30", "12:15"]), [0, 0.5, 12.25], "h"),
        (pd.Series(pd.to_timedelta([0, 6, 30], "h")), [0, 6, 30], "h"),
    ],
)
def test_times_in_a_column(column, times, unit):
    read = times_from_column(column)
    assert (read.values.tolist(), read.unit) == (times, unit)


@pytest.mark.parametrize(
    ("labels", "times"),
    [
        ("Day-7|Day0|Day7|Day14", [-7, 0, 7, 14]),
        ("p1_D-3|p1_D0|p1_D+3|p1_D+7", [-3, 0, 3, 7]),
        ("Day -7|Day 0|Day 7", [-7, 0, 7]),
        ("wt-2h|wt0h|wt2h", [-2, 0, 2]),
        ("T-0|T-2|T-4", [0, 2, 4]),
        ("Day-1|Day-3|Day-7", [1, 3, 7]),
        ("ctrl_0h|LPS-2h|LPS-6h", [0, 2, 6]),
        ("0h|0_5h|1h|1_5h", [0, 0.5, 1, 1.5]),
        ("t0|t0_5|t1|t2", [0, 0.5, 1, 2]),
        ("wt_1_0h|wt_1_5h|wt_1_10h|wt_2_0h", [0, 5, 10, 0]),
        ("1-6h|1-12h|2-6h|2-12h", [6, 12, 6, 12]),
        ("1-6h|2-12h|3-24h", [6, 12, 24]),
        ("MCF-7-12h|MCF-7-24h|MCF-7-48h", [12, 24, 48]),
        ("0h|0-2h|2-4h", [0, 1, 3]),
        ("0-1h|0.5-1.5h|1-2h", [0.5, 1, 1.5]),
        ("1d|1d12h|2d|2d12h", [24, 36, 48, 60]),
        ("1d|1d 6h|2d", [24, 30, 48]),
        ("0h|1h30|2h", [0, 1.5, 2]),
        ("7d_0h|7d_12h|7d_18h", [0, 12, 18]),
        ("0h|30m|2h", [0, 0.5, 2]),
        ("0y|6m|1y|2y", [0, 6, 12, 24]),
    ],
)
def test_a_column_is_read_as_a_whole(labels, times):
    assert times_from_names(labels.split("|")).values.tolist() == times
    assert times_from_column(pd.Series(labels.split("|"))).values.tolist() == times


@pytest.mark.parametrize(
    ("labels", "both"),
    [
        ("t00|t05|t1|t2|t5", "'t05' may be 5 or 0.5"),
        ("Day0|Day-1|Day-3|Day-7", "may be 1 d or -1 d"),
        ("Day-7|Day-3|Day-1", "may be 7 d or -7 d"),
        ("0_5h|1_0h|1_5h|2_0h", "may be 0 h or 1 h"),
        ("6h|1d|1w|1m", "'1m' may be"),
        ("d1_0h|d1_12h|d2_0h|d2_12h", "may be 0 h or 24 h"),
    ],
)
def test_two_readings_are_both_shown(labels, both):
    with pytest.raises(NoTimesError, match=both):
        times_from_names(labels.split("|"))


@pytest.mark.parametrize(
    "titles",
    [
        "PT#2 normal|PT#3 normal|PT#5 normal|PT#2 tumour",
        "biopsy 1043|biopsy 1187|biopsy 2210",
        "liver 11|liver 12|liver 17|liver 23|liver 11 b",
        "H1299|H460|H23|H358",
        "culture 2D|culture 3D|culture 2D",
        "tumour T1|tumour T3|tumour T2|tumour T4",
        "D1 blood|D2 blood|D3 blood",
    ],
)
def test_other_numbers_in_free_text_are_no_times(titles):
    with pytest.raises(NoTimesError):
        times_from_names(titles.split("|"), "text")


@st.composite
def spelled_courses(draw):
    """Hours, and labels for them in one of many spellings."""
    pool = [0, 1, 2, 3, 4, 5, 6, 8, 12, 24, 36, 48, 72]
    form = draw(
        st.sampled_from(["{}h", "{} hr", "{}hours", "T{}", "hour {}", "time_{}", "ZT{}", "{}H"])
    )
    point = draw(st.sampled_from(["", ".", ",", "_"]))
    extra = [0.25, 0.5, 1.5] * bool(point) + [-2, -24] * draw(st.booleans())
    hours = draw(st.lists(st.sampled_from(pool + extra), min_size=3, max_size=6, unique=True))
    hours = sorted({*hours, draw(st.sampled_from([1, 4, 12]))})
    joint = draw(st.sampled_from(["_", "-", " ", "_"]))
    before = draw(st.sampled_from(["", "wt", "MCF-7", "W303", "{r}", "rep{r}", "S{i}", "5mM"]))
    after = draw(st.sampled_from(["", "{r}", "r{r}", "a", "rep {r}", "L001"]))
    cells = [(hour, r) for r in range(1, draw(st.integers(2, 4))) for hour in hours]
    cells = draw(st.sampled_from([cells, sorted(cells), draw(st.permutations(cells))]))
    labels = [
        joint.join(
            filter(None, [before, form.format(f"{hour:g}".replace(".", point)), after])
        ).format(r=r, i=i + 1)
        for i, (hour, r) in enumerate(cells)
    ]
    return [hour for hour, _ in cells], labels


@settings(max_examples=1500)
@given(
    spelled_courses(),
    st.sampled_from([times_from_names, lambda x: times_from_column(pd.Series(x))]),
)
def test_times_come_back_or_are_refused(course, read):
    hours, labels = course
    try:
        assert read(labels).values.tolist() == hours, labels
    except NoTimesError:
        event("refused")
