"""What the numbers mean: how a rate is quoted, and series and cells that are not what they seem."""

import numpy as np
import pandas as pd
import pytest

from factorcli.errors import DataError, UsageError
from tests.inputs.helpers import MONTHS, NAMES, VALUES, market, message, prices, sample, wide
from tests.support import codes

YIELDS = np.linspace(0.2, 1.4, 18).round(2)
EXCESS = VALUES - YIELDS[:, None] / 1200


def rate(values, name="RF", index=MONTHS):
    return pd.DataFrame({name: values}, index)


@pytest.mark.parametrize(
    ("units", "divisor"), [("percent-a-year", 1), ("decimal-a-year", 100), ("percent", 12), ("decimal", 1200)]
)
def test_a_rates_own_units_beat_its_files(units, divisor):
    quoted, stated = YIELDS / divisor, {"risk_free": "RF", "risk_free_units": units}
    observed = rate(quoted).assign(MKT=100 * VALUES[:, 0])
    loaded, context = sample(wide(), factors=observed, factor_units="percent", **stated)
    np.testing.assert_allclose(loaded.panel.values, EXCESS)
    np.testing.assert_allclose(loaded.factors.values, VALUES[:, :1])
    assert not context.warnings
    among_prices = prices().assign(RF=[-0.1, *quoted])
    np.testing.assert_allclose(sample(among_prices, units="prices", **stated)[0].panel.values, EXCESS)


def test_a_yield_may_have_another_frequency():
    stated = {"risk_free": "DGS1MO", "risk_free_units": "percent-a-year"}
    days = pd.bdate_range("2019-01-01", "2020-06-30")
    daily = rate(YIELDS, "DGS1MO").reindex(days.to_period("M")).set_axis(days)
    daily.iloc[9] = np.nan
    np.testing.assert_allclose(sample(wide(), factors=daily, **stated)[0].panel.values, EXCESS)
    returns = market(days)[0]
    for quotes in (daily, rate(YIELDS, "DGS1MO")):
        excess = sample(returns, factors=quotes, **stated)[0].panel.values
        np.testing.assert_allclose(excess, returns.to_numpy() - daily.ffill().to_numpy() / 25_200)


@pytest.mark.parametrize("settings", [{}, {"factor_units": "percent"}, {"frequency": "quarterly"}])
def test_freds_yields_are_refused_with_the_right_flag(settings):
    with pytest.raises(DataError, match="--risk-free-units percent-a-year") as refusal:
        sample(wide(), factors=rate(YIELDS / 10, "TB3MS").round(2), risk_free="TB3MS", **settings)
    assert "--factor-units" not in str(refusal.value)


def test_a_yield_that_was_converted_under_its_name_passes():
    loaded, context = sample(wide(), factors=rate(YIELDS / 1200, "TB3MS"), risk_free="TB3MS")
    np.testing.assert_allclose(loaded.panel.values, EXCESS)
    assert not context.warnings


@pytest.mark.parametrize(
    ("name", "values"),
    [("tbl", (YIELDS / 1000).round(4)), ("RF", np.where(np.arange(18) % 5, 0, 0.01)), ("RF", YIELDS / 100)],
    ids=["named like a yield", "percent near zero", "too high"],
)
def test_a_doubtful_rate_casts_doubt_on_the_finding(name, values):
    loaded, context = sample(wide(), factors=rate(values, name), risk_free=name)
    np.testing.assert_allclose(loaded.panel.values, VALUES - values[:, None])
    assert "--risk-free-units" in message(context, "risk_free_high")
    assert name in context.qualified("")


def test_factors_may_be_columns_of_the_panel():
    loaded, context = sample(prices(), units="prices", factor=["ON", "F"], factors=rate(VALUES[:, 2], "F"))
    assert (loaded.panel.columns, loaded.factors.columns) == (("NA", *NAMES[2:]), ("ON", "F"))
    np.testing.assert_allclose(loaded.factors.values, VALUES[:, 1:3])
    loaded, context = sample(wide().assign(RF=0.001), factor="ON", risk_free="RF")
    np.testing.assert_array_equal(loaded.factors.values, VALUES[:, 1:2])
    assert (loaded.panel.n_assets, codes(context)) == (4, {"factor_not_excess"})
    with pytest.raises(UsageError, match="Did you mean 'TRUE'"):
        sample(wide(), factor="TRUF")


@pytest.mark.parametrize(
    ("frame", "units", "stray"),
    [
        (wide().assign(RF=YIELDS / 1200), None, "RF"),
        (wide().assign(cash=YIELDS / 1200), None, "cash"),
        (prices().assign(Volume=np.arange(19) % 5 + 100), "prices", "Volume"),
        (prices().assign(DGS10=np.linspace(2, 3, 19)), "prices", "DGS10"),
        (wide().rename(columns={"ON": "RF"}), None, None),
        (prices().rename(columns={"ON": "RF", "NA": "High Yield", "TRUE": "Low Vol"}), "prices", None),
    ],
)
def test_rates_and_volumes_among_the_assets(frame, units, stray):
    context = sample(frame, units=units)[1]
    assert stray in message(context, "not_assets") if stray else not context.warnings


def test_padded_prices_are_flagged_and_trimmed_on_request():
    padded, expected = prices(), VALUES.copy()
    padded.iloc[10:, 1], padded.iloc[:5, 2] = padded.iloc[10, 1], padded.iloc[5, 2]
    loaded, context = sample(padded, units="prices")
    assert "ON ends in 8 zero returns" in message(context, "stale_series")
    assert (context.sample["stale_series"], np.isnan(loaded.panel.values).sum()) == (["ON", "TRUE"], 0)
    expected[10:, 1] = expected[:5, 2] = np.nan
    np.testing.assert_allclose(sample(padded, units="prices", trim_stale=True)[0].panel.values, expected)


def test_a_stock_that_seldom_trades_is_not_dead():
    assert not sample(wide().assign(thin=[0.1, 0, 0] * 5 + [0, 0, 0]))[1].warnings


def test_a_cell_that_rules_the_panel_is_in_the_finding(cli, write):
    frame = wide()
    frame.iloc[7, 1] = 99
    report = cli("estimate", write(frame.to_csv()), "--rank", 1, "--json").report
    assert "suspect_cells" in {warning["code"] for warning in report["warnings"]}
    assert "ON in 2019-08" in report["finding"]
    assert not sample(frame, outliers=10)[1].warnings


@pytest.mark.parametrize(("frame", "look"), [(prices(), "prices"), (100 * wide(), "percent")])
def test_doubtful_units_are_in_the_finding(cli, write, frame, look):
    assert f"looks like {look}" in cli("estimate", write(frame.to_csv()), "--rank", 1, "--json").report["finding"]


def test_calm_funds_in_percent_are_told_from_wild_stocks():
    months, rng = pd.period_range("2010-01", periods=120, freq="M"), np.random.default_rng(0)
    draws = pd.DataFrame(rng.normal(0.02, 0.25, (120, 8)), months).add_prefix("A")
    assert "looks_like_percent" in codes(sample(draws)[1])
    assert "looks_like_percent" not in codes(sample(np.expm1(draws))[1])
