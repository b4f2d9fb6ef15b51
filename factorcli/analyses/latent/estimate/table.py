"""The table of estimate: how much each factor explains, and what it is."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.reports.report import Report
from factorcli.reports.table.formats import GENERAL, RATIO, SHARE, WHOLE, Format, fixed, written
from factorcli.reports.table.model import Column, Panel, Table

MOST_NAMED = 3
"""The assets named at each end of a factor."""
MOST_DESCRIBED = 8
"""The factors whose extreme loadings the screen shows."""


def table(report: Report) -> Table:
    tables = report.tables
    noun = "series" if "standardized_loadings" in tables else "asset"
    explained = "variance" if report.settings["demean"] else "mean square"
    unit, form = _loading_unit(report)
    units = f"Loadings are in {unit}."
    panels = [_strength(report.results, explained), _extremes(report, form)]
    note = [f"The table describes {notes.components(report)}. A factor has a {explained} of one.", units]
    if "group_loadings" in tables:
        panels.append(_groups(report, form))
    if "factor_correlations" in tables:
        panels.append(_correlations(report))
        note.append(
            "R² is that of an observed factor on all the latent ones, over the periods in which it has a value."
        )
    if "dynamics" in tables:
        panels.append(_dynamics(report))
    if "direction_sets" in tables:
        panels.append(_direction_sets(report))
        note.append("Direction sets are from the block multiplier bootstrap of Zhang, Zhou and Wang.")
    return Table(
        "Latent factors",
        panels,
        [*note, notes.sample(report, noun)],
        subtitle=notes.subtitle(report, units, noun=noun),
        mark="Too weak to be estimated precisely.",
    )


def _loading_unit(report: Report) -> tuple[str, Format]:
    if "standardized_loadings" in report.tables:
        return "standard deviations", fixed(2)
    if report.inputs[0]["read"].get("publisher") == "fred-md":
        return "each series' units", fixed(2)
    return f"percent per {notes.period(report)}", fixed(2, scale=100)


def _strength(results: pd.DataFrame, explained: str) -> Panel:
    columns = [
        Column("Eigenvalue", results["eigenvalue"], GENERAL),
        Column(f"{explained.capitalize()} explained (%)", results["variance_share"], SHARE, main=True),
        Column("Cumulative (%)", results["cumulative_share"], SHARE),
        Column("Signal-to-noise ratio", results["signal_to_noise"], RATIO, marked=results["weak"]),
    ]
    return Panel("Strength", [Column("", results["factor"])], columns, reasons=results.get("reason"))


def _extremes(report: Report, form: Format) -> Panel:
    factors = report.results["factor"]
    largest = report.tables["largest_loadings"]
    largest = largest[largest["position"] <= MOST_NAMED]

    def named(factor: str, side: str) -> str:
        rows = largest[(largest["factor"] == factor) & (largest["side"] == side)]
        return ", ".join(f"{row.asset} ({written(row.loading, form)})" for row in rows.itertuples())

    columns = [
        Column("Positive (%)", (report.tables["loadings"][factors] > 0).mean(), fixed(0, scale=100)),
        *(Column(side.capitalize(), [named(factor, side) for factor in factors]) for side in ("highest", "lowest")),
    ]
    return Panel("Loadings", [Column("", factors)], columns, screen_rows=MOST_DESCRIBED)


def _groups(report: Report, form: Format) -> Panel:
    means = report.tables["group_loadings"]
    columns = [Column(factor, means[factor], form) for factor in report.results["factor"]]
    columns.append(Column("Assets", means["n_assets"], WHOLE))
    return Panel("Mean loadings by group", [Column("", means["group"])], columns)


def _correlations(report: Report) -> Panel:
    rows = report.tables["factor_correlations"]
    columns = [Column(factor, rows[factor], RATIO) for factor in report.results["factor"]]
    return Panel(
        "Correlations with observed factors",
        [Column("", rows["observed"])],
        [*columns, Column("R² (%)", rows["r2"], SHARE)],
        reasons=rows.get("reason"),
        shortlist=notes.shortlist(rows["r2"], "observed factors, the {} with the highest R²", ascending=False),
    )


def _dynamics(report: Report) -> Panel:
    correlations = report.tables["dynamics"]
    first = correlations[correlations["lag"] == 1]
    fits = report.tables["autoregressions"]
    orders = fits[fits["model"] == "ar"].groupby("factor")["lag"].max()
    columns = [
        Column("First autocorrelation", first["acf"], RATIO),
        Column("AR order", first["factor"].map(orders), WHOLE),
    ]
    return Panel("Dynamics", [Column("", first["factor"])], columns)


def _direction_sets(report: Report) -> Panel:
    sets = report.tables["direction_sets"]
    columns = [
        Column("Squared radius", sets["squared_radius"], GENERAL),
        Column("Angle (degrees)", sets["angle_degrees"], fixed(1)),
    ]
    return Panel(
        f"{notes.confidence(report)} confidence sets for the directions", [Column("", sets["factor"])], columns
    )
