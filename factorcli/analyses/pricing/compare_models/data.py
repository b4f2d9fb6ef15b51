"""The factors of every model, and any test assets, on the periods that all of them have."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.analyses.common.lags import lags_are_automatic, resolve_lags
from factorcli.analyses.common.sample import (
    complete_sample,
    load_test_assets,
    periods_with_factors,
    require_independence,
    require_usable,
)
from factorcli.analyses.pricing.failures import Failures
from factorcli.analyses.pricing.identification import identification_lags
from factorcli.commands.compare_models import CompareModels
from factorcli.context import Context
from factorcli.core.pricing.specification.tradable import Mimicking, mimic
from factorcli.core.stats.hac import default_lags
from factorcli.core.stats.ols import independent_of
from factorcli.inputs.panels.align import align
from factorcli.inputs.samples.factor_files import FactorFiles
from factorcli.inputs.samples.selection import cut_periods
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.declare import flag_name
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.reading import Reading

ABOUT_ASSETS = (*Reading.options, "asset", "exclude", "join", "trim_stale", "max_missing", "outliers", "weighting")


@dataclass(frozen=True)
class ModelSet:
    panel: Panel | None
    factors: Panel
    models: dict[str, list[int]]
    """Each model's columns of `factors`."""
    portfolios: Mimicking
    """The factors as returns: themselves if traded, and otherwise their mimicking portfolios."""
    no_sharpe: dict[str, str]
    """Why a model has no Sharpe ratio."""
    lags: int
    rank_lags: int | None
    """Those of the tests of identification."""


def load_model_set(settings: CompareModels, context: Context) -> ModelSet:
    assets = WithTestAssets(
        **{name: getattr(settings, name) for name in WithTestAssets.options if name in settings.options}
        | {"panel": settings.panel or settings.factors[0]}
    )
    if settings.panel is None:
        panel, factors = None, _factors_alone(assets, settings, context)
    else:
        loaded = load_test_assets(
            assets,
            settings.factor_names,
            context,
            settings.factor_flags,
            is_traded=lambda name: name not in settings.non_traded,
        )
        panel, factors = complete_sample(*loaded, settings, context)
    models = {name: factors.find(names, "--model") for name, names in settings.models.items()}
    for name, columns in models.items():
        require_independence(factors.values[:, columns], settings.models[name])
    lags = resolve_lags(settings, factors, lambda: factors.values - factors.values.mean(axis=0), context)
    if settings.corrects_tests and lags_are_automatic(settings, factors):
        # Real factors' returns persist for months, too faintly for a short sample to ask for the lags that this needs.
        lags = max(lags, default_lags(factors.n_periods))
        context.chose("lags", lags)
    portfolios = Mimicking.of_traded(factors.values)
    reasons = Failures()
    if panel and settings.non_traded:
        mimicked = factors.find(dict.fromkeys(settings.non_traded), "--non-traded")
        portfolios = reasons.attempt("mimicking", lambda: _with_mimicking(panel, factors, mimicked)) or portfolios
    lacking = [name for name, names in settings.models.items() if reasons and set(names) & set(settings.non_traded)]
    reason = f"A non-traded factor has no mimicking portfolio. {reasons.get('mimicking')}"
    rank_lags = identification_lags(settings, factors, lags, context)
    return ModelSet(panel, factors, models, portfolios, dict.fromkeys(lacking, reason), lags, rank_lags)


def _factors_alone(assets: WithTestAssets, settings: CompareModels, context: Context) -> Panel:
    if given := [flag_name(name) for name in ABOUT_ASSETS if settings.is_set(name)]:
        context.warn("option_ignored", f"Without a PANEL of test assets, there is no use for {', '.join(given)}.")
    observed = FactorFiles(assets, settings.factor_names, context, settings.factor_flags)
    observed.check_summed()
    first, *others = observed.factors()
    first = cut_periods(first, settings)
    observed.say_read([first, *others], first, context)
    parts = align([first, *others], context)
    name = " and ".join(dict.fromkeys(part.name for part in parts))
    factors = replace(
        parts[0], values=np.hstack([part.values for part in parts]), columns=settings.factor_names, name=name
    )
    factors = factors.take(periods_with_factors(factors, context))
    require_usable(factors)
    return factors


def _with_mimicking(panel: Panel, factors: Panel, mimicked: list[int]) -> Mimicking:
    """The basis is the test assets and every model's traded factors, less any that repeat the others."""
    basis = np.hstack([np.delete(factors.values, mimicked, axis=1), panel.values])
    if basis.shape[1] < len(basis):
        basis = basis[:, independent_of(basis, range(basis.shape[1]))]
    fit = mimic(factors.values[:, mimicked], basis)
    returns, residuals = factors.values.copy(), np.zeros_like(factors.values)
    returns[:, mimicked], residuals[:, mimicked] = fit.returns, fit.residuals
    return Mimicking(returns, residuals, fit.tangency)
