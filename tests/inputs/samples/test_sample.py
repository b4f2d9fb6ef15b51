"""Units, compounding, and the joining of a panel with its factors."""

import numpy as np
import pandas as pd
import pytest

from factorcli.errors import DataError
from tests.inputs.helpers import FRENCH, MONTHS, VALUES, message, read, sample, wide
from tests.support import codes


def factors(**more):
    rng = np.random.default_rng(5)
    return pd.DataFrame({"Mkt": rng.normal(0, 0.04, 18), "SMB": rng.normal(0, 0.03, 18), "RF": 0.003, **more}, MONTHS)


def daily(start="2021-01-04", end="2021-06-30"):
    days = pd.bdate_range(start, end)
    return pd.DataFrame(np.random.default_rng(1).normal(0, 0.01, (len(days), 3)), days, list("ABC"))


def test_files_are_joined_by_period(write):
    observed = factors().iloc[:2:-1].set_axis(MONTHS[:2:-1].strftime("%Y%m"))
    loaded, context = sample(wide().iloc[:-2], factors=write(observed.to_csv()), risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, VALUES[3:-2] - 0.003)
    np.testing.assert_array_equal(loaded.factors.values, factors().to_numpy()[3:-2, :2])
    assert loaded.panel.index.equals(loaded.factors.index)
    assert "3 periods" in message(context, "periods_unmatched")
    assert context.choices["factor"] == ["Mkt", "SMB"]


def test_factors_come_in_the_order_asked_and_unused_files_cut_nothing():
    other = pd.DataFrame({"Mom": VALUES[:, 0], "SMB": 0.01}, MONTHS)
    other.iloc[4, 0] = np.nan
    short = pd.DataFrame({"Liq": VALUES[:5, 1]}, MONTHS[:5])
    loaded, _ = sample(wide(), factors=[factors(), other, short], factor=["Mom", "Mkt"])
    assert loaded.factors.columns == ("Mom", "Mkt")
    np.testing.assert_array_equal(loaded.factors.values, np.column_stack([other["Mom"], factors()["Mkt"]]))
    with pytest.raises(DataError, match=r"'SMB' is in both .* different values"):
        sample(wide(), factors=[factors(), other])
    assert sample(wide(), factors=[factors(), factors()], risk_free="RF")[0].factors.columns == ("Mkt", "SMB")


def test_of_two_risk_free_rates_the_first_is_used_with_a_warning():
    loaded, context = sample(wide(), factors=[factors(RF=0.002), factors(RF=0.003)], risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, wide().to_numpy() - 0.002)
    assert "risk_free_differs" in codes(context)


def test_a_stock_that_shares_the_rates_name_stays_in_the_panel():
    stocks = wide().rename(columns={wide().columns[0]: "RF"})
    loaded, _ = sample(stocks, factors=factors(RF=0.002), risk_free="RF")
    assert loaded.panel.columns == tuple(stocks.columns)
    np.testing.assert_allclose(loaded.panel.values, stocks.to_numpy() - 0.002)


def test_the_rate_may_be_a_column_of_the_panel():
    frame = wide().assign(bill=0.002)
    frame.iloc[0, -1] = np.nan
    loaded, context = sample(frame, risk_free="bill")
    np.testing.assert_allclose(loaded.panel.values, VALUES[1:] - 0.002)
    assert codes(context) == {"risk_free_missing"}


def test_reading_flags_describe_only_the_panel():
    loaded, _ = sample(wide() * 100, units="percent", factors=factors(), risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, VALUES - 0.003, atol=1e-15)
    own = {"path": factors() * 100, "units": "percent"}
    loaded, _ = sample({"path": wide(), "units": "decimal"}, units="percent", factors=own, risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, VALUES - 0.003, atol=1e-15)


def test_total_returns_with_factors_are_warned_of(write):
    observed = factors().set_axis(pd.period_range("2000-01", periods=18, freq="M"))
    assert "--risk-free RF" in message(sample(write(FRENCH), factors=observed)[1], "not_excess_returns")
    assert "not_excess_returns" not in codes(sample(write(FRENCH), factors=observed, risk_free="RF")[1])


@pytest.mark.parametrize(
    ("panel", "settings", "cause"),
    [
        (wide(), {"factors": factors() * 100, "risk_free": "RF"}, "--factor-units percent"),
        (wide(), {"factors": factors(RF=0.0001) * 100, "risk_free": "RF"}, "--factor-units percent"),
        (wide(), {"factors": factors(RF=0.05), "risk_free": "RF"}, "yearly rate"),
        (wide(), {"factors": factors(), "factor_units": "percent", "risk_free": "RF"}, "different units"),
        (wide() * 100, {"factors": factors(), "risk_free": "RF"}, "--units percent"),
        (wide() + 50, {"factors": factors(), "risk_free": "RF"}, "--units prices"),
        (wide(), {"factors": factors(), "risk_free": "Rf"}, "Did you mean 'RF'"),
        (wide(), {"factors": factors(), "factor": "SBM"}, "Did you mean 'SMB'"),
        (wide(), {"asset": "TRUF"}, "Did you mean 'TRUE'"),
        (wide(), {"asset": "ON", "exclude": "ON"}, "No asset"),
        (wide(), {"factors": factors().set_axis(MONTHS + 100)}, "do not overlap.*2019-01 to 2020-06"),
        (wide(), {"factors": daily()}, "--frequency monthly"),
        (wide(), {"factors": factors().reset_index(drop=True)}, "numbered periods"),
        (wide(), {"frequency": "daily"}, "cannot be made daily"),
        (wide(), {"units": "prices"}, "cannot be negative"),
        (daily() * 100, {"frequency": "monthly"}, "looks like percent"),
        (daily().assign(M=pd.Series(0.02, pd.date_range("2021", periods=6, freq="BME"))), {}, "mixes frequencies"),
    ],
)
def test_what_cannot_be_right_is_refused(panel, settings, cause):
    with pytest.raises(DataError, match=cause):
        sample(panel, **settings)


def test_files_without_dates_are_not_joined_by_position(write):
    with pytest.raises(DataError, match="joined only by period"):
        sample(write(wide().to_csv(index=False)), factors=write(factors().to_csv(index=False), "factors.csv"))


@pytest.mark.parametrize(
    ("frame", "units", "code"),
    [
        (wide() * 100, None, "looks_like_percent"),
        (daily() * 100, None, "looks_like_percent"),
        (100 * (1 + wide()).cumprod(), None, "looks_like_prices"),
        (1 + wide(), None, "looks_like_prices"),
        (wide(), "percent", "looks_like_decimal"),
        (wide().assign(level=1500.0), None, "mixed_scales"),
    ],
)
def test_doubtful_units_are_warned_of_and_not_rescaled(frame, units, code):
    loaded, context = sample(frame, units=units)
    np.testing.assert_array_equal(loaded.panel.values, frame / (100 if units else 1))
    assert codes(context) == {code}


def test_start_refers_to_returns_so_the_price_before_is_used():
    loaded, _ = sample(50 * (1 + wide()).cumprod(), units="prices", start="2019-04", end="2019", asset=["ON", "NA"])
    np.testing.assert_allclose(loaded.panel.values, VALUES[3:12, [1, 0]], atol=1e-14)


def test_prices_never_become_returns_across_a_gap():
    months = ["2000-01", "2000-02", "2000-03", "2000-04", "2000-06", "2000-07"]
    panel, _ = read(pd.DataFrame({"A": [1, -99.99, 2, 3, 6, 3], "B": [1, 2, 0, 4, 4, 5]}, months), units="prices")
    gap = np.nan
    np.testing.assert_allclose(panel.values.T, [[gap, gap, 0.5, gap, -0.5], [1, gap, gap, gap, 0.25]])
    prices = (1 + daily()).cumprod()
    panel, _ = read(prices.drop(prices.index[20:30]), units="prices")
    assert np.flatnonzero(np.isnan(panel.values[:, 0])).tolist() == [19]


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W"), ("monthly", "ME"), ("quarterly", "QE")])
def test_compounding_matches_pandas(frequency, rule):
    returns = daily(end="2021-12-31")
    loaded, context = sample(returns, frequency=frequency)
    expected = (1 + returns).resample(rule).prod().to_numpy() - 1
    np.testing.assert_allclose(loaded.panel.values, expected, atol=1e-14)
    from_prices, _ = sample((1 + returns).cumprod(), units="prices", frequency=frequency)
    np.testing.assert_allclose(from_prices.panel.values, expected[1:], atol=1e-14)
    assert not context.warnings


def test_part_of_a_month_is_not_a_month():
    returns = daily("2021-01-12", "2021-06-15")
    returns.loc["2021-03-10", "B"] = returns.loc["2021-04-02"] = np.nan
    loaded, context = sample(returns, frequency="monthly")
    assert loaded.panel.labels == ["2021-02", "2021-03", "2021-04", "2021-05"]
    assert np.argwhere(np.isnan(loaded.panel.values)).tolist() == [[1, 1]]
    assert "2021-01, 2021-06" in message(context, "partial_periods")
    assert "partial_returns" in codes(context)


def test_weeks_dated_on_different_days_are_joined_with_a_warning():
    fridays = pd.date_range("2021-01-08", periods=18, freq="W-FRI")
    loaded, context = sample(wide().set_axis(fridays), factors=factors().set_axis(fridays - pd.Timedelta(days=4)))
    assert loaded.panel.labels == loaded.factors.labels == list(fridays.astype(str))
    assert codes(context) == {"weekdays_differ"}


@pytest.mark.parametrize("scale", [0.01, 30])
def test_non_traded_factors_of_any_scale_cast_no_doubt_on_the_rate(scale):
    observed = (factors() * scale).add_prefix("macro ").assign(RF=0.005)
    loaded, _ = sample(wide(), factors=observed, risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, VALUES - 0.005)


@pytest.mark.parametrize(
    ("name", "rate"),
    [("Mkt-RF", np.full(18, 0.003)), ("F1", np.where(np.arange(18) < 2, 0.01, 0))],
    ids=["low", "zeros"],
)
def test_a_percent_rate_near_zero_is_refused_beside_percent_returns(name, rate):
    observed = pd.DataFrame({name: VALUES[:, 0] * 100, "RF": rate}, MONTHS)
    with pytest.raises(DataError, match="--factor-units percent"):
        sample(wide(), factors=observed, risk_free="RF")
    loaded, _ = sample(wide(), factors=observed, risk_free="RF", factor_units="percent")
    np.testing.assert_allclose(loaded.panel.values, VALUES - rate[:, None] / 100)


def test_a_code_that_was_divided_by_100_is_pointed_out():
    frame = wide()
    frame.iloc[:2, 0] = -99.99 / 100
    panel, context = read(frame)
    assert not np.isnan(panel.values).any()
    code = message(context, "possible_missing_code").partition("--na-values=")[2].removesuffix(".")
    assert np.isnan(read(frame, na_values=code)[0].values).sum() == 2
