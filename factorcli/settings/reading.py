"""The options that say how one input is read."""

from typing import Literal

from factorcli.settings.declare import Settings, option
from factorcli.settings.kinds import Choice, Text

GROUP = "Reading"

Units = Literal["decimal", "percent", "prices"]


class Reading(Settings):
    """As flags these describe PANEL. Any input can have its own, as a mapping with `path`."""

    layout: Literal["auto", "wide", "long"] = option(
        Choice("auto", "wide", "long"), "auto", "A column per asset (wide), or a row per asset and date.", group=GROUP
    )
    date_column: str | None = option(Text("COLUMN"), None, "The column of dates.", group=GROUP)
    asset_column: str | None = option(Text("COLUMN"), None, "The column of asset names in a long file.", group=GROUP)
    value_column: str | None = option(Text("COLUMN"), None, "The column of values in a long file.", group=GROUP)
    date_format: str | None = option(Text("FORMAT"), None, "How dates are written, such as %d/%m/%Y.", group=GROUP)
    table: str | None = option(
        Text("N|NAME"), None, "A stacked table, sheet or zip member, by number from 1 or by name.", group=GROUP
    )
    units: Units | None = option(
        Choice("decimal", "percent", "prices"),
        None,
        "What the values are. Default: what the file declares, or else decimal returns.",
        group=GROUP,
    )
    na_values: tuple[str, ...] = option(Text(), (), "One more code for a missing value.", group=GROUP, many=True)
