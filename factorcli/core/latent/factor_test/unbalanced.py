"""Whether an observed factor is a combination of the latent factors of an unbalanced panel."""

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.factor_test.periods import Regression, regression
from factorcli.core.latent.factor_test.specification import (
    SpanningTest,
    exact_fit_error,
    obstacle,
    require_more_periods,
)
from factorcli.core.latent.factor_test.window import debiased_slopes, misfit_statistic
from factorcli.core.latent.intervals.unbalanced import UnbalancedErrors
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.stats.ols import leverages

LEAST_SIGNAL = 0.25
"""Lower bound on the share of a factor's variance that is not estimation error. A rule of thumb: the correction for
attenuation can then at most double a slope.
"""


def unbalanced_spanning_tests(
    fit: UnbalancedFit, observed: Floats, rows: Indices, constant: float = 1.0, lags: int = 0
) -> list[SpanningTest]:
    """Test each column of the (T, K) `observed`: compare its misfit in `rows` with what the factors' error explains."""
    if np.isinf(fit.signal_to_noise()).any():
        raise exact_fit_error(fit.rank)
    require_more_periods(len(rows), fit.rank)
    errors = UnbalancedErrors(fit, constant, lags)
    tests = []
    for series in observed.T:
        tested = regression(fit, series, rows, fit.factors[rows])
        if reason := obstacle(tested):
            tests.append(SpanningTest(len(tested.observed), reason=reason))
            continue
        r2 = tested.r2(), regression(fit, series, np.arange(fit.n_periods), fit.factors).r2()
        statistic, df = _statistic(tested, rows[tested.kept], errors)
        tests.append(SpanningTest(len(tested.observed), statistic, df, *r2, tested.intercept, rank=fit.rank))
    return tests


def _statistic(tested: Regression, rows: Indices, errors: UnbalancedErrors) -> tuple[float, int]:
    """The chi-square statistic and its degrees of freedom.

    The expected misfit has a term for each period, one for each residual component, and one for the drift.
    """
    fit = errors.fit
    signal = np.maximum(1 - np.diag(np.median(errors.regression, axis=0)), LEAST_SIGNAL)
    slopes = debiased_slopes(tested) / np.sqrt(signal)
    residual_shares = 1 - leverages(np.linalg.qr(tested.regressors)[0])
    variances = np.concatenate(
        [
            residual_shares * (errors.regression[rows] @ slopes @ slopes),
            residual_shares @ errors.components[rows] ** 2 * (errors.rotation_covariances @ slopes @ slopes),
            residual_shares @ fit.model.regressors[rows] ** 2 * (errors.drift @ slopes**2),
        ]
    )
    return misfit_statistic(tested, variances, variances.sum(), fit.typical_shape[1])
