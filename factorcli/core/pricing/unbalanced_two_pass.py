"""Two passes by OLS on a panel with gaps. docs/methods/test-model.md derives the influence functions.

Each asset's betas come from its own periods. Each period's returns are regressed on the betas of the assets present,
and the slopes are averaged. Without gaps every figure equals that of `two_pass.py`, whose names this module shares.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import inverse_root
from factorcli.core.pricing.two_pass import COLLINEAR_BETAS
from factorcli.core.stats.ols import demean, with_intercept
from factorcli.core.stats.unbalanced_ols import GappedRegressions, regress_with_gaps, weighted_grams
from factorcli.errors import MethodError

JACKKNIFE_GROUPS = 23
"""A rule of thumb: more groups give a steadier bias, and each costs a second pass. A prime cuts across the seasons."""
COLLINEAR_FOR_AN_ASSET = (
    "Over the periods of some asset, a factor is constant or a combination of the others, so that asset has no betas. "
    "Drop short series with --max-missing, or leave the factor out."
)
ALL_NOISE = "Noise accounts for all the spread in some of the betas, so no confidence set can correct for it."


@dataclass(frozen=True)
class UnbalancedTwoPass:
    """The P estimates are the zero-beta rate, if there is one, and then the K premia."""

    returns: Floats  # (T, N), with NaN in the gaps
    centred_factors: Floats  # (T, K)
    design: Floats  # (N, P): X
    first: GappedRegressions  # of each asset on a constant and the factors
    second: GappedRegressions  # of each period on X

    @property
    def n_rates(self) -> int:
        return self.design.shape[1] - self.centred_factors.shape[1]

    @property
    def estimates(self) -> Floats:
        return self.second.coefficients.mean(axis=0)

    @property
    def premia(self) -> Floats:
        return self.estimates[self.n_rates :]

    @property
    def fitted_means(self) -> Floats:
        return self.design @ self.estimates

    @property
    def factor_precision(self) -> Floats:
        root = inverse_root(self.centred_factors)
        return root @ root.T

    @property
    def sdf_slopes(self) -> Floats:
        return self.factor_precision @ self.premia

    def r2(self) -> tuple[float, float]:
        """1 - Q / Q0 of each asset's mean over its own periods, and the variance of the fitted means over theirs.

        The two agree without gaps. With gaps the second can exceed 1.
        """
        means = np.nanmean(self.returns, axis=0)
        unexplained = np.mean((means - self.fitted_means) ** 2)
        return float(1 - unexplained / means.var()), float(self.fitted_means.var() / means.var())

    def period_influence(self) -> Floats:
        return self.second.coefficients - self.estimates

    def correct_model_influence(self) -> Floats:
        """(T, P). An error in an asset's betas moves the estimates of each period in which it is present."""
        slopes = self.second.coefficients[:, self.n_rates :]
        moved = np.tensordot(~np.isnan(self.returns).T, self.second.inverses[..., None] * slopes[:, None, None], 1)
        return self.period_influence() - self._through_betas(np.einsum("ipqk,iq->ipk", moved, self.design))

    def robust_influence(self) -> Floats:
        """(T, P). It also allows for the pricing errors, which an error in the betas lets into the estimates."""
        moved = np.tensordot(self.second.residuals, self.second.inverses[:, :, self.n_rates :], 1)
        return self.correct_model_influence() + self._through_betas(moved)

    def slope_influence(self) -> Floats:
        """The misspecification-robust influence function of the SDF's slopes, (T, K)."""
        covariance_error = self.centred_factors * (self.centred_factors @ self.sdf_slopes)[:, None] - self.premia
        return (self.robust_influence()[:, self.n_rates :] - covariance_error) @ self.factor_precision

    def beta_strength(self) -> Floats:
        """(K,): the variance of a factor's betas beyond the other betas, over what estimation error gives.

        Its inverse, roughly the attenuation of the premium, is averaged over the periods.
        """
        noise = ~np.isnan(self.returns) @ self.first.classical_variances()[:, 1:]
        bread = self.second.inverses.diagonal(axis1=1, axis2=2)[:, self.n_rates :]
        return 1 / np.maximum(np.mean(bread * noise, axis=0), np.finfo(float).tiny)

    @cached_property
    def attenuation(self) -> Floats:
        """(P, P): errors in the betas shrink the expected estimates from g to g - attenuation @ g.

        It is Quenouille's (1956) jackknife. Each group of periods in turn is left out of the betas, and the full
        sample's X is regressed on the X that results. The groups interleave, so a short history is in them all.
        """
        groups = np.arange(len(self.returns)) % JACKKNIFE_GROUPS
        present = (~np.isnan(self.returns)).astype(float)
        slopes = []
        for group in np.unique(groups):
            first = _first_pass(self.returns[groups != group], self.centred_factors[groups != group])
            noisier = _design(first, zero_beta=bool(self.n_rates))
            moments = np.tensordot(present, noisier[:, :, None] * self.design[:, None], 1)
            slopes.append(np.linalg.solve(weighted_grams(noisier, present.T), moments).mean(axis=0))
        return (len(slopes) - 1) * (np.eye(self.design.shape[1]) - np.mean(slopes, axis=0))

    def corrected(self) -> tuple[Floats, Floats]:
        """The estimates with their attenuation undone, (P,), and the robust influence function of those, (T, P)."""
        kept = np.eye(self.design.shape[1]) - self.attenuation
        if np.linalg.eigvals(kept).real.min() <= 0:
            raise MethodError(ALL_NOISE)
        undo = np.linalg.inv(kept)
        return undo @ self.estimates, self.robust_influence() @ undo.T

    def _through_betas(self, derivatives: Floats) -> Floats:
        """The (T, P) influence of the betas on a mean over periods, whose sum has these (N, P, K) derivatives."""
        by_regressor = np.tensordot(self.first.residuals, derivatives @ self.first.inverses[:, 1:], 1)
        return np.einsum("tpq,tq->tp", by_regressor, with_intercept(self.centred_factors, first=True))


def fit_unbalanced_two_pass(returns: Floats, factors: Floats, *, zero_beta: bool = False) -> UnbalancedTwoPass:
    """Every asset needs more than K + 1 periods, and every period more than P assets."""
    centred = demean(factors)
    first = _first_pass(returns, centred)
    design = _design(first, zero_beta=zero_beta)
    return UnbalancedTwoPass(returns, centred, design, first, regress_with_gaps(returns.T, design, COLLINEAR_BETAS))


def _first_pass(returns: Floats, factors: Floats) -> GappedRegressions:
    return regress_with_gaps(returns, with_intercept(factors, first=True), COLLINEAR_FOR_AN_ASSET)


def _design(first: GappedRegressions, *, zero_beta: bool) -> Floats:
    return with_intercept(first.coefficients[:, 1:], zero_beta, first=True)
