"""The panels of the exposures and of the scenarios, and their notes."""

from collections.abc import Iterator

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.risk.portfolio_risk.annualising import Scale
from factorcli.analyses.risk.portfolio_risk.outputs import SPECIFIC
from factorcli.reports.report import Report
from factorcli.reports.table.formats import PERCENT, SHARE, fixed
from factorcli.reports.table.model import Column, Panel

EXPOSURE = fixed(3)
REST = "The rest"


def scenario_panels(report: Report, scale: Scale) -> Iterator[Panel]:
    if "exposures" in report.tables:
        yield from _exposures(report, scale)
    if "scenarios" in report.tables:
        rows = report.tables["scenarios"]
        if len(stresses := rows[rows["kind"] == "stress"]):
            yield _stresses(report, stresses)
        if len(shocks := rows[rows["kind"] == "shock"]):
            yield _shocks(report, shocks)


def range_name(start: str, end: str) -> str:
    return start if start == end else f"{start} to {end}"


def shock_name(shock: str) -> str:
    """Mkt-RF=-0.1 is Mkt-RF -10%."""
    name, _, size = shock.rpartition("=")
    return f"{name} {100 * float(size):+g}%"


def _exposures(report: Report, scale: Scale) -> Iterator[Panel]:
    summary = report.summary
    rows = scale.applied(report.tables["exposures"])
    factors = rows[:-1]
    names = [Column("", rows["factor"].replace(SPECIFIC, REST))]
    span = notes.span(summary["exposures_start"], summary["exposures_end"])
    note = (
        f"Exposures are least-squares slopes, {span}, with Newey-West errors. Each factor contributes its share of the "
        "variance, times the forecast."
    )
    percent = PERCENT.like([scale.multiplier * summary["volatility"]])
    columns = [
        Column("Exposure", factors["exposure"], EXPOSURE, note=note),
        Column("Standard error", factors["se"], EXPOSURE),
        Column("Contribution", rows["contribution"], percent),
        Column("Share (%)", rows["share"], SHARE),
    ]
    yield Panel(f"Volatility by named factor, with exposures from {span}", names, columns)
    if "active_exposure" in rows:
        columns = [
            Column("Benchmark's exposure", factors["benchmark_exposure"], EXPOSURE),
            Column("Active exposure", factors["active_exposure"], EXPOSURE),
            Column("Standard error", factors["active_se"], EXPOSURE),
            Column("Contribution", rows["tracking_contribution"], percent),
            Column("Share (%)", rows["tracking_share"], SHARE),
        ]
        yield Panel("Tracking error by named factor", names, columns)


def _returns(rows: pd.DataFrame, note: str) -> list[Column]:
    columns = [Column("Return (%)", rows["return"], SHARE, note=note)]
    if "active_return" in rows:
        columns.append(Column("Benchmark (%)", rows["benchmark_return"], SHARE))
        columns.append(Column("Active (%)", rows["active_return"], SHARE))
    return columns


def _stresses(report: Report, rows: pd.DataFrame) -> Panel:
    note = "In a past range, today's weights are bought at its start and held."
    columns = _returns(rows, note)
    if "total_return" in rows:
        columns.append(Column("Total return (%)", rows["total_return"], SHARE))
    if rows["proxy"].notna().any():
        note = "Proxied is the share of the gross weight whose returns are implied by its exposures."
        columns.append(Column("Portfolio (%)", rows["proxied_share"], SHARE, group="Proxied", note=note))
        if "benchmark_proxied_share" in rows:
            columns.append(Column("Benchmark (%)", rows["benchmark_proxied_share"], SHARE, group="Proxied"))
        columns.append(Column("By", rows["proxy"].fillna(""), group="Proxied"))
    largest = [f"{row.largest_asset} {100 * row.largest_contribution:z.1f}" for row in rows.itertuples()]
    columns.append(Column("Largest part (%)", largest, only="screen"))
    names = [Column("", [range_name(row.start, row.end) for row in rows.itertuples()])]
    excess = ", in excess of the risk-free rate" if report.settings["risk_free"] else ""
    return Panel(f"Past ranges, bought and held{excess}", names, columns)


def _shocks(report: Report, rows: pd.DataFrame) -> Panel:
    columns = _returns(rows, "A shock moves the other factors by their slopes on the shocked one.")
    for factor, own in report.tables["shocks"].groupby("factor", sort=False):
        columns.append(Column(str(factor), own["move"], SHARE, group="Factors' moves (%)", only="screen"))
    return Panel("Shocks to a factor", [Column("", rows["scenario"].map(shock_name))], columns)
