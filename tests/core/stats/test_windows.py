"""Windows on a calendar, against their definitions in terms of periods."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.core.stats.windows import Calendar

PERIODS = st.sets(st.integers(-5, 30), min_size=1).map(sorted)
LENGTHS = st.integers(1, 12)
STEPS = st.integers(1, 5)


def between(periods, first, last):
    return [period for period in periods if first <= period <= last]


def contents(periods, windows):
    return [(periods[window.fitted], periods[window.following]) for window in windows]


@settings(max_examples=60, deadline=None)
@given(PERIODS, LENGTHS, STEPS, st.booleans())
def test_rolling_windows_count_back_from_the_last_period(periods, length, step, partial):
    ends = [end for end in range(periods[-1], periods[0] - 1, -step) if end in periods][::-1]
    ends = [end for end in ends if partial or end - periods[0] >= length - 1]
    expected = [(between(periods, end - length + 1, end), between(periods, end + 1, end + step)) for end in ends]
    assert contents(periods, Calendar(np.array(periods)).rolling(length, step, partial=partial)) == expected


@settings(max_examples=60, deadline=None)
@given(PERIODS, LENGTHS, STEPS)
def test_each_later_row_follows_exactly_one_expanding_window(periods, length, step):
    found = contents(periods, Calendar(np.array(periods)).backtest(length, step, expanding=True))
    assert [period for _, later in found for period in later] == between(periods, periods[0] + length, 99)
    assert all(fitted + later == periods[: len(fitted + later)] for fitted, later in found)


def test_a_backtest_keeps_its_step_across_absent_periods():
    periods = [1, 2, 3, 4, 6, 7, 14, 15, 16]
    calendar = Calendar(np.array(periods))
    expected = [([1, 2, 3], [4]), ([3, 4], [6, 7]), ([14, 15], [16])]
    assert contents(periods, calendar.backtest(3, 2)) == expected
    assert contents(periods, calendar.backtest(3, 2, first=2))[:2] == [([1, 2], [3, 4]), ([2, 3, 4], [6])]


def test_the_latest_window_and_the_span_count_absent_periods():
    calendar = Calendar(np.array([3, 4, 7, 9]))
    assert [calendar.latest(length) for length in (2, 3, 5, 6, 99)] == [slice(start, 4) for start in (3, 2, 2, 1, 0)]
    assert (calendar.span(), calendar.span(3), calendar.span(1)) == (7, 5, 1)
    assert [window.fitted for window in calendar.rolling(6, 1)] == [slice(1, 4)]


def test_no_window_begins_or_ends_on_a_holiday():
    windows = Calendar(np.array([1, 2, 2, 3, 4, 4])).rolling(2, 1)
    assert [window.fitted for window in windows] == [slice(0, 2), slice(1, 4), slice(3, 5)]
