"""Exposures against statsmodels and skfolio, and scenarios against literal pandas."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import factorcli
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.reports.store import paper_text
from tests.support import SAMPLE, codes, monthly

WEIGHTS = pd.Series({"A0": 0.6, "A1": 0.5, "A2": -0.3})  # with 20% in cash
BENCHMARK = pd.Series({"A1": 0.5, "A3": 0.5})
NAMES = ["MKT", "VAL"]


@pytest.fixture
def factors():
    rng = np.random.default_rng(0)
    frame = monthly(rng.normal(0.005, 0.04, (120, 2)) @ [[1, 0.4], [0, 0.6]]).set_axis(NAMES, axis=1)
    return frame.assign(RF=rng.uniform(0.001, 0.005, 120))


@pytest.fixture
def returns(factors):
    rng = np.random.default_rng(1)
    return monthly(factors[NAMES].to_numpy() @ rng.normal([[1], [0]], 0.4, (2, 6)) + rng.normal(0, 0.03, (120, 6)))


def run(returns, **settings):
    weights = WEIGHTS.rename_axis("asset").reset_index(name="weight")
    if settings.get("benchmark"):
        settings["benchmark"] = BENCHMARK.rename_axis("asset").reset_index(name="weight")
    return factorcli.portfolio_risk(returns, weights=weights, **settings)


def earned(returns, weights=WEIGHTS):
    return returns[weights.index] @ weights


def held(returns, weights=WEIGHTS):
    return ((1 + returns[weights.index]).prod() - 1) @ weights


def slopes(series, regressors):
    return sm.OLS(series, sm.add_constant(regressors), missing="drop").fit().params.iloc[1:]


def test_exposures_and_errors_are_those_of_statsmodels_and_the_risks_add_up(returns, factors):
    returns["A0"] += factors["MKT"] * np.sin(np.arange(120) / 8)  # a beta that drifts calls for lags
    report = run(returns, benchmark=True, factors=factors, risk_free="RF", window=100)
    table = report.tables["exposures"].set_index("factor")
    assert list(table.index) == [*NAMES, "specific"]
    assert table["lags"].iloc[0] > 0
    excess = returns.sub(factors["RF"], axis=0)[-100:]
    for prefix, weights in (("", WEIGHTS), ("active_", WEIGHTS.sub(BENCHMARK, fill_value=0))):
        options = {"maxlags": int(table[f"{prefix}lags"].iloc[0]), "use_correction": True}
        fit = sm.OLS(earned(excess, weights), sm.add_constant(factors[NAMES][-100:])).fit("qr", "HAC", options)
        assert list(table[f"{prefix}exposure"][NAMES]) == pytest.approx(list(fit.params[NAMES]))
        assert list(table[f"{prefix}se"][NAMES]) == pytest.approx(list(fit.bse[NAMES]))
    expected = slopes(earned(excess, BENCHMARK), factors[NAMES][-100:])
    assert list(table["benchmark_exposure"][NAMES]) == pytest.approx(list(expected))
    sums = table[["contribution", "tracking_contribution", "share", "tracking_share"]].sum()
    assert list(sums) == pytest.approx([report.summary["volatility"], report.summary["tracking_error"], 1, 1])


def test_exposures_and_factor_variances_are_those_of_skfolio():
    """From skfolio 1.12.2: TimeSeriesFactorModel with LinearRegression loadings, and its predicted_attribution.

    Its residuals are uncorrelated, and ours are not, so the rest differs. Variances are contributions times volatility.
    """
    report = factorcli.portfolio_risk(
        SAMPLE / "returns.csv",
        weights=SAMPLE / "weights.csv",
        factors=SAMPLE / "factors.csv",
        factor=["Mkt-RF", "SMB", "HML"],
        risk_free="RF",
        method="sample",
        volatility_model="window",
    )
    table = report.tables["exposures"][:3]
    assert list(table["exposure"]) == pytest.approx([0.991446971263, 0.515626145755, 0.421222751977], rel=1e-9)
    variances = np.array([0.039944510469, 0.004801775707, 0.003204521499]) * 0.05003995911779092
    assert list(table["contribution"] * report.summary["volatility"]) == pytest.approx(variances, rel=1e-8)


def test_the_shares_weight_the_periods_as_the_forecast_does(returns, factors):
    table = run(returns, factors=factors, half_life=12).tables["exposures"]
    fit = sm.OLS(earned(returns), sm.add_constant(factors[NAMES])).fit()
    covariance = factors[NAMES].ewm(halflife=12).cov(bias=True)[-2:].to_numpy()
    parts = [*(fit.params[NAMES] * (covariance @ fit.params[NAMES])), fit.resid.ewm(halflife=12).var(True).iloc[-1]]
    assert list(table["share"]) == pytest.approx(np.array(parts) / sum(parts))


@pytest.mark.parametrize("last", [90, 117])
def test_a_factor_file_that_ends_early_leaves_the_forecast_alone_and_says_so(returns, factors, last):
    report = run(returns, factors=factors[:last])
    pd.testing.assert_frame_equal(report.results, run(returns).results)
    assert "factors_incomplete" in codes(report)
    assert report.summary["exposures_end"] == str(factors.index[last - 1])
    expected = slopes(earned(returns)[:last], factors[NAMES][:last])
    assert list(report.tables["exposures"]["exposure"][:2]) == pytest.approx(list(expected))


def test_factors_that_are_many_for_the_window_are_warned_of(returns):
    noise = monthly(np.random.default_rng(2).normal(0, 0.03, (120, 10)), "F")
    assert "many_factors" in codes(run(returns, factors=noise, window=40))
    assert "many_factors" not in codes(run(returns, factors=noise))


def test_a_rate_that_ends_early_is_named_as_the_end_of_the_sample(returns, factors):
    assert "rate_ends_sample" in codes(run(returns, factors=factors[:90], risk_free="RF"))
    assert "rate_ends_sample" not in codes(run(returns, factors=factors[30:], risk_free="RF"))


@pytest.mark.parametrize("other", [lambda f: f["MKT"] * 2, lambda f: np.nan, lambda f: 100 + np.arange(120.0)])
def test_a_file_that_is_there_for_its_rate_changes_no_number_and_stops_no_run(returns, factors, other):
    awkward = factors.assign(OTHER=other(factors))
    awkward.iloc[0, -1] = 0.01
    report = run(returns, factors=awkward, factor_units="decimal", risk_free="RF", max_volatility=0.1)
    plain = run(returns, factors=factors[["RF"]], risk_free="RF")
    pd.testing.assert_frame_equal(report.results, plain.results)
    assert "exposures" not in plain.tables
    assert report.summary["passed"]
    assert ("exposures" in report.tables) != ("no_exposures" in codes(report))


def test_a_holding_that_the_factors_hardly_overlap_takes_the_mean_betas(returns, factors):
    returns.loc[:"2007-12", "A0"] = np.nan
    report = run(returns, factors=factors[:"2008-03"])
    betas = returns[:"2008-03"].drop(columns="A0").apply(slopes, regressors=factors[NAMES][:"2008-03"])
    expected = earned(betas.assign(A0=betas.mean(axis=1)))
    assert list(report.tables["exposures"]["exposure"][:2]) == pytest.approx(list(expected))
    assert "exposures_assumed" in codes(report)


def test_a_stress_is_bought_and_held_even_before_the_start(returns):
    report = run(returns, benchmark=True, start="2005", stress=["2001-03:2002-06", "2008:2008"])
    for row, past in zip(
        report.tables["scenarios"].to_dict("records"),
        (returns["2001-03":"2002-06"], returns["2008":"2008"]),
        strict=True,
    ):
        assert row["return"] == pytest.approx(held(past))
        assert row["active_return"] == pytest.approx(held(past) - held(past, BENCHMARK))
        assert row["proxied_share"] == 0
    assert report.summary["start"] == "2005-01"


def test_a_subtracted_rate_is_compounded_with_the_returns_and_earned_by_cash(returns, factors):
    row = run(returns, factors=factors, risk_free="RF", stress="2001:2003").tables["scenarios"].iloc[0]
    cash = (1 + factors["RF"]["2001":"2003"]).prod() - 1
    total = held(returns["2001":"2003"]) + (1 - WEIGHTS.sum()) * cash
    assert [row["total_return"], row["return"]] == pytest.approx([total, total - cash])


@pytest.mark.parametrize("named", [True, False])
def test_a_holding_that_lists_late_takes_its_exposures_until_then(returns, factors, named):
    returns.loc[:"2001-09", "A2"] = np.nan
    drivers = factors[NAMES] if named else returns.mean(axis=1).to_frame("average")
    filled = returns.fillna({"A2": drivers @ slopes(returns["A2"][-60:], drivers[-60:])})
    row = run(returns, factors=factors if named else None, window=60, stress="2001:2001").tables["scenarios"].iloc[0]
    assert row["return"] == pytest.approx(held(filled["2001":"2001"]))
    assert row["proxied_share"] == pytest.approx(0.3 / 1.4 * 9 / 12)
    assert row["proxy"] == ("the named factors" if named else "the average asset")


@pytest.mark.parametrize(("sample", "year"), [(slice(48, None), "2001"), (slice(72), "2008")])
def test_a_range_outside_the_returns_is_all_proxied_by_the_factors(returns, factors, sample, year):
    row = run(returns[sample], factors=factors, stress=f"{year}:{year}").tables["scenarios"].iloc[0]
    betas = returns[sample].apply(slopes, regressors=factors[NAMES][sample])
    assert row["return"] == pytest.approx(held(factors[NAMES][year:year] @ betas))
    assert row["proxied_share"] == pytest.approx(1)


def test_a_holding_that_is_delisted_in_the_range_becomes_cash(returns, factors):
    returns.loc["2008-06":, "A0"] = np.nan
    report = run(returns, factors=factors, risk_free="RF", stress="2008:2008")
    cash = (1 + factors["RF"]["2008":"2008"]).prod() - 1
    total = held(returns.fillna({"A0": factors["RF"]})["2008":"2008"]) + (1 - WEIGHTS.sum()) * cash
    assert list(report.tables["scenarios"].loc[0, ["total_return", "proxied_share"]]) == pytest.approx([total, 0])
    assert "stress_delisted" in codes(report)


def test_an_outlier_in_the_range_is_proxied(returns):
    returns.loc["2001-05", "A0"] = -0.9
    row = run(returns, start="2003", outliers=8, stress="2001:2001").tables["scenarios"].iloc[0]
    assert row["proxied_share"] == pytest.approx(0.6 / 1.4 / 12)


def test_a_daily_range_may_span_weekends_but_no_hole(returns):
    returns.index = pd.bdate_range("2020-01-02", periods=120)
    row = run(returns, stress="2020-01:2020-02").tables["scenarios"].iloc[0]
    assert row["return"] == pytest.approx(held(returns[:"2020-02"]))
    with pytest.raises(DataError, match="has periods that"):
        run(returns.drop(returns["2020-02-03":"2020-02-28"].index), stress="2020-01:2020-03")


def test_a_shock_moves_the_other_factors_by_their_covariance(returns, factors):
    report = run(returns, benchmark=True, factors=factors, shock=["MKT=-10%", "VAL=0.05"])
    covariance = factors[NAMES].cov()
    for (name, size), row in zip({"MKT": -0.1, "VAL": 0.05}.items(), report.tables["scenarios"].index, strict=True):
        moves = covariance[name] / covariance.loc[name, name] * size
        expected = [slopes(earned(returns, weights), factors[NAMES]) @ moves for weights in (WEIGHTS, BENCHMARK)]
        assert list(report.tables["scenarios"].loc[row, ["return", "benchmark_return"]]) == pytest.approx(expected)
        assert list(report.tables["shocks"].query(f"scenario == '{name}={size}'")["move"]) == pytest.approx(list(moves))
    assert "MKT -10%" in report.finding
    assert "Shocks to a factor" in paper_text(report)


def test_standard_input_serves_for_a_stress(cli, monkeypatch, returns):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(returns.to_csv().encode())))
    report = cli("portfolio-risk", "-", "--start", "2005", "--stress", "2001:2001")
    assert f"{abs(((1 + returns['2001':'2001']).prod() - 1).mean()):.1%}" in report.out


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"stress": "1999-06:2000-06"}, DataError, "has periods that"),
        ({"stress": "2009:2010"}, DataError, "has periods that"),
        ({"stress": "1990:1991"}, DataError, "has no period"),
        ({"stress": "2008:"}, UsageError, "both of its ends"),
        ({"shock": "MKT=-10"}, UsageError, "Mkt-RF=-10%"),
        ({"shock": "RF=0.01", "risk_free": "RF"}, UsageError, "not one of the factors"),
        ({"shock": "MKT=-0.1", "factors": None}, UsageError, "--factors"),
        ({"factor": "RF", "risk_free": "RF"}, UsageError, "never a factor"),
        ({"end": "2000-12", "factor_shift": 8}, MethodError, "Exposures need 8 periods"),
    ],
)
def test_refusals(returns, factors, settings, error, words):
    with pytest.raises(error, match=words):
        run(returns, **{"factors": factors, **settings})
