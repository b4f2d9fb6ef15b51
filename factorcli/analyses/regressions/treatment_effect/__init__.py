"""The effect of a treatment at a ladder of ranks, by fixed-order PCA."""

from dataclasses import replace
from typing import Any

import pandas as pd

from factorcli.analyses.regressions.treatment_effect import checks, display
from factorcli.analyses.regressions.treatment_effect.data import TreatmentData, load_treatment_data
from factorcli.analyses.regressions.treatment_effect.errors import error_rule, errors_name
from factorcli.analyses.regressions.treatment_effect.ladder import Ladder, build_ladder
from factorcli.analyses.regressions.treatment_effect.outputs import component_tables, estimates, with_iv
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.latent.fit import fit_centred
from factorcli.core.regression.fixed_order import ErrorRule, partial_out
from factorcli.errors import MethodError
from factorcli.reports.outcome import Outcome, View

OUTCOME, TREATMENT, INSTRUMENT = range(3)
OLS, IV = (OUTCOME, TREATMENT, TREATMENT), (OUTCOME, TREATMENT, INSTRUMENT)
FIRST_STAGE = (TREATMENT, INSTRUMENT, INSTRUMENT)


def run(settings: TreatmentEffect, context: Context) -> Outcome:
    data = load_treatment_data(settings, context)
    ladder = build_ladder(data, settings, context)
    fit = fit_centred(data.controls, ladder.ranks[-1])
    rungs = partial_out(data.variables, fit.factors, ladder.ranks)
    leading = rungs[ladder.ranks.index(ladder.leading)]
    rule = error_rule(data, leading, OLS if settings.instrument is None else IV, settings, context)
    results, tables = estimates(rungs, "ols", OLS, rule, settings), component_tables(fit, data)
    if settings.instrument is not None:
        stage = estimates(rungs, "ols", FIRST_STAGE, rule, settings).drop(columns="method")
        stage.insert(len(stage.columns) - 1, "f_stat", stage["t_stat"] ** 2)
        tables["first_stage"] = stage
        results = with_iv(results, estimates(rungs, "iv", IV, rule, settings), stage["f_stat"])
    rows = _main_rows(results)
    ladder = replace(ladder, ranks=list(rows.index))
    summary = _summary(rows, ladder, data, rule)
    checks.warn_of_identification(rows, ladder, rungs, data, context)
    title = f"Effect of {settings.treatment} on {settings.outcome}; standard errors: {summary['standard_errors']}"
    return Outcome(
        summary=summary,
        results=results,
        finding=display.finding(rows, ladder, summary["stable"], settings),
        tables=tables,
        views=[View(results.drop(columns=["t_stat", "reason"]), title, max_rows=40)],
        charts=[display.chart(results, ladder, settings)],
    )


def _main_rows(results: pd.DataFrame) -> pd.DataFrame:
    """The estimates that the summary speaks of, by rank: IV's if there is an instrument."""
    rows = results[results["method"] == results["method"].iloc[-1]].set_index("rank")
    if rows["coefficient"].isna().all():
        raise MethodError(
            f"No effect can be estimated at any rank: {rows['reason'].iloc[0]}. Check that no control repeats the "
            "outcome, treatment or instrument (--exclude), or lower --rank."
        )
    return rows.dropna(subset="coefficient")


def _summary(rows: pd.DataFrame, ladder: Ladder, data: TreatmentData, rule: ErrorRule) -> dict[str, Any]:
    """Stable means that every estimate from the selected rank up lies in the leading estimate's interval."""
    leading, compared = rows.loc[ladder.leading], rows.loc[ladder.sufficient, "coefficient"]
    inside = compared.between(leading["ci_low"], leading["ci_high"])
    return {
        "n_assets": data.panel.n_assets,
        "n_periods": data.panel.n_periods,
        "rank": ladder.leading,
        "selected_rank": ladder.selected,
        **leading.drop(["reason", "t_stat"]).to_dict(),
        "stable": bool(inside.all()) if len(inside) > 1 and pd.notna(leading["se"]) else None,
        "rate_ratio": ladder.rate_ratio,
        "standard_errors": errors_name(rule),
        "n_clusters": None if data.clusters is None else int(data.clusters.max()) + 1,
    }
