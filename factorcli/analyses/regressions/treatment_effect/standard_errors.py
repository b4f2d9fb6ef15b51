"""Which standard errors a treatment effect gets."""

from factorcli.analyses.common.lags import is_dated, plan_long_run, record_long_run
from factorcli.analyses.regressions.inference import warn_of_few_clusters
from factorcli.analyses.regressions.treatment_effect.data import TreatmentData
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.regression.fixed_order import ErrorRule, Partialled, effect_lags

CLEAR_EVIDENCE = 3
"""Warn of serial correlation in undated rows if an autocorrelation is this many standard errors from zero."""
ROWS_PER_LAG = 10
"""With fewer rows for each lag, the long-run variance is unreliable. Like CLEAR_EVIDENCE, a rule of thumb."""


def error_rule(
    data: TreatmentData, leading: Partialled, columns: tuple[int, int, int], settings: TreatmentEffect, context: Context
) -> ErrorRule:
    """Automatic lags follow the scores of the leading estimate, and serve every rank."""
    n_rows = data.panel.n_periods
    positions = data.positions - data.positions[0]
    plan = plan_long_run(settings, is_dated(data.panel) and data.clusters is None)
    lags = plan.lags(lambda: effect_lags(leading, columns, positions), n_rows, most=n_rows - 2)
    if data.clusters is not None:
        warn_of_few_clusters(int(data.clusters.max()) + 1, context)
    elif plan.automatic and lags * ROWS_PER_LAG > n_rows:
        context.warn(
            "many_lags",
            f"The errors are so persistent that {n_rows:,} rows need {lags} lags, and the intervals may be too narrow. "
            "Use a longer sample, or take differences.",
        )
    elif _left_at_defaults(settings) and not plan.automatic and effect_lags(leading, columns, evidence=CLEAR_EVIDENCE):
        context.warn(
            "serial_correlation",
            "The errors of neighbouring rows are correlated, and the intervals assume that they are not. Pass --lags "
            "auto if the rows are in order of time, or --cluster if they are in groups.",
        )
    context.chose("lags", lags)
    record_long_run(plan, context)
    return ErrorRule(settings.inference == "robust", data.clusters, lags, positions, plan.corrected)


def _left_at_defaults(settings: TreatmentEffect) -> bool:
    return settings.lags is None and settings.long_run is None and settings.inference == "robust"


def errors_name(rule: ErrorRule) -> str:
    if rule.clusters is not None:
        return "clustered"
    return "Newey-West" if rule.lags else "HC2" if rule.corrected else "HC0"
