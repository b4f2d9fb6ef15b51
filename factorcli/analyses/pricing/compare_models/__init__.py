"""`compare-models`: every pair of models, by squared Sharpe ratio and by cross-sectional R², on one sample."""

from factorcli.analyses.common.dominant_period import warn_of_dominant_period
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.common.wording import per_period
from factorcli.analyses.pricing.compare_models import display, outputs
from factorcli.analyses.pricing.compare_models.data import load_model_set
from factorcli.analyses.pricing.compare_models.fits import measure_models, warn_of_models
from factorcli.analyses.pricing.compare_models.pairs import compare_pairs
from factorcli.analyses.pricing.compare_models.ranking import rank_models
from factorcli.commands.compare_models import CompareModels
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: CompareModels, context: Context) -> Outcome:
    model_set = load_model_set(settings, context)
    models = measure_models(model_set, settings)
    warn_of_models(model_set, models, settings, context)
    warn_of_dominant_period(context, assets=model_set.panel, factors=model_set.factors)
    results = compare_pairs(model_set, models, settings)
    rankings = rank_models(models, results)
    summary = {**sample_summary(model_set.panel or model_set.factors.take(columns=slice(0))), "n_models": len(models)}
    return Outcome(
        summary=summary | outputs.verdicts(rankings),
        results=results,
        finding=display.finding(rankings, models, results, per_period(model_set.factors), settings),
        tables=outputs.stored_tables(model_set, models),
        charts=display.charts(model_set, models),
    )
