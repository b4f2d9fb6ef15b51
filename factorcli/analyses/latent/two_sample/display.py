"""The finding and chart of two-sample."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.latent.charts import MOST_BARS, bars_with_p_values
from factorcli.analyses.latent.loadings import after_adjustment, tested_factors
from factorcli.commands.two_sample import TwoSample
from factorcli.english import counted
from factorcli.reports.charts import Chart


def finding(summary: dict[str, Any], first: pd.Series, settings: TwoSample) -> str:
    """`first` is the first pair that is listed."""
    names = f"{first['asset_a']} and {first['asset_b']}"
    factors = tested_factors(summary)
    level = at_level(settings.significance)
    if summary["n_tests"] == 1:
        verdict = "differ" if first["reject"] else "cannot be told apart"
        return f"The loadings of {names} on {factors} {verdict} at {level} (p = {first['p_value']:.2g})."
    pairs = counted(summary["n_tests"], "pair")
    counts = f"Loadings on {factors} differ in {summary['n_rejected']:,} of {pairs} at {level}"
    where = "; --out DIR writes every pair" if settings.all_pairs and settings.out is None else ""
    closest = "" if settings.pair else f" The hardest to tell apart are {names}{where}."
    return counts + after_adjustment(summary, settings) + closest


def chart(tested: pd.DataFrame) -> Chart:
    top = tested.head(MOST_BARS)
    labels = top["asset_a"] + ", " + top["asset_b"]
    bars = bars_with_p_values(labels, top["distance"], top["p_value"], "Distance between loadings (%)")
    return Chart("pairs", "How far apart each pair's loadings are, with the p-value of their equality.", [bars])
