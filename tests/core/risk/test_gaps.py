"""Gaps and the variance floor, by the steps of docs/methods/risk-covariances.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.latent.imputation import fill_em
from factorcli.core.risk.floor import floored_variances, zero_shares
from factorcli.core.risk.gaps import fit_gap_regressions, portfolio_history
from factorcli.core.risk.history import history_of
from factorcli.core.risk.ledoit_wolf import ledoit_wolf
from factorcli.core.risk.poet import PoetOptions
from factorcli.core.risk.sample import sample_covariance
from factorcli.errors import MethodError
from tests.core.risk.markets import stocks


def literal_column(series, references, rank, weights):
    """An asset's returns with its gaps filled: steps 1 to 3."""
    standardised, seen = (references - references.mean(axis=0)) / references.std(axis=0), ~np.isnan(series)
    factors = np.sqrt(len(series)) * np.linalg.svd(standardised)[0][:, :rank]
    loadings = standardised.T @ factors / len(series)
    y, x, m = series[seen] - series[seen].mean(), factors[seen] - factors[seen].mean(axis=0), seen.sum()
    scale = y.std() / np.sqrt(np.mean(standardised[seen] ** 2))
    mean, prior = scale * loadings.mean(axis=0), scale**2 * np.diag(loadings.var(axis=0) + 1 / len(loadings))
    noise = np.linalg.lstsq(x, y)[1][0] / (m - 1 - rank)
    gain = prior @ x.T @ np.linalg.inv(x @ prior @ x.T + noise * np.eye(m))
    slopes, effective = mean + gain @ (y - x @ mean), np.trace(x @ gain)
    column = factors @ slopes
    column[seen] += (y - x @ slopes) * np.sqrt(1 + (1 / weights[seen].sum() - 1) * m / (m - 1 - effective))
    return column


@pytest.mark.parametrize(("n_own", "rank"), [(25, 5), (9, 4)])
def test_a_late_listing_is_its_fitted_part_plus_its_residuals_scaled_up(n_own, rank):
    returns, weights = stocks(0, 40, 12)[0], np.random.default_rng(0).dirichlet(np.ones(40))
    returns[:-n_own, 0] = np.nan
    found = fit_gap_regressions(returns).completed(returns, weights)
    assert_allclose(found[:, 0], literal_column(returns[:, 0], returns[:, 1:], rank, weights))
    assert_allclose(found[:, 1:], returns[:, 1:])


@pytest.mark.parametrize(("n_complete", "n_fuller", "rank"), [(50, 0, 5), (49, 5, 5), (2, 11, 3), (1, 2, 1)])
def test_with_under_fifty_complete_assets_the_factors_come_from_the_fuller_half(n_complete, n_fuller, rank):
    n_references = n_complete + n_fuller
    returns, weights = stocks(0, 40, 2 * n_references + 2 * (n_fuller == 0))[0], np.full(40, 1 / 40)
    returns[0, n_complete:] = np.nan
    returns[:15, n_references:] = np.nan
    references = fill_em(returns[:, :n_references], rank, standardize=True).values if n_fuller else returns[:, :50]
    found = fit_gap_regressions(returns).completed(returns, weights)
    assert_allclose(found[:, -1], literal_column(returns[:, -1], references, rank, weights))


def test_in_a_gap_a_holding_earns_its_beta_times_the_average_return():
    returns, weights = stocks(0, 30, 4)[0], np.array([-0.5, 0.25, 0.25, 0])
    returns[:10, 0] = np.nan
    average = np.nanmean(returns, axis=1)
    filled = returns.copy()
    filled[:10, 0] = average[:10] * np.linalg.lstsq(average[10:, None], returns[10:, 0])[0]
    assert_allclose(portfolio_history(returns, weights), filled @ weights)


def test_the_floor_raises_stale_prices_and_calm_stocks_but_not_bonds():
    """Each asset moves by plus or minus its size, in so many of 100 periods. The median variance is 1."""

    def raised(*assets):
        returns = np.resize([1.0, -1.0], 100)[:, None] * np.ones(100)
        for column, (size, n_moves) in enumerate(assets):
            returns[:, column] *= size * (np.arange(100) < n_moves)
        variances = returns.var(axis=0)
        floored = floored_variances(variances, returns)
        assert_allclose(floored[floored != variances], 0.25)
        return np.flatnonzero(floored > variances).tolist()

    stock, bond = (0.33, 100), (0.3, 100)
    assert raised(stock, bond, bond) == [0]
    assert raised(stock, bond, bond, bond, (0.4, 50), (0.4, 52), (1, 20)) == [4, 6]
    assert raised((0.3, 12), (0.3, 11)) == [1]


def test_the_share_of_zeros_is_among_the_returns_that_exist():
    assert_allclose(zero_shares(np.array([[0, 0], [-1, np.nan], [2, np.nan], [3, 1]])), [0.25, 0.5])


@pytest.mark.parametrize(("shape", "rank"), [((100, 100), 5), ((100, 7), 3), ((11, 100), 2)])
def test_poet_has_five_factors_or_at_most_half_the_assets_and_a_quarter_of_the_periods(shape, rank):
    assert PoetOptions().rank_for(*shape) == rank


def test_ledoit_wolf_shrinks_fully_where_the_distance_from_its_target_is_all_noise():
    returns = np.array([[1.1, 0], [-1.1, 0], [0, 1], [0, -1]])
    assert_allclose(ledoit_wolf(history_of(returns)), returns.var(axis=0).mean() * np.eye(2))


def test_the_sample_covariance_needs_more_periods_than_assets():
    with pytest.raises(MethodError, match="8 assets over 8 periods is singular"):
        sample_covariance(history_of(stocks(0, 8, 8)[0]))


def test_a_period_counts_only_if_half_of_the_gross_weight_had_a_return():
    returns = stocks(0, 30, 2)[0]
    returns[:10, 0] = np.nan
    assert [len(portfolio_history(returns, np.array([weight, 1]))) for weight in (-1, -1.01)] == [30, 20]
