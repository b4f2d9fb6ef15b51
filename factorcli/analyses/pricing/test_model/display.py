"""The finding and the charts of test-model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level, confidence_level, p_equals, per_period, would_have_found
from factorcli.analyses.pricing.test_model.fits import ModelTests
from factorcli.analyses.pricing.test_model.wording import sets_exclude, sets_without_their_estimates
from factorcli.commands.test_model import TestModel
from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import listed, plural, sentences
from factorcli.reports.charts import Chart, Dots, Line, Lines


def finding(model: ModelTests, results: pd.DataFrame, summary: Mapping[str, Any], settings: TestModel) -> str:
    """Identification comes first, since without it the rest means nothing.

    A factor is called priced only if every test of the betas passes, every confidence set is bounded, and its own set
    holds some premium but not zero.
    """
    weak = list(results["factor"][~results["identified"]])
    is_firm = summary["identified"] and not weak and not results["set_kind"].isin(["two-rays", "whole-line"]).any()
    opening = f"At {at_level(settings.significance)}, the model of {listed(model.factors.columns)}"
    p_value = p_equals(summary["identification_p_value"])
    if not summary["identified"]:
        cause = f"the assets' betas on {listed(weak)} are too weak" if weak else "the betas are too noisy or too alike"
        verdict = (
            f"{opening} is not shown to be identified ({p_value}): {cause} to set the premia apart, and its fit "
            "cannot be trusted."
        )
    else:
        strength = "identified" if is_firm else f"only weakly identified ({p_value})"
        verdict = sentences(
            f"{opening} is {strength}{_rejection(summary)}",
            _detectable_errors(model, summary, settings),
            _r2(summary),
            f"The betas on {listed(weak)} fail their own test of identification." if weak else "",
        )
    return sentences(
        f"Screening dropped {listed(summary['dropped'])}." if summary.get("dropped") else "",
        verdict,
        _priced(model, results, is_firm) if summary["identified"] or results["priced"].any() else "",
        _unbounded_sets(results, per_period(model.panel)),
        _empty_sets(model, results, summary),
        sets_without_their_estimates(results, model.has_gaps),
    )


def none_kept(dropped: Sequence[str], settings: TestModel) -> str:
    return (
        f"At {at_level(settings.significance)}, screening dropped every factor ({listed(dropped)}): none is shown to "
        "help price these assets."
    )


def _rejection(summary: Mapping[str, Any]) -> str:
    if summary["rejected"] is None:
        return "; whether it is rejected cannot be tested on these assets."
    return f", and is {'' if summary['rejected'] else 'not '}rejected ({p_equals(summary['specification_p_value'])})."


def _detectable_errors(model: ModelTests, summary: Mapping[str, Any], settings: TestModel) -> str:
    if summary["rejected"] is not False:
        return ""
    size, unit = summary["detectable"], per_period(model.panel)
    if settings.weighting == "gls":
        return would_have_found("Pricing errors worth a Sharpe ratio", size, ".2f", unit)
    return would_have_found("Pricing errors with a standard deviation", size, unit=unit)


def _r2(summary: Mapping[str, Any]) -> str:
    if summary["r2"] is None:
        return ""
    error = "" if summary["r2_se"] is None else f" (se {summary['r2_se']:.1%})"
    return f"Its R² is {summary['r2']:z.1%}{error}."


def _priced(model: ModelTests, results: pd.DataFrame, is_firm: bool) -> str:
    if model.fit is None:
        return "GLS gives no premia for these assets."
    unit = per_period(model.panel)
    is_priced = results["priced"].astype(bool)
    is_nonzero = sets_exclude(results, 0)
    if not is_priced.any():
        row = results.sort_values("detectable").iloc[0]
        verdicts = [
            "No factor's t-ratio shows it to be priced.",
            would_have_found(f"For {row['factor']}, a premium", row["detectable"], unit=unit),
        ]
    elif not is_firm:
        verdicts = [f"{_significant(results[is_priced], unit)}, but that is tentative where betas are weak."]
    elif results["set_kind"].eq("empty").any():
        verdicts = [f"{_significant(results[is_priced], unit)}, even allowing for a wrong model."]
    else:
        holds_zero = results["set_kind"].eq("interval") & ~is_nonzero
        verdicts = [_plainly_priced(results[is_priced & ~holds_zero], unit)]
        if (n_doubtful := (is_priced & holds_zero).sum()) > 0:
            sets = plural(
                n_doubtful, "its more cautious confidence set includes", "their more cautious confidence sets include"
            )
            verdicts.append(f"{_significant(results[is_priced & holds_zero], unit)}, but {sets} zero.")
    if is_firm and (by_set_alone := list(results["factor"][is_nonzero & ~is_priced])):
        verdicts.append(f"For {listed(by_set_alone)}, the confidence set excludes zero, though the t-ratio does not.")
    return sentences(*verdicts)


def _with_premia(rows: pd.DataFrame, unit: str) -> str:
    return listed(f"{row.factor} ({100 * row.premium:.2f}% {unit})" for row in rows.itertuples())


def _plainly_priced(rows: pd.DataFrame, unit: str) -> str:
    return "" if rows.empty else f"{_with_premia(rows, unit)} {plural(len(rows), 'is', 'are')} priced."


def _significant(rows: pd.DataFrame, unit: str) -> str:
    return f"{_with_premia(rows, unit)} {plural(len(rows), 'has a significant t-ratio', 'have significant t-ratios')}"


def _unbounded_sets(results: pd.DataFrame, unit: str) -> str:
    claims = [
        f"rule out for {row.factor} only the premia from {row.set_low:.2%} to {row.set_high:.2%} {unit}"
        for row in results[results["set_kind"].eq("two-rays")].itertuples()
    ]
    if names := list(results["factor"][results["set_kind"].eq("whole-line")]):
        claims.insert(0, f"put no bound on the {plural(len(names), 'premium', 'premia')} of {listed(names)}")
    return f"Allowing for weak betas, the data {', and '.join(claims)}." if claims else ""


def _empty_sets(model: ModelTests, results: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    if model.sets is None or not results["set_kind"].eq("empty").any():
        return ""
    p_value = p_equals(model.sets.best_fit.p_value)
    if summary["rejected"]:
        return f"The confidence sets assume a true model, and are empty: no premia fit these assets ({p_value})."
    return (
        f"A second test, which weights the assets by their residuals' covariance, finds that no premia fit "
        f"({p_value}), so the confidence sets are empty and the model is in doubt."
    )


def _apart(values: Floats) -> Floats:
    """With a gap after each, so that no line joins them."""
    return np.column_stack([values, np.full(len(values), np.nan)]).ravel()


def charts(model: ModelTests, results: pd.DataFrame, settings: TestModel) -> list[Chart]:
    if model.fit is None:
        return []
    unit = f"% {per_period(model.panel)}"
    fitted, realised = 100 * model.fit.fitted_means, 100 * np.nanmean(model.panel.values, axis=0)
    ends = [min(fitted.min(), realised.min()), max(fitted.max(), realised.max())]
    points = Line("Test assets", _apart(fitted), _apart(realised), markers=True)
    lines = [points, Line("No pricing error", ends, ends, dashed=True)]
    scatter = Lines(lines, f"Fitted mean excess return, {unit}", f"Realised mean, {unit}")
    premia = 100 * results["premium"].to_numpy()
    margins = np.where(results["identified"], 100 * normal_critical(settings.significance) * results["se"], np.nan)
    labels = [f"{row.factor}{'' if row.identified else ' (not identified)'}" for row in results.itertuples()]
    dots = Dots(labels, premia, premia - margins, premia + margins, f"Premium, {unit}", vertical={"zero": 0})
    return [
        Chart("fitted", f"Realised against fitted mean returns, by {settings.weighting.upper()}.", [scatter]),
        Chart("premia", f"Premia, with robust {confidence_level(settings.significance)} intervals.", [dots]),
    ]
