"""The finding and the charts of compare-models."""

import pandas as pd

from factorcli.analyses.common.wording import at_level, p_equals, per_period, would_have_found
from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.compare_models.pairs import may_win
from factorcli.analyses.pricing.compare_models.ranking import Ranking
from factorcli.commands.compare_models import CompareModels
from factorcli.english import listed, plural, sentences
from factorcli.reports.charts import Chart, Dots

MEASURES = {"sharpe2": "squared Sharpe ratio", "r2": "cross-sectional R²"}
SIZE_INFLATION = 2
"""On whole years of real factors, the test of nested Sharpe ratios rejects about this many times its level. See
the evidence in docs/methods/compare-models.md."""


def finding(
    rankings: dict[str, Ranking], models: pd.DataFrame, results: pd.DataFrame, unit: str, settings: CompareModels
) -> str:
    if not rankings:
        return "The data cannot tell which model is best, since no measure can be computed for all of them."
    figures = models.set_index("model")
    parts: list[str] = []
    for measure, ranking in rankings.items():
        pairs = results[results["measure"].eq(measure)]
        if parts:
            parts.append(f"By {MEASURES[measure]} on the test assets, {_verdict(ranking)}.")
        else:
            parts.append(
                f"By {MEASURES[measure]}{_traded(measure, settings)}, {_verdict(ranking)} at "
                f"{at_level(settings.significance)}{_rest(ranking)}."
            )
        if not ranking.best:
            parts.append(_why_undecided(ranking.highest, measure, figures, pairs, unit, settings))
        elif measure == "sharpe2":
            parts.append(_narrow_wins(ranking.best, pairs, settings))
    return sentences(*parts)


def _traded(measure: str, settings: CompareModels) -> str:
    exceptions = f" but {listed(settings.non_traded)}" if settings.non_traded else ""
    return f", with every factor{exceptions} taken as traded" if measure == "sharpe2" else ""


def _against(model: str, pairs: pd.DataFrame) -> pd.DataFrame:
    """A model's own pairs, by the name of its rival."""
    own = pairs[pairs["model_a"].eq(model) | pairs["model_b"].eq(model)]
    return own.set_index(own["model_a"].where(own["model_a"] != model, own["model_b"]))


def _narrow_wins(best: str, pairs: pd.DataFrame, settings: CompareModels) -> str:
    wins = _against(best, pairs)
    narrow = wins[wins["relation"].eq("nested") & (SIZE_INFLATION * wins["p_value"] >= settings.significance)]
    if narrow.empty:
        return ""
    rivals = listed(f"{rival} ({p_equals(p_value)})" for rival, p_value in narrow["p_value"].items())
    return (
        f"Its win over {rivals} is narrow: where factors' returns persist, as real ones do, this test errs about "
        "twice as often as its level."
    )


def _why_undecided(
    highest: str, measure: str, figures: pd.DataFrame, pairs: pd.DataFrame, unit: str, settings: CompareModels
) -> str:
    """That the highest model is not identified, or the least lead over a rival that would have been found."""
    if not may_win(figures.loc[highest], measure, settings):
        return f"The test assets do not identify {highest}, so no lead in {MEASURES[measure]} would make it the best."
    own = _against(highest, pairs)
    ties = own[own["better"].eq("neither") & (own["p_value"] >= settings.significance)].dropna(subset="detectable")
    if ties.empty:
        return ""
    rival = ties["detectable"].idxmin()
    size = ties["detectable"][rival]
    effect = f"Between {highest} and {rival}, a difference"
    if measure == "sharpe2":
        return would_have_found(effect, size, ".2g", unit)
    is_out_of_reach = size > 1 - figures["r2"][rival]
    return sentences(
        would_have_found(effect, 100 * size, ".1f", "percentage points"),
        f"That is more than {rival} leaves unexplained, so this test could find little." if is_out_of_reach else "",
    )


def _verdict(ranking: Ranking) -> str:
    return f"{ranking.best} is the best model" if ranking.best else "the data cannot tell which model is best"


def _rest(ranking: Ranking) -> str:
    if ranking.best:
        return f": it beats {listed(ranking.beaten)}"
    if not ranking.beaten:
        return f": {ranking.highest} has the highest estimate, but no model beats another"
    standings = [
        f"{listed(names)} {plural(len(names), 'is', 'are')} {standing}"
        for names, standing in ((ranking.beaten, "beaten"), (ranking.unbeaten, "unbeaten"))
        if names
    ]
    return f": {ranking.highest} has the highest estimate; {', while '.join(standings)}"


def charts(model_set: ModelSet, models: pd.DataFrame) -> list[Chart]:
    labels = {"sharpe2": f"Squared Sharpe ratio, {per_period(model_set.factors)}", "r2": "Cross-sectional R² (%)"}
    plots = []
    for measure, label in labels.items():
        scale = 100 if measure == "r2" else 1
        values = scale * models[measure]
        se = scale * models[f"{measure}_se"]
        if values.notna().any():
            plots.append(Dots(list(models["model"]), values, values - se, values + se, label, vertical={"zero": 0}))
    caption = "Each model's estimate, with one standard error each way. Overlapping bars are no test of a difference."
    return [Chart("models", caption, plots)] if plots else []
