"""Total and excess returns: how each is compounded, and from which the rate is taken."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import factorcli
from factorcli.errors import DataError, MethodError
from tests.inputs.helpers import message, read, sample
from tests.remedies import follow, remedies
from tests.support import SAMPLE, codes

MONTHS = pd.period_range("1975-01", periods=240, freq="M", name="date")
RNG = np.random.default_rng(0)
RATE = pd.Series(0.005 + 0.003 * np.sin(np.arange(240) / 15), MONTHS, name="RF")
MARKET, SMB, HML = (pd.Series(RNG.normal(0.005, size, 240), MONTHS) for size in (0.045, 0.03, 0.03))
EXCESS = pd.DataFrame({f"F{n}": MARKET + RNG.normal(0, 0.004, 240) for n in range(3)})
TOTAL = EXCESS.add(RATE, axis=0)
FACTORS = pd.DataFrame({"Mkt-RF": MARKET, "RF": RATE})


def yearly(returns):
    return (1 + returns).groupby(returns.index.year).prod() - 1


def yearly_excess(excess):
    return yearly(excess + RATE) - yearly(RATE)


def long(returns, column, asset="fund"):
    return returns.rename_axis(columns=asset).stack().rename(column).reset_index()


def alphas(panel, **settings):
    report = factorcli.test_alpha(panel, bootstrap=False, **settings)
    return report.tables["alphas"].set_index("asset")["alpha"], report


@pytest.mark.parametrize("name", ["Mkt-RF", "mktrf", "R_MKT", "MKT", "bond_excess", "HML", "USA"])
def test_a_factor_beside_its_rate_is_compounded_with_it(name):
    loaded, _ = sample(TOTAL, factors=FACTORS.set_axis([name, "RF"], axis=1), risk_free="RF", frequency="annual")
    np.testing.assert_allclose(loaded.factors.values[:, 0], yearly_excess(MARKET))


@pytest.mark.parametrize("in_panel", [True, False])
def test_an_index_fund_has_a_yearly_beta_of_one_wherever_the_rate_is(in_panel):
    funds = TOTAL.assign(Index=MARKET + RATE)
    factors = [MARKET.to_frame("USA")] if in_panel else [MARKET.to_frame("USA"), RATE]
    panel = funds.assign(RF=RATE) if in_panel else funds
    betas = alphas(panel, factors=factors, risk_free="RF", frequency="annual")[1].tables["betas"]
    assert betas.loc[betas["asset"] == "Index", "beta"].item() == pytest.approx(1, abs=1e-12)


def test_a_rate_quoted_for_a_year_serves_too():
    rate = {"risk_free": "RF", "risk_free_units": "percent-a-year"}
    loaded, _ = sample(TOTAL, factors=[MARKET.to_frame("MKT"), 1200 * RATE], frequency="annual", **rate)
    np.testing.assert_allclose(loaded.factors.values[:, 0], yearly_excess(MARKET))


@pytest.mark.parametrize("panel", [EXCESS, long(EXCESS, "ret_excess")])
def test_a_panel_of_excess_returns_is_compounded_as_its_factors_are(panel):
    expected = alphas(TOTAL, factors=FACTORS, risk_free="RF", frequency="annual")[0]
    np.testing.assert_allclose(alphas(panel, factors=FACTORS, frequency="annual")[0], expected)


def test_a_rate_of_another_frequency_is_spread_over_the_period():
    quarters = (1 + RATE).groupby(MONTHS.asfreq("Q")).prod() - 1
    loaded, _ = sample(TOTAL, factors=[MARKET.to_frame("MKT"), quarters], risk_free="RF", frequency="quarterly")
    exact = (1 + MARKET + RATE).groupby(MONTHS.asfreq("Q")).prod() - 1 - quarters
    # The error is the rate's change within a quarter, up to 0.0002, times the returns.
    np.testing.assert_allclose(loaded.factors.values[:, 0], exact, atol=5e-5)


def test_an_excess_return_without_any_rate_is_compounded_alone_with_a_warning():
    loaded, context = sample(EXCESS, factors=FACTORS[["Mkt-RF"]], frequency="annual")
    np.testing.assert_allclose(loaded.factors.values[:, 0], yearly(MARKET))
    assert "Mkt-RF" in message(context, "compounded_without_rate")


def test_frenchs_months_compound_to_his_years(real_data):
    path = real_data / "french" / "F-F_Research_Data_5_Factors_2x3.csv"
    ours = sample(path, frequency="annual", asset="Mkt-RF")[0].panel
    his = read(path, table="2")[0]
    # Twelve months of two series, each rounded to a basis point.
    np.testing.assert_allclose(ours.values[:, 0], his.values[his.index.isin(ours.index), 0], atol=6e-4)


@given(st.floats(0.01, 100))
def test_changes_are_summed_at_any_scale(scale):
    factors = FACTORS.assign(dVIX=scale * SMB)
    loaded, context = sample(TOTAL, factors=factors, risk_free="RF", summed="dVIX", frequency="annual")
    np.testing.assert_allclose(loaded.factors.values[:, 1], scale * SMB.groupby(MONTHS.year).sum())
    assert not context.warnings


def test_values_that_cannot_be_returns_raise_a_doubt_that_the_remedy_ends():
    settings = {"factors": FACTORS.assign(SMB=SMB, dVIX=100 * HML), "risk_free": "RF", "frequency": "annual"}
    _, context = sample(TOTAL, **settings)
    assert "dVIX" in context.qualified("")
    assert ["--summed", "dVIX"] in remedies(message(context, "compounded_non_returns"))
    assert not sample(TOTAL, **settings, summed="dVIX")[1].doubts
    assert not sample(TOTAL, **settings, factor="SMB")[1].doubts
    with pytest.raises(DataError, match="Did you mean 'dVIX'"):
        alphas(TOTAL, **settings, summed="dVIXX")


def test_a_file_of_changes_is_refused_with_the_flag_that_sums_it(cli, write):
    files = [write(frame.to_csv(), name) for frame, name in ((TOTAL, "r.csv"), (100 * HML.to_frame("dVIX"), "f.csv"))]
    command = ("test-alpha", files[0], "--factors", files[1], "--frequency", "annual", "--no-bootstrap")
    assert "summed from monthly" in follow(cli, *command, choice="--summed")["reading"][1]


@pytest.mark.parametrize(
    "panel", [long(EXCESS, "ret_excess"), long(EXCESS, "exret"), long(EXCESS, "ret_exc"), EXCESS.add_suffix("-RF")]
)
def test_the_rate_is_not_taken_twice(panel):
    found, report = alphas(panel, factors=FACTORS, risk_free="RF")
    np.testing.assert_allclose(found, alphas(EXCESS, factors=FACTORS)[0])
    assert "already_excess" in codes(report)


def test_tickers_are_not_taken_for_factors():
    tickers = TOTAL.set_axis(["CMA", "EXC", "REG"], axis=1)
    loaded, context = sample(tickers.join(FACTORS), factor="Mkt-RF", risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, EXCESS, atol=1e-15)
    assert not context.warnings


@pytest.mark.parametrize("panel", [long(TOTAL, "mret", "crsp_fundno"), long(TOTAL, "Total Return"), TOTAL])
def test_total_returns_beside_an_unused_rate_raise_a_doubt(panel):
    report = alphas(panel, factors=FACTORS)[1]
    assert remedies(message(report, "not_excess_returns")) == [["--risk-free", "RF"]]
    assert report.finding.startswith("Doubtful")


def test_excess_returns_beside_an_unused_rate_raise_none():
    assert "not_excess_returns" not in codes(alphas(EXCESS, factors=FACTORS)[1])


def test_an_unused_factor_is_no_test_asset_unless_it_is_asked_for():
    panel = TOTAL.assign(mktrf=MARKET, umd=SMB, rf=RATE)
    found, report = alphas(panel, factor="mktrf", risk_free="rf")
    np.testing.assert_allclose(found, alphas(EXCESS, factors=FACTORS)[0])
    assert "umd" in message(report, "factors_not_assets")
    spanned = alphas(SMB.to_frame("umd"), factors=FACTORS)[0]["umd"]
    for asked in ({"asset": ["F0", "umd"]}, {"exclude": list(TOTAL)}):
        assert alphas(panel, factor="mktrf", risk_free="rf", **asked)[0]["umd"] == pytest.approx(spanned)


@pytest.mark.parametrize("n_periods", [2, 3, 4])
def test_too_few_periods_for_the_factors_are_refused(n_periods):
    with pytest.raises(MethodError, match=r"too few for 3 factors\. Use at least 5"):
        alphas(EXCESS, factors=FACTORS.assign(SMB=SMB, HML=HML), end=str(MONTHS[n_periods - 1]))


@pytest.mark.parametrize("column", ["index_return", "ret_excl_div", "retx", "vwretx"])
def test_names_that_only_resemble_excess_returns_lose_the_rate(column):
    loaded, _ = sample(long(TOTAL, column), factors=FACTORS, risk_free="RF")
    np.testing.assert_allclose(loaded.panel.values, EXCESS, atol=1e-15)


def test_a_sort_does_not_take_the_rate_twice():
    stocks = pd.read_csv(SAMPLE / "stocks.csv").rename(columns={"ret": "ret_exc"})
    settings = {"signal": "value", "value_column": "ret_exc", "factors": SAMPLE / "factors.csv"}
    plain, with_rate = factorcli.sort(stocks, **settings), factorcli.sort(stocks, risk_free="RF", **settings)
    pd.testing.assert_frame_equal(with_rate.tables["portfolios"], plain.tables["portfolios"])
    assert codes(with_rate) - codes(plain) == {"already_excess"}


@pytest.mark.parametrize("settings", [{}, {"factors": FACTORS}])
def test_a_mistyped_change_is_refused_and_not_compounded(settings):
    with pytest.raises(DataError, match=r"'F00' \(--summed\)"):
        factorcli.estimate(TOTAL, rank=1, frequency="annual", summed="F00", **settings)


@pytest.mark.parametrize("frequency", ["quarterly", "annual"])
def test_a_rate_quoted_for_a_year_is_compounded_for_assets_and_factors_alike(frequency):
    quoted = pd.DataFrame({"MKT": MARKET, "TB3MS": 1200 * RATE})
    funds = TOTAL.assign(Index=MARKET + RATE)
    loaded = sample(funds, factors=quoted, risk_free="TB3MS", risk_free_units="percent-a-year", frequency=frequency)[0]
    periods = MONTHS.asfreq("Q" if frequency == "quarterly" else "Y")
    expected = (1 + MARKET + RATE).groupby(periods).prod() - (1 + RATE).groupby(periods).prod()
    np.testing.assert_allclose(loaded.panel.values[:, -1], expected)
    np.testing.assert_allclose(loaded.factors.values[:, 0], expected)


def test_daily_factors_meet_the_monthly_rate_that_the_assets_do():
    days = pd.bdate_range("2019-01-01", "2019-12-31", name="date")
    market = pd.Series(np.random.default_rng(1).normal(0, 0.01, len(days)), days)
    n_days = market.groupby(days.month).transform("size")
    funds = pd.DataFrame({"Index": market + 1.005 ** (1 / n_days) - 1, "Other": market / 2})
    quoted = pd.DataFrame({"MKT": market, "DTB3": 6.0})
    loaded = sample(funds, factors=quoted, risk_free="DTB3", risk_free_units="percent-a-year", frequency="monthly")[0]
    expected = (1 + funds["Index"]).groupby(days.month).prod() - 1.005
    np.testing.assert_allclose(loaded.panel.values[:, 0], expected)
    np.testing.assert_allclose(loaded.factors.values[:, 0], expected)


def test_the_mean_yearly_premium_is_that_of_frenchs_annual_table(real_data):
    """His table has 6.65% for these years. Mkt-RF compounded alone gives 6.45%."""
    file = real_data / "french" / "F-F_Research_Data_Factors.CSV"
    report = factorcli.inspect(file, asset="Mkt-RF", frequency="annual", start="1964", end="2018")
    assert report.results["mean"].iloc[0] == pytest.approx(0.0665, abs=5e-5)


def test_short_bonds_are_not_taken_for_the_rate_once_that_is_named():
    bonds = TOTAL.assign(Bonds=RATE + np.random.default_rng(2).normal(0, 0.001, 240))
    assert "not_assets" not in codes(sample(bonds, factors=FACTORS, risk_free="RF")[1])
    assert "Bills" in message(sample(bonds.assign(Bills=RATE), factors=FACTORS, risk_free="RF")[1], "not_assets")
