import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.errors import DataError, MethodError, UsageError
from tests.core.risk import twins
from tests.core.risk.markets import stocks
from tests.support import SAMPLE, codes, monthly

RETURNS = SAMPLE / "returns.csv"


def daily(values):
    return monthly(values).set_axis(pd.bdate_range("2020-01-01", periods=len(values)))


def holdings(**weights):
    return pd.DataFrame({"asset": list(weights), "weight": list(weights.values())})


def test_the_figures_are_those_of_the_saved_covariance_and_the_splits_add_up():
    frame = daily(stocks(0, 300, 8)[0])
    groups = pd.DataFrame({"asset": frame.columns[:6], "group": list("xxyyzz")})
    report = factorcli.portfolio_risk(
        frame,
        weights=holdings(A0=0.7, A1=0.5, A7=-0.2),
        benchmark=holdings(A1=0.5, A2=0.5),
        groups=groups,
        save="covariance",
        tail=[0.05, 0.01],
    )
    matrix, summary = report.tables["covariance"].set_index("asset").to_numpy(), report.summary
    weights, active = np.array([0.7, 0.5, 0, 0, 0, 0, 0, -0.2]), np.array([0.7, 0, -0.5, 0, 0, 0, 0, -0.2])
    assert summary["volatility"] == pytest.approx(np.sqrt(weights @ matrix @ weights))
    assert summary["tracking_error"] == pytest.approx(np.sqrt(active @ matrix @ active))
    for name in ("assets", "groups", "factors"):
        sums = report.tables[name][["contribution", "tracking_contribution", "share"]].sum()
        assert list(sums) == pytest.approx([summary["volatility"], summary["tracking_error"], 1])
    losses = -np.sort(twins.filtered_scenarios(frame.to_numpy() @ weights))
    assert list(report.results["value_at_risk"]) == pytest.approx(losses[[14, 2]])
    assert [entry["setting"] for entry in report.inputs] == ["panel", "weights", "benchmark", "groups"]


def test_the_corrected_forecast_of_optimised_weights_is_near_their_true_volatility():
    corrected, raw = [], []
    for seed in range(3):
        returns, truth = stocks(seed, 400, 60)
        report = factorcli.portfolio_risk(daily(returns), method="sample", window=120)
        weights, summary = report.tables["assets"]["min_variance_weight"].to_numpy(), report.summary
        corrected.append(summary["min_variance_forecast"] / np.sqrt(weights @ truth @ weights))
        raw.append(corrected[-1] / summary["min_variance_correction"])
    assert np.mean(raw) < 0.6
    assert np.mean(corrected) == pytest.approx(1, abs=0.15)


def test_optimised_weights_that_come_back_as_a_portfolio_are_noticed():
    frame = daily(stocks(0, 90, 40)[0])
    first = factorcli.portfolio_risk(frame, method="sample", weights=holdings(A0=0.5, A1=0.5))
    best = first.tables["assets"][["asset", "min_variance_weight"]]
    assert "looks_optimised" not in codes(first)
    assert "looks_optimised" in codes(factorcli.portfolio_risk(frame, method="sample", weights=best))


def test_without_a_record_no_forecast_of_optimised_weights_is_given():
    row = factorcli.portfolio_risk(monthly(stocks(0, 20, 6)[0])).results.iloc[0]
    assert np.isnan(row["min_variance_forecast"])
    assert "needs 24 periods" in row["reason"]
    assert "needs 30 returns" in row["reason"]


@pytest.mark.parametrize(
    "options", [{}, {"half_life": 20, "long_only": True, "outliers": 4}, {"missing": "drop-assets", "method": "blend"}]
)
def test_later_data_changes_no_earlier_forecast_or_weight(options):
    returns, _ = stocks(0, 130, 12)
    returns[:50, 0] = returns[75:, 1] = returns[[30, 31, 70], 2] = np.nan
    returns[5:70, 3] = 0
    returns[:, 8] *= 0.45  # near the floor, and later as calm as a bond
    changed = np.vstack([returns[:100], 5 * stocks(1, 45, 12)[0]])
    changed[100:, 8] /= 50
    changed[100:, 4], changed[100:, 5], changed[104, 6] = np.nan, 0, 0.9
    weights = holdings(A0=0.2, A2=0.3, A7=0.5) if "missing" not in options else None
    settings = {"backtest": True, "window": 40, "step": 15, "tail": 0.05, "save": "weights", "weights": weights}
    one, other = (factorcli.portfolio_risk(daily(values), **settings, **options) for values in (returns, changed))
    first_changed = str(daily(returns).index[100].date())
    for name, outcomes in (("weights", []), ("forecasts", ["return", "min_variance_return"])):
        tables = [report.tables[name].drop(columns=outcomes) for report in (one, other)]
        earlier = [table[table["date"] <= first_changed].reset_index(drop=True) for table in tables]
        assert earlier[0]["date"].max() == first_changed
        pd.testing.assert_frame_equal(*earlier, rtol=1e-10, atol=1e-14)
    assert one.tables["forecasts"]["min_variance_forecast"][:60].notna().sum() == 48
    assert one.summary["volatility"] != pytest.approx(other.summary["volatility"], rel=0.1)


def test_a_backtest_matches_a_literal_loop():
    returns, _ = stocks(0, 100, 6)
    report = factorcli.portfolio_risk(
        monthly(returns), backtest=True, method="sample", window=30, step=8, volatility_model="window"
    )
    weights, earned, errors = [], [], []
    for stop in range(30, 100, 8):
        matrix = np.cov(returns[stop - 30 : stop].T)
        weights.append(np.linalg.inv(matrix).sum(axis=1) / np.linalg.inv(matrix).sum())
        earned.extend(held := returns[stop : stop + 8] @ weights[-1])
        errors.extend(held / np.sqrt(weights[-1] @ matrix @ weights[-1]))
    corrected = [errors[t] / np.sqrt(np.mean(np.square(errors[max(t - 36, 0) : t]))) for t in range(12, 70)]
    expected = [np.std(series, ddof=1) for series in (earned, errors, corrected)]
    turnover = np.abs(np.diff(weights, axis=0)).sum() / 8
    found = report.results.loc[0, ["min_variance_volatility", "raw_bias", "bias", "turnover"]]
    assert list(found) == pytest.approx([*expected, turnover])


def test_the_finding_tells_a_real_difference_from_sampling_error():
    report = factorcli.portfolio_risk(daily(stocks(0, 400, 40)[0]), backtest=True, window=50, step=50)
    lower, _, rest = report.finding.partition("by more than sampling error")
    assert "sample (" in lower
    differs = report.tables["comparisons"].set_index("method")["differs"].drop("equal-weights")
    assert all(f"{method} (" in rest for method in differs.index[~differs])
    assert not differs.all()


def test_listings_and_delistings_are_kept_or_left_out_with_a_warning():
    returns, _ = stocks(0, 200, 10)
    returns[:150, 0] = returns[:195, 1] = returns[170:, 2] = returns[-2:, 3] = np.nan
    returns[:, 4] = 0
    report = factorcli.portfolio_risk(daily(returns))
    assert list(report.tables["assets"]["asset"]) == ["A0", "A3", "A5", "A6", "A7", "A8", "A9"]
    assert codes(report) >= {"short_history", "too_new", "stopped_trading", "constant_series"}
    held = factorcli.portfolio_risk(daily(returns), weights=holdings(A2=0.5, A4=0.5))
    assert codes(held) >= {"holding_stopped", "holding_riskless"}
    assert held.summary["volatility"] == pytest.approx(np.nanstd(returns[:, 2]) / 2, rel=0.1)
    assert held.tables["assets"].set_index("asset").loc["A2", "min_variance_weight"] == 0
    with pytest.raises(DataError, match="holds A1, with under 20 returns"):
        factorcli.portfolio_risk(daily(returns), weights=holdings(A0=0.5, A1=0.5))


def test_stale_prices_and_splits_are_warned_of_and_outliers_leave_every_figure():
    returns, _ = stocks(0, 150, 10)
    clean = factorcli.portfolio_risk(daily(returns))
    returns[-3, 0] = -0.5
    assert "ruling_return" in codes(factorcli.portfolio_risk(daily(returns))) - codes(clean)
    screened = factorcli.portfolio_risk(daily(returns), outliers=15)
    for figure in ("volatility", "value_at_risk"):
        assert screened.summary[figure] == pytest.approx(clean.summary[figure], rel=0.05)
    returns[3:-3, 1] = 0
    assert codes(factorcli.portfolio_risk(daily(returns))) - codes(clean) >= {"stale_prices", "variance_floored"}


@pytest.mark.parametrize(
    ("missing", "dropped"),
    [("auto", set()), ("observed", set()), ("drop-assets", {"assets_dropped"}), ("drop-periods", {"periods_dropped"})],
)
def test_a_gap_rule_warns_of_what_it_drops_and_never_of_filling(missing, dropped):
    returns, _ = stocks(0, 60, 6)
    returns[:10, 0] = np.nan
    found = codes(factorcli.portfolio_risk(monthly(returns), missing=missing))
    assert found & {"gaps_filled", "assets_dropped", "periods_dropped"} == dropped


def test_a_singular_covariance_is_refused_alone_and_null_beside_others():
    frame = monthly(stocks(0, 30, 40)[0])
    with pytest.raises(MethodError, match="40 assets over 30 periods is singular"):
        factorcli.portfolio_risk(frame, method="sample")
    results = factorcli.portfolio_risk(frame, method="all").results.set_index("method")
    assert results["volatility"].isna().tolist() == [False] * 4 + [True]
    assert "singular" in results.loc["sample", "reason"]
    with pytest.raises(MethodError, match="COPY is a combination"):
        factorcli.portfolio_risk(frame.iloc[:, :5].assign(COPY=frame["A0"]), method="sample")


@pytest.mark.parametrize("figure", ["volatility", "value_at_risk", "tracking_error"])
def test_a_limit_is_broken_just_under_its_figure(figure):
    options = {"panel": monthly(stocks(0, 22, 3)[0]), "benchmark": holdings(A0=1.0), "tail": 0.1}
    value = factorcli.portfolio_risk(**options).summary[figure]
    kept, broken = (factorcli.portfolio_risk(**options, **{f"max_{figure}": value * by}) for by in (1.001, 0.999))
    assert (kept.summary["passed"], broken.summary["passed"]) == (True, False)
    assert broken.finding.startswith(f"Limit broken: the {figure.replace('_', ' ')} is")


def test_a_broken_limit_ends_with_status_5_and_says_so_when_quiet(cli):
    finished = cli("portfolio-risk", RETURNS, "--start", "2023-01", "--max-volatility", 0.01, "--quiet")
    assert finished.status == 5
    assert "Limit broken" in finished.out + finished.err


def test_a_limit_never_passes_on_a_figure_that_is_lacking_or_doubtful():
    frame = daily(stocks(0, 60, 4)[0])
    with pytest.raises(MethodError, match="cannot be checked"):
        factorcli.portfolio_risk(frame, max_value_at_risk=0.05)
    with pytest.raises(DataError, match="looks like prices"):
        factorcli.portfolio_risk(100 * (1 + frame).cumprod(), max_value_at_risk=0.05, tail=0.1)
    assert "limit_far" in codes(factorcli.portfolio_risk(frame, max_volatility=0.2))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"step": 3}, UsageError, "Add --backtest"),
        ({"max_tracking_error": 0.1}, UsageError, "needs a benchmark"),
        ({"method": "qis", "threshold": "hard"}, UsageError, "is for poet and blend"),
        ({"window": 41}, MethodError, "has only 40"),
        ({"window": 30, "backtest": True}, MethodError, "needs 12 .* Shorten it to 28"),
        ({"rank": 5}, MethodError, "too many factors"),
        ({"end": "2000-11"}, MethodError, "needs at least 12"),
        ({"missing": "error"}, DataError, "1 missing cell"),
        ({"missing": "drop-assets", "weights": holdings(A0=1.0)}, DataError, "the gap rule left out"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_remedy(options, error, words):
    returns, _ = stocks(0, 40, 5)
    returns[3, 0] = np.nan
    with pytest.raises(error, match=words):
        factorcli.portfolio_risk(monthly(returns), **options)


@pytest.mark.parametrize(("n_periods", "n_assets"), [(24, 1), (25, 2), (40, 30)])
def test_the_smallest_backtests_explain_every_null(n_periods, n_assets):
    report = factorcli.portfolio_risk(daily(stocks(0, n_periods, n_assets)[0]), backtest=True)
    assert report.results["reason"].str.contains("needs|singular").all()
    assert "nan" not in report.finding
    assert report.summary["volatility"] > 0


@pytest.mark.parametrize("settings", [{}, {"backtest": True, "window": 100, "step": 50, "method": "blend"}])
def test_the_finding_and_the_paper_state_the_shares_left_out_and_limits_still_pass(settings):
    frame = daily(stocks(0, 200, 8)[0])
    files = {"weights": holdings(A0=0.4, A1=0.3, GONE=0.3), "benchmark": holdings(A1=0.9, GONE=0.1)}
    report = factorcli.portfolio_risk(frame, **files, unmatched="drop", max_volatility=0.05, **settings)
    assert report.summary["passed"]
    for text in (report.finding, " ".join(report.described().note)):
        assert "30% of the portfolio and 10% of the benchmark, count as cash" in text


@pytest.mark.parametrize("settings", [{}, {"window": 100, "step": 100}])
def test_systematic_risk_states_the_share_left_out_too(settings):
    weights = holdings(A0=0.4, A1=0.3, GONE=0.3)
    report = factorcli.systematic_risk(
        daily(stocks(0, 200, 8)[0]), weights=weights, unmatched="drop", rank=1, **settings
    )
    for text in (report.finding, " ".join(report.described().note)):
        assert "30% of the portfolio, count as cash" in text


@pytest.mark.parametrize(("command", "code"), [("portfolio_risk", "ruling_return"), ("inspect", "suspect_cells")])
def test_a_warning_advises_the_highest_outliers_that_blanks_its_cell(command, code):
    returns = np.random.default_rng(0).uniform(-0.05, 0.05, (150, 10))
    returns[-3, 0] = -0.5
    low, median, high = np.quantile(returns[:, 0], [0.25, 0.5, 0.75], method="hazen")
    advised = int((median + 0.5) / (high - low))
    warnings = {notice.code: notice.message for notice in getattr(factorcli, command)(daily(returns)).warnings}
    assert f"--outliers {advised} blanks" in warnings[code]
    assert code not in codes(factorcli.portfolio_risk(daily(returns), outliers=advised))
    assert "outliers_removed" not in codes(factorcli.portfolio_risk(daily(returns), outliers=advised + 1))
