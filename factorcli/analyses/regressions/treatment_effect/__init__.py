"""The effect of a treatment by fixed-order PCA, for several numbers of principal components."""

from dataclasses import replace
from typing import Any

import pandas as pd

from factorcli.analyses.regressions.treatment_effect import checks, display
from factorcli.analyses.regressions.treatment_effect.data import TreatmentData, load_treatment_data
from factorcli.analyses.regressions.treatment_effect.outputs import (
    IV,
    OLS,
    component_tables,
    estimates,
    first_stage,
    with_iv,
)
from factorcli.analyses.regressions.treatment_effect.ranks import RankGrid, choose_ranks
from factorcli.analyses.regressions.treatment_effect.standard_errors import error_rule, errors_name
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.latent.fit import fit_centred
from factorcli.core.regression.fixed_order import ErrorRule, partial_out
from factorcli.errors import MethodError
from factorcli.reports.outcome import Outcome


def run(settings: TreatmentEffect, context: Context) -> Outcome:
    data = load_treatment_data(settings, context)
    grid = choose_ranks(data, settings, context)
    fit = fit_centred(data.controls, grid.ranks[-1])
    partialled = partial_out(data.variables, fit.factors, grid.ranks)
    leading = partialled[grid.ranks.index(grid.leading)]
    rule = error_rule(data, leading, OLS if settings.instrument is None else IV, settings, context)
    results = estimates(partialled, "ols", OLS, rule, settings)
    tables = component_tables(fit, data)
    if settings.instrument is not None:
        tables["first_stage"] = stage = first_stage(partialled, rule, settings)
        results = with_iv(results, estimates(partialled, "iv", IV, rule, settings), stage["f_stat"])
    rows = _main_rows(results)
    grid = replace(grid, ranks=list(rows.index))
    summary = _summary(rows, grid, data, rule)
    checks.warn_of_identification(rows, grid, partialled, data, context)
    return Outcome(
        summary=summary,
        results=results,
        finding=display.finding(rows, grid, summary["stable"], settings),
        tables=tables,
        charts=[display.chart(results, grid, settings)],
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


def _summary(rows: pd.DataFrame, grid: RankGrid, data: TreatmentData, rule: ErrorRule) -> dict[str, Any]:
    """Stable means that every estimate from the selected rank up lies in the leading estimate's interval."""
    leading = rows.loc[grid.leading]
    compared = rows.loc[grid.sufficient, "coefficient"]
    inside = compared.between(leading["ci_low"], leading["ci_high"])
    return {
        "n_assets": data.panel.n_assets,
        "n_periods": data.panel.n_periods,
        "rank": grid.leading,
        "selected_rank": grid.selected,
        **leading.drop(["reason", "t_stat"]).to_dict(),
        "stable": bool(inside.all()) if len(inside) > 1 and pd.notna(leading["se"]) else None,
        "rate_ratio": grid.rate_ratio,
        "standard_errors": errors_name(rule),
        "n_clusters": None if data.clusters is None else int(data.clusters.max()) + 1,
    }
