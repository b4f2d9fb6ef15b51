"""Further principal components, used as controls while the leading loadings are tested.

See docs/methods/score-tests.md, which lists the number of controls and `CLEAR_BREAK` as tuned by simulation.
"""

from dataclasses import replace

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.loadings.non_missing import refit_non_missing
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.distributions import chi_square_critical
from factorcli.core.stats.ols import with_intercept
from factorcli.core.stats.tolerances import ROUNDING_SINGULAR_VALUE
from factorcli.core.stats.unbalanced_ols import weighted_grams

SPARE_CONTROLS = 5
"""Controls beyond the detectable factors. Tuned: too few make the test over-reject, and too many cost power."""
ASSETS_PER_CONTROL = 3
"""At least this many assets for each factor or control. Tuned with `SPARE_CONTROLS`."""
PERIODS_PER_CONTROL = 10
"""At least this many periods for each factor or control. Tuned with `SPARE_CONTROLS`."""
CLEAR_BREAK = 1e-3
"""The p-value below which an asset's change in loadings is kept out of the controls. Tuned."""
LEAST_HELD_SHARE = 1e-3
"""A period cannot measure a control if its assets hold less than this share of the control's portfolio. A rule of
thumb.
"""


def default_control_rank(rank: int, detectable: int, shape: tuple[int, int]) -> int:
    """How many factors to hold in all, for a (T, N) panel in which the first `rank` are tested."""
    most = min(shape[0] // PERIODS_PER_CONTROL, shape[1] // ASSETS_PER_CONTROL)
    return max(rank, min(max(rank, detectable) + SPARE_CONTROLS, most))


def with_controls(fit: FactorFit, rank: int, regimes: Indices) -> FactorFit:
    """`fit` with further factors, up to `rank` in all. `regimes`, (T,), numbers each period's regime from 0.

    They are the next principal components, with one change. A break that many assets share is a component itself,
    and controlling for it would hide it. So clear breaks are removed before the components' portfolios are found.
    """
    if rank == fit.rank:
        return fit
    residuals = fit.residuals()
    known = with_intercept(fit.factors, fit.demeaned)
    changes = _added_basis(
        known, np.hstack([fit.factors * (regimes == one)[:, None] for one in np.unique(regimes)[1:]])
    )
    found = truncated_svd(residuals - changes @ _clear_breaks(residuals, changes, rank - fit.rank), rank - fit.rank)
    largest = fit.singular_values[0] * np.sqrt(fit.n_periods)
    portfolios = found.right[:, found.values > ROUNDING_SINGULAR_VALUE * largest]
    returns = residuals @ portfolios
    if fit.non_missing is not None:
        inverses = np.linalg.pinv(weighted_grams(portfolios, fit.non_missing.T), LEAST_HELD_SHARE, hermitian=True)
        returns = np.einsum("tkl,tl->tk", inverses, returns)
    controls = _added_basis(known, returns) * np.sqrt(fit.n_periods)
    loadings = residuals.T @ controls / fit.n_periods
    wider = replace(
        fit,
        factors=np.hstack([fit.factors, controls]),
        loadings=np.hstack([fit.loadings, loadings]),
        singular_values=np.append(fit.singular_values, np.linalg.norm(loadings, axis=0)),
    )
    return refit_non_missing(wider)


def _clear_breaks(residuals: Floats, changes: Floats, n_controls: int) -> Floats:
    """Each asset's slopes on the orthonormal (T, q) `changes`, net of the residual components, (q, N).

    These components are estimated within regimes, so no break can enter them. Insignificant slopes are set to zero.
    """
    slopes = changes.T @ residuals
    within = residuals - changes @ slopes
    portfolios = truncated_svd(within, n_controls).right
    slopes -= slopes @ portfolios @ portfolios.T
    within -= within @ portfolios @ portfolios.T
    variances = (changes**2).T @ np.square(within, out=within)
    statistics = np.sum(slopes**2 / np.where(variances > 0, variances, np.inf), axis=0)
    return slopes * (statistics > chi_square_critical(CLEAR_BREAK, len(slopes)))


def _added_basis(known: Floats, added: Floats) -> Floats:
    """An orthonormal basis of what the columns of `added` add to those of `known`."""
    return np.linalg.qr(np.hstack([known, added]))[0][:, known.shape[1] :]
