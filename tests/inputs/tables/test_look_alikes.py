"""Columns that are not what they seem, each beside an innocent file that looks the same."""

import numpy as np
import pandas as pd
import pytest

from tests.inputs.helpers import VALUES, long, message, prices, read, sample


def codes(context):
    return [notice.code for notice in context.warnings]


def yearly(headers):
    values = np.random.default_rng(0).normal(0, 0.05, (6, len(headers))).round(4)
    return pd.DataFrame(values, pd.RangeIndex(2010, 2016, name="Year"), headers)


@pytest.mark.parametrize("headers", [range(1, 13), [f"M{n:02}" for n in range(1, 13)], ["Q1", "Q2", "Q3", "Q4"]])
def test_years_by_numbered_months_or_quarters_are_doubted(write, headers):
    path = write(yearly(headers).to_csv(), "fund.csv")
    assert "--layout grid" in message(read(path)[1], "looks_like_grid")
    assert codes(read(path, layout="wide")[1]) == []
    assert read(path, layout="grid")[0].values[:, 0].tolist() == yearly(headers).to_numpy().ravel().tolist()


@pytest.mark.parametrize(
    "frame",
    [
        yearly(["Q1", "Q2", "Q3", "Q4", "Q5"]),
        yearly(range(1, 11)),
        yearly(["Q1", "Q2", "Q3", "Q4"]).set_axis(pd.period_range("2010-01", periods=6, freq="M", name="date")),
    ],
    ids=["quintiles", "deciles", "monthly quartiles"],
)
def test_sorted_portfolios_are_no_grid(write, frame):
    assert codes(read(write(frame.to_csv(), "sorts.csv"))[1]) == []


def test_delisting_returns_count_without_a_permno(write):
    frame = long()
    frame.loc[len(frame) - 5, "dlret"] = -0.3
    panel, context = read(write(frame.to_csv(index=False), "stocks.csv"))
    assert panel.values[-1, panel.columns.index("NA")] == pytest.approx((1 + VALUES[-1, 0]) * 0.7 - 1)
    assert codes(context) == ["delisting_returns"]


def test_numbered_quotes_are_one_asset(write):
    frame = prices().set_axis(["4. close", "1. open", "2. high", "3. low", "5. volume"], axis=1)
    panel, _ = read(write(frame.to_csv(), "quotes.csv"), units="prices")
    np.testing.assert_allclose(panel.values, VALUES[:, :1], atol=1e-12)


@pytest.mark.parametrize("name", ["US10Y", "Bund 2y", "^TNX"])
@pytest.mark.parametrize(("level", "doubted"), [(2.5, True), (120, False)])
def test_a_tenor_among_prices_is_doubted_at_the_level_of_a_yield(write, name, level, doubted):
    frame = prices().assign(**{name: level * (1 + 0.1 * np.sin(np.arange(19)))})
    _, context = sample(write(frame.to_csv(), "prices.csv"), units="prices")
    assert ("not_assets" in codes(context)) == doubted
