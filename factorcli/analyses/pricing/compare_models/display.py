"""The words, views and charts of compare-models."""

import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period
from factorcli.analyses.pricing.compare_models.data import Contest
from factorcli.analyses.pricing.compare_models.ranking import Ranking
from factorcli.commands.compare_models import CompareModels
from factorcli.english import listed
from factorcli.reports.charts import Chart, Dots
from factorcli.reports.outcome import View

MEASURES = {"sharpe2": "squared Sharpe ratio", "r2": "cross-sectional R²"}
PAIRS = ["model_a", "model_b", "relation", "difference", "se", "p_value", "better"]


def finding(rankings: dict[str, Ranking], settings: CompareModels) -> str:
    if not rankings:
        return "The data cannot tell which model is best, since no measure can be computed for all of them."
    (measure, first), *others = rankings.items()
    traded = ""
    if measure == "sharpe2":
        traded = (
            f", with every factor {f'but {listed(settings.non_traded)} ' * bool(settings.non_traded)}taken as traded"
        )
    text = f"By {MEASURES[measure]}{traded}, {_verdict(first)} at {at_level(settings.significance)}{_rest(first)}."
    return " ".join([text, *(f"By {MEASURES[name]} on the test assets, {_verdict(one)}." for name, one in others)])


def _verdict(ranking: Ranking) -> str:
    return f"{ranking.best} is the best model" if ranking.best else "the data cannot tell which model is best"


def _rest(ranking: Ranking) -> str:
    if ranking.best:
        return f": it beats {listed(ranking.beaten)}"
    if not ranking.beaten:
        return f": {ranking.highest} has the highest estimate, but no model beats another"
    beaten = f"{listed(ranking.beaten)} {'is' if len(ranking.beaten) == 1 else 'are'} beaten"
    standing = f", but not {listed(ranking.unbeaten)}" if ranking.unbeaten else ""
    return f": {ranking.highest} has the highest estimate; {beaten}{standing}"


def views(contest: Contest, models: pd.DataFrame, results: pd.DataFrame, settings: CompareModels) -> list[View]:
    figures = models[["model", "factors", "sharpe2", "sharpe2_adjusted", "r2"]].dropna(axis=1, how="all")
    scope = f"{contest.factors.n_periods} periods, {contest.factors.extent}"
    shown = [View(figures, f"The models ({scope}); Sharpe ratios are {per_period(contest.factors)}")]
    for measure, pairs in results.groupby("measure", sort=False):
        how = f" by {settings.weighting.upper()}, with a zero-beta rate" if measure == "r2" else ""
        rows = pairs[PAIRS].assign(reason=pairs["reason"].where(pairs["p_value"].isna()))
        shown.append(View(rows, f"The {MEASURES[measure]}{how}: a less b"))
    return shown


def charts(contest: Contest, models: pd.DataFrame) -> list[Chart]:
    labels = {"sharpe2": f"Squared Sharpe ratio, {per_period(contest.factors)}", "r2": "Cross-sectional R²"}
    plots = []
    for measure, label in labels.items():
        values, se = models[measure], models[f"{measure}_se"]
        if values.notna().any():
            plots.append(Dots(list(models["model"]), values, values - se, values + se, label, vertical={"zero": 0}))
    caption = "Each model's estimate, with one standard error each way. Overlapping bars are no test of a difference."
    return [Chart("models", caption, plots)] if plots else []
