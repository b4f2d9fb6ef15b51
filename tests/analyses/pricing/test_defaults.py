"""What `risk-premia` and `sdf` choose, and warn of, when they are given only the data."""

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.core.stats.hac import default_lags
from factorcli.errors import UsageError
from factorcli.validation.calibration.defaults.premia import PricedDGP
from factorcli.validation.design import autoregress
from tests.core.pricing.twins import priced_market
from tests.support import monthly

QUICK = {"draws": 1, "max_rank": 4}


def message(report, code):
    (found,) = [warning.message for warning in report.warnings if warning.code == code]
    return found


def test_only_automatic_robust_tuning_is_debiased_by_default(small):
    def run(**settings):
        return factorcli.risk_premia(small[0], factors=small[1], lags=2, **settings)

    default, plain = run(**QUICK), run(**QUICK, debias=False)
    tuning = {"rank": default.settings["rank"], "select": default.settings["select"]}
    assert default.settings["debias"] and not np.allclose(default.results["premium"], plain.results["premium"])
    for same, other in ((plain, run(**tuning)), (plain, run(**QUICK, inference="published"))):
        pd.testing.assert_frame_equal(same.results[["premium", "se"]], other.results[["premium", "se"]])
    pd.testing.assert_frame_equal(default.results, run(**tuning, debias=True).results)
    assert not run(**QUICK, select=8).settings["debias"] and not run(draws=1, rank=3).settings["debias"]


@pytest.mark.parametrize("command", [factorcli.risk_premia, factorcli.sdf])
def test_a_criterion_finds_the_rank_of_the_training_periods(small, command):
    returns, factors = small
    returns.iloc[45:] += 0.1 * priced_market(np.random.default_rng(0), 45, 24, 2)[0] / 0.03
    settings = {"panel": returns, "factors": factors, "select": 8, "holdout": 0.5}
    named = command(**settings, rank="ed")
    assert named.settings["rank"] == [3]
    pd.testing.assert_frame_equal(named.results, command(**settings, rank=3).results)
    with pytest.raises(UsageError, match="numbers alone, or one name"):
        command(**settings, rank=["ed", 2])


@pytest.mark.parametrize("command", [factorcli.risk_premia, factorcli.sdf])
def test_lags_follow_the_persistence_of_dated_returns(command):
    returns, factors = priced_market(np.random.default_rng(0), 400, 20)

    def lags(returns, factors, **settings):
        return command(monthly(returns), factors=monthly(factors, "F"), rank=3, select=8, **settings).settings["lags"]

    rule = default_lags(200 if command is factorcli.sdf else 400)
    assert lags(returns, factors) < rule < lags(autoregress(returns, 0.7), autoregress(factors, 0.7))
    assert lags(returns, factors, inference="published") == rule
    if command is factorcli.risk_premia:
        assert lags(returns, autoregress(factors, 0.9)) < rule, "a persistent factor has no persistent hedge"


def test_persistent_noise_calls_for_lags_although_the_factors_hide_it():
    rng = np.random.default_rng(0)
    common, factors = priced_market(rng, 240, 100, noise=0)
    returns = common + autoregress(rng.normal(0, 0.02, common.shape), 0.8)
    assert (
        factorcli.risk_premia(monthly(returns), factors=monthly(factors, "F"), rank=3, select=20).settings["lags"] > 8
    )


def test_grid_edge_fires_where_a_wider_grid_changes_the_answer_and_not_elsewhere():
    returns, factors = priced_market(np.random.default_rng(4), 240, 30)
    settings = {"panel": monthly(returns), "factors": monthly(factors, "F"), "draws": 1}
    short = factorcli.risk_premia(**settings, method="pca", max_rank=2)
    assert "chose rank 2, the largest tried. At 3 the R² is higher" in message(short, "grid_edge")
    for grid in ({"max_rank": 3}, {"rank": [3, 4], "select": 30}, {"rank": 3, "select": [10, 20]}):
        enough = factorcli.risk_premia(**settings, **grid)
        assert enough.settings["rank"] == [3] and not enough.warnings


def test_sdf_warns_of_a_penalty_grid_only_if_the_sharpe_ratio_suffers():
    rng = np.random.default_rng(0)
    factors = rng.standard_normal((400, 2)) * [0.05, 0.01] + [0.001, 0.008]
    betas = np.column_stack([np.ones(20), np.linspace(-1, 1, 20)])
    returns = monthly(factors @ betas.T + rng.normal(0, 0.01, (400, 20)))
    settings = {"panel": returns, "method": "ridge", "draws": 1}
    shrunk = factorcli.sdf(**settings, penalty=[0.1, 1])
    assert "chose penalty 0.1, the smallest tried" in message(shrunk, "grid_edge")
    mild = factorcli.sdf(**settings, penalty=[1e-3, 2e-3])
    assert mild.settings["penalty"] == [1e-3] and not mild.warnings


def test_four_split_is_doubted_for_noisy_weak_and_useless_factors_only(french):
    assert not factorcli.risk_premia(french[0], factors=french[1], method="four-split").warnings
    returns, factors = PricedDGP.of(french[0].to_numpy()).draw(np.random.default_rng(0))
    assert not factorcli.risk_premia(returns, factors=factors[["strong"]], method="four-split").warnings
    for name in ("noisy", "weak", "useless"):
        report = factorcli.risk_premia(returns, factors=factors[["strong", name]], method="four-split")
        assert name in message(report, "weak_betas") and "cannot be trusted" in report.finding
