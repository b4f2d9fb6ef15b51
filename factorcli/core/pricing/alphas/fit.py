"""Each asset's alpha and betas, over its non-missing periods."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.hac import long_run_variance, newey_west_df
from factorcli.core.stats.ols import leverages, one_minus_leverage, regress_on_factors
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH
from factorcli.core.stats.unbalanced_ols import AssetBatch, asset_batches

Errors = Literal["classical", "hc1", "hc2", "hc3"]
"""The standard errors of least squares, or Newey-West on residuals that are scaled as in MacKinnon and White (1985):
by sqrt(T / df), by 1 / sqrt(1 - h) or by 1 / (1 - h), for h a period's leverage."""

SPANNED = COLLINEAR_LENGTH**2
"""An asset whose residuals have under this share of its variance is a combination of the factors."""


@dataclass(frozen=True)
class Alphas:
    """Each asset's regression over its non-missing periods. NaN where there are too few of those."""

    alphas: Floats  # (N,)
    betas: Floats  # (N, K)
    se: Floats  # (N,)
    t_df: Floats  # (N,): the degrees of freedom of alpha / se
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

    @property
    def typical_length(self) -> int:
        """The mean of the usable assets' lengths, weighted by those lengths."""
        lengths = self.lengths[self.usable]
        return int(np.average(lengths, weights=lengths))


def estimate_alphas(returns: Floats, factors: Floats, lags: int, errors: Errors = "hc1") -> Alphas:
    """Least squares, asset by asset. `returns` may have gaps, which are closed up before lags are counted."""
    n_periods, n_assets = returns.shape
    n_factors = factors.shape[1]
    regress_on_factors(np.zeros((n_periods, 0)), factors)  # a fault of the factors is not the fault of one asset
    alphas, se, classical_se, r2 = np.full((4, n_assets), np.nan)
    betas = np.full((n_assets, n_factors), np.nan)
    residuals = np.zeros((n_assets, n_periods))
    df = (~np.isnan(returns)).sum(axis=0) - n_factors - 1.0
    t_df = df.copy()
    for batch in asset_batches(returns, factors):
        assets = batch.assets
        lengths = batch.lengths
        weights = batch.alpha_weights
        coefficients, own = batch.regress()
        betas[assets] = coefficients[:, :-1]
        alphas[assets] = coefficients[:, -1]
        se[assets] = _standard_errors(batch, weights, own, lags, errors)
        classical_se[assets] = _standard_errors(batch, weights, own, 0, "classical")
        if errors == "hc2":
            t_df[assets] = _bell_mccaffrey_df(batch)

        means = batch.returns.sum(axis=1) / lengths
        unexplained = _squares(own)
        total = _squares((batch.returns - means[:, None]) * batch.non_missing)
        varies = total > SPANNED * lengths * means**2
        r2[assets] = 1 - np.divide(unexplained, total, out=np.zeros(len(assets)), where=varies)
        if lengths.min() == n_periods:
            residuals[assets] = own
        else:
            residuals[np.repeat(assets, lengths), batch.periods[batch.non_missing]] = own[batch.non_missing]
    return Alphas(alphas, betas, se, newey_west_df(t_df, lags), classical_se, r2, df, residuals.T)


def beta_errors(returns: Floats, factors: Floats, lags: int, errors: Errors) -> Floats:
    """The standard errors of the betas of `estimate_alphas`, (N, K)."""
    se = np.full((returns.shape[1], factors.shape[1]), np.nan)
    for batch in asset_batches(returns, factors):
        residuals = batch.regress()[1]
        weights = np.linalg.inv(batch.triangle) @ batch.basis.swapaxes(1, 2)
        for factor in range(factors.shape[1]):
            se[batch.assets, factor] = _standard_errors(batch, weights[:, factor], residuals, lags, errors)
    return se


def _standard_errors(batch: AssetBatch, weights: Floats, residuals: Floats, lags: int, errors: Errors) -> Floats:
    """Of the coefficients that are the sums of the (m, L) `weights` times the returns."""
    df = batch.lengths - batch.basis.shape[2]
    if errors == "classical":
        return np.sqrt(_squares(residuals) / df * _squares(weights))
    if errors == "hc1":
        scale = np.sqrt(batch.lengths / df)[:, None]
    else:
        scale = one_minus_leverage(leverages(batch.basis)) ** (-0.5 if errors == "hc2" else -1)
    return np.sqrt(long_run_variance((weights * scale * residuals).T, lags) * residuals.shape[1])


def _bell_mccaffrey_df(batch: AssetBatch) -> Floats:
    """The degrees of freedom of an alpha's HC2 variance (Bell and McCaffrey 2002), which rests on few periods if their
    weights are uneven.

    For normal errors e that variance is e'MAMe, with M = I - QQ' and A the diagonal of weight^2 / (1 - h). It has
    tr(AM)^2 / tr(AMAM) degrees of freedom.
    """
    rest = one_minus_leverage(leverages(batch.basis))
    diagonal = batch.alpha_weights**2 / rest
    projected = batch.basis.swapaxes(1, 2) @ (diagonal[:, :, None] * batch.basis)  # Q'AQ
    spread = np.sum(diagonal**2 * (2 * rest - 1), axis=1) + np.sum(projected**2, axis=(1, 2))
    # The bounds hold exactly, but rounding can break them where a period has a leverage of one.
    return np.clip(np.sum(diagonal * rest, axis=1) ** 2 / spread, 1, batch.lengths - batch.basis.shape[2])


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
