"""Test assets and observed factors on the same periods, and the checks that such a sample must pass."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from factorcli.analyses.common.gaps import fill_gaps
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.mean_variance import SPARE_PERIODS
from factorcli.core.stats.ols import first_redundant, regress_on_factors
from factorcli.english import counted, plural, some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.samples.excess import rate_remedy
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.shared import WithGaps

FEWEST_TRAINING = 10
"""The fewest periods that any model is fitted to. A rule of thumb, which refuses only hopeless samples."""
FEWEST_PERIODS = 12
PERIODS_PER_FACTOR = 2
"""A factor model is tested on at least so many periods, in all and for each factor. Both are rules of thumb."""
RATE_T_RATIO = 3.5
"""The t-ratio on the risk-free rate that shows returns to include it. A rule of thumb, set for few false alarms."""


class _WithTradedFactors(WithTestAssets):
    factors_are_traded = True


def load_test_assets(
    settings: WithTestAssets,
    names: Sequence[str],
    context: Context,
    flags: Mapping[str, str] | None = None,
    *,
    is_traded: Callable[[str], bool] = lambda name: True,
) -> tuple[Panel, Panel]:
    """The assets, and the factors in `names`, or all of them. Both still have their gaps.

    `is_traded` says which factors the command takes for returns.
    """
    values = {name: getattr(settings, name) for name in WithTestAssets.options}
    values["missing"] = "em" if settings.missing == "observed" else settings.missing  # Either keeps the gaps.
    kind = _WithTradedFactors if settings.factors_are_traded else WithTestAssets
    sample = load_sample(
        kind(**{**values, "factor": tuple(dict.fromkeys(names))}), context, flags=flags, is_traded=is_traded
    )
    context.choices.pop("factor", None)
    if sample.factors and sample.unused_rate:
        _warn_of_included_rate(sample.panel, sample.factors, sample.unused_rate, context)
    return sample.panel, sample.factors or sample.panel.take(columns=slice(0))


def _warn_of_included_rate(panel: Panel, factors: Panel, rate: Panel, context: Context) -> None:
    """Ask the returns whether they still hold the rate.

    Given the factors, the assets' average has a slope of one on the rate if they do, and of zero if they do not.
    """
    regressors = np.hstack([rate.values, factors.values])
    rows = ~np.isnan(regressors).any(axis=1) & ~np.isnan(panel.values).all(axis=1)
    if rows.sum() < FEWEST_PERIODS + regressors.shape[1] or first_redundant(regressors[rows]) is not None:
        return
    try:
        fit = regress_on_factors(np.nanmean(panel.values[rows], axis=1, keepdims=True), regressors[rows])
    except MethodError:
        return
    slope = fit.betas[0, 0]
    se = np.linalg.norm(fit.slope_weights[0] * fit.residuals[:, 0])
    if slope > max(0.5, RATE_T_RATIO * se) and abs(slope - 1) < max(0.5, RATE_T_RATIO * se):
        context.warn(
            "not_excess_returns",
            f"{panel.name} seems to give total returns: given the factors, its average moves with {rate.columns[0]} "
            f"of {rate.name} (a slope of {slope:.2f}). No rate was subtracted, so the results include it. "
            f"{rate_remedy(rate.columns)}.",
        )


def doubt_total_returns(context: Context) -> None:
    """Flag a missing risk-free rate in the finding. With a zero-beta rate of zero, it would go into every alpha."""
    if any(notice.code == "not_excess_returns" for notice in context.warnings):
        context.doubt("no risk-free rate was subtracted")


def periods_with_factors(factors: Panel, context: Context) -> Indices:
    """The periods in which every factor is observed. A factor is never filled in."""
    gaps = np.isnan(factors.values)
    rows = np.flatnonzero(~gaps.any(axis=1))
    if len(rows) < factors.n_periods:
        worst = describe_gaps(factors)
        if len(rows) < FEWEST_TRAINING:
            raise DataError(
                f"Only {len(rows)} of {factors.n_periods} periods have every factor in {factors.name} ({worst}). Name "
                "fewer factors with --factor."
            )
        context.sample["periods_without_factors"] = factors.n_periods - len(rows)
        context.warn(
            "factor_gaps",
            f"{factors.n_periods - len(rows)} of {factors.n_periods} periods are left out, as they lack a factor "
            f"({worst}). Run the other factors apart to use their whole span.",
        )
    return rows


def factors_for(panel: Panel, factors: Panel) -> Panel:
    """The factors in the periods that are left of `panel`."""
    return factors.take(factors.index.get_indexer(panel.index))


def describe_gaps(factors: Panel) -> str:
    """Such as "HML lacks 12, SMB lacks 3", with the most gaps first. Empty if there are none."""
    counts = np.isnan(factors.values).sum(axis=0)
    return some(f"{factors.columns[k]} lacks {counts[k]}" for k in np.argsort(-counts, kind="stable") if counts[k])


def complete_sample(panel: Panel, factors: Panel, settings: WithGaps, context: Context) -> tuple[Panel, Panel]:
    """The periods that have every factor, with the assets' gaps treated as `--missing` says."""
    panel = fill_gaps(panel.take(periods_with_factors(factors, context)), settings, context)
    factors = factors_for(panel, factors)
    require_usable(factors)
    return panel, factors


def fewest_periods(n_factors: int) -> int:
    return max(FEWEST_PERIODS, PERIODS_PER_FACTOR * n_factors + SPARE_PERIODS)


def require_usable(factors: Panel) -> None:
    require_periods(factors, fewest_periods(factors.n_assets))
    require_variation(factors)


def require_periods(factors: Panel, fewest: int) -> None:
    if factors.n_periods < fewest:
        raise MethodError(
            f"The {counted(factors.n_periods, 'period')} from {factors.extent} "
            f"{plural(factors.n_periods, 'is', 'are')} too few for {counted(factors.n_assets, 'factor')}. "
            f"Use at least {fewest}, or name fewer factors."
        )


def require_variation(factors: Panel) -> None:
    if flat := [name for name, span in zip(factors.columns, np.ptp(factors.values, axis=0), strict=True) if span == 0]:
        raise DataError(
            f"{some(flat)} in {factors.name} does not vary from {factors.labels[0]} to {factors.labels[-1]}, so it is "
            "no factor. Name the others with --factor."
        )


def require_independence(factors: Floats, names: Sequence[str]) -> None:
    """Refuse collinear factors. With fewer periods than factors, the regression gives the clearer message."""
    if len(factors) > len(names) and (column := first_redundant(factors)) is not None:
        raise MethodError(
            f"The factor {names[column]} is a combination of the others ({some(names[:column])}). Leave it out."
        )
