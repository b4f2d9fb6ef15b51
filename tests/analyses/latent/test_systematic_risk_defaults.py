import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import factorcli
from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.validation.calibration.defaults.systematic_risk import experiments
from factorcli.validation.design import autoregress
from tests.support import codes, monthly


def clustered(rng, n_periods=720, spread=0.5):
    """Returns on one factor of variance 1e-4, whose log volatility is an AR(1) at 0.98."""
    volatility = np.exp(spread * autoregress(rng.standard_normal(n_periods), 0.98) - spread**2)
    factor = volatility * rng.standard_normal(n_periods)
    values = 0.01 * (factor[:, None] + 0.3 * rng.standard_normal((n_periods, 12)))
    return pd.DataFrame(values, pd.bdate_range("2001-01-01", periods=n_periods)).add_prefix("A")


def test_clustered_volatility_widens_the_interval_most_at_the_top():
    frame = clustered(np.random.default_rng(0))
    corrected = factorcli.systematic_risk(frame)
    others = [factorcli.systematic_risk(frame, lags=lags).results for lags in (corrected.settings["lags"], 0)]
    assert (corrected.results["ci_high"] > 1.2 * others[0]["ci_high"]).all()
    assert (others[0]["ci_low"] < others[1]["ci_low"]).all()


@pytest.mark.slow
def test_clustered_volatility_is_covered():
    rng, covered = np.random.default_rng(0), {None: [], "plain": []}
    for frame in (clustered(rng) for _ in range(300)):
        for how, found in covered.items():
            row = analyse("systematic-risk", panel=frame, long_run=how).results.iloc[0]
            found.append(row["ci_low"] <= 1e-4 <= row["ci_high"])
    assert np.mean(covered[None]) >= 0.88 > np.mean(covered["plain"])


@pytest.mark.parametrize("window", [None, 500])
def test_the_recorded_settings_repeat_the_figures(window):
    frame, options = clustered(np.random.default_rng(1)), {"window": window, "step": window and 110}
    report = factorcli.systematic_risk(frame, **options)
    assert "volatility_clusters" in codes(report)
    assert (report.results["lags"].min() if window else report.settings["lags"]) > 0
    assert_frame_equal(factorcli.systematic_risk(**{**report.settings, "panel": frame}).results, report.results)


def test_steady_volatility_costs_nothing():
    frame = monthly(clustered(np.random.default_rng(2), 240, spread=0).to_numpy())
    report = factorcli.systematic_risk(frame)
    assert_frame_equal(report.results, factorcli.systematic_risk(frame, lags=0).results)
    assert not codes(report)


def test_a_rank_that_matters_to_the_portfolio_is_news():
    rng = np.random.default_rng(3)
    scales = np.geomspace(3, 0.3, 40)
    values = rng.standard_normal((400, 1)) * 3 + scales * rng.standard_normal((400, 40))
    frame = monthly(0.01 * values)
    spread = pd.DataFrame({"asset": frame.columns, "weight": 1 / 40})
    assert "rank_criteria_differ" not in codes(factorcli.systematic_risk(frame, weights=spread))
    held = pd.DataFrame({"asset": ["A2", "A39"], "weight": [1.0, -1.0]})
    assert "rank_criteria_differ" in codes(factorcli.systematic_risk(frame, weights=held))
    assert "rank_criteria_differ" not in codes(factorcli.systematic_risk(frame, weights=held, rank=2))


@pytest.mark.slow
def test_blocks_of_real_days_are_covered(real_data):
    prices = pd.read_csv(real_data / "stocks/ftse100_daily_2000_2023.csv.gz", index_col=0, parse_dates=True)
    blocks = experiments(prices.ffill().pct_change().iloc[1:], analyse, 0.05)[-1]
    rng = np.random.default_rng(0)
    assert np.mean([blocks.replicate(rng)["variance"] for _ in range(400)]) >= 0.88
