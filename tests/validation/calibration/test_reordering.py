import numpy as np
import pandas as pd
import pytest

from factorcli.validation.calibration.reordering import calendar_blocks, reordered_rows


@pytest.mark.parametrize(
    ("dates", "lengths"),
    [
        (pd.period_range("1963-07", "1966-02", freq="M"), [12, 12, 8]),
        (pd.period_range("2000Q2", "2001Q4", freq="Q"), [4, 3]),
        (pd.date_range("2003-01-03", "2004-12-31", freq="W-FRI"), [52, 53]),
        (pd.bdate_range("2020-12-01", "2021-03-31"), [23, 21, 20, 23]),
        (pd.RangeIndex(30), [12, 12, 6]),
    ],
)
def test_blocks_are_years_or_the_months_of_daily_data(dates, lengths):
    assert [len(block) for block in calendar_blocks(dates)] == lengths


def test_reordering_moves_whole_years():
    dates = pd.period_range("1990-01", periods=240, freq="M")
    rows = reordered_rows(dates, np.random.default_rng(0))
    assert sorted(rows) == list(range(240)) != list(rows)
    assert (dates[rows].month == dates.month).all()
    assert (np.diff(rows.reshape(20, 12)) == 1).all()
