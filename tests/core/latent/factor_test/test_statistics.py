import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from factorcli.core.latent.factor_test.robust import moving_sums, satterthwaite
from factorcli.core.latent.factor_test.specification import spanning_tests
from factorcli.core.latent.fit import fit_factors
from factorcli.core.stats.hac import long_run_covariance
from factorcli.errors import MethodError
from tests.core.latent.factor_test import twins
from tests.core.panels import fit_with_gaps
from tests.support import factor_panel

ROWS = np.arange(20, 34)
BOTH = pytest.mark.parametrize("inference", ["published", "robust"])


def draw(seed, n_periods=50, n_assets=70, noise=0.04, misfit=0.3):
    """Three factors, noise correlated in pairs, and a series that is nearly spanned."""
    rng = np.random.default_rng(seed)
    panel, factors, _ = factor_panel(rng, n_periods, n_assets, 3, noise)
    panel += 0.01 + np.repeat(noise * rng.standard_normal((n_periods, n_assets // 2)), 2, axis=1)
    return panel, factors @ [1, -1, 0.5] + 0.4 + misfit * rng.standard_normal(n_periods)


def one_test(fit, series, inference, rows=ROWS, **options):
    return spanning_tests(fit, series[:, None], rows, inference, **options)[0]


@pytest.mark.parametrize(("rule", "constant"), [("soft", 1.0), ("hard", 1.0), ("soft", 0.5)])
def test_published_is_theorem_2(rule, constant):
    panel, series = draw(1)
    found = one_test(fit_factors(panel, 3, demean=False), series, "published", rule=rule, constant=constant)
    statistic, df = twins.theorem_2(panel.T, 3, ROWS, series[ROWS], rule, constant)
    assert (found.statistic, found.df) == (pytest.approx(statistic, rel=1e-8), df)
    assert found.p_value == pytest.approx(stats.chi2.sf(statistic, df), rel=1e-7)


def test_a_complete_series_is_demeaned_over_the_window():
    panel, series = draw(2)
    found = one_test(fit_factors(panel, 3), series, "published")
    expected = twins.theorem_2((panel - panel.mean(axis=0)).T, 3, ROWS, (series - series.mean())[ROWS])
    assert (found.statistic, found.df) == pytest.approx(expected, rel=1e-8)


def test_a_series_that_exists_only_where_tested_gets_an_intercept():
    panel, series = draw(3)
    fit, partial = fit_factors(panel, 3), np.where(np.isin(np.arange(50), ROWS), series, np.nan)
    found = one_test(fit, partial, "published")
    expected = twins.theorem_2((panel - panel.mean(axis=0)).T, 3, ROWS, series[ROWS], intercept=True)
    assert (found.statistic, found.df) == pytest.approx(expected, rel=1e-8)

    import statsmodels.api as sm

    peer = sm.OLS(series[ROWS], sm.add_constant(fit.factors[ROWS])).fit()
    assert found.r2 == pytest.approx(peer.rsquared, rel=1e-10)
    assert found.noise_to_signal == pytest.approx(peer.resid.var() / peer.fittedvalues.var(), rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("n_periods", "n_assets"), [(50, 70), (80, 30)])
def test_robust_matches_its_literal_twin(seed, n_periods, n_assets):
    panel, series = draw(seed, n_periods, n_assets)
    expected = twins.robust_p_value((panel - panel.mean(axis=0)).T, 3, ROWS, series - series.mean())
    assert one_test(fit_factors(panel, 3), series, "robust").p_value == pytest.approx(expected, rel=1e-8)


@BOTH
@given(seed=st.integers(0, 1000), scale=st.floats(1e-3, 1e3), shift=st.floats(-5, 5), partial=st.booleans())
def test_units_order_and_level_do_not_matter(inference, seed, scale, shift, partial):
    panel, series = draw(seed)
    if partial:
        series[:10] = np.nan
    order = np.random.default_rng(seed).permutation(panel.shape[1])
    first = one_test(fit_factors(panel, 3), series, inference)
    second = one_test(fit_factors(scale * panel[:, order] + shift, 3), shift - series / scale, inference)
    assert (second.statistic, second.r2) == pytest.approx((first.statistic, first.r2), rel=1e-6)


@BOTH
@pytest.mark.parametrize("fill", ["em", "median"])
def test_what_fills_a_gap_is_not_counted_as_precision(inference, fill):
    """A fifth of the assets measure the factors with five times the variance, so a fixed misfit counts a fifth.

    Medians also bias the loadings, which adds to the residuals, so with them it counts less still.
    """
    panel, series = draw(5, 120, 400, noise=0.01, misfit=1)
    gappy = panel.copy()
    gappy[ROWS, 80:] = np.nan
    full, thin = (one_test(fit_with_gaps(x, 3, fill=fill), series, inference).statistic for x in (panel, gappy))
    assert (0.1 if fill == "em" else 0) < thin / full < 0.4


@BOTH
def test_a_period_without_the_series_is_left_out(inference):
    panel, series = draw(6)
    series[ROWS[0]] = np.nan
    fit = fit_factors(panel, 3)
    found, expected = one_test(fit, series, inference), one_test(fit, series, inference, ROWS[1:])
    assert (found.statistic, found.df, found.n_tested) == (pytest.approx(expected.statistic), 9, 13)


@BOTH
def test_an_estimated_factor_has_no_misfit(inference):
    fit = fit_factors(draw(7)[0], 3)
    found = one_test(fit, fit.factors[:, 1], inference)
    assert (found.p_value, found.r2) == pytest.approx((1, 1))


@BOTH
def test_a_series_that_cannot_be_tested_has_a_reason(inference):
    panel, series = draw(8)
    columns = np.column_stack([np.full(50, 0.1), np.full(50, np.nan), series])
    constant, absent, fine = spanning_tests(fit_factors(panel, 3), columns, ROWS, inference)
    assert "constant" in constant.reason and "exists in 0" in absent.reason and fine.reason is None
    assert np.isnan([constant.p_value, absent.p_value]).all()


def test_an_unthresholded_covariance_has_no_variance_along_the_loadings():
    panel, series = draw(9)
    assert "--threshold-constant" in one_test(fit_factors(panel, 3), series, "published", constant=0).reason


def test_a_row_of_zeros_is_left_out_of_the_robust_test():
    panel, series = draw(11)
    panel[ROWS[0]] = 0
    fit = fit_factors(panel, 3, demean=False)
    assert one_test(fit, series, "robust") == one_test(fit, series, "robust", ROWS[1:])


def test_a_panel_without_noise_is_refused():
    panel, series = draw(10, noise=0)
    with pytest.raises(MethodError, match="exactly"):
        one_test(fit_factors(panel, 3), series, "robust")


@given(lags=st.integers(0, 8))
def test_moving_sums_give_the_newey_west_covariance(lags):
    scores = np.random.default_rng(lags).standard_normal((4, 30))
    sums = moving_sums(scores, lags)
    assert sums @ sums.T / 30 == pytest.approx(long_run_covariance(scores.T, lags))


@pytest.mark.parametrize("value", [0, 3, 40, 1e3, 1e6])
def test_equal_weights_leave_a_chi_square_as_it_is(value):
    assert satterthwaite(2 * value, 2 * np.eye(9), 9) == pytest.approx(value, rel=1e-8)
