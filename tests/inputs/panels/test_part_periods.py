"""A price that does not close its period gives no return."""

import numpy as np
import pandas as pd
import pytest

from tests.inputs.helpers import VALUES, message, prices, read


def redated(frame, row, day):
    return frame.rename(index={frame.index[row]: pd.Timestamp(day)})


@pytest.mark.parametrize(("row", "day", "kept"), [(-1, "2020-06-04", slice(-1)), (0, "2018-12-05", slice(1, None))])
def test_a_price_early_in_its_month_is_left_out(row, day, kept):
    panel, context = read(redated(prices(), row, day), units="prices")
    np.testing.assert_allclose(panel.values, VALUES[kept])
    assert day in message(context, "partial_periods")


def test_a_price_early_in_its_week_is_left_out():
    weekly = prices().set_axis(pd.date_range("2020-01-03", periods=19, freq="W-FRI"))
    assert read(redated(weekly, -1, "2020-05-05"), units="prices")[0].n_periods == 17
    assert read(redated(weekly, -1, "2020-05-07"), units="prices")[0].n_periods == 18


@pytest.mark.parametrize("spacing", ["BME", "MS", "BMS", "BQE", "YE", "W-MON", "W-SUN"])
def test_regular_dates_lose_nothing(spacing):
    for start in pd.date_range("2018-01-01", periods=6, freq="MS"):
        frame = prices().set_axis(pd.date_range(start, periods=19, freq=spacing))
        assert read(frame, units="prices")[0].n_periods == 18
