"""Find a command's journal table by name: `table` in the `table.py` of the package that computes it."""

from importlib import import_module
from importlib.util import find_spec

from factorcli.commands import find_command
from factorcli.reports.paper.model import Table
from factorcli.reports.paper.plain import plain_table
from factorcli.reports.report import Report


def paper_table(report: Report) -> Table:
    package = import_module(find_command(report.command).module())
    name = f"{package.__name__}.table"
    return (
        import_module(name).table(report) if hasattr(package, "__path__") and find_spec(name) else plain_table(report)
    )
