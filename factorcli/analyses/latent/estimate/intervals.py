"""Standard errors, intervals and confidence regions of the factors and loadings, as tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, long_table, wide_table
from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.common.wording import confidence_level
from factorcli.analyses.latent.estimate import display
from factorcli.analyses.latent.estimate.parts import Part
from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.wandering import wandering_bandwidth
from factorcli.commands.estimate import Estimate
from factorcli.context import Context
from factorcli.core.latent.intervals.published import published_uncertainty
from factorcli.core.latent.intervals.rank_uncertainty import allow_for_rank_uncertainty
from factorcli.core.latent.intervals.regions import Regions, Uncertainty
from factorcli.core.latent.intervals.robust import robust_uncertainty
from factorcli.core.latent.intervals.unbalanced import UnbalancedErrors
from factorcli.core.latent.loadings.wandering import wandering_of
from factorcli.core.latent.residuals import loading_scores
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.english import some
from factorcli.parallel.memory import require_memory

SMALL_SAMPLE = 30
"""Warn below this many assets or periods. The usual rule of thumb for a normal approximation."""
PUBLISHED_FROM = 2.5
"""The signal-to-noise ratio below which published 95% intervals for factors cover under 90% in simulations."""
TOO_FEW_VALUES = "too few observed values for this rank"
NO_POSITIVE_VARIANCE = "the thresholded noise covariance leaves the factors no positive variance"
REMEDIES = {
    TOO_FEW_VALUES: "Lower --rank.",
    NO_POSITIVE_VARIANCE: "Raise --threshold-constant, or use --inference robust.",
}


def no_intervals_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    return Part(charts=[display.factor_chart(latent, None, "The estimated factors.")])


def intervals_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    panel, fit = latent.panel, latent.fit
    significance = settings.significance
    found = _uncertainty(latent, settings, context)
    scales = fit.scales[:, None]
    loadings = replace(
        found.loadings, estimates=fit.loadings * scales, covariances=found.loadings.covariances * scales[..., None] ** 2
    )
    _warn_of_limits(latent, settings, context)
    lacks_variance = settings.inference == "published" and not found.factors.exists.any()
    tables: dict[str, pd.DataFrame] = {}
    for noun, key, labels, regions, reason in (
        ("factor", "date", panel.labels, found.factors, NO_POSITIVE_VARIANCE if lacks_variance else TOO_FEW_VALUES),
        ("loading", "asset", panel.columns, loadings, TOO_FEW_VALUES),
    ):
        intervals = _intervals(key, labels, regions, significance)
        ellipsoids = _regions(key, labels, regions, significance)
        if not regions.exists.all():
            lacking = [label for label, exists in zip(labels, regions.exists, strict=True) if not exists]
            context.warn(
                "no_interval", f"The {noun}s of {some(lacking)} have no interval: {reason}. {REMEDIES[reason]}"
            )
            intervals["reason"] = intervals["se"].isna().map({True: reason})
            ellipsoids["reason"] = ellipsoids["critical_value"].isna().map({True: reason})
        tables |= {f"{noun}_intervals": intervals, f"{noun}_regions": ellipsoids}
    caption = f"The estimated factors, with a {confidence_level(significance)} interval for each period."
    return Part(tables, charts=[display.factor_chart(latent, found.factors.margins(significance), caption)])


def _uncertainty(latent: Latent, settings: Estimate, context: Context) -> Uncertainty:
    fit = latent.fit
    # About ten (r, r) matrices for each period and asset; for a full panel, also the residuals and five Gram matrices.
    n_bytes = 80.0 * sum(fit.data.shape) * fit.rank**2
    if not isinstance(fit, UnbalancedFit):
        n_bytes += 1.5 * fit.data.nbytes + 40 * min(fit.data.shape) ** 2
    require_memory(n_bytes, "Computing the intervals", "Add --no-intervals.")
    if settings.inference == "published":
        return published_uncertainty(fit, settings.threshold, settings.threshold_constant)
    lags = resolve_lags(settings, latent.panel, partial(loading_scores, fit), context, periods_per_lag=4)
    if isinstance(fit, UnbalancedFit):
        found = UnbalancedErrors(fit, settings.threshold_constant, lags).uncertainty()
    else:
        found = robust_uncertainty(fit, settings.threshold_constant, lags, wide=settings.wide_intervals)
    if bandwidth := wandering_bandwidth(latent.panel, settings, context):
        covariances = wandering_of(fit, lags, bandwidth).widened(found.loadings.covariances)
        found = replace(found, loadings=replace(found.loadings, covariances=covariances))
    if settings.rank_word == "auto" and latent.criteria and latent.criteria.dominant < fit.rank:
        return allow_for_rank_uncertainty(found, fit, latent.criteria.dominant)
    return found


def _warn_of_limits(latent: Latent, settings: Estimate, context: Context) -> None:
    fit = latent.fit
    if fit.n_periods < SMALL_SAMPLE:
        context.warn(
            "few_periods",
            f"With {fit.n_periods} periods the intervals are only a rough guide. Use at least {SMALL_SAMPLE}.",
        )
    if fit.n_assets < SMALL_SAMPLE and settings.inference == "published":
        context.warn(
            "few_assets",
            f"With {fit.n_assets} assets the published intervals for factors can be far too narrow. Use --inference "
            "robust.",
        )
    if settings.inference == "published" and (ratio := latent.signal_to_noise[-1]) < PUBLISHED_FROM:
        context.warn(
            "published_too_narrow",
            f"The last factor's signal-to-noise ratio is {ratio:.2f}, and under {PUBLISHED_FROM} the published "
            "intervals are too narrow. Use --inference robust.",
        )
    if fit.non_missing is not None and settings.missing == "median":
        context.warn(
            "median_fill_bias",
            "Medians in the gaps pull loadings towards zero, and the intervals are widened to allow for that. "
            "--missing em has no such bias.",
        )


def _intervals(key: str, labels: Sequence[str], regions: Regions, significance: float) -> pd.DataFrame:
    centres = regions.estimates
    margins = regions.margins(significance)
    return long_table(
        key, labels, estimate=centres, se=regions.standard_errors, ci_low=centres - margins, ci_high=centres + margins
    )


def _regions(key: str, labels: Sequence[str], regions: Regions, significance: float) -> pd.DataFrame:
    """The critical value, and the upper triangle of the covariance."""
    names = factor_names(regions.estimates.shape[1])
    rows, columns = np.triu_indices(len(names))
    headers = [f"cov_{names[row]}_{names[column]}" for row, column in zip(rows, columns, strict=True)]
    values = np.column_stack([regions.critical_values(significance), regions.covariances[:, rows, columns]])
    return wide_table(key, labels, ["critical_value", *headers], values)
