"""Publishers' conventions: a module for each publisher, and here the functions that consult them all."""

from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.publishers import crsp, french, yahoo
from factorcli.settings.reading import Units

PUBLISHERS = {"french": french, "crsp": crsp, "yfinance": yahoo}


def publisher_of(table: Table) -> str | None:
    return next((name for name, module in PUBLISHERS.items() if module.published(table)), None)


def declared_units(table: Table) -> Units | None:
    module = PUBLISHERS.get(table.read.get("publisher", ""))
    return module.units(table) if module else None
