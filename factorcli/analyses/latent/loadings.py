"""What test-break, two-sample and systematic-risk share: checks of the sample, and the columns of a test."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.lags import require_few_lags, resolve_lags
from factorcli.analyses.common.wording import as_adjusted
from factorcli.analyses.latent.fit import Latent
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.loadings.non_missing import refit_non_missing
from factorcli.core.latent.strength import WEAK_BELOW
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.english import counted
from factorcli.settings.loadings import WithLoadingInference, WithLoadingTests
from factorcli.settings.shared import WithNoiseCovariance

PERIODS_PER_COEFFICIENT = 10
"""Warn below this many periods for each loading and the mean. The usual rule of thumb for a regression."""
ASSETS_PER_FACTOR = 10
"""Warn below this many assets a factor. A rule of thumb: the factors then absorb about a tenth of an asset's noise."""
PERIODS_PER_LAG = 10
ASSETS_FOR_LAGS = 200


def warn_of_unused_threshold(settings: WithLoadingInference, context: Context) -> None:
    if settings.inference == "published":
        return
    options = WithNoiseCovariance.options.items()
    if any(getattr(settings, name, option.default) != option.default for name, option in options):
        context.warn("option_ignored", "--threshold and --threshold-constant apply only to --inference published.")


def fit_for_inference(latent: Latent, settings: WithLoadingInference, context: Context) -> FactorFit:
    """The fit with loadings estimated from non-missing cells alone, so that filled values do not count as data."""
    _check_sample(latent.fit, settings, context)
    if isinstance(latent.fit, UnbalancedFit):
        return latent.fit
    return refit_non_missing(latent.fit, factors_too=settings.missing == "median")


def score_lags(latent: Latent, fit: FactorFit, settings: WithLoadingInference, context: Context) -> int:
    """The lags of the robust tests. Automatic ones follow the products of the factors and some assets' residuals."""
    if settings.inference == "published":
        return 0
    assets = np.unique(np.linspace(0, fit.n_assets - 1, ASSETS_FOR_LAGS).astype(int))
    return resolve_lags(
        settings,
        latent.panel,
        lambda: fit.residuals(assets)[..., None] * fit.factors[:, None],
        context,
        periods_per_lag=1,
    )


def warn_of_weak_factor(latent: Latent, settings: WithLoadingInference, context: Context) -> None:
    """The published tests fail for any weak factor. The robust ones fail only for one that cannot be detected."""
    rank = latent.fit.rank
    ratio = latent.signal_to_noise[-1]
    if ratio >= WEAK_BELOW:
        return
    lead = f"Factor {rank} is weak (signal-to-noise ratio {ratio:.2f}, under {WEAK_BELOW})"
    if settings.inference == "published":
        context.warn("weak_last_factor", f"{lead}, so the published p-values do not hold. Use --inference robust.")
    elif rank > (found := latent.ranks().detectable):
        context.warn(
            "weak_last_factor",
            f"{lead}, and only {counted(found, 'factor')} can be detected. Loadings on noise mean nothing, and testing "
            "them costs power. Lower --rank.",
        )


def tested_factors(summary: dict[str, Any]) -> str:
    """Which factors a finding is about."""
    rank = summary["rank"]
    n_controls = summary.get("control_rank", rank) - rank
    held = f" (with the next {counted(n_controls, 'component').removeprefix('1 ')} held fixed)" if n_controls else ""
    return f"the first {'factor' if rank == 1 else f'{rank} factors'}{held}"


def _check_sample(fit: FactorFit, settings: WithLoadingInference, context: Context) -> None:
    """Refuse more lags than periods, and warn of a sample in which the approximations are poor."""
    lags = settings.given_lags or 0
    require_few_lags(lags, fit.n_periods)
    if lags * PERIODS_PER_LAG > fit.n_periods:
        context.warn(
            "many_lags",
            f"{counted(lags, 'lag')} leave little information in {fit.n_periods} periods, so p-values and intervals "
            f"are rough. Use --lags {fit.n_periods // PERIODS_PER_LAG} or less.",
        )
    if (n_assets := fit.typical_shape[1]) < ASSETS_PER_FACTOR * fit.rank:
        context.warn(
            "few_assets",
            f"With {n_assets} assets for {counted(fit.rank, 'factor')}, the factors absorb part of each asset's "
            "idiosyncratic noise, which biases its loadings. Fit them to a wider panel, or lower --rank.",
        )


def warn_of_few_periods(counts: Any, rank: int, noun: str, context: Context) -> None:
    """`counts` holds the number of periods for each asset or pair that has a result."""
    wanted = PERIODS_PER_COEFFICIENT * (rank + 1)
    if short := int(np.count_nonzero(counts < wanted)):
        context.warn(
            "few_periods",
            f"There are under {wanted} periods (as few as {counts.min()}) for {counted(short, noun)} at rank {rank}, "
            "too few for reliable inference. Use more periods, or lower --rank.",
        )


def verdict_columns(
    statistic: Floats, rank: int, p_value: Floats, p_adjusted: Floats, significance: float
) -> dict[str, Any]:
    reject = pd.arrays.BooleanArray(p_value < significance, np.isnan(p_value))
    degrees = np.full(len(statistic), rank, np.int64)
    return {"statistic": statistic, "df": degrees, "p_value": p_value, "p_adjusted": p_adjusted, "reject": reject}


def verdict_counts(p_value: Any, p_adjusted: Any, significance: float) -> dict[str, int]:
    return {
        "n_tests": int(np.count_nonzero(~np.isnan(p_value))),
        "n_rejected": int(np.count_nonzero(p_value < significance)),
        "n_rejected_adjusted": int(np.count_nonzero(p_adjusted < significance)),
    }


def after_adjustment(counts: dict[str, Any], settings: WithLoadingTests) -> str:
    """The end of a sentence on how many tests reject."""
    if settings.adjust == "none" or counts["n_tests"] == 1 or not counts["n_rejected"]:
        return "."
    return f", and {counts['n_rejected_adjusted']:,} {as_adjusted(settings.adjust)}."
