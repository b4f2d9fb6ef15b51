"""The sentences and the figures of the exposures and of the scenarios."""

from collections.abc import Iterator

import pandas as pd

from factorcli.analyses.common.wording import NOTABLE_WEIGHT, confidence_level
from factorcli.analyses.risk.portfolio_risk.annualising import Scale
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.outputs import SPECIFIC, RiskResults
from factorcli.analyses.risk.portfolio_risk.scenario_table import REST, range_name, shock_name
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import sentences
from factorcli.reports.charts import MOST_PLOTS, Bars, Chart, Dots, Line, Lines, Plot

MOST_FACTORS = 12
"""A figure with more factors than this would not be legible."""


def on_scenarios(request: Request, found: RiskResults) -> str:
    """The worst past range, and the worst shock."""
    if "scenarios" not in found.tables:
        return ""
    parts = []
    for kind, rows in found.tables["scenarios"].groupby("kind", sort=False):
        worst = rows.loc[rows["return"].idxmin()]
        rank = f", the worst of {len(rows)} {'ranges' if kind == 'stress' else 'shocks'}" if len(rows) > 1 else ""
        parts.append(_on_stress(worst, rank, request) if kind == "stress" else _on_shock(worst, rank))
    return sentences(*parts)


def _on_stress(row: pd.Series, rank: str, request: Request) -> str:
    when = f"through {row['start']}" if row["start"] == row["end"] else f"from {row['start']} to {row['end']}"
    excess = " relative to cash" if request.settings.risk_free else ""
    share = row["proxied_share"]
    proxied = f", with {share:.0%} of them proxied by {row['proxy']}" if share > NOTABLE_WEIGHT else ""
    change = f"{'lost' if row['return'] < 0 else 'gained'} {abs(row['return']):.1%}{excess}"
    return f"Held {when}{rank}, today's weights would have {change}{_against_benchmark(row)}{proxied}."


def _on_shock(row: pd.Series, rank: str) -> str:
    return (
        f"A shock of {shock_name(row['scenario'])}{rank}{',' if rank else ''} implies a return of "
        f"{row['return']:+.1%}{_against_benchmark(row)}."
    )


def _against_benchmark(row: pd.Series) -> str:
    return f" (the benchmark {row['benchmark_return']:+.1%})" if "benchmark_return" in row else ""


def scenario_charts(request: Request, found: RiskResults, scale: Scale) -> Iterator[Chart]:
    if "exposures" in found.tables:
        yield _exposures(found.tables["exposures"], request.settings.significance, scale)
    if "stress_paths" in found.tables:
        yield _paths(found.tables["stress_paths"], request, scale)
    if "shocks" in found.tables:
        yield _shocks(found.tables["shocks"])


def _exposures(table: pd.DataFrame, significance: float, scale: Scale) -> Chart:
    plots: list[Plot] = []
    splits = [("", "", "Exposures", "Volatility")]
    if "active_exposure" in table:
        splits.append(("active_", "tracking_", "Active exposures", "Tracking error"))
    for exposure, risk, title, figure in splits:
        factors = table[:-1].loc[table[f"{risk}share"][:-1].abs().nlargest(MOST_FACTORS).index.sort_values()]
        values = factors[f"{exposure}exposure"]
        margin = normal_critical(significance) * factors[f"{exposure}se"]
        if len(factors) < len(table) - 1:
            title += f": the {len(factors)} that contribute most"
        plots.append(Dots(list(factors["factor"]), values, values - margin, values + margin, "Slope", title, {"": 0}))
        rows = pd.concat([factors, table[-1:]])
        shares = [f"{share:.1%}" if share >= 0 else "" for share in rows[f"{risk}share"]]
        percent = 100 * scale.multiplier * rows[f"{risk}contribution"]
        plots.append(Bars(list(rows["factor"].replace(SPECIFIC, REST)), percent, shares, f"% {scale.span}", figure))
    caption = (
        f"Exposures to the named factors, with {confidence_level(significance)} intervals, and each factor's "
        "contribution to the forecast, with its share."
    )
    return Chart("exposures", caption, plots)


def _paths(table: pd.DataFrame, request: Request, scale: Scale) -> Chart:
    plots: list[Plot] = []
    series = {"return": "Portfolio", "benchmark_return": "Benchmark"}
    for _, rows in table.groupby("scenario", sort=False):
        if len(rows) == 1:  # One period has no path.
            continue
        steps = range(len(rows) + 1)
        lines = [Line(name, steps, [0, *100 * rows[column]]) for column, name in series.items() if column in rows]
        title = f"{range_name(rows['date'].iloc[0], rows['date'].iloc[-1])}: {rows['return'].iloc[-1]:+.1%}"
        plots.append(Lines(lines, f"{scale.period.capitalize()}s held", "Return (%)", title))
    excess = ", in excess of the risk-free rate" if request.settings.risk_free else ""
    return Chart("stress", f"Today's weights, bought at the start of each range and held{excess}.", plots[:MOST_PLOTS])


def _shocks(table: pd.DataFrame) -> Chart:
    plots = []
    for scenario, own in table.groupby("scenario", sort=False):
        rows = own.loc[own["contribution"].abs().nlargest(MOST_FACTORS).index.sort_values()]
        labels = [f"{row.factor} ({row.move:+.1%})" for row in rows.itertuples()]
        title = f"{shock_name(str(scenario))}: a return of {own['contribution'].sum():+.1%}"
        plots.append(Bars(labels, 100 * rows["contribution"], (), "Return (%)", title))
    caption = "Each factor's move under a shock, in brackets, and that move times the portfolio's exposure."
    return Chart("shocks", caption, plots[:MOST_PLOTS])
