"""Each asset's alpha and betas, over the periods in which it is observed."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.hac import long_run_variance
from factorcli.core.stats.ols import leverages, one_minus_leverage, regress_on_factors
from factorcli.core.stats.unbalanced_ols import asset_batches

SPANNED = 1e-14
"""A residual variance this small beside the return's own is rounding error."""


@dataclass(frozen=True)
class Alphas:
    """Each asset's regression over its observed periods. NaN where there are too few of those."""

    alphas: Floats  # (N,)
    betas: Floats  # (N, K)
    se: Floats  # (N,): Newey-West
    classical_se: Floats  # (N,)
    r2: Floats  # (N,)
    df: Floats  # (N,): observed periods less K + 1
    residuals: Floats  # (T, N): zero where a return is missing

    @property
    def usable(self) -> Mask:
        """The assets that can be tested: estimated, and not mere combinations of the factors."""
        return self.r2 < 1 - SPANNED

    @property
    def lengths(self) -> Floats:
        """(N,): the observed periods."""
        return self.df + self.betas.shape[1] + 1


def estimate_alphas(returns: Floats, factors: Floats, lags: int, *, leave_out: bool = False) -> Alphas:
    """Least squares, asset by asset. `returns` may have gaps, which are closed up before lags are counted.

    With `leave_out`, `se` takes each residual from the fit without its period (HC3), and has no factor T / df.
    """
    (n_periods, n_assets), n_factors = returns.shape, factors.shape[1]
    regress_on_factors(np.zeros((n_periods, 0)), factors)  # a fault of the factors is not the fault of one asset
    alphas, se, classical_se, r2 = np.full((4, n_assets), np.nan)
    betas, residuals = np.full((n_assets, n_factors), np.nan), np.zeros((n_assets, n_periods))
    df = (~np.isnan(returns)).sum(axis=0) - n_factors - 1.0
    for batch in asset_batches(returns, factors):
        assets, lengths, weights = batch.assets, batch.lengths, batch.alpha_weights
        coefficients, errors = batch.regress()
        betas[assets], alphas[assets] = coefficients[:, :-1], coefficients[:, -1]
        inflation = (
            1 / one_minus_leverage(leverages(batch.basis)) if leave_out else np.sqrt(lengths / df[assets])[:, None]
        )
        se[assets] = np.sqrt(long_run_variance((weights * inflation * errors).T, lags) * errors.shape[1])

        means = batch.returns.sum(axis=1) / lengths
        unexplained, total = _squares(errors), _squares((batch.returns - means[:, None]) * batch.non_missing)
        classical_se[assets] = np.sqrt(unexplained / df[assets] * _squares(weights))
        varies = total > SPANNED * lengths * means**2
        r2[assets] = 1 - np.divide(unexplained, total, out=np.zeros(len(assets)), where=varies)
        if lengths.min() == n_periods:
            residuals[assets] = errors
        else:
            residuals[np.repeat(assets, lengths), batch.periods[batch.non_missing]] = errors[batch.non_missing]
    return Alphas(alphas, betas, se, classical_se, r2, df, residuals.T)


def alpha_scores(returns: Floats, factors: Floats) -> Floats:
    """(L, n): the terms of the alphas' errors over the median life L, for the assets that live as long."""
    lengths = (~np.isnan(returns)).sum(axis=0)
    typical = int(np.median(lengths))
    scores = [np.zeros((0, typical))]
    for batch in asset_batches(returns, factors, lengths >= typical):
        errors = batch.regress()[1]
        unspanned = _squares(errors) > SPANNED * _squares(batch.returns)
        scores.append((batch.alpha_weights * errors)[unspanned, :typical])
    return np.vstack(scores).T


def newey_west_df(df: Floats, lags: int) -> Floats:
    """Degrees of freedom for a Newey-West t-ratio: each lag makes the variance estimate noisier (Tukey's rule)."""
    return df / (1 + lags * (2 * lags + 1) / (3 * (lags + 1)))


def _squares(rows: Floats) -> Floats:
    return np.einsum("nl,nl->n", rows, rows)
