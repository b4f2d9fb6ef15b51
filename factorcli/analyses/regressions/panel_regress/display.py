"""The finding and the chart of panel-regress."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import confidence_level
from factorcli.analyses.regressions.inference import with_interval
from factorcli.analyses.regressions.panel_regress.data import PanelData
from factorcli.analyses.regressions.panel_regress.outputs import with_corrected_rows
from factorcli.commands.panel_regress import PanelRegress
from factorcli.english import counted
from factorcli.reports.charts import MOST_PLOTS, Chart, Dots


def finding(results: pd.DataFrame, data: PanelData, settings: PanelRegress) -> str:
    estimated = results.dropna(subset="coefficient")
    first = estimated.iloc[0].to_dict()
    removed = counted(first["rank"], "factor")
    if first["method"] == "augmented" and first["rank"] != first["loading_rank"]:
        removed += f" and loadings of rank {first['loading_rank']}"
    sentence = (
        f"Over {data.panel.n_assets} units and {data.panel.n_periods} periods, the coefficient on {first['term']} is "
        f"{with_interval(first, settings.significance)}, by the {first['method']} estimator with {removed}."
    )
    others = estimated[estimated["term"] == first["term"]].iloc[1:]
    if len(others):
        listed = ", ".join(f"{row.method} {row.coefficient:.4g}" for row in others.itertuples())
        return f"{sentence} The other methods give: {listed}."
    if first["rank"] and not np.isnan(first.get("coefficient_corrected", np.nan)):
        return f"{sentence} That is before the bias correction, which gives {first['coefficient_corrected']:.4g}."
    return sentence


def chart(results: pd.DataFrame, settings: PanelRegress) -> Chart:
    shown = with_corrected_rows(results)
    plots = [
        Dots(list(rows["method"]), rows["coefficient"], rows["ci_low"], rows["ci_high"], "coefficient", term, {"": 0})
        for term, rows in shown.dropna(subset="coefficient").groupby("term", sort=False)
    ]
    level = confidence_level(settings.significance)
    caption = f"The regression of {settings.outcome} by each method, with {level} intervals."
    return Chart("coefficients", caption, plots[:MOST_PLOTS])
