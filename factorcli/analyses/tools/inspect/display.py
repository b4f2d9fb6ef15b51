"""The finding and chart of inspect."""

from typing import Any

import numpy as np

from factorcli.english import MOST_COLUMNS, counted, sentences, some
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.panels.units import scale_of
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Line, Lines

READ_AS = {
    "decimal": "read as decimal returns",
    "percent": "read as percent and divided by 100",
    "prices": "read as prices and turned into simple returns",
    "log": "read as log returns and turned into simple returns",
}
DOUBTS = {"percent": "percent", "prices": "prices", "gross": "prices or gross returns"}


def finding(loaded: LoadedPanel, panel: Panel, summary: dict[str, Any]) -> str:
    if not loaded.holds_returns:
        how = "with their transform codes applied" if panel.transforms else "which are not returns"
    else:
        how = READ_AS["percent" if loaded.read.get("percent_signs") else loaded.units]
        doubt = DOUBTS.get(scale_of(panel).look) if loaded.units in ("decimal", "log") else None
        how += f", although they look like {doubt}" if doubt else ""
    n_missing = summary["n_missing"]
    gaps = f"Missing: {counted(n_missing, 'cell')} ({n_missing / panel.values.size:.1%})." if n_missing else ""
    spacing = "numbered" if panel.frequency == "integer" else panel.frequency
    return sentences(
        f"{panel.n_assets:,} series over {counted(panel.n_periods, f'{spacing} period')}, {panel.extent}, {how}.",
        gaps or "No cell is missing.",
        _other_columns(loaded) if loaded.read["layout"] == "long" else "",
    )


def _other_columns(loaded: LoadedPanel) -> str:
    used = [str(loaded.read.get(key, "")) for key in ("date_column", "asset_column", "value_column")]
    parts = [part.strip() for name in used for part in name.split("+")]
    if not (others := sorted(loaded.headers - {"", *used, *parts}, key=str.casefold)):
        return ""
    return (
        f"The file also has {some(others, MOST_COLUMNS)}. The commands on stocks take a column of numbers as --signal."
    )


def coverage_chart(panel: Panel) -> Chart:
    line = Line("Series with a value", panel.index, (~np.isnan(panel.values)).sum(axis=1))
    return Chart("coverage", "The number of series with a value in each period.", [Lines([line], y_label="Series")])
