"""The built-in signals, from each kind of file."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import factorcli
from factorcli.analyses.stocks.built_in import BUILT_IN
from factorcli.commands.signals import Signals
from factorcli.errors import DataError
from tests.analyses.stocks import signal_twins
from tests.support import codes

STOCKS, FACTORS = signal_twins.market()
PRICES = STOCKS.pivot(index="date", columns="asset", values="price")


def table(panel, **options):
    return factorcli.signals(panel, **options).tables["signals"].set_index(["date", "asset"]).sort_index()


def means(panel, **options):
    return factorcli.sort(panel, portfolios=2, **options).results["mean"].to_numpy()


@pytest.fixture(scope="module")
def everything():
    return table(STOCKS, factors=FACTORS, risk_free="RF")


@pytest.fixture(scope="module")
def twin():
    return signal_twins.all_signals(STOCKS, FACTORS, every=4)


@pytest.mark.parametrize("name", ["ret", *BUILT_IN])
def test_each_signal_is_its_literal_twin(name, everything, twin):
    assert twin[name].count() >= 6
    assert_allclose(everything.loc[twin.index, name], twin[name], rtol=1e-8, atol=1e-14)
    assert name == "ret" or name in Signals.options["signal"].help


@settings(max_examples=4, deadline=None)
@given(month=st.integers(24, 64), seed=st.integers(0, 99), units=st.sampled_from(["decimal", "prices"]))
def test_no_value_changes_when_later_rows_do(month, seed, units):
    rng = np.random.default_rng(seed)
    last = pd.Period("2010-01") + month
    stocks = STOCKS if units == "decimal" else STOCKS.drop(columns="ret")
    later = stocks["date"] > last.end_time
    changed = stocks.copy()
    changed.loc[later, stocks.columns[2:]] *= rng.uniform(0.5, 2, (later.sum(), stocks.shape[1] - 2))
    changed = changed[~later | (rng.random(len(stocks)) < 0.9) & (stocks["asset"] != "S4")]
    factors = FACTORS.mul(np.where(FACTORS.index > last.end_time, 1.5, 1), axis=0)
    options = {"units": units, "value_column": stocks.columns[2], "risk_free": "RF", "end": str(last)}
    options |= {"define": "cheap = price < percentile(lag(price, 2), 50)"}
    before = table(stocks, factors=FACTORS, **options).dropna(axis=1, how="all")
    assert_frame_equal(table(changed, factors=factors, **options).dropna(axis=1, how="all"), before, rtol=1e-12)


def test_long_or_wide_and_daily_or_monthly_files_agree(everything):
    whole = ["S4", "S5"]
    monthly = PRICES[whole].resample("ME").last()
    expected = everything.query("asset in @whole and date >= '2011-02'")
    for panel, units, names in (
        (PRICES[whole], "prices", ["ret", "momentum", "volatility", "high_52_week"]),
        (STOCKS.pivot(index="date", columns="asset", values="ret")[whole], "decimal", ["momentum", "skewness"]),
        (STOCKS[["date", "asset", "price"]].query("asset in @whole").sample(frac=1), "prices", ["ret", "max_return"]),
        (monthly, "prices", ["ret", "momentum"]),
        (100 * monthly.pct_change(), "percent", ["ret", "momentum"]),
    ):
        assert_frame_equal(table(panel, units=units, start="2011-02")[names], expected[names], rtol=1e-9)


def test_a_stock_keeps_its_last_partial_month_but_not_its_first_nor_the_files_last():
    for panel, units in ((STOCKS.query("date < '2015-06-10'"), "decimal"), (PRICES[:"2015-06-10"], "prices")):
        report = factorcli.signals(panel, units=units, signal="reversal")
        returns = report.tables["signals"].set_index(["date", "asset"])["ret"]
        assert returns["2014-03", "S1"] == pytest.approx(PRICES["S1"]["2014-03-07"] / PRICES["S1"]["2014-02-28"] - 1)
        assert np.isnan(returns["2010-05", "S0"])
        assert report.summary["end"] == "2015-05"
        assert "partial_periods" in codes(report)


def test_a_monthly_price_is_left_out_only_if_it_is_early_for_every_stock():
    stocks = STOCKS.query("date < '2015-06-10'")
    lasts = stocks.groupby(["asset", stocks["date"].dt.to_period("M")]).tail(1)[["date", "asset", "price"]]
    report = factorcli.signals(lasts, units="prices", signal="reversal")
    returns = report.tables["signals"].set_index(["date", "asset"])["ret"]
    assert returns["2015-06"].isna().all()
    assert "partial_periods" in codes(report)
    assert returns["2014-03", "S1"] == pytest.approx(PRICES["S1"]["2014-03-07"] / PRICES["S1"]["2014-02-28"] - 1)


def test_gaps_within_a_month_and_factors_that_end_early_are_reported():
    report = factorcli.signals(STOCKS, signal="beta", factors=FACTORS[:"2014-12"], risk_free="RF")
    gapped = STOCKS[STOCKS["ret"].isna()]["date"].dt.to_period("M")
    n_inner = gapped[gapped.between("2010-02", "2015-05")].nunique()
    assert any(f"lacks some days in {n_inner} monthly returns" in notice.message for notice in report.warnings)
    assert "periods_unmatched" in codes(report)
    whole = STOCKS.query("asset != 'S2'")
    assert not codes(factorcli.signals(whole, signal="beta", factors=FACTORS[:"2014-12"], risk_free="RF", end="2014"))


def test_kept_columns_are_the_months_last_values():
    stocks = STOCKS.assign(grade=np.where(STOCKS["date"].dt.day < 20, "early", None))
    kept = table(stocks, signal="reversal", keep=["price", "grade"], define="twice = 2 * price")
    expected = stocks.groupby([stocks["date"].dt.strftime("%Y-%m"), "asset"])["price"].last()
    assert_allclose(kept[["price", "twice"]], np.outer(expected, [1, 2]))
    assert set(kept["grade"]) == {"early"}


def test_a_signal_by_name_is_that_of_the_stored_table(tmp_path):
    options = {"factors": FACTORS, "risk_free": "RF"}
    factorcli.signals(STOCKS, keep="price", where="price > 5", out=tmp_path, **options)
    for command, column in ((factorcli.sort, "mean"), (factorcli.fama_macbeth, "coefficient")):
        own = {"signal": ["momentum", "beta"], "weight": "price", "start": "2013-06", **options}
        own |= {"portfolios": 2} if column == "mean" else {}
        direct = command(STOCKS, where="price > 5", **own)
        assert_allclose(direct.results[column], command(tmp_path / "signals.csv", **own).results[column])
        assert direct.settings["frequency"] == "monthly"
        assert "option_ignored" not in codes(direct)


def test_a_later_job_sorts_on_the_table(stocks, cli, tmp_path):
    stocks.to_csv(tmp_path / "stocks.csv", index=False)
    (tmp_path / "study.yaml").write_text(
        "analyses:\n- {name: made, command: signals, panel: stocks.csv}\n"
        "- {name: sorted, command: sort, panel: {job: made, table: signals}, signal: momentum, portfolios: 2}\n"
    )
    assert cli("run", tmp_path / "study.yaml", "--out", tmp_path / "out").status == 0
    report = json.loads((tmp_path / "out/sorted/report.json").read_text())
    assert_allclose([row["mean"] for row in report["results"]], means(stocks, signal="momentum"))
    assert cli("check", tmp_path / "out").status == 0


def test_ipca_takes_built_in_signals(sample):
    by_name = factorcli.ipca(sample, signal=["momentum", "size"], rank=1, draws=0)
    stored = factorcli.signals(sample, keep="size").tables["signals"]
    expected = factorcli.ipca(stored, signal=["momentum", "size"], rank=1, draws=0)
    assert by_name.summary["total_r2"] == pytest.approx(expected.summary["total_r2"])


def test_a_column_of_either_file_beats_a_built_in_signal(stocks):
    renamed = stocks.rename(columns={"value": "Momentum"})
    expected = means(stocks, signal="value")
    assert_allclose(means(renamed, signal="momentum"), expected)
    assert_allclose(means(stocks, characteristics=renamed.drop(columns="ret"), signal="momentum"), expected)


def test_a_built_in_signal_is_delayed_even_if_the_files_columns_are_not(stocks):
    assert_allclose(means(stocks, signal="reversal", delay=0)[:2], means(stocks, signal="reversal")[:2], atol=1e-15)


def test_wide_returns_take_a_long_file_of_signals_and_their_own_rate(stocks):
    wide = stocks.pivot(index="date", columns="stock", values="ret").assign(RF=0.001)
    found = means(wide, characteristics=stocks.drop(columns="ret"), signal="value", risk_free="RF")
    assert_allclose(found, means(stocks, signal="value") - [0.001, 0.001, 0])


def test_a_rate_among_the_columns_of_a_wide_file_is_not_silently_a_stock():
    wide = PRICES.pct_change().assign(RF=FACTORS["RF"])
    assert "not_assets" in codes(factorcli.signals(wide, signal="reversal"))
    assert "not_assets" not in codes(factorcli.signals(wide, signal="reversal", exclude="RF"))


def test_beta_from_prices_is_net_of_the_factors_rate_and_otherwise_warns():
    options = {"signal": "beta", "factors": FACTORS}
    assert_frame_equal(
        table(PRICES, units="prices", **options), table(PRICES, units="prices", risk_free="RF", **options)
    )
    assert "not_excess_returns" in codes(factorcli.signals(STOCKS, **options))


@pytest.mark.parametrize(
    ("panel", "options", "words"),
    [
        (PRICES, {"signal": "beta"}, "'beta' needs --factors"),
        (PRICES, {"signal": "amihud"}, "needs dollar volume"),
        (PRICES, {"signal": "idiosyncratic_volatility", "factors": signal_twins.monthly_factors(FACTORS)}, "daily --f"),
        (PRICES.resample("ME").last(), {"signal": "volatility"}, "needs daily returns"),
        (PRICES.resample("W").last(), {"signal": "momentum"}, "has weekly periods"),
        (PRICES[:"2010-09"], {"signal": "momentum"}, "window is 12 months"),
        (PRICES, {"signal": "momentun"}, "Did you mean 'momentum'"),
        (PRICES, {"signal": "momentum", "units": "decimal"}, "--units prices"),
    ],
)
def test_what_a_signal_lacks_is_named(panel, options, words):
    with pytest.raises(DataError, match=words):
        factorcli.sort(panel, **{"units": "prices", "portfolios": 2, **options})


def test_reference_values(real_data):
    """From pandas."""
    monthly = real_data / "stocks/sp500_monthly_adj_close_2000_2022.csv"
    factors = real_data / "french/F-F_Research_Data_5_Factors_2x3.csv"
    row = table(monthly, units="prices", factors=factors, risk_free="RF").loc["2016-03", "AAPL"]
    assert_allclose(row[["momentum", "reversal", "beta"]], [-0.2128035335, 0.1333270173, 0.9082416146], rtol=1e-9)
    row = table(real_data / "stocks/sp500_daily_close_2013_2018.csv.gz", units="prices").loc["2016-03", "AAPL"]
    assert_allclose(row[["ret", "volatility", "max_return"]], [0.1272106733, 0.01216090679, 0.03971455166], rtol=1e-9)
    deciles = factorcli.sort(monthly, units="prices", signal="momentum", portfolios=10, start="2002-01", end="2021-12")
    assert deciles.results["mean"].iloc[-1] == pytest.approx(-0.003889686122, rel=1e-9)
    options = {"signal": "p2b", "weight": "mktcap", "start": "2001-07", "end": "2009-06"}
    screened = factorcli.sort(real_data / "stocks/us209_monthly.parquet", where="close >= 15", **options)
    assert screened.results["mean"].iloc[-1] == pytest.approx(-0.003539139067, rel=1e-9)
