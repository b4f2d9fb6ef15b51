"""`sdf`: latent-factor SDFs, their Sharpe ratios by rank, and the diagnosis of observed models."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.holdout import split_sample
from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.common.sample import doubt_total_returns, load_test_assets
from factorcli.analyses.pricing.sdf import display
from factorcli.analyses.pricing.sdf.benchmarks import (
    compare_with_benchmark,
    fit_benchmarks,
    held_out_scores,
    warn_of_boundaries,
)
from factorcli.analyses.pricing.sdf.outputs import factor_table, results_table, sdf_tables
from factorcli.analyses.pricing.sdf.rolling import backtest
from factorcli.analyses.pricing.tuning import warn_of_ignored
from factorcli.commands.sdf import Sdf
from factorcli.context import Context
from factorcli.core.stats.hac import default_lags
from factorcli.reports.outcome import Outcome
from factorcli.settings.pricing import Model

NO_MODEL = Model("", ())


def run(settings: Sdf, context: Context) -> Outcome:
    warn_of_ignored(settings, context)
    modelled = {factor: "--model" for model in settings.model for factor in model.factors}
    panel, factors = load_test_assets(settings, list(modelled) or settings.factor, context, modelled)
    doubt_total_returns(context)
    if settings.window:
        settings = settings.replace(holdout=0.0)
        context.chose("holdout", 0.0)
    sample = split_sample(panel, factors, settings, context)
    models = settings.model or [Model("observed", factors.columns) if factors.columns else NO_MODEL]
    if not settings.model:
        context.chose("factor", factors.columns)
    groups = fit_benchmarks(models, sample, settings, context)
    later = sample.factors.take(slice(sample.n_training, None))
    summary = sample.summary()
    tables = {}
    if settings.window:
        for tuned in ("rank", "select", "penalty"):  # Each window chooses its own.
            context.choices.pop(tuned, None)
        rolled = backtest(groups, panel, factors, settings, context)
        groups = rolled.groups
        later = rolled.later
        summary |= {"n_holdout": later.n_periods, "holdout_start": later.labels[0], "n_windows": rolled.n_windows}
        tables["windows"] = rolled.windows
    lags = 0
    if later.n_periods:
        lags = resolve_lags(
            settings,
            sample.panel,
            lambda: held_out_scores(groups),
            context,
            n_periods=later.n_periods,
            otherwise=default_lags(later.n_periods),
        )
    for group in groups:
        warn_of_boundaries(group, sample, lags, settings, context)
    compared = [compare_with_benchmark(group, later, lags, settings) for group in groups]
    rows = [row for own, _ in compared for row in own]
    verdicts = [row for _, own in compared for row in own]
    results = results_table(rows, settings)
    diagnoses = {row["benchmark"]: row["diagnosis"] for row in verdicts if row["model"] == verdicts[0]["model"]}
    tables |= sdf_tables(groups, sample, later) | ({"diagnoses": pd.DataFrame(verdicts)} if verdicts else {})
    if (latent_factors := factor_table(groups[0], sample)) is not None:
        tables["factors"] = latent_factors
    charts = [display.chart(results, sample)]
    return Outcome(
        summary={**summary, "method": settings.method, **_verdict(diagnoses)},
        results=results,
        finding=display.finding(results, diagnoses, sample, settings),
        tables=tables,
        charts=[chart for chart in charts if chart.plots],
    )


def _verdict(diagnoses: dict[str, str]) -> dict[str, Any]:
    found = set(diagnoses.values())
    if not found:
        reason = "a diagnosis needs an observed model, periods held out, and an SDF that holds assets"
        return {"diagnosis": None, "diagnoses": {}, "reason": reason}
    return {"diagnosis": found.pop() if len(found) == 1 else "mixed", "diagnoses": diagnoses}
