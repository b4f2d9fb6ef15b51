"""The finding and the charts of compare-models."""

import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period
from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.compare_models.ranking import Ranking
from factorcli.commands.compare_models import CompareModels
from factorcli.english import listed, plural
from factorcli.reports.charts import Chart, Dots

MEASURES = {"sharpe2": "squared Sharpe ratio", "r2": "cross-sectional R²"}


def finding(rankings: dict[str, Ranking], settings: CompareModels) -> str:
    if not rankings:
        return "The data cannot tell which model is best, since no measure can be computed for all of them."
    (measure, first), *others = rankings.items()
    traded = ""
    if measure == "sharpe2":
        exceptions = f" but {listed(settings.non_traded)}" if settings.non_traded else ""
        traded = f", with every factor{exceptions} taken as traded"
    text = f"By {MEASURES[measure]}{traded}, {_verdict(first)} at {at_level(settings.significance)}{_rest(first)}."
    return " ".join([text, *(f"By {MEASURES[name]} on the test assets, {_verdict(one)}." for name, one in others)])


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
