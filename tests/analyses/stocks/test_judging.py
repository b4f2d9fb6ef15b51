"""Holding periods, costs, industries, alphas and constructions, from the file to the report."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.reports.report import UNEXPLAINED
from factorcli.reports.store import paper_text
from tests.core.characteristics import twins
from tests.remedies import follow
from tests.reports.typeset import complaints
from tests.support import SAMPLE, codes

MARKET = {"factors": SAMPLE / "stock_market.csv", "risk_free": "RF"}


@pytest.fixture
def costly(stocks):
    return stocks.assign(half_spread=0.1 / np.sqrt(stocks["size"]), industry=stocks["exchange"] + "-industry")


def delayed(stocks):
    """Each return beside the other columns of the month before, with the months numbered from 0."""
    earlier = stocks.drop(columns=["date", "stock", "ret"]).groupby(stocks["stock"]).shift()
    frame = stocks[["date", "stock", "ret"]].join(earlier)[stocks["date"] > stocks["date"].min()]
    return frame.assign(date=frame["date"].factorize(sort=True)[0])


@pytest.mark.parametrize(("start", "first"), [(None, 2), ("2014-06", 5)])
def test_overlapping_sorts_within_industries_net_of_costs_are_their_twin(costly, start, first):
    costly = costly[costly["date"] <= "2014-09"]
    report = factorcli.sort(
        costly, signal="value", weight="size", hold=3, within="industry", cost="half_spread", portfolios=3,
        start=start, save="holdings",
    )  # fmt: skip
    frame = delayed(costly).rename(columns={"value": "signal", "size": "cap", "half_spread": "cost"})
    earned, _, paid = (own[first:] for own in twins.overlapping(frame, 3, 3))
    spread = earned[:, -1] - earned[:, 0]
    net = spread - paid[:, -1] - paid[:, 0]
    assert_allclose(report.tables["factors"]["value"], spread)
    assert_allclose(report.tables["net_factors"]["value"], net)
    assert_allclose(report.results["net_mean"], [*(earned - paid).mean(axis=0), net.mean()])
    assert report.results["sharpe"].iloc[-1] == pytest.approx(spread.mean() / spread.std(ddof=1))
    held = report.tables["holdings"].merge(costly.rename(columns={"stock": "asset"}))
    assert_allclose((held["weight"] * held["ret"]).groupby([held["date"], held["portfolio"]]).sum().unstack(), earned)


def test_a_cohorts_age_counts_months_that_the_file_lacks(stocks):
    settings = {"signal": "value", "hold": 3, "start": "2015-09"}
    whole = factorcli.sort(stocks, **settings).tables["factors"]
    lacking = factorcli.sort(stocks[stocks["date"] != "2015-07"], **settings).tables["factors"]
    blanked = stocks.assign(value=stocks["value"].mask(stocks["date"].isin(["2015-06", "2015-07"])))
    assert_allclose(lacking["value"], factorcli.sort(blanked, **settings).tables["factors"]["value"])
    assert_allclose(lacking["value"][2:], whole["value"][2:])


def test_a_yearly_sort_pays_for_the_trades_of_its_first_reported_month(stocks):
    settings = {"signal": "value", "rebalance_month": 7, "cost": 0.01}
    whole = factorcli.sort(stocks, **settings).tables["net_factors"]
    later = factorcli.sort(stocks, **settings, start="2015-07").tables["net_factors"]
    assert_allclose(later["value"], whole["value"][12:])


def test_alphas_and_loadings_under_each_model_are_statsmodels(stocks):
    factors = pd.read_csv(MARKET["factors"]).assign(other=lambda own: np.sin(own.index) / 50)
    models = ["capm=Mkt-RF", "two=Mkt-RF,other"]
    report = factorcli.sort(stocks, signal="value", factors=factors, risk_free="RF", model=models, cost=0.002, lags=2)
    tables = report.tables
    for portfolio, returns in (
        ("1", tables["portfolios"]["value_1"]),
        ("long-short", tables["factors"]["value"]),
        ("net long-short", tables["net_factors"]["value"]),
    ):
        for model, names in (("capm", ["Mkt-RF"]), ("two", ["Mkt-RF", "other"])):
            design = sm.add_constant(factors.set_index("date").loc[tables["factors"]["date"], names].to_numpy())
            peer = sm.OLS(returns, design).fit(cov_type="HAC", cov_kwds={"maxlags": 2, "use_correction": True})
            wanted = f"model == {model!r} and portfolio == {portfolio!r}"
            alpha, betas = (tables[name].query(wanted) for name in ("alphas", "betas"))
            assert_allclose([*alpha["alpha"], *betas["beta"]], peer.params)
            assert_allclose([*alpha["se"], *betas["se"]], peer.bse)


def test_factors_that_come_with_the_rate_change_no_mean(stocks):
    factors = pd.read_csv(MARKET["factors"])
    plain = factorcli.sort(stocks, signal="value", factors=factors[["date", "RF"]], risk_free="RF")
    assert "alphas" not in plain.tables
    for code, other in (("no_alphas", 2 * factors["Mkt-RF"]), ("periods_without_factors", factors["Mkt-RF"].shift(3))):
        report = factorcli.sort(stocks, signal="value", factors=factors.assign(other=other), risk_free="RF")
        assert code in codes(report)
        assert_allclose(report.results["mean"], plain.results["mean"])


def test_portfolios_that_ties_leave_empty_have_no_alpha(stocks):
    dummy = stocks.assign(flag=(stocks["value"] > 0.8).astype(float))
    report = factorcli.sort(dummy, signal="flag", portfolios=2, cost=0.001, **MARKET)
    assert report.tables["alphas"]["alpha"].notna().tolist() == [False, True, False, False]
    assert "Alphas on" in paper_text(report)


@pytest.fixture(scope="module")
def robust(sample):
    settings = {"weight": "size", "breakpoints_from": "exchange=A", "control": "beta", "cost": 0.002}
    return factorcli.sort(sample, signal="value", robustness=True, **settings, **MARKET)


@pytest.mark.parametrize(
    ("choices", "settings"),
    [
        ((5, "all", "kept", "equal", 1), {}),
        ((10, "all", "dropped", "value", 6), {"weight": "size", "where": "size >= percentile(size, 20)"}),
        (
            (5, "exchange=A", "dropped", "capped", 12),
            {
                "weight": "capped",
                "define": "capped = least(size, percentile(size, 80))",
                "where": "size >= percentile(size, 20)",
                "breakpoints_from": "exchange=A",
            },
        ),
    ],
)
def test_a_construction_is_the_sort_with_those_flags(sample, robust, choices, settings):
    alone = factorcli.sort(sample, signal="value", control="beta", portfolios=choices[0], hold=choices[-1], **settings)
    rows = robust.tables["constructions"].set_index(["portfolios", "breakpoints", "smallest_fifth", "weights", "hold"])
    assert len(rows) == 72
    figures = ["mean", "n_periods"]
    assert_allclose(rows.loc[choices][figures].astype(float), alone.results[figures].iloc[-1])


def test_the_summary_of_the_constructions_is_literal(robust):
    rows = robust.tables["constructions"]
    choices = ["portfolios", "breakpoints", "smallest_fifth", "weights", "hold"]
    effects = {}
    for choice in choices:
        pairs = rows.merge(rows, on=[other for other in choices if other != choice]).query(f"{choice}_x != {choice}_y")
        effects[choice] = (pairs["mean_x"] - pairs["mean_y"]).abs().mean()
    summary = robust.tables["robustness"].iloc[0]
    assert summary["main_choice"] == max(effects, key=effects.get)
    low, median, high = np.quantile(rows["mean"], [0.25, 0.5, 0.75])
    figures = ["median", "interquartile_range", "share_positive", "share_significant_positive", "main_choice_effect"]
    expected = [median, high - low, np.mean(rows["mean"] > 0), np.mean(rows["ci_low"] > 0), max(effects.values())]
    assert_allclose(summary[figures].astype(float), expected)


def test_the_spread_within_each_group_is_that_of_its_cells(robust):
    cells = robust.tables["portfolios"]
    expected = [(cells[f"value_5_beta_{group}"] - cells[f"value_1_beta_{group}"]).mean() for group in (1, 2)]
    assert_allclose(robust.tables["spreads"]["mean"], expected)


@pytest.mark.slow
def test_the_paper_compiles(robust, tmp_path):
    (path := tmp_path / "paper.tex").write_text(paper_text(robust), "utf-8")
    assert complaints(tmp_path, [path]) == []


def test_the_paper_has_each_answer(robust):
    paper = paper_text(robust)
    for words in ("Net of costs", "Annual Sharpe", "Alphas on", "Loadings of", "Interquartile range"):
        assert words in paper
    assert not any(UNEXPLAINED in list(table.get("reason", [])) for table in robust.tables.values())


def test_robustness_varies_what_it_can_and_names_the_rest(stocks):
    report = factorcli.sort(stocks, signal=["value", "noise"], robustness=True, end="2015-06", cost=0.001, **MARKET)
    assert report.tables["robustness"]["n_constructions"].tolist() == [4, 4]
    assert "choices_not_varied" in codes(report)
    assert "Net of costs" in paper_text(report)


def test_robustness_finds_the_nyse_by_crsps_code_and_leaves_the_sort_alone(stocks):
    crsp = stocks.assign(EXCHCD=stocks["exchange"].map({"A": 1, "B": 3}))
    report = factorcli.sort(crsp, signal="value", robustness=True)
    found = report.tables["constructions"].query("portfolios == 5 and hold == 1").set_index("breakpoints")["mean"]
    nyse = factorcli.sort(stocks, signal="value", breakpoints_from="exchange=A")
    assert_allclose(found[["all", "exchcd=1"]], [own.results["mean"].iloc[-1] for own in (report, nyse)])
    assert found["all"] != found["exchcd=1"]


def test_robustness_takes_a_wide_file(stocks):
    wide = stocks.pivot_table("ret", "date", "stock")
    tables = (factorcli.sort(own, signal="reversal", robustness=True).tables for own in (wide, stocks))
    assert_allclose(*(own["constructions"]["mean"] for own in tables))


def test_small_industries_and_blank_costs_are_counted(costly):
    costly.loc[costly["stock"] <= "S02", ["industry", "half_spread"]] = ["tiny", np.nan]
    assert factorcli.sort(costly, signal="value", within="industry").sample["small_groups"] == {"value": 2 * 36}
    assert factorcli.sort(costly, signal="value", cost="half_spread").sample["missing_costs"] == 2 * 36


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"cost": 20}, UsageError, "pass 0.002"),
        ({"cost": "0.2%"}, UsageError, "pass 0.002"),
        ({"cost": "size"}, DataError, "as a decimal"),
        ({"hold": 3, "rebalance_month": 7}, UsageError, "Give one"),
        ({"hold": 40}, MethodError, "Hold for fewer"),
        ({"within": "value"}, UsageError, "does not vary"),
        ({"within": "noise"}, MethodError, "--within"),
        ({"model": "capm=Mkt-RF"}, UsageError, "--factors"),
    ],
)
def test_a_sort_that_cannot_be_meant_is_refused(stocks, settings, error, words):
    with pytest.raises(error, match=words):
        factorcli.sort(stocks, signal="value", **settings)


def test_a_signal_of_text_is_sent_to_the_fixed_effects(cli, costly, tmp_path):
    costly.to_csv(path := tmp_path / "stocks.csv", index=False)
    report = follow(cli, "fama-macbeth", path, "--signal", "value", "--signal", "industry", choice="within")
    months = delayed(costly).groupby("date")
    slopes = [smf.ols("ret ~ value + C(industry)", rows).fit().params["value"] for _, rows in months]
    assert [row["term"] for row in report["results"]] == ["intercept", "value"]
    assert report["results"][1]["coefficient"] == pytest.approx(np.mean(slopes))


def test_a_real_file_agrees_with_tidyfinance_and_pandas(real_data):
    settings = {"signal": "p2b", "weight": "mktcap", "start": "2001-07", "end": "2009-06"}
    path = real_data / "stocks/us209_monthly.parquet"
    assert factorcli.sort(path, **settings, hold=6).results["mean"].iloc[-1] == pytest.approx(-0.006461924296, 1e-9)
    screened = factorcli.sort(path, **settings, where="close >= 15", cost=0.002).results.iloc[-1]
    assert_allclose(screened[["mean", "net_mean"]].astype(float), [-0.003539139067, -0.004477009279], 1e-9)


@pytest.mark.parametrize(("definition", "is_stated"), [("signal = value", True), ("signal = -value", False)])
def test_the_finding_gives_the_alpha_after_costs_only_if_there_is_one_before(stocks, definition, is_stated):
    report = factorcli.sort(stocks, define=definition, signal="signal", cost=0.002, **MARKET)
    net = report.tables["alphas"].set_index("portfolio").loc["net long-short"]
    assert (f"After costs it is {net['alpha']:.2%} (t = {net['t_stat']:.2f})." in report.finding) == is_stated


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_prices_that_are_read_as_returns_bring_our_warning_and_not_numpys():
    report = factorcli.sort(SAMPLE / "prices.csv", signal="momentum")
    assert "looks_like_prices" in [warning.code for warning in report.warnings]
