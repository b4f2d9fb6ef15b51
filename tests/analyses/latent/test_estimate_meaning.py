"""What `estimate` says that each factor is, on panels where that is known."""

import io

import numpy as np
import pandas as pd
import pytest

import factorcli
from tests.support import codes, monthly

SECTORS = ["oil"] * 6 + ["rest"] * 24


@pytest.fixture(scope="module")
def world():
    """A market factor, and one that moves six assets with rising force."""
    rng = np.random.default_rng(0)
    truth = rng.standard_normal((120, 2))
    loadings = np.column_stack([np.full(30, 0.05), np.append(np.linspace(0.02, 0.07, 6), np.zeros(24))])
    returns = monthly(truth @ loadings.T + 0.002 * rng.standard_normal((120, 30)))
    factors = monthly(0.04 * truth).set_axis(["market", "crude"], axis=1).assign(RF=0.001 + 0.001 * rng.random(120))
    return returns, factors


def estimate(returns, **settings):
    return factorcli.estimate(returns, rank=2, intervals=False, **settings)


def test_a_sectors_factor_is_led_by_its_assets_and_stands_out_in_its_group(world):
    returns, _ = world
    report = estimate(returns, groups=pd.DataFrame({"asset": returns.columns, "sector": SECTORS})[:-1])
    top = report.tables["largest_loadings"].query("factor == 'F2'")
    side = top.loc[top["loading"].abs().idxmax(), "side"]
    assert list(top.loc[top["side"] == side, "asset"]) == ["A5", "A4", "A3", "A2", "A1"]
    loadings, means = report.tables["loadings"], report.tables["group_loadings"]
    assert means[["group", "n_assets"]].to_numpy().tolist() == [["oil", 6], ["rest", 23]]
    assert list(means["F2"]) == pytest.approx([loadings["F2"][:6].mean(), loadings["F2"][6:29].mean()])


def test_standardised_loadings_do_not_depend_on_a_series_scale(world):
    returns, _ = world
    first, second = (estimate(one, standardize=True) for one in (returns, returns.assign(A9=returns["A9"] * 3)))
    pd.testing.assert_frame_equal(first.tables["largest_loadings"], second.tables["largest_loadings"])


@pytest.mark.parametrize("rate", [None, "RF"])
def test_short_factors_with_gaps_change_no_number_and_correlate_as_in_pandas(world, rate):
    returns, factors = world
    short = factors[["market", "crude"]][30:].copy()
    short.iloc[5:9, 1] = np.nan
    rates = [factors[["RF"]]] * bool(rate)
    without, report = (estimate(returns, factors=files, risk_free=rate) for files in (rates, [*rates, short]))
    assert (report.summary, report.warnings) == (without.summary, without.warnings)
    pd.testing.assert_frame_equal(report.tables["factors"], without.tables["factors"])
    latent = report.tables["factors"].drop(columns="date").set_axis(returns.index)
    ties = report.tables["factor_correlations"].set_index("observed")
    assert ties["n_periods"].to_dict() == {"market": 90, "crude": 86}
    expected = short.join(latent).corr().loc[["market", "crude"], ["F1", "F2"]]
    np.testing.assert_allclose(ties[["F1", "F2"]], expected)
    assert ties["r2"].min() > 0.99


def test_a_day_that_the_factors_lack_is_kept_among_prices(world):
    returns, factors = (frame.set_axis(pd.bdate_range("2020-01-01", periods=120)) for frame in world)
    prices = (1 + returns).cumprod()
    without, report = (estimate(prices, units="prices", factors=f) for f in ([], factors.drop(factors.index[40])))
    pd.testing.assert_frame_equal(report.tables["factors"], without.tables["factors"])
    assert list(report.tables["factor_correlations"]["observed"]) == ["market", "crude"]


def test_a_correlation_that_does_not_exist_has_its_reason(world):
    returns, factors = world
    odd = factors.assign(market=0.01, crude=factors["crude"][:4])
    ties = estimate(returns, factors=odd).tables["factor_correlations"]
    assert ties[["F1", "F2", "r2"]].isna().all(axis=None)
    assert ["constant" in ties["reason"][0], "too few" in ties["reason"][1]] == [True, True]


def test_factors_that_cannot_be_joined_or_are_only_a_rate_bring_a_warning(world):
    returns, factors = world
    assert codes(estimate(returns, factors=factors.shift(500, freq="M"))) == {"factors_not_compared"}
    assert codes(estimate(returns, factors=factors[["RF"]])) == {"option_ignored"}


def test_a_rate_may_still_be_piped_in(world, cli, tmp_path, monkeypatch):
    returns, factors = world
    returns.to_csv(tmp_path / "r.csv", index_label="date")
    monkeypatch.setattr("sys.stdin", io.StringIO(factors.to_csv(index_label="date")))
    report = cli("estimate", tmp_path / "r.csv", "--rank", 2, "--factors", "-", "--risk-free", "RF", "--json").report
    assert [warning["code"] for warning in report["warnings"]] == ["factors_not_compared"]
