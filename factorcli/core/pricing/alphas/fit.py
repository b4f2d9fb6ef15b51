"""Each asset's alpha and betas, over its non-missing periods."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.hac import long_run_variance
from factorcli.core.stats.ols import leverages, one_minus_leverage, regress_on_factors
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH
from factorcli.core.stats.unbalanced_ols import asset_batches

SPANNED = COLLINEAR_LENGTH**2
"""An asset whose residuals have under this share of its variance is a combination of the factors."""


@dataclass(frozen=True)
class Alphas:
    """Each asset's regression over its non-missing periods. NaN where there are too few of those."""

    alphas: Floats  # (N,)
    betas: Floats  # (N, K)
    se: Floats  # (N,): Newey-West
    classical_se: Floats  # (N,)
    r2: Floats  # (N,)
    df: Floats  # (N,): non-missing periods less K + 1
    residuals: Floats  # (T, N): zero where a return is missing

    @property
    def usable(self) -> Mask:
        """The assets that can be tested: estimated, and not mere combinations of the factors."""
        return self.r2 < 1 - SPANNED

    @property
    def lengths(self) -> Floats:
        """The numbers of non-missing periods, (N,)."""
        return self.df + self.betas.shape[1] + 1


def estimate_alphas(returns: Floats, factors: Floats, lags: int, *, leave_out: bool = False) -> Alphas:
    """Least squares, asset by asset. `returns` may have gaps, which are closed up before lags are counted.

    With `leave_out`, `se` takes each residual from the fit without its period (HC3), and has no factor T / df.
    """
    n_periods, n_assets = returns.shape
    n_factors = factors.shape[1]
    regress_on_factors(np.zeros((n_periods, 0)), factors)  # a fault of the factors is not the fault of one asset
    alphas, se, classical_se, r2 = np.full((4, n_assets), np.nan)
    betas = np.full((n_assets, n_factors), np.nan)
    residuals = np.zeros((n_assets, n_periods))
    df = (~np.isnan(returns)).sum(axis=0) - n_factors - 1.0
    for batch in asset_batches(returns, factors):
        assets = batch.assets
        lengths = batch.lengths
        weights = batch.alpha_weights
        coefficients, errors = batch.regress()
        betas[assets] = coefficients[:, :-1]
        alphas[assets] = coefficients[:, -1]
        inflation = (
            1 / one_minus_leverage(leverages(batch.basis)) if leave_out else np.sqrt(lengths / df[assets])[:, None]
        )
        se[assets] = np.sqrt(long_run_variance((weights * inflation * errors).T, lags) * errors.shape[1])

        means = batch.returns.sum(axis=1) / lengths
        unexplained = _squares(errors)
        total = _squares((batch.returns - means[:, None]) * batch.non_missing)
        classical_se[assets] = np.sqrt(unexplained / df[assets] * _squares(weights))
        varies = total > SPANNED * lengths * means**2
        r2[assets] = 1 - np.divide(unexplained, total, out=np.zeros(len(assets)), where=varies)
        if lengths.min() == n_periods:
            residuals[assets] = errors
        else:
            residuals[np.repeat(assets, lengths), batch.periods[batch.non_missing]] = errors[batch.non_missing]
    return Alphas(alphas, betas, se, classical_se, r2, df, residuals.T)


def alpha_scores(returns: Floats, factors: Floats) -> Floats:
    """The alphas' influence functions, (L, n), from which the lags are chosen.

    L is the median number of non-missing periods, and the n assets are those that have at least as many.
    """
    lengths = (~np.isnan(returns)).sum(axis=0)
    typical = int(np.median(lengths))
    scores = [np.zeros((0, typical))]
    for batch in asset_batches(returns, factors, lengths >= typical):
        errors = batch.regress()[1]
        unspanned = _squares(errors) > SPANNED * _squares(batch.returns)
        scores.append((batch.alpha_weights * errors)[unspanned, :typical])
    return np.vstack(scores).T


def _squares(rows: Floats) -> Floats:
    return np.einsum("nl,nl->n", rows, rows)
