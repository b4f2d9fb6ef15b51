"""What each factor is: its largest loadings, its mean loading in each group, and its correlations with observed ones.

Loadings are those that were fitted, so that standardised series are compared on one scale.
"""

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, wide_table
from factorcli.analyses.latent.estimate import display
from factorcli.analyses.latent.estimate.parts import Part
from factorcli.analyses.latent.fit import Latent
from factorcli.core.arrays import Floats
from factorcli.inputs.tables.panel import Panel

AT_EACH_END = 5
"""The number of highest loadings listed for a factor, and of lowest."""
SPARE_PERIODS = 3
"""An observed factor needs r + 3 periods, which leave its regression on r factors two degrees of freedom."""


def interpretation_part(latent: Latent, groups: list[str | None] | None, observed: list[Panel]) -> Part:
    tables = {"largest_loadings": largest_loadings(latent, groups)}
    charts = [display.largest_loadings_chart(latent, tables["largest_loadings"])]
    if groups is not None and any(groups):
        tables["group_loadings"] = group_loadings(latent, groups)
        charts.append(display.group_loadings_chart(latent, tables["group_loadings"]))
    if observed:
        tables["factor_correlations"] = factor_correlations(latent, observed)
        charts.append(display.correlations_chart(latent, tables["factor_correlations"]))
    return Part(tables, charts=charts)


def largest_loadings(latent: Latent, groups: list[str | None] | None) -> pd.DataFrame:
    """The assets at each end of each factor. In a narrow panel, each end has half of them."""
    fit = latent.fit
    n_observed = fit.n_observed
    n_highest = min(AT_EACH_END, (fit.n_assets + 1) // 2)
    n_lowest = min(AT_EACH_END, fit.n_assets // 2)
    rows = []
    for name, loadings in zip(factor_names(fit.rank), fit.loadings.T, strict=True):
        # Rounding keeps the order of equal loadings the same on every machine.
        order = np.argsort(-np.round(loadings / (np.abs(loadings).max() or 1), 9), kind="stable")
        for side, assets in (("highest", order[:n_highest]), ("lowest", order[::-1][:n_lowest])):
            for position, at in enumerate(assets, 1):
                row: dict[str, object] = {
                    "factor": name,
                    "side": side,
                    "position": position,
                    "asset": latent.panel.columns[at],
                }
                row |= {"group": groups[at]} if groups else {}
                rows.append(row | {"loading": loadings[at], "n_observed": n_observed[at]})
    return pd.DataFrame(rows)


def group_loadings(latent: Latent, groups: list[str | None]) -> pd.DataFrame:
    by_group = pd.DataFrame(latent.fit.loadings).groupby(np.array(groups, object))
    means = by_group.mean()
    table = wide_table("group", means.index, factor_names(latent.fit.rank), means.to_numpy())
    table.insert(1, "n_assets", by_group.size().to_numpy())
    return table


def factor_correlations(latent: Latent, observed: list[Panel]) -> pd.DataFrame:
    """Each observed factor, on the sample's periods, is compared over those in which it has a value."""
    rows = [
        {"observed": name, **_compared(values, latent.fit.factors)}
        for panel in observed
        for name, values in zip(panel.columns, panel.values.T, strict=True)
    ]
    table = pd.DataFrame(rows).reindex(
        columns=["observed", "n_periods", *factor_names(latent.fit.rank), "r2", "reason"]
    )
    return table if table["reason"].notna().any() else table.drop(columns="reason")


def _compared(values: Floats, factors: Floats) -> dict[str, object]:
    known = ~np.isnan(values)
    rank = factors.shape[1]
    n_periods = int(known.sum())
    if n_periods < rank + SPARE_PERIODS:
        return {"n_periods": n_periods, "reason": "it shares too few periods with the sample"}
    values, factors = values[known], factors[known]
    if np.ptp(values) == 0:
        return {"n_periods": n_periods, "reason": "it is constant in the sample"}
    values, factors = values - values.mean(), factors - factors.mean(axis=0)
    lengths = np.linalg.norm(factors, axis=0) * np.linalg.norm(values)
    correlations = np.clip(values @ factors / np.where(lengths > 0, lengths, np.nan), -1, 1)
    residuals = values - factors @ np.linalg.lstsq(factors, values)[0]
    r2 = 1 - (residuals @ residuals) / (values @ values)
    return {"n_periods": n_periods, **dict(zip(factor_names(rank), correlations, strict=True)), "r2": r2}
