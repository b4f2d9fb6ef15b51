"""`test-alpha`: each asset's alpha against traded factors, and the joint tests that all are zero."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent import sample_summary
from factorcli.analyses.pricing.sample import (
    chosen_lags,
    load_test_assets,
    periods_with_factors,
    require_independence,
    require_variation,
)
from factorcli.analyses.words import at_level, listed, per_period
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.adjust import adjust_p_values
from factorcli.core.distributions import t_critical, t_p_value
from factorcli.core.pricing.alphas import (
    Alphas,
    JointTest,
    estimate_alphas,
    grs_test,
    newey_west_df,
    pesaran_yamagata_test,
    residual_dependence,
)
from factorcli.errors import MethodError, some
from factorcli.inputs.panels.gaps import apply_gap_rule
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Dots
from factorcli.reports.outcome import Outcome, View

SHOWN, DRAWN = 10, 30
SPANNED, TOO_SHORT = "the factors explain it exactly", "it has too few periods"
DEPENDENT_FROM, OVERWHELMING = 1.5, 10
"""Residual dependence from which Pesaran-Yamagata rejects too often, and a statistic beyond that doubt."""
TEST_NAMES = {"grs": "GRS", "pesaran-yamagata": "Pesaran-Yamagata"}


def run(settings: TestAlpha, context: Context) -> Outcome:
    panel, factors = load_test_assets(settings, settings.factor, context)
    context.chose("factor", factors.columns)
    panel = apply_gap_rule(panel.take(periods_with_factors(factors, context)), settings, context)
    _say_gaps_stay(context)
    factors = factors.take(factors.index.get_indexer(panel.index))
    require_variation(factors)
    require_independence(factors.values, factors.columns)
    lags = _lags(settings, panel.n_periods, context)
    fit = estimate_alphas(panel.values, factors.values, lags)
    alphas = _alpha_table(fit, panel, factors, lags, settings)
    _warn_of_untested(alphas, context)
    results = _joint_tests(fit, factors, settings)
    _warn_of_dependence(fit, results, context)
    clearest = alphas.dropna(subset="p_value").sort_values("p_value", kind="stable")
    n_rejected = int((alphas["p_adjusted"] < settings.significance).sum())
    summary = {
        "n_factors": factors.n_assets,
        "n_rejected": int(alphas["reject"].sum()),
        "n_rejected_adjusted": n_rejected,
        "mean_abs_alpha": clearest["alpha"].abs().mean(),
    }
    return Outcome(
        summary={**sample_summary(panel), **summary},
        results=results,
        finding=_finding(results, n_rejected, len(clearest), factors, settings),
        tables={"alphas": alphas, "betas": _beta_table(fit, panel, factors)},
        views=_views(results, clearest, panel),
        charts=[_chart(clearest, panel, settings)],
    )


def _lags(settings: TestAlpha, n_periods: int, context: Context) -> int:
    if settings.inference == "robust":
        return chosen_lags(settings, n_periods, context)
    if settings.lags:
        context.warn("option_ignored", "--lags has no effect, as --inference published uses classical standard errors.")
    return 0


def _say_gaps_stay(context: Context) -> None:
    """Filled returns would pass for precision, so under em and median each asset keeps to its own periods."""
    if n_gaps := context.sample.pop("n_cells_filled", 0):
        del context.sample["filled_by"]
        context.sample["n_cells_missing"] = n_gaps
        context.warnings[:] = [notice for notice in context.warnings if notice.code != "gaps_filled"]
        context.warn(
            "gaps_not_filled", f"{n_gaps:,} missing cells are not filled: each alpha uses the asset's observed periods."
        )


def _alpha_table(fit: Alphas, panel: Panel, factors: Panel, lags: int, settings: TestAlpha) -> pd.DataFrame:
    se = np.where(fit.usable, fit.se if settings.inference == "robust" else fit.classical_se, np.nan)
    df = np.where(fit.usable, newey_west_df(fit.df, lags), np.nan)
    p_values, margins = t_p_value(fit.alphas / se, df), t_critical(settings.significance, df) * se
    reasons = [
        None if usable else TOO_SHORT if np.isnan(r2) else SPANNED
        for usable, r2 in zip(fit.usable, fit.r2, strict=True)
    ]
    return pd.DataFrame(
        {
            "asset": panel.columns,
            "n": (fit.df + factors.n_assets + 1).astype(int),
            "alpha": fit.alphas,
            "se": se,
            "t_stat": fit.alphas / se,
            "p_value": p_values,
            "p_adjusted": adjust_p_values(p_values, settings.adjust),
            "reject": pd.Series(p_values < settings.significance, dtype="boolean").where(fit.usable),
            "ci_low": fit.alphas - margins,
            "ci_high": fit.alphas + margins,
            "r2": fit.r2,
            "reason": reasons,
        }
    )


def _beta_table(fit: Alphas, panel: Panel, factors: Panel) -> pd.DataFrame:
    assets, names = np.repeat(panel.columns, factors.n_assets), factors.columns * panel.n_assets
    return pd.DataFrame({"asset": assets, "factor": names, "beta": fit.betas.ravel()})


def _warn_of_untested(alphas: pd.DataFrame, context: Context) -> None:
    untested = alphas.dropna(subset="reason")
    named = some(f"{asset} ({reason})" for asset, reason in zip(untested["asset"], untested["reason"], strict=True))
    if len(untested) == len(alphas):
        raise MethodError(f"No asset can be tested: {named}. Use other assets, or fewer factors.")
    if len(untested):
        context.warn("untested_assets", f"The tests leave out {named}.")


def _joint_tests(fit: Alphas, factors: Panel, settings: TestAlpha) -> pd.DataFrame:
    def row(name: str, compute: Callable[[], JointTest]) -> dict[str, Any]:
        try:
            test = compute()
        except MethodError as error:
            return {"test": name, "reason": str(error)}
        reject = test.p_value < settings.significance
        return {"test": name, "statistic": test.statistic, "p_value": test.p_value, "reject": reject}

    rows = [
        row("grs", lambda: grs_test(fit, factors.values)),
        row("pesaran-yamagata", lambda: pesaran_yamagata_test(fit)),
    ]
    if all("reason" in row for row in rows):
        raise MethodError(f"{rows[0]['reason']} {rows[1]['reason']} Use a longer sample, or fewer factors.")
    return pd.DataFrame(rows, columns=["test", "statistic", "p_value", "reject", "reason"]).astype(
        {"reject": "boolean"}
    )


def _warn_of_dependence(fit: Alphas, results: pd.DataFrame, context: Context) -> None:
    """Doubt a rejection that rests on Pesaran-Yamagata alone."""
    alone = list(results["reject"].fillna(False)) == [False, True]
    if (
        alone
        and results["statistic"].iloc[1] < OVERWHELMING
        and (dependence := residual_dependence(fit)) > DEPENDENT_FROM
    ):
        context.warn(
            "correlated_residuals",
            "The residuals are correlated across assets, which multiplies the variance of the sum of squared t-ratios "
            f"by about {dependence:.1f}. Pesaran-Yamagata then rejects too often. "
            + ("Test fewer assets, so that GRS exists." if pd.isna(results["reject"].iloc[0]) else "Rely on GRS."),
        )


def _finding(results: pd.DataFrame, n_rejected: int, n_tested: int, factors: Panel, settings: TestAlpha) -> str:
    tested = results.dropna(subset="p_value")
    rejecting, others = (
        [TEST_NAMES[test] for test in tested["test"][tested["reject"] == flag]] for flag in (True, False)
    )
    claim = f"that {listed(factors.columns)}, taken as traded, leave{'s' * (factors.n_assets == 1)} no alpha"
    if rejecting:
        dissent = f"; {others[0]} does not" if others else ""
        verdict = f"{listed(rejecting)} reject{'s' * (len(rejecting) == 1)} {claim}{dissent}"
    else:
        verdict = f"{listed(others)} do{'es' * (len(others) == 1)} not reject {claim}"
    adjusted = "" if settings.adjust == "none" else " after adjusting for the many tests"
    return (
        f"At {at_level(settings.significance)}, {verdict}. Of {n_tested} asset{'s' * (n_tested > 1)}, "
        f"{n_rejected or 'none'} {'has' if n_rejected <= 1 else 'have'} an alpha that stands out{adjusted}."
    )


def _views(results: pd.DataFrame, clearest: pd.DataFrame, panel: Panel) -> list[View]:
    scope = f"{panel.n_assets} assets, {panel.labels[0]} to {panel.labels[-1]}"
    shown = clearest[["asset", "alpha", "se", "t_stat", "p_value", "p_adjusted", "r2"]]
    return [
        View(results, f"Are all alphas zero? ({scope})"),
        View(shown, f"The clearest alphas, {per_period(panel)}", percent=("alpha", "se"), max_rows=SHOWN),
    ]


def _chart(clearest: pd.DataFrame, panel: Panel, settings: TestAlpha) -> Chart:
    rows = clearest.head(DRAWN).sort_values("alpha", ascending=False)
    alpha, low, high = (100 * rows[column].to_numpy() for column in ("alpha", "ci_low", "ci_high"))
    plot = Dots(list(rows["asset"]), alpha, low, high, f"Alpha, % {per_period(panel)}", vertical={"zero": 0})
    which = f"The {DRAWN} clearest of {len(clearest)} alphas" if len(clearest) > DRAWN else "Alphas"
    return Chart("alphas", f"{which}, with unadjusted {100 * (1 - settings.significance):g}% intervals.", [plot])
