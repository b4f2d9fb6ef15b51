"""The table of replicate: the list of studies, the papers' figures beside ours, or a calibration."""

import pandas as pd

from factorcli.analyses.tools.replicate.outputs import VERDICTS
from factorcli.analyses.tools.replicate.worst import target_ends, worst_designs
from factorcli.commands.replicate import CALIBRATION
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, GENERAL, SHARE, TEXT, WHOLE, Interval
from factorcli.reports.table.model import Column, Panel, Table

CELL_COLUMNS = {
    "published": ("Published", GENERAL),
    "measured": ("Measured", GENERAL),
    "mc_se": ("Monte Carlo s.e.", GENERAL),
    "precision": ("Precision (%)", SHARE),
    "verdict": ("Verdict", TEXT),
    "target": ("Target", TEXT),
    "recorded": ("Recorded", TEXT),
}


def table(report: Report) -> Table:
    results = report.results
    if report.settings["study"] is None:
        columns = [Column("Draws", results["draws"], WHOLE), Column("Title", results["title"])]
        return Table("Studies", [Panel("", [Column("Study", results["study"])], columns, screen_rows=len(results))])
    if report.settings["study"] == CALIBRATION:
        return _calibration(report)
    studies = report.tables["studies"]
    failed = results[results["status"] == "disagrees"]
    failures = _cells("Cells that fail", failed, [Column("Study", failed["study"]), Column("Cell", failed["cell"])])
    if len(studies) > 1:
        return Table("The papers' simulations, replicated", [_verdict_counts(studies), failures], [report.finding])
    cells = _cells("Results", results, [Column("Cell", results["cell"])])
    return Table(studies["title"].iloc[0], [cells, _known_gaps(results), failures], [report.finding])


def _cells(title: str, rows: pd.DataFrame, names: list[Column]) -> Panel:
    """A column that is empty in every row is left out."""
    columns = [
        Column(heading, rows[key], form, main=key == "measured")
        for key, (heading, form) in CELL_COLUMNS.items()
        if (rows[key].notna() & (rows[key] != "")).any()
    ]
    return Panel(title, names, columns, screen_rows=len(rows))


def _verdict_counts(studies: pd.DataFrame) -> Panel:
    columns = [Column("Draws", studies["draws"], WHOLE)]
    columns += [Column(verdict.capitalize(), studies[key], WHOLE) for verdict, key in VERDICTS.items()]
    return Panel("Cells with each verdict", [Column("Study", studies["study"])], columns, screen_rows=len(studies))


def _known_gaps(results: pd.DataFrame) -> Panel:
    gaps = results[results["status"] == "known gap"].reindex(columns=["cell", "reason"])
    cells = gaps.groupby("reason", sort=False)["cell"]
    columns = [Column("Cells", cells.size(), WHOLE), Column("Reason", cells.size().index)]
    return Panel("Why cells differ", [Column("First cell", cells.first())], columns)


def _calibration(report: Report) -> Table:
    panels = []
    if (rows := report.tables.get("defaults")) is not None:
        for title, shown in (("Each command's worst design", worst_designs(rows)), ("Given only the data", rows)):
            panels.append(_designs(title, shown, _rate("Measured (%)", shown["measured"], shown["mc_se"])))
    if (rows := report.tables.get("calibration")) is not None:
        published = _rate("Published (%)", rows["published"], rows["published_se"])
        robust = _rate("Robust (%)", rows["robust"], rows["robust_se"])
        panels.append(_designs("Given the true rank", rows, [*published, *robust]))
    return Table("Size, power and coverage with the panel's own noise", panels, [report.finding])


def _rate(group: str, rates: pd.Series, errors: pd.Series) -> list[Column]:
    return [Column("Rate", rates, SHARE, group=group), Column("s.e.", errors, SHARE, group=group)]


def _targets(rows: pd.DataFrame) -> list[Interval | str]:
    ends = target_ends(rows).to_numpy()
    return ["" if pd.isna(low) else Interval(low, high, "{} to {}") for low, high in ends]


def _designs(title: str, rows: pd.DataFrame, measured: list[Column]) -> Panel:
    names = [Column(key.capitalize(), rows[key]) for key in ("method", "measure", "design")]
    names.append(Column("Periods", rows["n_periods"], WHOLE))
    judged = [
        Column("Target (%)", _targets(rows), SHARE),
        Column("Agrees", rows["agrees"], AS_IS),
    ]
    return Panel(title, names, [*measured, *judged], screen_rows=len(rows))
