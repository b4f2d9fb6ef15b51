"""Samples in which the tests of alphas are known to miss their size. docs/methods/test-alpha.md has the figures."""

from typing import Literal

import numpy as np

from factorcli.core.pricing.alphas.fit import Alphas
from factorcli.core.pricing.alphas.joint import residual_dependence
from factorcli.core.stats.distributions import f_p_value
from factorcli.core.stats.hac import fixed_b_moments, long_run_variance

FEWEST_POOLED_DF = 100
"""With fewer degrees of freedom in all, the autocorrelation that scales the bootstrap's draws has a standard error
above 0.1."""
MOST_ROOT_N_OVER_T = 0.2
"""What is left of the bootstrap's bias grows about as sqrt(N) / T, for N independent assets. Tuned on skewed and on
AR(1) noise, for which the size was 7.5% to 11.5% at a ratio of 0.3."""
PERIODS_PER_LAG = 25
"""Persistence is measured over T / 25 lags, which is two years in fifty. A rule of thumb: more lags would see slower
drift, with more noise."""


def persistent_grs_p_value(fit: Alphas, statistic: float) -> float:
    """The p-value of the GRS `statistic`, once it is divided by what persistent residuals multiply its mean by.

    That is the mean ratio of long-run to plain variance among uncorrelated combinations of the residuals. GRS gives the
    calmest of these, which are spreads between similar assets, as much weight as any.
    """
    combinations = np.linalg.qr(fit.residuals[:, fit.usable])[0]
    n_periods, n_assets = combinations.shape
    lags = n_periods // PERIODS_PER_LAG
    ratio = n_periods * long_run_variance(combinations, lags).mean() / fixed_b_moments(n_periods, lags)[0]
    return float(f_p_value(statistic / max(ratio, 1), n_assets, n_periods - n_assets - fit.betas.shape[1]))


def bootstrap_doubt(fit: Alphas) -> Literal["few returns", "many assets"] | None:
    """Why the bootstrap may reject too often in this sample."""
    df = fit.df[fit.usable]
    if df.sum() < FEWEST_POOLED_DF:
        return "few returns"
    most_assets = (MOST_ROOT_N_OVER_T * fit.typical_length) ** 2
    if len(df) > most_assets and len(df) > most_assets * residual_dependence(fit):
        return "many assets"
    return None
