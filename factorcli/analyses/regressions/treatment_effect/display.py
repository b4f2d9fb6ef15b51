"""The finding and the chart of treatment-effect."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import confidence_level
from factorcli.analyses.regressions.inference import with_interval
from factorcli.analyses.regressions.treatment_effect.ranks import RankGrid
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.english import counted
from factorcli.reports.charts import Chart, Line, Lines


def finding(rows: pd.DataFrame, grid: RankGrid, stable: bool | None, settings: TreatmentEffect) -> str:
    leading = rows.loc[grid.leading].to_dict()
    compared = rows.loc[grid.sufficient, "coefficient"]
    estimate = (
        f"Controlling for {counted(grid.leading, 'component')}, {leading['method'].upper()} puts the effect of "
        f"{settings.treatment} on {settings.outcome} at {with_interval(leading, settings.significance)}."
    )
    found = f"The controls show {counted(grid.selected, 'factor')}"
    if np.isnan(leading["se"]):
        return estimate
    if stable is None:
        return f"{estimate} {found}; to see whether the estimate is stable, give two or more ranks from there up."
    return (
        f"{estimate} {found}, and from rank {compared.index[0]} to {compared.index[-1]} the estimate is "
        f"{'stable' if stable else 'not stable'}: it runs from {compared.min():.4g} to {compared.max():.4g}, "
        f"{'within' if stable else 'beyond'} that interval."
    )


def chart(results: pd.DataFrame, grid: RankGrid, settings: TreatmentEffect) -> Chart:
    lines = [
        Line(method.upper(), rows["rank"], rows["coefficient"], rows["ci_low"], rows["ci_high"], markers=True)
        for method, rows in results.groupby("method", sort=False)
    ]
    plot = Lines(lines, "components held fixed", "effect", vertical={"factors found": grid.selected})
    level = confidence_level(settings.significance)
    return Chart("ranks", f"The effect of {settings.treatment} on {settings.outcome}, with {level} intervals.", [plot])
