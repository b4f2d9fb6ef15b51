"""Regressions of each asset on the factors that count only its non-missing cells."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Indices, Mask
from factorcli.core.latent.fit import FactorFit, centre, fit_centred
from factorcli.core.stats.ols import with_intercept
from factorcli.core.stats.unbalanced_ols import weighted_grams

SPARE_PERIODS = 2
"""A regression on r factors needs this many periods more than r: one for its mean, and one for its noise."""
REFITTING_ROUNDS = 3
"""Rounds of refitting the factors after a fill by the median. A rule of thumb: each costs a decomposition."""
NO_NOISE = 1e-20
"""A sum of squares this small beside that of the data is rounding error."""


@dataclass(frozen=True)
class Cohort:
    """Assets that have the same non-missing periods."""

    assets: Indices  # (n,)
    non_missing: Mask  # (T,)

    @property
    def life(self) -> slice:
        """From the first of those periods to the last."""
        return slice(int(self.non_missing.argmax()), len(self.non_missing) - int(self.non_missing[::-1].argmax()))


def cohorts_of(fit: FactorFit) -> list[Cohort]:
    if fit.non_missing is None:
        return [Cohort(np.arange(fit.n_assets), np.ones(fit.n_periods, bool))]
    members: dict[bytes, list[int]] = {}
    for asset, pattern in enumerate(np.packbits(fit.non_missing, axis=0).T):
        members.setdefault(pattern.tobytes(), []).append(asset)
    return [Cohort(np.array(assets), fit.non_missing[:, assets[0]]) for assets in members.values()]


def refit_non_missing(fit: FactorFit, *, factors_too: bool = False) -> FactorFit:
    """Fit each asset's mean and loadings to its non-missing cells alone, and first, if asked, each period's factors.

    A fit filled by EM already has this property. A fill by the median pulls towards zero the loadings, and the factors
    of periods with many gaps, which would look like a break in every asset.
    """
    if fit.non_missing is None:
        return fit
    if factors_too:
        for _ in range(REFITTING_ROUNDS):
            fit = _refit_periods(_refit_assets(fit))
    return _refit_assets(fit)


def _refit_periods(fit: FactorFit) -> FactorFit:
    non_missing = np.asarray(fit.non_missing)
    inverses = np.linalg.pinv(weighted_grams(fit.loadings, non_missing.T), hermitian=True)
    factors = fit.factors + np.einsum("tkl,tl->tk", inverses, fit.residuals() @ fit.loadings)
    centred = centre(np.where(non_missing, fit.data, factors @ fit.loadings.T), demean=fit.demeaned, overwrite=True)
    means = fit.means + centred.means * fit.scales
    return fit_centred(replace(centred, means=means, scales=fit.scales), fit.rank, non_missing)


def _refit_assets(fit: FactorFit) -> FactorFit:
    data = fit.data.copy()
    loadings = fit.loadings.copy()
    means = fit.means.copy()
    regressors = with_intercept(fit.factors, fit.demeaned)
    for cohort in cohorts_of(fit):
        assets = cohort.assets
        non_missing = cohort.non_missing
        if non_missing.all():
            continue
        slopes = np.linalg.lstsq(regressors[non_missing], data[np.ix_(non_missing, assets)], rcond=None)[0]
        shift = slopes[fit.rank :].sum(axis=0)
        data[:, assets] = np.where(non_missing[:, None], data[:, assets], regressors @ slopes) - shift
        loadings[assets] = slopes[: fit.rank].T
        means[assets] += shift * fit.scales[assets]
    return replace(fit, data=data, loadings=loadings, means=means)
