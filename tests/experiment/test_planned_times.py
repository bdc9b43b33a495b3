"""Times that the user gave come back as given."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly
from hypothesis import given
from hypothesis import strategies as st

import tcgenes

PLANNED = [0, 0.25, 0.5, 1, 2, 3, 4, 6, 7, 8, 12, 14, 24, 25, 28, 48, 96, 168, 365]


def analysed(sheet, **options):
    values = np.random.default_rng(0).normal(8, 0.3, (40, len(sheet)))
    table = pd.DataFrame(values, columns=sheet.index).rename(index="g{}".format)
    return quietly(tcgenes.detect, table, samples=sheet, scale="log", **options)


@st.composite
def planned_designs(draw):
    """Subjects are seen once, at every time, or on staggered schedules with missed visits."""
    times = sorted(draw(st.sets(st.sampled_from(PLANNED), min_size=3, max_size=8)))
    count, arrays = draw(st.integers(3, 6)), draw(st.integers(1, 2))
    cohorts = draw(st.sampled_from([1, 2, len(times)]))
    rows = [
        (time, f"m{step % cohorts}_{subject}")
        for step, time in enumerate(times)
        for subject in range(count)
        for _ in range(arrays)
    ]
    missed = draw(st.sets(st.integers(0, len(rows) - 1), max_size=count - 1))
    sheet = pd.DataFrame(rows, columns=["time", "mouse"]).drop(list(missed))
    return sheet.rename(index="s{}".format)


@given(planned_designs(), st.booleans())
def test_planned_times_come_back_as_given(sheet, subjects):
    samples = analysed(sheet, subject="mouse" if subjects else None).samples
    assert samples["time"][sheet.index].tolist() == sheet["time"].tolist()
    assert "actual_time" not in samples


def test_days_that_scatter_around_shared_visits_are_pooled_with_a_warning():
    planned = np.tile([0, 30, 90, 180], 12)
    days = planned + np.random.default_rng(0).integers(-4, 5, 48) * (planned > 0)
    sheet = pd.DataFrame({"time": days, "patient": np.repeat(range(12), 4)}).rename(index=str)
    result = analysed(sheet, subject="patient")
    samples = result.samples.loc[sheet.index]
    assert samples["time"].to_numpy() == pytest.approx(planned, abs=3)
    assert samples["actual_time"].tolist() == days.tolist()
    assert "4 visits" in " ".join(result.warnings)
