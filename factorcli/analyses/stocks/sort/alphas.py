"""The alphas and loadings of the portfolios and their spread, under each model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.analyses.common.alphas import alpha_lags, alpha_table, beta_table, naming_model, regress, robust_errors
from factorcli.analyses.common.sample import require_independence, require_periods, require_variation
from factorcli.analyses.stocks.factors import RateAndFactors
from factorcli.analyses.stocks.sort.fits import SignalSort
from factorcli.analyses.stocks.sort.outputs import NET_LONG_SHORT, excess_returns
from factorcli.commands.sort import Sort
from factorcli.context import Context
from factorcli.core.pricing.alphas.fit import Errors
from factorcli.core.stats.multiple_testing import adjust_p_values
from factorcli.english import counted, some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel

ALL_FACTORS = "factors"
"""The name of the one model where there is no --model."""


def alpha_tables(
    sorts: list[SignalSort], series: RateAndFactors, settings: Sort, context: Context
) -> dict[str, pd.DataFrame]:
    """The tables `alphas` and `betas`. Factors that came along with the risk-free rate never stop the sort."""
    if not series.factors.n_assets:
        return {}
    try:
        return _tables(sorts, series, settings, context)
    except (DataError, MethodError) as error:
        if settings.model:
            raise
        context.warn("no_alphas", f"There are no alphas. {error}")
        return {}


def _tables(
    sorts: list[SignalSort], series: RateAndFactors, settings: Sort, context: Context
) -> dict[str, pd.DataFrame]:
    has_factors = ~np.isnan(series.factors.values).any(axis=1)
    if (lacking := ~has_factors & ~np.isnan(series.rate)).any():
        periods = series.factors.take(lacking).labels
        context.warn(
            "periods_without_factors",
            f"The alphas leave out {counted(len(periods), 'period')} without a factor: {some(periods)}.",
        )
    models = _models(series.factors.take(has_factors), settings, context)
    alphas = {}
    betas = {}
    for sort in sorts:
        returns = excess_returns(sort, series.rate)
        if settings.cost is not None:
            returns[NET_LONG_SHORT] = sort.portfolios.net_long_short
        panel = replace(series.factors, values=returns.to_numpy(), columns=tuple(returns)).take(has_factors)
        lags, errors = _lags_and_errors(panel, list(models.values()), settings)
        for name, factors in models.items():
            regressions = regress(panel, factors.values, factors.columns, lags, errors)
            table = alpha_table(regressions, panel, settings.significance, settings.adjust)
            table.insert(2, "lags", lags)
            alphas[sort.signal, name] = table.drop(columns=["reject", "mean"]).rename(columns={"n": "n_periods"})
            betas[sort.signal, name] = beta_table(regressions, panel)
    table = _stacked(alphas)
    tests = table.groupby(["model", "portfolio"])["p_value"]
    table["p_adjusted"] = tests.transform(lambda own: adjust_p_values(own.to_numpy(), settings.adjust))
    return {"alphas": table.drop(columns="detectable"), "betas": _stacked(betas)}


def _models(factors: Panel, settings: Sort, context: Context) -> dict[str, Panel]:
    models = {}
    for name, names in (settings.models or {"": factors.columns}).items():
        own = factors.take(columns=np.array(factors.find(names, "--model")))
        with naming_model(name, context):
            require_periods(own, own.n_assets + 2)
            require_variation(own)
            require_independence(own.values, own.columns)
        models[name or ALL_FACTORS] = own
    return models


def _lags_and_errors(panel: Panel, models: list[Panel], settings: Sort) -> tuple[int, Errors]:
    """Those of test-alpha. The report's `lags` stay those of the means."""
    if settings.inference == "published":
        return 0, "classical"
    is_long_enough = np.sum(~np.isnan(panel.values), axis=0) > max(model.n_assets for model in models) + 1
    lags = 0
    if is_long_enough.any():
        lags = alpha_lags(panel.take(columns=is_long_enough), [model.values for model in models], settings, Context())
    return lags, robust_errors(settings.long_run, settings.given_lags)


def _stacked(tables: dict[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables, names=["signal", "model"]).reset_index(level=["signal", "model"])
    return stacked.reset_index(drop=True).rename(columns={"asset": "portfolio"})
