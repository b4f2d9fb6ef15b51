"""The assets and factors of test-model. Under `--missing observed` the assets keep their gaps."""

import numpy as np

from factorcli.analyses.common.gaps import FEW_DROPPED, without_thin
from factorcli.analyses.common.sample import (
    complete_sample,
    factors_for,
    fewest_periods,
    load_test_assets,
    periods_with_factors,
    require_usable,
)
from factorcli.commands.test_model import TestModel
from factorcli.context import Context
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.tables.panel import Panel


def load(settings: TestModel, context: Context) -> tuple[Panel, Panel]:
    """The assets, and the factors on the same periods. The tests never use a factor's mean, so none need be traded."""
    panel, factors = load_test_assets(settings, settings.factor, context, is_traded=lambda name: False)
    context.chose("factor", factors.columns)
    if settings.missing == "auto" and not settings.needs_full_panel() and _many_have_gaps(panel, factors, settings):
        settings = settings.replace(missing="observed")
        context.chose("missing", "observed")
    if settings.missing != "observed":
        return complete_sample(panel, factors, settings, context)
    panel = apply_gap_rule(panel.take(periods_with_factors(factors, context)), settings, context)
    require_usable(factors_for(panel, factors))
    if panel.n_assets >= (fewest_assets := factors.n_assets + settings.zero_beta + 1):
        remedy = "Name fewer factors, or choose other periods."
        panel = without_thin(panel, fewest_periods(factors.n_assets), fewest_assets, "two passes", remedy, context)
    return panel, factors_for(panel, factors)


def _many_have_gaps(panel: Panel, factors: Panel, settings: TestModel) -> bool:
    """Judged on the series and periods that every rule keeps."""
    unheard = Context()
    panel = panel.take(periods_with_factors(factors, unheard))
    kept = apply_gap_rule(panel, settings.replace(missing="observed"), unheard)
    return bool(np.isnan(kept.values).any(axis=0).mean() > FEW_DROPPED)
