"""The finding and charts of estimate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names
from factorcli.analyses.common.gaps import is_mostly_filling
from factorcli.analyses.common.wording import per_period
from factorcli.analyses.latent.charts import MOST_BARS
from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.scree import scree_chart
from factorcli.commands.estimate import Estimate
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.rank import EDGE_POINTS, USUAL_MAX_RANK, Criteria, eigenvalues_of
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.english import counted, plural, some
from factorcli.reports.charts import MOST_PLOTS, Bars, Chart, Line, Lines

LARGEST_SCREE_PANEL = 600
"""At a given rank, the scree plot is left out where min(N, T) is larger, since it needs every eigenvalue."""


def scree(latent: Latent) -> list[Chart]:
    fit = latent.fit
    criteria = latent.criteria
    if isinstance(fit, UnbalancedFit) or is_mostly_filling(fit.non_missing):
        return []
    if criteria is None and min(fit.data.shape) > LARGEST_SCREE_PANEL:
        return []
    eigenvalues = criteria.eigenvalues if isinstance(criteria, Criteria) else eigenvalues_of(fit.data)
    shown = max(USUAL_MAX_RANK, fit.rank + EDGE_POINTS)
    return [scree_chart(eigenvalues[:shown] * fit.n_assets, fit.rank)]


def finding(results: pd.DataFrame, fit: FactorFit, standardized: bool, settings: Estimate) -> str:
    subject = counted(fit.rank, "factor explains", "factors explain")
    measure = "variance" if fit.demeaned else "mean square"
    series = "standardised series" if standardized else "assets"
    cells = ", counting non-missing cells only" if isinstance(fit, UnbalancedFit) else ""
    weak = results.loc[results["weak"], "factor"].tolist()
    if weak:
        strength = f"{some(weak)} {plural(len(weak), 'is', 'are')} too weak to be estimated precisely"
    else:
        last = results["signal_to_noise"].iloc[-1]
        strength = "no noise is left" if np.isnan(last) else f"F{fit.rank} has a signal-to-noise ratio of {last:.1f}"
    where = " Add --out DIR to write the factors, loadings and other tables." if settings.out is None else ""
    return (
        f"{subject} {results['variance_share'].sum():.1%} of the {measure} of {fit.n_assets:,} {series} over "
        f"{fit.n_periods:,} periods{cells}; {strength}.{where}"
    )


def factor_chart(latent: Latent, margins: Floats | None, caption: str) -> Chart:
    plots = []
    for k, name in enumerate(factor_names(latent.fit.rank)[:MOST_PLOTS]):
        values = latent.fit.factors[:, k]
        low, high = (None, None) if margins is None else (values - margins[:, k], values + margins[:, k])
        plots.append(Lines([Line(name, latent.panel.index, values, low, high)], y_label="Unit variance", title=name))
    return Chart("factors", caption, plots)


def dynamics_chart(names: Sequence[str], acf: Floats, pacf: Floats, bound: float) -> Chart:
    lags = np.arange(1, len(acf) + 1)
    band = Line("white noise", lags, 0 * lags, np.full(len(lags), -bound), np.full(len(lags), bound), dashed=True)
    plots = [
        Lines(
            [Line("ACF", lags, acf[:, k], markers=True), Line("PACF", lags, pacf[:, k], markers=True), band],
            "Lag",
            title=name,
        )
        for k, name in enumerate(names[:MOST_PLOTS])
    ]
    return Chart("dynamics", "Autocorrelations and partial autocorrelations, with the band for white noise.", plots)


def largest_loadings_chart(latent: Latent, largest: pd.DataFrame) -> Chart:
    axis, scale = _loading_axis(latent)
    plots = []
    for name, rows in list(largest.groupby("factor", sort=False))[:MOST_PLOTS]:
        rows = rows.sort_values("loading", ascending=False, kind="stable")
        labels = [
            f"{row['asset']} ({row['group']})" if isinstance(row.get("group"), str) else row["asset"]
            for row in rows.to_dict("records")
        ]
        plots.append(Bars(labels, scale * rows["loading"].to_numpy(), x_label=axis, title=name))
    return Chart("largest_loadings", "The assets with the highest and the lowest loadings on each factor.", plots)


def group_loadings_chart(latent: Latent, means: pd.DataFrame) -> Chart:
    axis, scale = _loading_axis(latent)
    by_group = means.set_index("group")
    plots = [_largest_bars(scale * by_group[name], axis) for name in factor_names(latent.fit.rank)[:MOST_PLOTS]]
    return Chart("group_loadings", f"The mean loading in each group{_if_cut(means)}.", plots)


def correlations_chart(latent: Latent, correlations: pd.DataFrame) -> Chart:
    by_factor = correlations.set_index("observed")
    plots = [
        _largest_bars(by_factor[name], "Correlation", limits=(-1, 1))
        for name in factor_names(latent.fit.rank)[:MOST_PLOTS]
        if by_factor[name].notna().any()
    ]
    return Chart("factor_correlations", f"Correlations with the observed factors{_if_cut(correlations)}.", plots)


def _loading_axis(latent: Latent) -> tuple[str, float]:
    """The axis label, and what the fitted loadings are multiplied by to be in its unit."""
    if (latent.fit.scales != 1).any():
        return "Loading, standard deviations", 1
    if latent.panel.kind == "returns":
        return f"Loading, % {per_period(latent.panel)}", 100
    return "Loading, the series' units", 1


def _largest_bars(values: pd.Series, axis: str, limits: tuple[float, float] | None = None) -> Bars:
    shown = values.dropna().sort_values(key=abs, ascending=False, kind="stable").head(MOST_BARS)
    shown = shown.sort_values(ascending=False)
    return Bars(list(shown.index), shown.to_numpy(), x_label=axis, title=str(values.name), limits=limits)


def _if_cut(table: pd.DataFrame) -> str:
    return f", for the {MOST_BARS} largest in absolute value" if len(table) > MOST_BARS else ""
