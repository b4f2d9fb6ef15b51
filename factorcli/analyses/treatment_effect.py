"""The effect of a treatment at a ladder of ranks, by fixed-order PCA."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.regression.common import (
    DOMINANT_SHARE,
    NO_ERROR,
    inference_on,
    warn_of_few_clusters,
    with_interval,
)
from factorcli.analyses.regression.ladder import Ladder, build_ladder
from factorcli.analyses.regression.treatment_data import TreatmentData, load_treatment_data
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.factors import FactorFit, fit_centred
from factorcli.core.regression.fixed_order import ErrorRule, Partialled, estimate_effect, partial_out
from factorcli.errors import MethodError
from factorcli.inputs.words import counted
from factorcli.reports.charts import Chart, Line, Lines
from factorcli.reports.outcome import Outcome, View

OUTCOME, TREATMENT, INSTRUMENT = range(3)
OLS, IV = (OUTCOME, TREATMENT, TREATMENT), (OUTCOME, TREATMENT, INSTRUMENT)
FIRST_STAGE = (TREATMENT, INSTRUMENT, INSTRUMENT)
WEAK_INSTRUMENT = 10
"""Staiger and Stock's (1997) rule of thumb for the first-stage F."""


def run(settings: TreatmentEffect, context: Context) -> Outcome:
    data = load_treatment_data(settings, context)
    ladder, rule = build_ladder(data, settings, context), _error_rule(data, settings, context)
    fit = fit_centred(data.controls, ladder.ranks[-1])
    rungs = partial_out(data.variables, fit.factors, ladder.ranks)
    results, tables = _estimates(rungs, "ols", OLS, rule, settings), _component_tables(fit, data)
    if settings.instrument is not None:
        stage = _estimates(rungs, "ols", FIRST_STAGE, rule, settings).drop(columns="method")
        stage.insert(len(stage.columns) - 1, "f_stat", stage["t_stat"] ** 2)
        tables["first_stage"] = stage
        results = _with_iv(results, _estimates(rungs, "iv", IV, rule, settings), stage["f_stat"])
    rows = _main_rows(results)
    ladder = replace(ladder, ranks=list(rows.index))
    summary = _summary(rows, ladder, data, settings)
    _warn_of_identification(rows, ladder, rungs, data, context)
    title = f"Effect of {settings.treatment} on {settings.outcome}; standard errors: {summary['standard_errors']}"
    return Outcome(
        summary=summary,
        results=results,
        finding=_finding(rows, ladder, summary["stable"], settings),
        tables=tables,
        views=[View(results.drop(columns=["t_stat", "reason"]), title, max_rows=40)],
        charts=[_chart(results, ladder, settings)],
    )


def _error_rule(data: TreatmentData, settings: TreatmentEffect, context: Context) -> ErrorRule:
    lags = settings.lags or 0
    if lags >= data.panel.n_periods - 1:
        raise MethodError(f"--lags {lags} is too many for {data.panel.n_periods} rows. Use far fewer lags than rows.")
    if data.clusters is not None:
        warn_of_few_clusters(int(data.clusters.max()) + 1, context)
    context.chose("lags", lags)
    return ErrorRule(settings.inference == "robust", data.clusters, lags, data.positions - data.positions[0])


def _estimates(
    rungs: list[Partialled], method: str, columns: tuple[int, int, int], rule: ErrorRule, settings: TreatmentEffect
) -> pd.DataFrame:
    rows = []
    for rung in rungs:
        spent = [list(settings.roles)[column] for column in columns if not rung.values[:, column].any()]
        effect = None if spent else estimate_effect(rung, columns, rule)
        figures = (effect.coefficient, effect.se, effect.df) if effect else (np.nan, np.nan, np.inf)
        reason = f"the components span the {spent[0]}" if spent else "the instrument is unrelated to the treatment"
        row = {"rank": rung.rank, "method": method, **inference_on(*figures, settings.significance)}
        rows.append({**row, "reason": reason if effect is None else NO_ERROR if np.isnan(effect.se) else None})
    return pd.DataFrame(rows)


def _with_iv(ols: pd.DataFrame, iv: pd.DataFrame, first_stage_f: pd.Series) -> pd.DataFrame:
    ols = ols.assign(reason=ols["reason"].fillna("ols has no first stage"))
    exact = first_stage_f.isna() & iv["reason"].isna()
    iv = iv.assign(first_stage_f=first_stage_f, reason=np.where(exact, "the first stage is exact", iv["reason"]))
    return pd.concat([ols, iv], ignore_index=True)


def _main_rows(results: pd.DataFrame) -> pd.DataFrame:
    """The estimates that the summary speaks of, by rank: IV's if there is an instrument."""
    rows = results[results["method"] == results["method"].iloc[-1]].set_index("rank")
    if rows["coefficient"].isna().all():
        raise MethodError(
            f"No effect can be estimated at any rank: {rows['reason'].iloc[0]}. Check that no control repeats the "
            "outcome, treatment or instrument (--exclude), or lower --rank."
        )
    return rows.dropna(subset="coefficient")


def _summary(rows: pd.DataFrame, ladder: Ladder, data: TreatmentData, settings: TreatmentEffect) -> dict[str, Any]:
    """Stable means that every estimate from the selected rank up lies in the leading estimate's interval."""
    leading, compared = rows.loc[ladder.leading], rows.loc[ladder.sufficient, "coefficient"]
    inside = compared.between(leading["ci_low"], leading["ci_high"])
    errors = "HC2" if settings.inference == "robust" else "HC0"
    return {
        "n_assets": data.panel.n_assets,
        "n_periods": data.panel.n_periods,
        "rank": ladder.leading,
        "selected_rank": ladder.selected,
        **leading.drop(["reason", "t_stat"]).to_dict(),
        "stable": bool(inside.all()) if len(inside) > 1 and pd.notna(leading["se"]) else None,
        "rate_ratio": ladder.rate_ratio,
        "standard_errors": "clustered" if settings.cluster else "Newey-West" if settings.lags else errors,
        "n_clusters": None if data.clusters is None else int(data.clusters.max()) + 1,
    }


def _warn_of_identification(
    rows: pd.DataFrame, ladder: Ladder, rungs: list[Partialled], data: TreatmentData, context: Context
) -> None:
    if "first_stage_f" in rows:
        strengths = rows.loc[ladder.sufficient or ladder.ranks, "first_stage_f"]
        if strengths.min() < WEAK_INSTRUMENT:
            context.warn(
                "weak_instrument",
                f"The first-stage F is {strengths.min():.3g} at rank {strengths.idxmin()}, below {WEAK_INSTRUMENT}. "
                "The IV estimate is then biased and its interval unreliable: a stronger instrument is needed.",
            )
    weights = next(rung for rung in rungs if rung.rank == ladder.leading).values[:, -1] ** 2
    if weights.max() > DOMINANT_SHARE * weights.sum():
        context.warn(
            "dominant_row",
            f"One row ({data.key} {data.panel.label(int(weights.argmax()))}) carries most of the variation that "
            "identifies the effect, so the standard errors cannot be trusted. Check that row.",
        )


def _finding(rows: pd.DataFrame, ladder: Ladder, stable: bool | None, settings: TreatmentEffect) -> str:
    leading, compared = rows.loc[ladder.leading].to_dict(), rows.loc[ladder.sufficient, "coefficient"]
    estimate = (
        f"With {counted(ladder.leading, 'component')} held fixed, {leading['method'].upper()} puts the effect of "
        f"{settings.treatment} on {settings.outcome} at {with_interval(leading, settings.significance)}."
    )
    found = f"The controls show {counted(ladder.selected, 'factor')}"
    if np.isnan(leading["se"]):
        return estimate
    if stable is None:
        return f"{estimate} {found}; to see whether the estimate is stable, give two or more ranks from there up."
    return (
        f"{estimate} {found}, and from rank {compared.index[0]} to {compared.index[-1]} the estimate is "
        f"{'stable' if stable else 'not stable'}: it runs from {compared.min():.4g} to {compared.max():.4g}, "
        f"{'within' if stable else 'beyond'} that interval."
    )


def _component_tables(fit: FactorFit, data: TreatmentData) -> dict[str, pd.DataFrame]:
    names = [f"F{number}" for number in range(1, fit.rank + 1)]
    components, loadings = pd.DataFrame(fit.factors, columns=names), pd.DataFrame(fit.loadings, columns=names)
    components.insert(0, "id" if data.key in names else data.key, data.panel.labels)
    loadings.insert(0, "control", data.panel.columns)
    return {"components": components, "loadings": loadings}


def _chart(results: pd.DataFrame, ladder: Ladder, settings: TreatmentEffect) -> Chart:
    lines = [
        Line(method.upper(), rows["rank"], rows["coefficient"], rows["ci_low"], rows["ci_high"], markers=True)
        for method, rows in results.groupby("method", sort=False)
    ]
    plot = Lines(lines, "components held fixed", "effect", vertical={"factors found": ladder.selected})
    level = f"{100 * (1 - settings.significance):g}%"
    return Chart("ranks", f"The effect of {settings.treatment} on {settings.outcome}, with {level} intervals.", [plot])
