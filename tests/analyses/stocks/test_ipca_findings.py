"""What ipca says of no alphas, and how it takes only the rate from a file of factors."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import factorcli
from tests.support import SAMPLE, codes

MARKET = SAMPLE / "stock_market.csv"
NOISE = 0.08


def world(rng, alpha, n_stocks=100, n_periods=120):
    """One factor with a beta of 1, and an alpha of this root mean square that is linear in a signal's rank."""
    ranks = rng.random((n_periods, n_stocks)).argsort(axis=1)
    factor = rng.normal(0.005, 0.05, (n_periods, 1))
    returns = factor + alpha * (ranks - ranks.mean()) / ranks.std() + rng.normal(0, NOISE, ranks.shape)
    dates = pd.period_range("2000-01", periods=n_periods, freq="M").astype(str)
    index = pd.MultiIndex.from_product([dates, [f"S{at}" for at in range(n_stocks)]], names=["date", "stock"])
    return pd.DataFrame({"ret": returns.ravel(), "x": ranks.ravel()}, index).reset_index()


def fit(frame):
    return factorcli.ipca(frame, signal="x", rank=1, delay=0)


def test_the_detectable_alpha_is_that_of_a_pooled_regression():
    report = fit(world(np.random.default_rng(0), 0, 400, 300))
    # The largest of three estimated errors counts, and each is uncertain by about 4%.
    assert report.summary["alpha_detectable"] == pytest.approx(2.8 * NOISE / np.sqrt(400 * 300), rel=0.12)


@pytest.mark.slow
def test_the_detectable_alpha_is_found_four_times_in_five():
    rng = np.random.default_rng(0)
    alpha = np.mean([fit(world(rng, 0)).summary["alpha_detectable"] for _ in range(20)])
    assert 0.72 < np.mean([fit(world(rng, alpha)).summary["alpha_p_value"] < 0.05 for _ in range(200)]) < 0.88


def test_a_finding_of_no_alphas_says_where_they_vanish_and_what_it_could_find(sample):
    roomy = factorcli.ipca(sample, signal=["value", "beta", "size", "noise"]).finding
    assert "clear at rank 1 (p = " in roomy
    assert "vanish from rank 2 on" in roomy
    assert "would have been found with 80% power" in roomy
    assert "little to find" not in roomy
    assert "all but 1 of the 3 directions" in factorcli.ipca(sample, signal=["value", "beta"], rank=2).finding
    assert "80% power" not in factorcli.ipca(sample, signal=["value", "beta"], rank=1).finding


def test_latent_only_takes_the_rate_and_no_factor(stocks):
    rate = stocks["date"].map(pd.read_csv(MARKET, index_col=0)["RF"])
    by_hand = factorcli.ipca(stocks.assign(ret=stocks["ret"] - rate), signal=["value", "beta"], rank=1)
    report = factorcli.ipca(stocks, signal=["value", "beta"], rank=1, factors=MARKET, risk_free="RF", latent_only=True)
    assert_frame_equal(report.results, by_hand.results)
    assert report.finding == by_hand.finding


def test_latent_only_leaves_the_factors_to_built_in_signals(sample):
    report = factorcli.ipca(
        sample.drop(columns="beta"), signal="beta", factors=MARKET, risk_free="RF", latent_only=True
    )
    assert "observed" not in report.tables
    assert "option_ignored" not in codes(report)


def test_each_way_of_fitting_factors_by_mistake_names_latent_only(stocks):
    factors = pd.read_csv(MARKET, index_col=0)
    factors["other"] = np.random.default_rng(0).normal(0, 0.03, len(factors))
    factors["RF"] *= np.linspace(0.5, 1.5, len(factors))
    settings = {"signal": "value", "risk_free": "RF"}
    with pytest.raises(factorcli.DataError, match="--factors, and add --latent-only"):
        factorcli.ipca(stocks, **settings)
    settings["factors"] = factors
    crowded = factorcli.ipca(stocks, **settings)
    assert "no_latent_factor" in codes(crowded)
    assert "--latent-only" in crowded.finding
    assert "--rank" not in crowded.finding
    with pytest.raises(factorcli.MethodError, match=r"1 latent and 2 observed\. Pass --latent-only"):
        factorcli.ipca(stocks, rank=1, **settings)
    assert "rate_as_factor" in codes(factorcli.ipca(stocks, factor="RF", **settings))
    assert "option_ignored" in codes(factorcli.ipca(stocks, factor="other", latent_only=True, **settings))
    with pytest.raises(factorcli.UsageError, match="leaves no factor"):
        factorcli.ipca(stocks, rank=0, latent_only=True, **settings)
