"""`test-alpha`: each asset's alpha against traded factors, and the joint tests that all are zero."""

from factorcli.analyses.common.alphas import by_model, naming_model
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.pricing.test_alpha import data, display, joint
from factorcli.analyses.pricing.test_alpha.fits import fit_models
from factorcli.analyses.pricing.test_alpha.outputs import evaluate, model_table
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: TestAlpha, context: Context) -> Outcome:
    panel, factors, calendar = data.load(settings, context)
    models = fit_models(panel, factors, settings, context)
    draws = joint.resolve_draws(settings, context)
    evaluations = {}
    for name, model in models.items():
        with naming_model(name, context):
            evaluations[name] = evaluate(model, panel, calendar, draws, settings, context)

    last = list(evaluations.values())[-1]
    summary = {**sample_summary(panel), "n_factors": factors.n_assets}
    if len(evaluations) == 1:
        summary |= last.summary
        finding = display.on_one_model(last, panel, settings)
    else:
        finding = display.on_several_models(evaluations, panel, settings)
    charts = display.charts(evaluations, panel, settings)
    if not settings.model:
        return Outcome(summary, last.results, finding, last.tables, charts=charts)

    results = by_model({name: own.results for name, own in evaluations.items()})
    tables = {table: by_model({name: own.tables[table] for name, own in evaluations.items()}) for table in last.tables}
    tables["models"] = model_table(evaluations)
    return Outcome(summary | {"n_models": len(evaluations)}, results, finding, tables, charts=charts)
