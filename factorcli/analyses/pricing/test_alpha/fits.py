"""The regressions of test-alpha: on each model's factors, or on those and the omitted ones."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.analyses.common.alphas import Regressions, alpha_lags, naming_model, regress, robust_errors
from factorcli.analyses.common.sample import require_independence
from factorcli.analyses.pricing.test_alpha import checks
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.alphas.fit import Errors, estimate_alphas
from factorcli.core.pricing.alphas.omitted import omitted_factors
from factorcli.core.pricing.alphas.premia import EstimatedPremia, price_factors, with_error_of_premia, with_published_se
from factorcli.inputs.tables.panel import Panel


@dataclass(frozen=True)
class Model:
    observed: Panel
    regressions: Regressions
    """Any omitted factors come last, and each factor's mean is its premium."""
    pricing: EstimatedPremia | None
    """Under --latent."""


def fit_models(panel: Panel, factors: Panel, settings: TestAlpha, context: Context) -> dict[str, Model]:
    """Each model by its name, all with the same lags. Without --model there is one, whose name is empty."""
    named = settings.models or {"": factors.columns}
    observed = {name: factors.take(columns=np.array(factors.find(own, "--model"))) for name, own in named.items()}
    pricing: dict[str, EstimatedPremia] = {}
    for name, own in observed.items():
        with naming_model(name, context):
            require_independence(own.values, own.columns)
            if settings.latent:
                pricing[name] = _with_omitted(panel, own, settings, context)
    values = {name: pricing[name].factors if pricing else own.values for name, own in observed.items()}
    lags = _lags(panel, list(values.values()), settings, context)
    errors = _errors(settings, context)
    latent = [f"latent_{number + 1}" for number in range(settings.latent)]
    models = {}
    for name, own in observed.items():
        with naming_model(name, context):
            regressions = regress(panel, values[name], [*own.columns, *latent], lags, errors)
        if pricing:
            with_errors = with_error_of_premia if settings.inference == "robust" else with_published_se
            regressions = replace(regressions, fit=with_errors(regressions.fit, pricing[name]))
        models[name] = Model(own, regressions, pricing.get(name))
    return models


def _with_omitted(panel: Panel, factors: Panel, settings: TestAlpha, context: Context) -> EstimatedPremia:
    robust = settings.inference == "robust"
    fit = estimate_alphas(panel.values, factors.values, 0)
    checks.require_room_for_latent(fit, panel, settings.latent, context)
    latent = omitted_factors(panel.values, factors.values, fit, settings.latent, standardise=robust)
    free = np.repeat([settings.premia == "estimated", True], [factors.n_assets, settings.latent])
    return price_factors(panel.values, np.hstack([factors.values, latent]), free, robust=robust)


def _errors(settings: TestAlpha, context: Context) -> Errors:
    if settings.inference == "published":
        return "classical"
    if settings.latent:
        return "hc3"
    errors = robust_errors(settings.long_run, settings.given_lags)
    context.chose("long_run", "corrected" if errors == "hc2" else "plain")
    return errors


def _lags(panel: Panel, models: list[Floats], settings: TestAlpha, context: Context) -> int:
    if settings.inference == "robust":
        return alpha_lags(panel, models, settings, context, settings.window)
    if settings.given_lags:
        context.warn("option_ignored", "--lags has no effect, as --inference published uses classical standard errors.")
    return 0
