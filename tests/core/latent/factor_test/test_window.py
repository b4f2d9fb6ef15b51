"""The test of the whole window. A limit is the promised rate and two simulation errors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.core.latent.factor_test.window import WindowTest, generous_rank
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.rank import apply_criteria
from factorcli.errors import MethodError
from tests.core.panels import correlated_panel, fit_with_gaps
from tests.support import factor_panel


def literal_shares(values, v, w, rank, lags):
    """Equation (4.18), an entry at a time."""
    n_periods, level = len(v), values[rank:].sum() / len(v)
    u = w[:, :rank] / np.sqrt(1 - np.sum(w[:, :rank] ** 2, axis=1))[:, None]
    f = v[:, :rank] / np.sqrt(1 - 1 / n_periods - np.sum(v[:, :rank] ** 2, axis=1))[:, None]
    bartlett = np.maximum(0, 1 - np.abs(np.arange(n_periods)[:, None] - np.arange(n_periods)) / (lags + 1))
    shares = np.zeros((len(values) - rank, rank))
    for j in range(rank, len(values)):
        for k in range(rank):
            scores = v[:, j] * f[:, k]
            coupling = values[j] * values[k] * (w[:, j] ** 2 @ u[:, k] ** 2)
            coupling += (values[j] - level) ** 2 * (scores @ bartlett @ scores)
            shares[j - rank, k] = coupling / ((values[k] - values[j]) ** 2 + coupling)
    return shares


def literal_test(panel, series, rank, lags):
    (n_periods, n_assets), series = panel.shape, series - series.mean()
    m = min(n_periods - 1, n_assets)
    v, roots, w = np.linalg.svd(panel - panel.mean(axis=0), full_matrices=False)
    v, values, w = v[:, :m], roots[:m] ** 2 / n_periods, w[:m].T
    tied = [rank + j + 1 for j, share in enumerate(literal_shares(values, v, w, rank, lags)[:, -1]) if share > 1 / 17]
    rank = max(rank, min(max(tied, default=0), n_assets // 3, n_periods // 4))
    slopes = v[:, :rank].T @ series / np.sqrt(n_periods)
    misfit = series @ series - n_periods * slopes @ slopes
    squares = slopes**2 * max(1 - 1.5 * rank * misfit / (n_periods - rank) / n_periods / (slopes @ slopes), 0.01)
    variances = n_periods * literal_shares(values, v, w, rank, lags) @ squares
    outside = (n_periods - 1 - m) * (values[rank:].sum() / n_periods) ** 2 * np.sum(squares / values[:rank] ** 2)
    portfolio = w[:, :rank] @ (np.sign(slopes) * np.sqrt(squares / values[:rank]))
    expected = variances.sum() + outside + n_periods * values[rank] * portfolio.sum() ** 2 / n_assets
    df = int(1 / (variances @ variances / expected**2 + 1 / (n_assets - rank)))
    df = min(df, n_periods - rank)
    return df * misfit / expected, df


@pytest.mark.parametrize("shape", [(50, 36), (30, 44)])
@pytest.mark.parametrize(("rank", "lags"), [(1, 0), (3, 2), (5, 0)])
def test_it_matches_its_literal_twin_from_a_fit_of_another_rank(shape, rank, lags):
    panel = correlated_panel(*shape)
    series = panel[:, :5].sum(axis=1)
    (found,) = WindowTest(fit_factors(panel, 3), lags).tests(series[:, None], rank)
    assert (found.statistic, found.df) == pytest.approx(literal_test(panel, series, rank, lags), rel=1e-7)


@settings(max_examples=10)
@given(seed=st.integers(0, 100), unit=st.floats(1e-3, 1e3))
def test_units_means_and_the_order_of_assets_change_nothing(seed, unit):
    rng = np.random.default_rng(seed)
    panel, factors, _ = factor_panel(rng, 50, 30, 2)
    first = WindowTest(fit_factors(panel, 2)).tests(factors, 2)
    second = WindowTest(fit_factors(unit * panel[:, rng.permutation(30)] + 1, 2)).tests(1 - factors / unit, 2)
    assert [test.p_value for test in second] == pytest.approx([test.p_value for test in first], rel=1e-5)


def test_a_panel_without_noise_is_refused():
    panel, factors, _ = factor_panel(np.random.default_rng(0), 50, 30, 2, noise=0)
    with pytest.raises(MethodError, match="exactly"):
        WindowTest(fit_factors(panel, 2)).tests(factors, 2)


def sectors(rng, n_periods, n_assets):
    """A market, two weaker factors and five sectors; then the first and last factors, a proxy, and pure noise."""
    factors = rng.standard_normal((n_periods, 3))
    loadings = rng.standard_normal((n_assets, 3)) * [0.3, 0.5, 0.3] + [1, 0, 0]
    noise = rng.standard_t(5, (n_periods, n_assets)) * rng.uniform(0.5, 1.2, n_assets)
    noise += 0.4 * rng.standard_normal((n_periods, 5))[:, np.arange(n_assets) % 5]
    misfit, useless = rng.standard_normal((2, n_periods))
    return factors @ loadings.T + noise, np.column_stack([factors[:, [0, 2]], factors[:, 0] + 0.5 * misfit, useless])


def rejections(fit, observed):
    rank = generous_rank(apply_criteria(fit.data), fit.n_periods)
    return [test.p_value < 0.05 for test in WindowTest(fit).tests(observed, rank)]


@pytest.mark.parametrize("shape", [(60, 100), (250, 25)])
def test_size_and_power_at_the_automatic_rank(shape):
    draws = (sectors(np.random.default_rng(seed), *shape) for seed in range(60))
    market, weak, proxy, noise = np.mean([rejections(fit_factors(panel, 3), y) for panel, y in draws], axis=0)
    assert max(market, weak) <= 0.10 + 2 * np.sqrt(0.09 / 60)
    assert proxy > 0.7 and noise >= 0.9


def test_size_when_most_assets_list_late_and_the_factors_cover_half_the_window():
    found = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        panel, factors, _ = factor_panel(rng, 100, 60, 2)
        panel[:50, 15:] = np.nan
        observed = np.column_stack([factors, rng.standard_normal(100)])
        observed[50:] = np.nan
        found.append([test.p_value < 0.05 for test in WindowTest(fit_with_gaps(panel, 2)).tests(observed, 2)])
    assert np.mean(found, axis=0)[:2].mean() <= 0.10 + 2 * np.sqrt(0.09 / 24)
    assert np.mean(found, axis=0)[2] == 1


@pytest.mark.parametrize(("n_periods", "n_assets"), [(80, 12), (16, 40), (60, 45)])
def test_components_that_tie_with_the_last_factor_are_fitted_as_far_as_the_panel_allows(n_periods, n_assets):
    panel = np.random.default_rng(0).standard_normal((n_periods, n_assets))
    series = panel[:, :5].sum(axis=1)
    (found,) = WindowTest(fit_factors(panel, 2)).tests(series[:, None], 2)
    assert (found.statistic, found.df) == pytest.approx(literal_test(panel, series, 2, 0), rel=1e-7)
