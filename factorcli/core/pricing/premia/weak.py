"""Can the test assets hedge a factor at all? If not, its premium is zero by construction and says nothing."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import Market, Neutraliser, covariances
from factorcli.core.pricing.sdf.estimators import Estimator, Tuning, build_portfolios
from factorcli.core.stats.distributions import normal_upper_tail
from factorcli.core.stats.folds import make_folds
from factorcli.core.stats.hac import long_run_covariance, long_run_variance
from factorcli.core.stats.ols import demean

VARIANCE_FLOOR = 1e-20
"""Added to the variances, as a share of the target's, so that a target spanned exactly has a finite statistic."""


def weak_factor_statistics(factors: Floats, targets: Floats, lags: int) -> Floats:
    """T eta Pi^-1 eta' for each target (Giglio and Xiu 2021), with Pi the long-run variance of z_t v_t.

    It is chi-square with as many degrees of freedom as factors if the target is unrelated to them, and they were not
    chosen with its help. `factors` are demeaned, with F'F/T = I.
    """
    loadings = covariances(factors, targets)
    residuals = demean(targets) - factors @ loadings
    variances = long_run_covariance(residuals[:, :, None] * factors[:, None], lags)
    variances += VARIANCE_FLOOR * targets.var(axis=0)[:, None, None] * np.eye(len(loadings))
    return len(factors) * np.einsum("pk,kpq,qk->k", loadings, np.linalg.pinv(variances, hermitian=True), loadings)


def out_of_fold_p_values(estimator: Estimator, market: Market, tuning: Tuning, lags: int) -> Floats:
    """One-sided p-values for each target's covariance with a hedge built from the other two thirds of the sample.

    Selecting assets cannot inflate this covariance. Each pair of periods enters it twice, once each way round, so under
    the null its variance is up to twice the usual estimate; the test allows for all of that.
    """
    scores = np.zeros(market.targets.shape)
    for held_out in make_folds(market.n_periods):
        training, testing = market.split(held_out)
        neutraliser = Neutraliser.fitted(training, estimator.zero_beta)
        hedges = build_portfolios(estimator, *neutraliser.apply(training), tuning).hedges
        assert hedges is not None
        scores[held_out] = demean(testing.portfolio_returns(neutraliser.hedges(hedges))) * demean(testing.targets)
    se = np.sqrt(2 * long_run_variance(demean(scores), lags) / len(scores))
    ratios = np.divide(scores.mean(axis=0), se, out=np.zeros_like(se), where=se > 0)
    return np.asarray(normal_upper_tail(ratios))
