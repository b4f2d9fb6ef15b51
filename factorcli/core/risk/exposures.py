"""A portfolio's exposures to observed factors, and the share of its variance that each explains."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.hac import automatic_lags, long_run_variance
from factorcli.core.stats.ols import demean, with_intercept
from factorcli.core.stats.unbalanced_ols import FEWEST_DF, GappedRegressions, regress_with_gaps
from factorcli.errors import MethodError


@dataclass(frozen=True)
class FactorModel:
    """N assets, each regressed on K factors and a constant over its own periods."""

    factors: Floats  # (T, K), demeaned
    fitted: Mask  # (N,): the n assets that have enough returns. The others take their mean betas.
    observed: Mask  # (T, n)
    regressions: GappedRegressions

    @property
    def betas(self) -> Floats:
        """(N, K)."""
        slopes = self.regressions.coefficients[:, :-1]
        betas = np.tile(slopes.mean(axis=0), (len(self.fitted), 1))
        betas[self.fitted] = slopes
        return betas


@dataclass(frozen=True)
class Exposures:
    values: Floats  # (K,): B'w
    se: Floats  # (K,)
    lags: int  # of the Newey-West errors
    shares: Floats  # (K + 1,): of the variance, and last what the factors leave. They sum to 1.


def fit_factor_model(returns: Floats, factors: Floats) -> FactorModel:
    """(T, N) returns may have gaps, and (T, K) factors may not."""
    n_factors = factors.shape[1]
    fewest = n_factors + 1 + FEWEST_DF
    observed = ~np.isnan(returns)
    fitted = observed.sum(axis=0) >= fewest
    if not fitted.any():
        raise MethodError(
            f"Exposures need {fewest} periods of the window in which every factor has a value, and there are "
            f"{len(factors)}. Name fewer factors with --factor, or use a longer --window or a later factor file."
        )
    factors = demean(factors)
    complaint = "A factor is constant, or a combination of the others. Name the rest with --factor."
    regressions = regress_with_gaps(returns[:, fitted], with_intercept(factors), complaint)
    return FactorModel(factors, fitted, observed[:, fitted], regressions)


def exposures_of(model: FactorModel, weights: Floats, period_weights: Floats) -> Exposures:
    """Without gaps, these are the slopes and errors of the regression of the portfolio's own returns.

    The (T,) `period_weights` are those of the volatility forecast. They weight the variances, but not the slopes.
    """
    regressions = model.regressions
    own = weights[model.fitted] + weights[~model.fitted].sum() / model.fitted.sum()
    values = weights @ model.betas
    design = with_intercept(model.factors)
    inflation = regressions.lengths / (regressions.lengths - design.shape[1])
    # The influence function: the sum over assets of w_i (X_i'X_i)^-1 x_t e_it.
    weighted = regressions.residuals * own * np.sqrt(inflation)
    influence = np.einsum("tkp,tp->tk", np.tensordot(weighted, regressions.inverses[:, :-1], 1), design)
    lags = automatic_lags(influence)
    se = np.sqrt(len(influence) * long_run_variance(influence, lags))
    return Exposures(values, se, lags, _variance_shares(model, values, own, period_weights / period_weights.sum()))


def _variance_shares(model: FactorModel, values: Floats, weights: Floats, period_weights: Floats) -> Floats:
    """The parts are x_k (F x)_k, for exposures x and factor covariance F, and the variance of the residual.

    An asset's residuals are scaled up to make up for its gaps. A portfolio without variance has shares of zero.
    """
    seen = np.maximum(period_weights @ model.observed, np.finfo(float).tiny)
    residual = model.regressions.residuals @ (weights / np.sqrt(seen))
    covariance = np.cov(np.column_stack([model.factors, residual]), rowvar=False, aweights=period_weights, ddof=0)
    parts = np.append(values * (covariance[:-1, :-1] @ values), covariance[-1, -1])
    return parts / (parts.sum() or 1)
