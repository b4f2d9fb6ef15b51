"""A new factor's slope in the SDF and its alpha, beside the controls that lassos select (Feng, Giglio and Xiu 2020)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.pricing.alphas.fit import Alphas, alpha_scores, estimate_alphas
from factorcli.core.pricing.specification.identification import rank_score_tests
from factorcli.core.pricing.specification.penalties import complete_periods, covariances
from factorcli.core.stats.distributions import chi_square_p_value
from factorcli.core.stats.ols import demean, independent_columns, independent_of, least_squares_weights, with_intercept
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH
from factorcli.errors import MethodError

SPANNED = "The factor is a combination of the controls, so it adds nothing and has no slope of its own."

FEWEST_ALPHA_DF = 10
"""A rule of thumb: with fewer degrees of freedom, an alpha's robust standard error is too noisy for a t-test."""


@dataclass(frozen=True)
class NewSlope:
    controls: Indices  # those in the regression
    slopes: Floats  # (1 + len(controls),): b_g, and then the controls'
    robust_influence: Floats  # (T,): the influence function of b_g, with the selection taken as given

    @property
    def slope(self) -> float:
        return float(self.slopes[0])


def estimate_slope(
    returns: Floats, factor: Floats, controls: Floats, selected: Indices, exposures: Floats | None = None
) -> NewSlope:
    """Regress mean returns on a constant and on the covariances with the factor, (T,), and the selected controls.

    With D the regressors, a' the factor's row of (D'D)^-1 D', h' its row of (D'D)^-1 and e the residuals, an error dm
    in the means and dD in the covariances moves b_g by a'(dm - dD b) + h'dD'e. Each covariance has its own periods.
    `exposures` is covariances(returns, controls), for a caller with several selections.
    """
    n_assets = returns.shape[1]
    regressors = np.column_stack(
        [np.ones(n_assets), covariances(returns, controls) if exposures is None else exposures]
    )
    kept = np.array(independent_of(regressors, list(selected + 1), [0]), dtype=np.intp) - 1
    if len(kept) + 2 >= n_assets:
        raise MethodError(
            f"{len(kept)} controls are too many for {n_assets} assets. Raise the penalties, or add test assets."
        )
    design = np.column_stack([covariances(returns, factor[:, None]), regressors[:, kept + 1], regressors[:, 0]])
    solver = least_squares_weights(design, SPANNED)
    means = returns.mean(axis=0)
    estimates = solver @ means
    slopes = estimates[:-1]
    bread = solver[:-1] @ solver[0]
    errors = means - design @ estimates
    tracking = returns @ solver[0]
    mispriced = returns @ errors
    influence = tracking - tracking.mean()
    for factors, rows, own in (
        (factor[:, None], ~np.isnan(factor), slice(1)),
        (controls[:, kept], complete_periods(controls), slice(1, None)),
    ):
        influence += _covariance_influence(mispriced, factors @ bread[own], rows)
        influence -= _covariance_influence(tracking, factors @ slopes[own], rows)
    return NewSlope(kept, slopes, influence)


def paper_influence(fit: NewSlope, factor: Floats, controls: Floats, explaining: Indices) -> Floats:
    """The authors' z_t (1 - b'x_t) / mean(z²), with z the factor's residual on the controls `explaining` it.

    It covers the periods that have the factor and every control. No series is demeaned.
    """
    rows = complete_periods(np.column_stack([factor, controls]))
    factor, controls = factor[rows], controls[rows]
    residuals = factor - controls[:, explaining] @ np.linalg.lstsq(controls[:, explaining], factor)[0]
    if np.linalg.norm(residuals) <= COLLINEAR_LENGTH * np.linalg.norm(factor):
        raise MethodError(SPANNED)
    sdf = 1 - np.column_stack([factor, controls[:, fit.controls]]) @ fit.slopes
    return residuals * sdf / np.mean(residuals**2)


def estimate_alpha(factor: Floats, controls: Floats, lags: int) -> Alphas:
    """Regress a traded factor, (T,), on a constant and traded controls, (T, k), over the periods that have them all.

    Dozens of controls give some periods a high leverage, so the standard error uses leave-one-out residuals (HC3).
    """
    fit = estimate_alphas(*_spanning_regression(factor, controls), lags, "hc3")
    if not fit.usable[0]:
        raise MethodError("The factor is a combination of the controls, so it has no alpha to test.")
    return fit


def alpha_influence(factor: Floats, controls: Floats) -> Floats:
    """The influence function of that alpha, over its periods: (rows, 1), or (rows, 0) if the controls span it."""
    return alpha_scores(*_spanning_regression(factor, controls))


def _spanning_regression(factor: Floats, controls: Floats) -> tuple[Floats, Floats]:
    rows = complete_periods(np.column_stack([factor, controls]))
    regressors = controls[rows]
    if regressors.shape[1]:
        regressors = regressors[:, independent_columns(demean(regressors))]
    if rows.sum() - regressors.shape[1] - 1 < FEWEST_ALPHA_DF:
        raise MethodError(
            f"{regressors.shape[1]} controls are too many for an alpha from {rows.sum()} periods. Name fewer with "
            "--control, or use a longer sample."
        )
    return factor[rows, None], regressors


def exposure_p_value(returns: Floats, factor: Floats, controls: Floats, lags: int | None) -> float:
    """Test that, given the controls, every asset has the same beta on the factor, so its slope is not identified.

    This is the score test of rank, on residuals from the controls, scaled for the degrees of freedom that they take.
    """
    rows = complete_periods(np.column_stack([factor, controls]))
    design = with_intercept(controls, first=True)[rows]
    series = np.column_stack([factor, returns])[rows]
    slopes, _, rank, _ = np.linalg.lstsq(design, series)
    residuals = series - design @ slopes
    test = rank_score_tests(residuals[:, 1:], residuals[:, :1], lags, zero_beta=True).joint
    return float(chi_square_p_value(test.statistic * (1 - rank / len(design)), test.df or 1))


def _covariance_influence(first: Floats, second: Floats, rows: Mask) -> Floats:
    """The influence function, (T,), of the covariance of two series over `rows` alone."""
    products = (first[rows] - first[rows].mean()) * (second[rows] - second[rows].mean())
    influence = np.zeros(len(rows))
    influence[rows] = (products - products.mean()) * len(rows) / (rows.sum() - 1)
    return influence
