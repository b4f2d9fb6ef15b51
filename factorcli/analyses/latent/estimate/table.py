"""The journal table of estimate: what each factor explains and what it is, with a column for each."""

from collections.abc import Iterator

from factorcli.analyses.common import notes
from factorcli.reports.paper import numbers
from factorcli.reports.paper.characters import as_figure
from factorcli.reports.paper.model import Column, Section, Table, names, transposed
from factorcli.reports.report import Report

MOST_NAMED = 2


def table(report: Report) -> Table:
    results, is_standardised = report.results, "standardized_loadings" in report.tables
    explained = "Variance" if report.settings["demean"] else "Mean square"
    strength = [
        names("", results["factor"]),
        Column(f"{explained} explained (%)", numbers.shares(results["variance_share"])),
        Column("Cumulative (%)", numbers.shares(results["cumulative_share"])),
        Column("Signal-to-noise ratio", numbers.marked(numbers.fixed(results["signal_to_noise"], 1), results["weak"])),
    ]
    unit, scale = f"percent per {notes.period(report)}", 100
    if is_standardised or report.inputs[0]["read"].get("publisher") == "fred-md":
        unit, scale = "standard deviations" if is_standardised else "each series' units", 1
    note = [
        f"The table describes {notes.components(report)}. A factor has a {explained.lower()} of one.",
        f"{numbers.MARK} Too near the noise to be measured well." * bool(results["weak"].any()),
        f"Loadings are in {unit}.",
        "R² is that of an observed factor on all the latent ones, over the periods in which it has a value."
        * ("factor_correlations" in report.tables),
        notes.sample(report, "series" if is_standardised else "asset"),
    ]
    sections = [transposed("Strength", strength), *_meanings(report, scale)]
    return Table("Latent factors", sections, note)


def _meanings(report: Report, scale: float) -> Iterator[Section]:
    factors, tables = report.results["factor"], report.tables
    if "factor_correlations" in tables:
        correlations = tables["factor_correlations"]
        columns = [
            *(Column(name, numbers.fixed(correlations[name])) for name in factors),
            Column("R² (%)", numbers.shares(correlations["r2"])),
        ]
        yield Section("Correlations with observed factors", [names("", correlations["observed"]), *columns])
    if "group_loadings" in tables:
        means = tables["group_loadings"]
        columns = [
            *(Column(name, numbers.fixed(scale * means[name])) for name in factors),
            Column("Assets", numbers.whole(means["n_assets"])),
        ]
        yield Section("Mean loadings by group", [names("", means["group"]), *columns])
    largest = tables["largest_loadings"]
    ends = largest[largest["position"] <= MOST_NAMED]
    loadings = map(as_figure, numbers.fixed(scale * ends["loading"]))
    ends = ends.assign(named=[f"{asset} ({loading})" for asset, loading in zip(ends["asset"], loadings, strict=True)])
    sides = [
        names(
            side.capitalize(),
            [", ".join(ends["named"][(ends["factor"] == name) & (ends["side"] == side)]) for name in factors],
        )
        for side in ("highest", "lowest")
    ]
    yield Section("Assets with the most extreme loadings", [names("", factors), *sides])
