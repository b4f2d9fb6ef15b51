"""Kenneth French's data library: known by its prose, in percent, and with tables that are not returns."""

import re

from factorcli.inputs.formats.table import Table
from factorcli.settings.reading import Units

PROSE = re.compile(
    r"file was created (?:by .{0,40})?using the \d{6} \w+ database|Copyright \d{4} .{0,30}Kenneth R\. French"
    r"|Missing data are indicated by -99\.99",
    re.IGNORECASE,
)
NOT_RETURNS = re.compile(r"number of firms|market cap|firm size|\bsum\b|average of|breakpoint", re.IGNORECASE)


def published(table: Table) -> bool:
    return bool(PROSE.search(" ".join(table.prose.split())))


def units(table: Table) -> Units | None:
    return None if holds_no_returns(table) else "percent"


def holds_no_returns(table: Table) -> bool:
    """Whether this is one of French's tables of firm counts, sizes or ratios."""
    first_untitled = table.read.get("table", 1) == 1 and len(table.title) > 50
    return table.read.get("publisher") == "french" and not first_untitled and bool(NOT_RETURNS.search(table.title))
