import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import ledoit_wolf

from factorcli.commands.portfolio_risk import METHODS
from factorcli.core.risk.forecast import SingularError, forecast_covariance
from factorcli.core.risk.gaps import portfolio_history, still_trading
from factorcli.core.risk.history import exponential_weights, history_of
from factorcli.core.risk.min_variance import min_variance_weights
from factorcli.core.risk.poet import PoetOptions
from tests.core.risk import twins
from tests.core.risk.markets import stocks

SHAPES = [(80, 20), (24, 40), (21, 20)]
SHRUNK = METHODS[:-1]


def forecast(method, returns, half_life=None, floor=None, **options):
    weights = None if half_life is None else exponential_weights(len(returns), half_life)
    return forecast_covariance(method, returns, history_of(returns, weights), PoetOptions(**options), floor)


def assert_same(found, expected):
    np.testing.assert_allclose(found.matrix, expected, rtol=1e-7, atol=1e-14)


def true_least_volatility(found, truth):
    weights = min_variance_weights(found.root)
    return np.sqrt(weights @ truth @ weights)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_method_matches_its_peer_or_its_literal_formula(shape):
    returns, _ = stocks(0, *shape)
    assert_same(forecast("ledoit-wolf", returns), ledoit_wolf(returns)[0])
    assert_same(forecast("qis", returns), twins.qis(returns))
    assert_same(forecast("blend", returns, floor=0), twins.blend(returns))
    assert_same(forecast("poet", returns, rank=3, constant=0.2), twins.poet(returns, 3, 0.2))
    assert_same(forecast("poet", returns, rank=3, constant=0.5, adaptive=True), twins.poet(returns, 3, 0.5, True))
    assert_same(forecast("poet", returns, 15, rank=2), twins.poet(returns, 2, half_life=15))


def test_the_sample_covariance_matches_pandas():
    frame = pd.DataFrame(stocks(0, 60, 5)[0])
    assert_same(forecast("sample", frame.to_numpy()), frame.cov())
    assert_same(forecast("sample", frame.to_numpy(), 9), frame.ewm(halflife=9).cov(bias=True).loc[59])


@pytest.mark.parametrize("method", METHODS)
def test_a_half_life_follows_a_rise_in_volatility(method):
    returns, truth = stocks(1, 500, 12)
    returns[-120:] *= 3
    assert np.trace(forecast(method, returns, 25).matrix) == pytest.approx(9 * np.trace(truth), rel=0.2)
    assert np.trace(forecast(method, returns).matrix) < 4 * np.trace(truth)


@given(st.integers(0, 999), st.integers(24, 50), st.integers(1, 40), st.floats(0, 1), st.sampled_from([None, 2, 20]))
def test_shrunk_covariances_are_positive_definite_whatever_the_gaps(seed, n_periods, n_assets, share, half_life):
    returns, rng = stocks(seed, n_periods, n_assets)[0], np.random.default_rng(seed)
    for asset in np.flatnonzero(rng.random(n_assets) < share):
        returns[: rng.integers(n_periods - 12), asset] = np.nan
    returns = returns[~np.isnan(returns).all(axis=1)]
    for method in SHRUNK:
        matrix = forecast(method, returns, half_life).matrix
        assert np.linalg.eigvalsh(matrix)[0] > 0
        np.testing.assert_array_equal(matrix, matrix.T)


@pytest.mark.parametrize("method", METHODS)
def test_the_order_and_the_units_of_assets_do_not_matter(method):
    returns, _ = stocks(2, 70, 16)
    returns[:40, :3] = np.nan
    expected = forecast(method, returns).matrix
    assert_same(forecast(method, 100 * returns[:, ::-1]), 1e4 * expected[::-1, ::-1])


def test_a_repeated_asset_is_refused_by_the_sample_covariance_alone():
    returns, _ = stocks(0, 60, 10)
    returns[:, 7] = returns[:, :3].mean(axis=1)
    with pytest.raises(SingularError) as caught:
        forecast("sample", returns)
    assert caught.value.asset == 7
    assert all(np.linalg.cond(forecast(method, returns).matrix) < 1e4 for method in SHRUNK)


def test_holidays_of_zero_returns_do_not_make_qis_singular():
    returns, truth = stocks(0, 60, 100)
    padded = np.vstack([returns, np.zeros((3, 100))])
    plain, with_holidays = (true_least_volatility(forecast("qis", rows), truth) for rows in (returns, padded))
    assert with_holidays == pytest.approx(plain, rel=0.03)


@pytest.mark.parametrize("method", SHRUNK)
def test_late_listings_keep_their_risk_and_draw_no_extra_weight(method):
    """A third of the assets have a fifth of the periods. Gaps filled with zeros would leave them that much variance."""
    found = []
    for seed in range(4):
        returns, truth = stocks(seed, 300, 45)
        whole = true_least_volatility(forecast(method, returns), truth)
        returns[:240, :15] = np.nan
        late = forecast(method, returns)
        ratios = [
            np.trace(late.matrix[:15, :15]) / np.trace(truth[:15, :15]),
            late.matrix[:15].sum() / truth[:15].sum(),
        ]
        found.append([*ratios, true_least_volatility(late, truth) / whole])
    np.testing.assert_allclose(np.mean(found, axis=0), 1, atol=0.12)


def test_an_asset_that_listed_after_a_crisis_inherits_it():
    returns, _ = stocks(3, 400, 60)
    returns[:200] *= 3
    whole = np.cov(returns.T)[:10, 10:].mean()
    returns[:300, :10] = np.nan
    assert forecast("blend", returns).matrix[:10, 10:].mean() == pytest.approx(whole, rel=0.15)


def test_scattered_gaps_in_every_asset_barely_move_the_forecast():
    returns, _ = stocks(4, 200, 30)
    whole = forecast("blend", returns).matrix
    returns[np.random.default_rng(0).random(returns.shape) < 0.1] = np.nan
    gapped = forecast("blend", returns).matrix
    assert (gapped.sum(), np.trace(gapped)) == pytest.approx((whole.sum(), np.trace(whole)), rel=0.06)


def test_the_floor_keeps_the_weights_off_a_stale_price():
    returns, _ = stocks(5, 126, 60)
    returns[2:, 0] = 0
    floored = forecast("blend", returns)
    assert floored.matrix[0, 0] == pytest.approx(np.median(np.diag(floored.matrix)) / 4)
    assert (
        min_variance_weights(floored.root)[0] < 0.4 < min_variance_weights(forecast("blend", returns, floor=0).root)[0]
    )


@pytest.mark.parametrize(("scales", "raised"), [([0.4], [0]), ([0.1], []), ([0.4, 0.1, 0.1], [])])
def test_the_floor_spares_bonds_and_panels_that_hold_them(scales, raised):
    returns = np.random.default_rng(0).standard_normal((300, 60)) / 50
    returns[:, : len(scales)] *= scales
    assert np.flatnonzero(forecast("blend", returns).raised > 1).tolist() == raised
    assert np.sum(forecast("blend", returns, floor=0.25).raised > 1) == len(scales)


def test_an_asset_has_stopped_when_its_last_gap_is_longer_than_any_before():
    observed = np.array([[mark == "x" for mark in life] for life in ("xxxxxx", "xxxxx.", "xxxx..", "x..x..", "......")])
    assert still_trading(observed.T, 0).tolist() == [True, False, False, True, False]
    assert still_trading(observed.T, 1).tolist() == [True, True, False, True, False]


def test_a_portfolios_history_stands_in_for_a_small_holding_but_not_for_most():
    market = np.random.default_rng(0).standard_normal(50)
    returns = np.column_stack([market] * 3)
    returns[:20, 0] = np.nan
    np.testing.assert_allclose(portfolio_history(returns, np.array([0.2, 0.4, 0.4])), market)
    np.testing.assert_allclose(portfolio_history(returns, np.array([0.8, 0.1, 0.1])), market[20:])
