import pandas as pd
import pytest

from tcgenes.io.labels.times import NoTimesError, times_from_column, times_from_names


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
