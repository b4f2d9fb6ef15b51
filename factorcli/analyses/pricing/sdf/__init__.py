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
from factorcli.analyses.pricing.sdf.outputs import results_table, sdf_tables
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
    sample = split_sample(panel, factors, settings, context)
    models = settings.model or [Model("observed", factors.columns) if factors.columns else NO_MODEL]
    if not settings.model:
        context.chose("factor", factors.columns)
    groups = fit_benchmarks(models, sample, settings, context)
    lags = 0
    if sample.n_held_out:
        lags = resolve_lags(
            settings,
            sample.panel,
            lambda: held_out_scores(groups, sample),
            context,
            n_periods=sample.n_held_out,
            otherwise=default_lags(sample.n_held_out),
        )
    for group in groups:
        warn_of_boundaries(group, sample, lags, settings, context)
    compared = [compare_with_benchmark(group, sample, lags, settings) for group in groups]
    rows = [row for own, _ in compared for row in own]
    verdicts = [row for _, own in compared for row in own]
    results = results_table(rows, settings)
    diagnoses = {row["benchmark"]: row["diagnosis"] for row in verdicts if row["model"] == verdicts[0]["model"]}
    tables = sdf_tables(groups, sample) | ({"diagnoses": pd.DataFrame(verdicts)} if verdicts else {})
    charts = [display.chart(results, sample)]
    return Outcome(
        summary={**sample.summary(), "method": settings.method, **_verdict(diagnoses)},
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
