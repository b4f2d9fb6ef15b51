"""The finding and the charts of compare-models."""

import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period, would_have_found
from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.compare_models.ranking import Ranking
from factorcli.commands.compare_models import CompareModels
from factorcli.english import listed, plural, sentences
from factorcli.reports.charts import Chart, Dots

MEASURES = {"sharpe2": "squared Sharpe ratio", "r2": "cross-sectional R²"}


def finding(rankings: dict[str, Ranking], results: pd.DataFrame, unit: str, settings: CompareModels) -> str:
    if not rankings:
        return "The data cannot tell which model is best, since no measure can be computed for all of them."
    (measure, first), *others = rankings.items()
    traded = ""
    if measure == "sharpe2":
        exceptions = f" but {listed(settings.non_traded)}" if settings.non_traded else ""
        traded = f", with every factor{exceptions} taken as traded"
    text = f"By {MEASURES[measure]}{traded}, {_verdict(first)} at {at_level(settings.significance)}{_rest(first)}."
    parts = [text, _why_undecided(first, measure, results, unit, settings)]
    for name, ranking in others:
        parts.append(f"By {MEASURES[name]} on the test assets, {_verdict(ranking)}.")
        parts.append(_why_undecided(ranking, name, results, unit, settings))
    return sentences(*parts)


def _why_undecided(ranking: Ranking, measure: str, results: pd.DataFrame, unit: str, settings: CompareModels) -> str:
    """About the highest model: that it is not identified, or the least lead over a rival that would have been found."""
    if ranking.best:
        return ""
    highest = ranking.highest
    ties = results[results["measure"].eq(measure) & results["better"].eq("neither")]
    ties = ties[ties["model_a"].eq(highest) | ties["model_b"].eq(highest)].dropna(subset="detectable")
    if ties.empty:
        return ""
    tie = ties.sort_values("detectable").iloc[0]
    rival = tie["model_b"] if tie["model_a"] == highest else tie["model_a"]
    if tie["p_value"] < settings.significance:
        return f"{highest} and {rival} differ significantly, but the test assets do not identify the one that leads."
    effect = f"Between {highest} and {rival}, a difference"
    return would_have_found(effect, tie["detectable"], ".2g", unit if measure == "sharpe2" else "")


def _verdict(ranking: Ranking) -> str:
    return f"{ranking.best} is the best model" if ranking.best else "the data cannot tell which model is best"


def _rest(ranking: Ranking) -> str:
    if ranking.best:
        return f": it beats {listed(ranking.beaten)}"
    if not ranking.beaten:
        return f": {ranking.highest} has the highest estimate, but no model beats another"
    beaten = f"{listed(ranking.beaten)} {plural(len(ranking.beaten), 'is', 'are')} beaten"
    standing = f", but not {listed(ranking.unbeaten)}" if ranking.unbeaten else ""
    return f": {ranking.highest} has the highest estimate; {beaten}{standing}"


def charts(model_set: ModelSet, models: pd.DataFrame) -> list[Chart]:
    labels = {"sharpe2": f"Squared Sharpe ratio, {per_period(model_set.factors)}", "r2": "Cross-sectional R²"}
    plots = []
    for measure, label in labels.items():
        values, se = models[measure], models[f"{measure}_se"]
        if values.notna().any():
            plots.append(Dots(list(models["model"]), values, values - se, values + se, label, vertical={"zero": 0}))
    caption = "Each model's estimate, with one standard error each way. Overlapping bars are no test of a difference."
    return [Chart("models", caption, plots)] if plots else []
