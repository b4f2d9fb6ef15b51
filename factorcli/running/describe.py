"""Find a command's table by name: `table` in the `table.py` of the package that computes it."""

from importlib import import_module

from factorcli.commands import find_command
from factorcli.reports.report import Report
from factorcli.reports.table.model import Table


def table_of(report: Report) -> Table:
    table: Table = import_module(f"{find_command(report.command).module()}.table").table(report)
    return table
