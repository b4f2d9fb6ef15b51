"""The finding and the charts of test-model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period
from factorcli.analyses.pricing.test_model.fits import ModelTests
from factorcli.commands.test_model import TestModel
from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import listed, plural
from factorcli.reports.charts import Chart, Dots, Line, Lines


def finding(model: ModelTests, results: pd.DataFrame, summary: Mapping[str, Any], settings: TestModel) -> str:
    """Identification comes first, since without it the rest means nothing."""
    dropped = f"Screening dropped {listed(summary['dropped'])}. " if summary.get("dropped") else ""
    opening = f"{dropped}At {at_level(settings.significance)}, the model of {listed(model.factors.columns)}"
    if not summary["identified"]:
        weak = list(results["factor"][~results["identified"]])
        cause = f"the assets' betas on {listed(weak)} are too weak" if weak else "the betas are too noisy or too alike"
        return (
            f"{opening} is not shown to be identified ({_p(summary['identification_p_value'])}): {cause} to set the "
            f"premia apart. Its premia and its fit cannot be trusted.{_sets_in_words(model)}"
        )
    if summary["rejected"] is None:
        verdict = "; whether it is rejected cannot be tested on these assets."
    else:
        verdict = f", and is {'' if summary['rejected'] else 'not '}rejected ({_p(summary['specification_p_value'])})."
    r2 = "" if summary["r2"] is None else f" Its R² is {summary['r2']:.2f} (se {summary['r2_se']:.2f})."
    return f"{opening} is identified{verdict}{r2} {_priced(model, results)}{_sets_in_words(model)}"


def none_kept(dropped: Sequence[str], settings: TestModel) -> str:
    return (
        f"At {at_level(settings.significance)}, screening dropped every factor ({listed(dropped)}): none is shown to "
        "help price these assets."
    )


def _p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _priced(model: ModelTests, results: pd.DataFrame) -> str:
    if model.fit is None:
        return "GLS gives no premia for these assets."
    priced = results[results["priced"]]
    if priced.empty:
        return "No factor is shown to be priced."
    named = [f"{row.factor} ({100 * row.premium:.2f}% {per_period(model.panel)})" for row in priced.itertuples()]
    return f"{listed(named)} {plural(len(named), 'is', 'are')} priced."


def _sets_in_words(model: ModelTests) -> str:
    if model.sets is None:
        return ""
    kinds = dict(zip(model.factors.columns, (one.kind for one in model.sets.reported), strict=True))
    if "empty" in kinds.values():
        return f" The confidence sets are empty: no premia fit these assets ({_p(model.sets.best_fit.p_value)})."
    unbounded = [name for name, kind in kinds.items() if kind != "interval"]
    return f" The data put no bound on the premium of {listed(unbounded)}." if unbounded else ""


def _apart(values: Floats) -> Floats:
    """With a gap after each, so that no line joins them."""
    return np.column_stack([values, np.full(len(values), np.nan)]).ravel()


def charts(model: ModelTests, results: pd.DataFrame, settings: TestModel) -> list[Chart]:
    if model.fit is None:
        return []
    unit = f"% {per_period(model.panel)}"
    fitted, realised = 100 * model.fit.fitted_means, 100 * model.panel.values.mean(axis=0)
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
        Chart("premia", f"Premia, with robust {100 * (1 - settings.significance):g}% intervals.", [dots]),
    ]
