"""describe against pandas, SciPy, statsmodels and literal formulas."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import factorcli
from factorcli.analyses.pricing.describe import outputs
from factorcli.errors import DataError
from tests.reports.shown import row_in_paper, row_on_screen, screen_of

MONTHS = pd.period_range("2000-01", periods=120, freq="M", name="date")


def returns(names, seed=0):
    draws = np.random.default_rng(seed).standard_t(5, (len(MONTHS), len(names)))
    return pd.DataFrame(0.005 + 0.03 * draws, MONTHS, list(names))


@pytest.fixture(scope="module")
def uneven():
    panel = returns(["whole", "late", "early", "holed"])
    panel["whole"] = panel["whole"].rolling(3, min_periods=1).mean()
    panel.iloc[:70, 1] = np.nan
    panel.iloc[75:, 2] = np.nan
    panel.iloc[[20, 50, 51], 3] = np.nan
    return panel


def codes(report):
    return {notice["code"] for notice in report.warnings}


def test_the_columns_are_called_series_since_they_may_be_factors():
    report = factorcli.describe(returns(["SMB", "HML"]))
    assert ": 2 series, 2000-01 to 2009-12" in report.reading[0]
    assert "asset" not in screen_of(report)


def test_given_lags_are_recorded_and_stated_though_a_series_is_too_short_for_them():
    panel = returns(["long", "short"])
    panel.iloc[:-5, 1] = np.nan
    report = factorcli.describe(panel, lags=12)
    assert report.settings["lags"] == 12
    assert "(Newey-West, 12 lags)" in " ".join(report.described().note)


def test_each_figure_is_that_of_the_series_own_periods(uneven):
    results = factorcli.describe(uneven, lags=0).results.set_index("asset")
    for name, series in uneven.items():
        own = series.dropna()
        test = stats.ttest_1samp(own, 0)
        expected = {
            "mean": own.mean(),
            "se": stats.sem(own),
            "t_stat": test.statistic,
            "p_value": test.pvalue,
            "std": np.std(own, ddof=1),
            "sharpe": test.statistic / np.sqrt(len(own)),
            "skewness": stats.skew(own, bias=False),
            "kurtosis": stats.kurtosis(own, bias=False),
            "autocorrelation": series.autocorr(),
            "n_periods": len(own),
        }
        assert results.loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)
        assert results.loc[name, ["start", "end"]].tolist() == [str(own.index[0]), str(own.index[-1])]
    np.testing.assert_allclose(results["p_adjusted"], stats.false_discovery_control(results["p_value"]))


def test_given_lags_give_newey_wests_errors(uneven):
    results = factorcli.describe(uneven, lags=4).results.set_index("asset")
    for name in ("whole", "late", "early"):
        own = uneven[name].dropna().to_numpy()
        fit = sm.OLS(own, np.ones(len(own))).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
        assert results.loc[name, "se"] == pytest.approx(fit.bse[0], rel=1e-9)


def test_a_series_t_ratio_does_not_depend_on_the_others(uneven):
    together = factorcli.describe(uneven).results.set_index("asset")
    assert together.loc["whole", "lags"] > together.loc["late", "lags"]
    for name in ("whole", "late"):
        alone = factorcli.describe(uneven, asset=name).results.iloc[0]
        assert together.loc[name, "t_stat"] == pytest.approx(alone["t_stat"])


def test_correlations_are_of_shared_periods_and_need_enough_of_them(uneven):
    matrix = factorcli.describe(uneven).tables["correlations"].set_index("asset")
    shared = uneven[["late", "holed"]].dropna()
    assert matrix.loc["late", "holed"] == pytest.approx(stats.pearsonr(shared["late"], shared["holed"]).statistic)
    assert np.isnan(matrix.loc["late", "early"])  # they share five months


def test_each_line_of_growth_starts_at_a_dollar_before_its_first_return(uneven):
    lines = factorcli.describe(uneven).outcome.charts[0].plots[0].lines
    late = pd.Series(lines[1].y, lines[1].x).dropna()
    assert (late.index[0], late.iloc[0]) == (MONTHS[69], 1)
    np.testing.assert_allclose(late.iloc[1:], (1 + uneven["late"].dropna()).cumprod())


def test_series_too_short_or_flat_for_a_figure_say_why():
    panel = returns(["a"]).assign(flat=0.01, one=np.nan, three=np.nan, none=np.nan)
    panel.iloc[5, 2] = 0.02
    panel.iloc[:3, 3] = [0.01, 0.03, -0.02]
    report = factorcli.describe(panel)
    results = report.results.set_index("asset")
    assert list(results.index) == ["a", "flat", "one", "three"]
    assert results["reason"].notna().tolist() == [False, True, True, True]
    assert results.loc["flat", "std"] == 0
    assert results.loc[["flat", "one"], ["sharpe", "skewness", "t_stat"]].isna().all(axis=None)
    assert np.isnan(results.loc["three", "kurtosis"])
    assert "empty_series" in codes(report)
    assert "n/a" in screen_of(report)


def test_the_rate_is_no_series_and_total_returns_are_flagged_until_it_is_taken_off():
    panel = returns(["a", "b"])
    assert list(factorcli.describe(panel.assign(RF=0.002)).results["asset"]) == ["a", "b"]
    prices = {"path": (1 + panel).cumprod(), "units": "prices"}
    assert "not_excess_returns" in codes(factorcli.describe(prices))
    report = factorcli.describe(prices, factors=pd.DataFrame({"RF": 0.002}, MONTHS), risk_free="RF")
    assert "not_excess_returns" not in codes(report)
    np.testing.assert_allclose(report.results["mean"], panel.iloc[1:].mean() - 0.002)


def test_joined_files_keep_all_their_periods():
    report = factorcli.describe(returns(["a"]).iloc[:80], join=returns(["b"], seed=1).iloc[30:])
    assert report.results["n_periods"].tolist() == [80, 90]
    assert "2002-07 to 2009-12" in report.reading[1]


def test_markets_with_other_holidays_keep_their_own_days():
    days = pd.bdate_range("2020-01-01", periods=520, name="date")
    prices = pd.DataFrame(np.exp(np.random.default_rng(0).normal(0, 0.01, (520, 2)).cumsum(axis=0)), days, ["a", "b"])
    prices.iloc[10::50, 0] = np.nan
    prices.iloc[30::50, 1] = np.nan
    results = factorcli.describe(prices, units="prices").results
    np.testing.assert_allclose(results["std"], [prices[name].dropna().pct_change().std() for name in prices])


def test_series_that_are_no_returns_are_refused(write):
    rows = "".join(f"2000-{month:02}-01,{month}\n" for month in range(1, 13))
    with pytest.raises(DataError, match="Use inspect"):
        factorcli.describe(write(f"sasdate,INDPRO\nTransform:,2\n{rows}"))


def test_the_table_annualises_sharpe_ratios_alone():
    panel = returns(["a", "b"])
    report = factorcli.describe(panel)
    mean, std = panel["a"].mean(), panel["a"].std()
    for cells in (row_on_screen(report, "a"), row_in_paper(report, "a")):
        assert [cells[0], *cells[2:4]] == [f"{figure:.2f}" for figure in (100 * mean, 100 * std, 12**0.5 * mean / std)]
    assert row_on_screen(report, "b", 1) == [f"{panel['a'].corr(panel['b']):.2f}"]


def test_a_lucky_short_life_is_not_named_the_best():
    panel = returns(["long"]).assign(short=np.nan)
    panel.iloc[:3, 1] = [0.05, 0.051, 0.052]
    assert "Of those with 36 or more returns, long has the highest" in factorcli.describe(panel).finding


def test_a_double_sort_is_a_grid():
    panel = returns(["SMALL LoBM", "ME1 BM2", "SMALL HiBM", "BIG LoBM", "ME2 BM2", "BIG HiBM"])
    assert row_on_screen(factorcli.describe(panel), "Big")[:3] == [f"{100 * mean:.2f}" for mean in panel.mean()[3:]]


def test_many_series_are_summarised_and_too_many_have_no_correlations(monkeypatch):
    panel = returns([f"s{number}" for number in range(40)])
    panel["s39"] = 0.1 * panel["s39"] - panel["s7"]
    report = factorcli.describe(panel)
    assert row_on_screen(report, "Mean (%)")[2] == f"{100 * panel.mean().median():.2f}"
    assert screen_of(report).split("Correlation\n")[1].split()[:2] == ["s7", "s39"]
    monkeypatch.setattr(outputs, "MOST_CORRELATED", 39)
    report = factorcli.describe(panel)
    assert "correlations_skipped" in codes(report)
    assert "pairs" not in screen_of(report)
