"""Two passes by OLS or GLS, and the influence functions of their estimates (Kan, Robotti and Shanken 2013).

The symbols are those of docs/methods/test-model.md. GLS is OLS on portfolios that are uncorrelated and of unit
variance, so OLS needs no N x N matrix. An influence function has one row per period, and its long-run variance over T
is the variance of the estimate.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import inverse_root
from factorcli.core.stats.ols import FactorRegressions, demean, least_squares_weights, regress_on_factors

Weighting = Literal["ols", "gls"]

COLLINEAR_BETAS = (
    "The assets' betas do not tell the factors apart, so the cross-sectional regression has no solution. Add test "
    "assets, or name fewer factors."
)


@dataclass(frozen=True)
class TwoPass:
    """The P estimates are the zero-beta rate, if there is one, and then the K premia."""

    first: FactorRegressions
    centred_factors: Floats  # (T, K)
    returns: Floats  # (T, N): of the portfolios that the second pass weights equally
    constant: Floats  # (N,): a vector of ones, in terms of those portfolios
    design: Floats  # (N, P): X
    solver: Floats  # (P, N): A
    weighting: Weighting

    @property
    def n_rates(self) -> int:
        """z: 1 with a zero-beta rate, and 0 without."""
        return self.design.shape[1] - self.centred_factors.shape[1]

    @property
    def estimates(self) -> Floats:
        return self.solver @ self.returns.mean(axis=0)

    @property
    def premia(self) -> Floats:
        return self.estimates[self.n_rates :]

    @property
    def pricing_errors(self) -> Floats:
        """The pricing errors e of the weighted portfolios, (N,). Q is e'e."""
        return self.returns.mean(axis=0) - self.design @ self.estimates

    @property
    def fitted_means(self) -> Floats:
        """The fitted mean returns of the original assets, (N,)."""
        return self.estimates[: self.n_rates].sum() + self.first.betas @ self.premia

    @property
    def factor_precision(self) -> Floats:
        """The inverse of the factors' covariance, (K, K)."""
        return len(self.returns) * self.first.slope_weights @ self.first.slope_weights.T

    @property
    def sdf_slopes(self) -> Floats:
        """b = Cov(f)^-1 premia, (K,)."""
        return self.factor_precision @ self.premia

    @property
    def sdf(self) -> Floats:
        """y_t = 1 - b'(f_t - mean f), (T,)."""
        return 1 - self.centred_factors @ self.sdf_slopes

    @property
    def shrinkage(self) -> float:
        """Kan's c, which offsets the bias of an inverted covariance matrix. It is 1 for OLS."""
        n_periods, n_assets = self.returns.shape
        return (n_periods - (n_assets - self.n_rates) - 3) / n_periods if self.weighting == "gls" else 1.0

    def demeaned_returns(self, weights: Floats) -> Floats:
        """The demeaned returns of portfolios that hold the weighted portfolios with these (N, ...) weights."""
        held = self.returns @ weights
        return held - held.mean(axis=0)

    def period_influence(self) -> Floats:
        """g_t, (T, P): each period's cross-sectional estimates, demeaned. Fama and MacBeth's errors use it."""
        return self.demeaned_returns(self.solver.T)

    def correct_model_influence(self) -> Floats:
        """The influence function, (T, P), that allows for estimated betas and assumes that the model is true."""
        return self.period_influence() - self._residual_influence() * (1 - self.sdf)[:, None]

    def misspecification_influence(self, shrinkage: float) -> Floats:
        """What pricing errors add to the influence function, (T, P): [H Cov(f)^-1 (f_t - mean f) - G g_t] u_t."""
        bread = self.solver[self.n_rates :] @ self.solver.T
        exposure = len(self.returns) * self.first.slope_weights.T @ bread
        if self.weighting == "gls":
            exposure -= self.period_influence()
        return exposure * shrinkage * self.demeaned_returns(self.pricing_errors)[:, None]

    def robust_influence(self) -> Floats:
        """The misspecification-robust influence function, (T, P). Kan's c applies only with a zero-beta rate."""
        return self.correct_model_influence() + self.misspecification_influence(self.shrinkage if self.n_rates else 1.0)

    def slope_influence(self, shrinkage: float | None = None, sdf: Floats | None = None) -> Floats:
        """The misspecification-robust influence function of the SDF's slopes, (T, K).

        A test may pass the `sdf` of its null hypothesis, (T,), in place of the fitted one.
        """
        influence = demean(self.period_influence() * (self.sdf if sdf is None else sdf)[:, None])
        influence += self.misspecification_influence(self.shrinkage if shrinkage is None else shrinkage)
        return influence[:, self.n_rates :] @ self.factor_precision

    def shanken_variances(self) -> Floats:
        """Shanken's (1992) variances, (P,), for serially independent and conditionally homoskedastic returns."""
        inflation = 1 + self.premia @ self.sdf_slopes
        own = np.append(np.zeros(self.n_rates), self.centred_factors.var(axis=0))
        return (inflation * self._residual_influence().var(axis=0) + own) / len(self.returns)

    def beta_strength(self) -> Floats:
        """For OLS, (K,): the variance of a factor's betas beyond the other betas, over what estimation error gives.

        It is near 1 for a factor unrelated to returns, and its inverse is roughly the attenuation of the premium.
        """
        residuals = self.first.residuals
        weights = self.first.slope_weights
        noise = np.einsum("ti,ti->", residuals, residuals) / (len(residuals) - len(weights) - 1)
        bread = np.sum(self.solver[self.n_rates :] ** 2, axis=1)
        return 1 / np.maximum(bread * noise * (weights**2).sum(axis=1), np.finfo(float).tiny)

    def _residual_influence(self) -> Floats:
        influence = self.period_influence()
        influence[:, self.n_rates :] -= self.centred_factors
        return influence


def fit_two_pass(returns: Floats, factors: Floats, weighting: Weighting = "ols", *, zero_beta: bool = False) -> TwoPass:
    """Regress mean returns on time-series betas, with an intercept if `zero_beta`."""
    first = regress_on_factors(returns, factors)
    constant = np.ones(returns.shape[1])
    betas = first.betas
    if weighting == "gls":
        root = inverse_root(returns)
        returns = returns @ root
        constant = constant @ root
        betas = root.T @ betas
    design = np.column_stack([constant, betas]) if zero_beta else betas
    solver = least_squares_weights(design, COLLINEAR_BETAS)
    return TwoPass(first, factors - factors.mean(axis=0), returns, constant, design, solver, weighting)
