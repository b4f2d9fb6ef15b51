"""The assets and factors of test-alpha. No return is filled in, since that would understate standard errors."""

import numpy as np

from factorcli.analyses.common.gaps import FEW_DROPPED
from factorcli.analyses.common.sample import (
    doubt_total_returns,
    factors_for,
    load_test_assets,
    periods_with_factors,
    require_periods,
    require_variation,
)
from factorcli.analyses.common.windows import calendar_of
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.stats.windows import Calendar
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.tables.panel import Panel

FILLS = ("em", "median")


def load(settings: TestAlpha, context: Context) -> tuple[Panel, Panel, Calendar]:
    """The assets, which may have gaps; the factors on the same periods, which have none; and the calendar."""
    keeping_gaps = settings.replace(missing="observed") if settings.missing in ("auto", *FILLS) else settings
    loaded, factors = load_test_assets(keeping_gaps, settings.factor_names, context, settings.factor_flags)
    doubt_total_returns(context)
    if not settings.model:
        context.chose("factor", factors.columns)
    panel = apply_gap_rule(loaded.take(periods_with_factors(factors, context)), keeping_gaps, context)
    panel = _resolve_missing(panel, settings, context)
    factors = factors_for(panel, factors)
    require_periods(factors, factors.n_assets + 2)
    require_variation(factors)
    return panel, factors, calendar_of(panel, loaded)


def _resolve_missing(panel: Panel, settings: TestAlpha, context: Context) -> Panel:
    """Drop the assets that still have gaps, or say that the gaps stay. Rolling windows keep every asset."""
    if settings.missing in FILLS and (n_gaps := context.sample.get("n_cells_missing")):
        context.warn(
            "gaps_not_filled", f"{n_gaps:,} missing cells are not filled: each alpha uses the asset's observed periods."
        )
    if settings.missing != "auto":
        return panel
    share = np.isnan(panel.values).any(axis=0).mean()
    is_published = settings.inference == "published" and not settings.latent
    drop = share <= (0 if settings.window else 1 if is_published else FEW_DROPPED)
    context.chose("missing", "drop-assets" if drop else "observed")
    if drop and context.sample.pop("n_cells_missing", 0):
        return apply_gap_rule(panel, settings.replace(missing="drop-assets", outliers=None), context)
    return panel
