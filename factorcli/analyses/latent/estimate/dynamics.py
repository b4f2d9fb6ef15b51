"""`--save dynamics`: the factors' autocorrelations, and Yule-Walker fits to each and to all of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, long_table
from factorcli.analyses.latent.estimate import display
from factorcli.analyses.latent.estimate.parts import Part
from factorcli.analyses.latent.fit import Latent
from factorcli.commands.estimate import Estimate
from factorcli.context import Context
from factorcli.core.latent.dynamics import (
    Autoregression,
    autocorrelations,
    choose_autoregression,
    partial_autocorrelations,
)
from factorcli.core.stats.distributions import normal_critical


def dynamics_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    factors = latent.fit.factors
    names = factor_names(latent.fit.rank)
    n_periods = len(factors)
    # 10 log10(T) lags, as in R's acf, and at most a quarter of the sample.
    max_lag = max(1, min(int(10 * np.log10(n_periods)), n_periods // 4))
    acf = autocorrelations(factors, max_lag)[1:]
    pacf = partial_autocorrelations(factors, max_lag)[1:]
    bound = normal_critical(settings.significance) / np.sqrt(n_periods)
    singles = [choose_autoregression(column[:, None], min_order=1) for column in factors.T]
    fits = [_coefficients("ar", fit, [name]) for fit, name in zip(singles, names, strict=True)]
    if len(factors) > len(names) + 1:
        fits.append(_coefficients("var", choose_autoregression(factors, min_order=1), names))
    correlations = long_table("lag", range(1, max_lag + 1), acf=acf, pacf=pacf).assign(white_noise_bound=bound)
    return Part(
        {"dynamics": correlations, "autoregressions": pd.concat(fits, ignore_index=True)},
        charts=[display.dynamics_chart(names, acf, pacf, bound)],
    )


def _coefficients(model: str, fit: Autoregression, names: Sequence[str]) -> pd.DataFrame:
    rows = [
        (model, name, lag + 1, names[source], fit.coefficients[lag, k, source], fit.innovation_covariance[k, k])
        for k, name in enumerate(names)
        for lag, source in np.ndindex(fit.order, len(names))
    ]
    return pd.DataFrame(rows, columns=["model", "factor", "lag", "regressor", "coefficient", "innovation_variance"])
