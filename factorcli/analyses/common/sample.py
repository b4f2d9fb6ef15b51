"""Test assets and observed factors on the same periods, and the checks that such a sample must pass."""

from collections.abc import Mapping, Sequence

import numpy as np

from factorcli.analyses.common.gaps import fill_gaps
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.mean_variance import SPARE_PERIODS
from factorcli.core.stats.ols import first_redundant
from factorcli.english import some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.panels.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.shared import WithGaps

FEWEST_TRAINING = 10
"""The fewest periods that any model is fitted to. A rule of thumb, which refuses only hopeless samples."""
FEWEST_PERIODS = 12
PERIODS_PER_FACTOR = 2
"""A factor model is tested on at least so many periods, in all and for each factor. Both are rules of thumb."""


def load_test_assets(
    settings: WithTestAssets, names: Sequence[str], context: Context, flags: Mapping[str, str] | None = None
) -> tuple[Panel, Panel]:
    """The assets, and the factors in `names`, or all of them. Both still have their gaps."""
    values = {name: getattr(settings, name) for name in WithTestAssets.options}
    values["missing"] = "em" if settings.missing == "observed" else settings.missing  # Either keeps the gaps.
    sample = load_sample(WithTestAssets(**{**values, "factor": tuple(dict.fromkeys(names))}), context, flags=flags)
    context.choices.pop("factor", None)
    return sample.panel, sample.factors or sample.panel.take(columns=slice(0))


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


def require_usable(factors: Panel) -> None:
    if factors.n_periods < (fewest := max(FEWEST_PERIODS, PERIODS_PER_FACTOR * factors.n_assets + SPARE_PERIODS)):
        raise MethodError(
            f"The {factors.n_periods} periods from {factors.extent} are too few for {factors.n_assets} factors. Use "
            f"at least {fewest}, or name fewer factors."
        )
    require_variation(factors)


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
