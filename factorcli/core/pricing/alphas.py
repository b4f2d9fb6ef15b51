"""Alphas against traded factors, and the two tests that all of them are zero."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, blocks
from factorcli.core.distributions import f_p_value, normal_critical, normal_p_value
from factorcli.core.long_run import long_run_variance
from factorcli.core.pricing.betas import regress_on_factors
from factorcli.errors import MethodError

SPANNED = 1e-14
"""A residual variance this small beside the return's own is rounding error."""
SINGULAR = 1e-10
CORRELATION_LEVEL = 0.05
"""The level at which Pesaran and Yamagata's threshold keeps a residual correlation."""
FEWEST_DF = 5
"""A squared t-ratio has a variance only from this many degrees of freedom."""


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
    def usable(self) -> np.ndarray:
        """The assets that can be tested: estimated, and not mere combinations of the factors."""
        return self.r2 < 1 - SPANNED


@dataclass(frozen=True)
class JointTest:
    statistic: float
    p_value: float


def estimate_alphas(returns: Floats, factors: Floats, lags: int) -> Alphas:
    """Least squares, asset by asset. `returns` may have gaps; assets with the same gaps are fitted together."""
    (n_periods, n_assets), n_factors = returns.shape, factors.shape[1]
    observed = ~np.isnan(returns)
    if observed.all():
        return _complete_alphas(returns, factors, lags)
    regress_on_factors(np.zeros((n_periods, 0)), factors)  # a fault of the factors is not the fault of one asset
    alphas, se, classical_se, r2 = np.full((4, n_assets), np.nan)
    betas, residuals = np.full((n_assets, n_factors), np.nan), np.zeros_like(returns)
    df = observed.sum(axis=0) - n_factors - 1.0
    patterns = np.unique(np.packbits(observed, axis=0), axis=1, return_inverse=True)[1].ravel()
    for pattern in np.unique(patterns[df >= FEWEST_DF]):
        assets = np.flatnonzero(patterns == pattern)
        rows = observed[:, assets[0]]
        try:
            part = _complete_alphas(returns[np.ix_(rows, assets)], factors[rows], lags)
        except MethodError:  # the factors are collinear over these assets' periods
            continue
        alphas[assets], se[assets], classical_se[assets], r2[assets] = part.alphas, part.se, part.classical_se, part.r2
        betas[assets], residuals[np.ix_(rows, assets)] = part.betas, part.residuals
    return Alphas(alphas, betas, se, classical_se, r2, df, residuals)


def _complete_alphas(returns: Floats, factors: Floats, lags: int) -> Alphas:
    fit = regress_on_factors(returns, factors)
    n_periods, n_assets = returns.shape
    df = n_periods - factors.shape[1] - 1
    weights = 1 / n_periods - factors.mean(axis=0) @ fit.slope_weights
    variance = np.concatenate(
        [
            long_run_variance(weights[:, None] * fit.residuals[:, part], lags)
            for part in blocks(n_assets, n_periods, 2**15)
        ]
    )
    unexplained = np.einsum("ti,ti->i", fit.residuals, fit.residuals)
    total = unexplained + (((factors - factors.mean(axis=0)) @ fit.betas.T) ** 2).sum(axis=0)
    varies = total > SPANNED * n_periods * fit.alphas**2
    r2 = 1 - np.divide(unexplained, total, out=np.zeros(n_assets), where=varies)
    se, classical_se = np.sqrt(variance * n_periods**2 / df), np.sqrt(unexplained / df * (weights @ weights))
    return Alphas(fit.alphas, fit.betas, se, classical_se, r2, np.full(n_assets, float(df)), fit.residuals)


def newey_west_df(df: Floats, lags: int) -> Floats:
    """Degrees of freedom for a Newey-West t-ratio: each lag makes the variance estimate noisier (Tukey's rule)."""
    return df / (1 + lags * (2 * lags + 1) / (3 * (lags + 1)))


def grs_test(fit: Alphas, factors: Floats) -> JointTest:
    """Gibbons, Ross and Shanken (1989): (T - N - K) / N * a' Cov(e)^-1 a / (1 + f' Cov(f)^-1 f) is F(N, T - N - K)."""
    usable = fit.usable
    (n_periods, n_factors), n_assets = factors.shape, int(usable.sum())
    spare = n_periods - n_assets - n_factors
    if spare <= 0:
        raise MethodError(
            f"GRS needs more periods than assets and factors together (periods: {n_periods}, assets: {n_assets}, "
            f"factors: {n_factors})."
        )
    if (fit.df[usable] < n_periods - n_factors - 1).any():
        raise MethodError("GRS needs every asset in every period; use --missing drop-assets or drop-periods.")
    residuals, lengths = _unit_residuals(fit)
    values, vectors = np.linalg.eigh(residuals.T @ residuals)
    if values[0] <= SINGULAR * values[-1]:
        raise MethodError("GRS is not defined, as some asset is a combination of other assets and the factors.")
    distance = n_periods * np.sum((fit.alphas[usable] / lengths @ vectors) ** 2 / values)
    inflation = n_periods * (fit.classical_se[usable][0] / lengths[0]) ** 2 * fit.df[usable][0]  # 1 + f' Cov(f)^-1 f
    statistic = spare / n_assets * distance / inflation
    return JointTest(float(statistic), float(f_p_value(statistic, n_assets, spare)))


def pesaran_yamagata_test(fit: Alphas) -> JointTest:
    """Pesaran and Yamagata (2024): the standardised sum of squared classical t-ratios, N(0, 1) and one-sided.

    With v degrees of freedom a squared t-ratio has mean m = v / (v - 2) and variance 2 m^2 (v - 1) / (v - 4). The
    variance of the sum is scaled by 1 + (N - 1) rho^2, where rho^2 averages the squared residual correlations that are
    significant.
    """
    usable = fit.usable
    df = fit.df[usable]
    if len(df) < 2 or df.min() < FEWEST_DF:
        raise MethodError(
            f"Pesaran-Yamagata needs two assets, and {FEWEST_DF + 1} more periods than factors (periods: "
            f"{len(fit.residuals)}, assets: {len(df)}, factors: {fit.betas.shape[1]})."
        )
    squares, means = (fit.alphas[usable] / fit.classical_se[usable]) ** 2, df / (df - 2)
    variance = np.sum(2 * means**2 * (df - 1) / (df - 4))
    dependence = 1 + 2 * _significant_squared_correlations(_unit_residuals(fit)[0], df) / len(df)
    statistic = float(np.sum(squares - means) / np.sqrt(variance * dependence))
    tail = float(normal_p_value(statistic)) / 2
    return JointTest(statistic, tail if statistic > 0 else 1 - tail)


def residual_dependence(fit: Alphas) -> float:
    """1 + (N - 1) rho^2 from all residual correlations, less what chance adds to their squares. 1 if independent."""
    residuals = _unit_residuals(fit)[0]
    n_assets = residuals.shape[1]
    gram = residuals.T @ residuals if n_assets < len(residuals) else residuals @ residuals.T
    return float(np.sum(gram**2) / n_assets - (n_assets - 1) / fit.df[fit.usable].max())


def _unit_residuals(fit: Alphas) -> tuple[Floats, Floats]:
    residuals = fit.residuals if fit.usable.all() else fit.residuals[:, fit.usable]
    lengths = np.sqrt(np.einsum("ti,ti->i", residuals, residuals))
    return residuals / lengths, lengths


def _significant_squared_correlations(residuals: Floats, df: Floats) -> float:
    """Their sum over pairs i < j, taken in blocks of rows of the correlation matrix."""
    n_assets = len(df)
    least = normal_critical(CORRELATION_LEVEL / (n_assets - 1)) ** 2 / df
    total = 0.0
    for part in blocks(n_assets, n_assets, min(2**21, 256 * n_assets)):
        squares = np.square(residuals[:, part].T @ residuals[:, part.start :])
        kept = (squares >= least[part, None]) | (squares >= least[part.start :])
        total += float(squares[np.triu(kept, 1)].sum())
    return total
