"""What every run of `estimate` gives: the factors, the loadings, and how much they explain."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, wide_table
from factorcli.analyses.latent.estimate import display
from factorcli.analyses.latent.fit import Latent
from factorcli.commands.estimate import Estimate
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.noise_covariance import residual_variances
from factorcli.core.latent.strength import WEAK_BELOW
from factorcli.reports.outcome import Outcome


def fitted_outcome(latent: Latent, settings: Estimate) -> Outcome:
    panel, fit = latent.panel, latent.fit
    names = factor_names(fit.rank)
    results = _results(fit, latent.signal_to_noise)
    standardized = bool((fit.scales != 1).any())
    tables = {
        "factors": wide_table("date", panel.labels, names, fit.factors),
        "loadings": wide_table("asset", panel.columns, names, fit.loadings * fit.scales[:, None]),
        "assets": _assets(latent),
    }
    if standardized:
        tables["standardized_loadings"] = wide_table("asset", panel.columns, names, fit.loadings)
    return Outcome(
        summary={**latent.summary(), "variance_share": results["variance_share"].sum()},
        results=results,
        finding=display.finding(results, fit, standardized, settings),
        tables=tables,
        charts=display.scree(latent),
    )


def _results(fit: FactorFit, strength: Floats) -> pd.DataFrame:
    shares = fit.variance_shares
    noiseless = np.isinf(strength)
    results = pd.DataFrame(
        {
            "factor": factor_names(fit.rank),
            "eigenvalue": fit.singular_values**2,
            "variance_share": shares,
            "cumulative_share": np.cumsum(shares),
            "signal_to_noise": np.where(noiseless, np.nan, strength),
            "weak": strength < WEAK_BELOW,
        }
    )
    return results.assign(reason="the factors leave no noise") if noiseless.any() else results


def _assets(latent: Latent) -> pd.DataFrame:
    """Each asset's variance decomposition, in its own units. Without gaps, the two parts sum to its variance."""
    fit = latent.fit
    systematic = np.sum(fit.loadings**2, axis=1)
    noise = np.maximum(fit.variances - systematic, 0) if fit.non_missing is None else residual_variances(fit)
    return pd.DataFrame(
        {
            "asset": latent.panel.columns,
            "n_observed": fit.n_observed,
            "mean": fit.means,
            "scale": fit.scales,
            "systematic_variance": systematic * fit.scales**2,
            "idiosyncratic_variance": noise * fit.scales**2,
        }
    )
