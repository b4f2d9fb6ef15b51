"""The table of sources: the names, and what their publishers ask of those who use them."""

from factorcli.inputs.downloads.catalogue import PUBLISHERS
from factorcli.reports.report import Report
from factorcli.reports.table.model import Column, Panel, Table


def table(report: Report) -> Table:
    rows = report.results
    columns = [Column("Holds", rows["about"]), Column("Cached on", rows["retrieved"].str[:10])]
    filled = [column for column in columns if any(column.values)]
    panels = [Panel("", [Column("Name", rows["name"])], filled, screen_rows=len(rows))]
    for publisher in PUBLISHERS.values():
        if publisher.name in set(rows["publisher"]):
            facts = {"Names": publisher.form, "Cite": publisher.citation, "Terms": publisher.terms}
            panels.append(Panel(publisher.name, [Column("", list(facts))], [Column("", list(facts.values()))]))
    return Table("Public data by name", panels)
