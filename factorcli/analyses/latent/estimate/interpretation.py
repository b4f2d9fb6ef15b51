"""The views and charts that say what each factor is."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names
from factorcli.analyses.common.wording import per_period
from factorcli.analyses.latent.charts import MOST_PLOTS
from factorcli.analyses.latent.estimate import meaning
from factorcli.analyses.latent.estimate.parts import Part
from factorcli.analyses.latent.fit import Latent
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Bars, Chart
from factorcli.reports.outcome import View

MOST_FACTORS, MOST_NAMED, MOST_BARS = 8, 3, 25


def meaning_part(latent: Latent, groups: list[str | None] | None, observed: list[Panel]) -> Part:
    fit = latent.fit
    unit, scale = (f"% {per_period(latent.panel)}", 100) if latent.panel.kind == "returns" else ("the series' units", 1)
    if (fit.scales != 1).any():
        unit, scale = "standard deviations", 1
    names = factor_names(fit.rank)
    shown, axis = names[:MOST_FACTORS], f"Loading, {unit}"

    largest = meaning.largest_loadings(latent, groups)
    tables = {"largest_loadings": largest}
    views = [View(_ends(largest, fit.loadings, scale), f"The largest loadings, in {unit}", max_rows=MOST_FACTORS)]
    charts = [_ends_chart(largest, scale, axis)]
    if groups is not None and any(groups):
        tables["group_loadings"] = means = meaning.group_loadings(latent, groups)
        means = means.assign(**{name: scale * means[name] for name in names})
        views.append(View(means[["group", "n_assets", *shown]], f"Mean loadings by group, in {unit}", decimals=2))
        plots = [_bars(means, "group", name, axis) for name in names[:MOST_PLOTS]]
        charts.append(Chart("group_loadings", f"The mean loading in each group{_cut(means)}.", plots))
    if observed:
        tables["factor_correlations"] = correlations = meaning.factor_correlations(latent, observed)
        frame = correlations.sort_values("r2", ascending=False, kind="stable").drop(columns=names[MOST_FACTORS:])
        title = "Correlations with the observed factors, and the R² of each on all the latent ones"
        views.append(View(frame, title, decimals=2))
        plots = [
            _bars(correlations, "observed", name, "Correlation", (-1, 1))
            for name in names[:MOST_PLOTS]
            if correlations[name].notna().any()
        ]
        charts.append(
            Chart("factor_correlations", f"Correlations with the observed factors{_cut(correlations)}.", plots)
        )
    return Part(tables, views=views, charts=charts)


def _ends(largest: pd.DataFrame, loadings: np.ndarray, scale: float) -> pd.DataFrame:
    """A row for each factor, with the share of its loadings that are positive."""
    rows = []
    for (name, ends), own in zip(largest.groupby("factor", sort=False), loadings.T, strict=True):
        row = {"factor": name, "positive": f"{np.mean(own > 0):4.0%}"}
        for side in ("highest", "lowest"):
            named = ends[ends["side"] == side].head(MOST_NAMED)
            row[side] = ", ".join(f"{one.asset} ({scale * one.loading:z.2f})" for one in named.itertuples())
        rows.append(row)
    return pd.DataFrame(rows)


def _ends_chart(largest: pd.DataFrame, scale: float, axis: str) -> Chart:
    plots = []
    for name, ends in list(largest.groupby("factor", sort=False))[:MOST_PLOTS]:
        ends = ends.sort_values("loading", ascending=False, kind="stable")
        pairs = zip(ends["asset"], ends.get("group", [None] * len(ends)), strict=True)
        labels = [f"{asset} ({group})" if isinstance(group, str) else asset for asset, group in pairs]
        plots.append(Bars(labels, scale * ends["loading"].to_numpy(), x_label=axis, title=name))
    return Chart("largest_loadings", "The assets with the highest and the lowest loadings on each factor.", plots)


def _bars(table: pd.DataFrame, label: str, factor: str, axis: str, limits: tuple[float, float] | None = None) -> Bars:
    rows = table.loc[table[factor].abs().dropna().nlargest(MOST_BARS).index].sort_values(factor, ascending=False)
    return Bars(list(rows[label]), rows[factor].to_numpy(), x_label=axis, title=factor, limits=limits)


def _cut(table: pd.DataFrame) -> str:
    return f", for the {MOST_BARS} where it is largest in size" * (len(table) > MOST_BARS)
