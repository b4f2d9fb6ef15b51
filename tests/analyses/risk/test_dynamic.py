"""The dynamic forecast, its backtest, and holdings that change over time."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import factorcli
from factorcli.analyses.risk.portfolio_risk.checks import is_biased
from factorcli.errors import MethodError, UsageError
from tests.analyses.risk.test_portfolio_risk import daily, holdings
from tests.core.risk.markets import stocks
from tests.support import codes, monthly

OUTCOMES = ["return", "active_return", "min_variance_return"]


def dated(dates, weights):
    rows = [(date, f"A{at}", own) for date, row in zip(dates, weights, strict=True) for at, own in enumerate(row)]
    return pd.DataFrame(rows, columns=["date", "asset", "weight"])


def test_the_monthly_forecast_is_a_mix_of_pandas_variances():
    frame = monthly(stocks(0, 80, 4)[0])
    returns = frame @ [0.7, 0.5, 0, -0.2]
    squares = (returns - returns.mean()) ** 2
    short, long = (squares.ewm(halflife=half_life).mean().iloc[-1] for half_life in (3, 12))
    report = factorcli.portfolio_risk(frame, weights=holdings(A0=0.7, A1=0.5, A3=-0.2), method="sample")
    assert report.summary["volatility"] ** 2 == pytest.approx(0.5 * short + 0.3 * long + 0.2 * returns.var())
    riskmetrics = np.sqrt((returns**2).ewm(alpha=0.03).mean())
    assert report.summary["riskmetrics_volatility"] == pytest.approx(riskmetrics.iloc[-1])
    forecasts = report.tables["forecasts"]
    assert list(forecasts["riskmetrics_volatility"]) == pytest.approx(list(riskmetrics[-len(forecasts) - 1 : -1]))
    variances = forecasts["volatility"] ** 2
    assert report.tables["accuracy"]["qlike"][0] == pytest.approx(
        np.mean(np.log(variances) + forecasts["return"] ** 2 / variances)
    )


@pytest.mark.parametrize("kind", ["daily", "weekly", "monthly", "undated"])
def test_a_rise_in_volatility_is_followed_despite_gaps(kind):
    rng = np.random.default_rng(0)
    returns = rng.choice([-0.01, 0.01], (400, 1)) + rng.normal(0, 0.005, (400, 20))  # a market of known size
    returns[-40:] *= 3
    returns[:380, 0] = returns[::7, 1] = np.nan
    frames = {
        "daily": daily(returns),
        "weekly": daily(returns).set_axis(pd.date_range("2000-01-07", periods=400, freq="W-FRI")),
        "monthly": monthly(returns),
        "undated": daily(returns).reset_index(drop=True),
    }
    true = 0.03
    dynamic, window = (factorcli.portfolio_risk(frames[kind], volatility_model=name) for name in ("dynamic", "window"))
    assert dynamic.summary["volatility"] == pytest.approx(true, rel=0.2)
    assert window.summary["volatility"] < 0.6 * true
    assert dynamic.tables["assets"]["contribution"].sum() == pytest.approx(dynamic.summary["volatility"])


def test_the_backtest_and_the_change_give_what_a_run_at_the_time_gave():
    returns, _ = stocks(0, 300, 8)
    returns[:100, 0] = returns[[250, 270], 1] = np.nan
    frame = daily(returns)
    options = {"weights": dated(["2020-01-01", "2021-01-29"], [[0.5, 0.5], [0.1, 0.9]]), "benchmark": holdings(A2=1.0)}
    backtest = factorcli.portfolio_risk(frame, backtest=True, method="blend", **options)
    assert backtest.summary["volatility"] == factorcli.portfolio_risk(frame, **options).summary["volatility"]
    for stop in (273, 294):  # the second and third refits
        then = factorcli.portfolio_risk(frame[:stop], **options).summary
        row = backtest.tables["forecasts"].iloc[stop - 252]
        for figure in ("volatility", "tracking_error", "value_at_risk"):
            assert row[figure] == pytest.approx(then[figure])
    between = factorcli.portfolio_risk(frame[:283], **options)  # the day of the trade
    assert backtest.tables["forecasts"]["volatility"][283 - 252] == pytest.approx(between.summary["volatility"], 0.02)
    before = factorcli.portfolio_risk(frame[:282], **options).summary["volatility"]
    assert between.summary["previous_volatility"] == pytest.approx(before)
    assert f"from {before * np.sqrt(252):.2%} the day before" in between.finding


@settings(max_examples=5, deadline=None)
@given(st.integers(0, 1000), st.integers(45, 85), st.integers(1, 30), st.sampled_from(["dynamic", "window"]))
def test_no_past_forecast_changes_with_later_returns_or_holdings(seed, cut, step, model):
    rng = np.random.default_rng(seed)
    returns = stocks(seed, 90, 4)[0]
    returns[rng.random(returns.shape) < 0.03] = np.nan
    rows = np.sort(rng.choice(90, 6, replace=False))
    dates = daily(returns).index.strftime("%Y-%m-%d")
    weights = rng.dirichlet(np.ones(4), len(rows))
    later_returns = np.vstack([returns[:cut], 3 * stocks(seed + 1, 90 - cut, 4)[0]])
    later_weights = np.where(rows[:, None] >= cut, weights[:, ::-1], weights)
    options = {"backtest": True, "min_window": 40, "step": step, "method": "blend", "volatility_model": model}
    tables = [
        factorcli.portfolio_risk(
            daily(values), weights=dated(dates[rows], held), benchmark=dated(dates[rows], held[:, [1, 0, 3, 2]]),
            tail=0.1, **options,
        ).tables["forecasts"]
        for values, held in ((returns, weights), (later_returns, later_weights))
    ]  # fmt: skip
    earlier = [table[table["date"] <= dates[cut]].drop(columns=OUTCOMES, errors="ignore") for table in tables]
    pd.testing.assert_frame_equal(*earlier, rtol=1e-10)


def test_holdings_dated_by_month_are_held_from_the_next_month():
    frame = daily(stocks(0, 130, 2)[0])
    weights = dated(["2020-03", "2020-04", "2020-06"], [[1, 0], [0, 1], [0.5, 0.5]])
    report = factorcli.portfolio_risk(frame, weights=weights, backtest=True, min_window=40, method="sample")
    earned = report.tables["forecasts"].set_index(frame.index[40:])["return"]
    assert earned[:"2020-03"].isna().all()
    assert list(earned["2020-04"]) == pytest.approx(list(frame["A0"]["2020-04"]))
    assert list(earned["2020-05":]) == pytest.approx(list(frame["A1"]["2020-05":]))
    assert list(report.tables["assets"]["weight"]) == [0.5, 0.5]
    assert "holdings_start_late" in codes(report)


@pytest.mark.parametrize("backtest", [False, True])
def test_holdings_that_were_never_known_out_of_sample_still_give_todays_risk(backtest):
    weights = dated(["2021-01-04", "2021-01-05"], [[1, 0], [0, 1]])
    report = factorcli.portfolio_risk(daily(stocks(0, 60, 2)[0]), weights=weights, backtest=backtest, tail=0.1)
    assert report.summary["volatility"] > 0
    assert "nan" not in report.finding
    assert "Raise --tail" not in report.results["reason"][0]
    assert "holdings_start_late" in codes(report)


def test_a_past_holding_without_returns_is_reported():
    weights = dated(["2000-01", "2003-06"], [[0.3, 0.3, 0.4], [0.5, 0.5]])
    report = factorcli.portfolio_risk(monthly(stocks(0, 48, 2)[0]), weights=weights)
    assert "past_holdings_unmatched" in codes(report)


def test_the_finding_names_a_group_or_a_holding_before_the_minimum_variance_portfolio():
    options = {"panel": monthly(stocks(0, 60, 4)[0]), "weights": holdings(A0=0.05, A1=0.05, A2=0.9)}
    finding = factorcli.portfolio_risk(**options).finding
    assert finding.index("the month before") < finding.index("the holding A2") < finding.index("minimum-variance")
    groups = pd.DataFrame({"asset": ["A0", "A1", "A2", "A3"], "group": ["Oil", "Oil", "Banks", "Banks"]})
    assert "largest source is the group Banks" in factorcli.portfolio_risk(**options, groups=groups).finding


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"half_life": 9, "volatility_model": "dynamic"}, UsageError, "its own half-lives"),
        ({"min_window": 20}, UsageError, "Add --backtest"),
        ({"min_window": 20, "window": 15, "backtest": True}, UsageError, "longer than --window"),
        ({"min_window": 30, "backtest": True}, MethodError, "Shorten it to 28"),
    ],
)
def test_settings_that_conflict_are_refused(options, error, words):
    with pytest.raises(error, match=words):
        factorcli.portfolio_risk(monthly(stocks(0, 40, 3)[0]), **options)


def test_a_lasting_bias_is_warned_of_and_one_crash_is_not():
    standardised = np.random.default_rng(0).standard_normal(252)
    assert is_biased(1.5 * standardised, heavy_tails=True) and is_biased(standardised / 1.5, heavy_tails=True)
    standardised[100] = -15
    assert is_biased(standardised, heavy_tails=False)
    assert not is_biased(standardised, heavy_tails=True)
