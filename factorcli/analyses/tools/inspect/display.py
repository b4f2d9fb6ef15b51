"""The words, views and charts of inspect."""

from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from factorcli.english import counted, some
from factorcli.inputs.panels.read import Loaded
from factorcli.inputs.panels.units import scale_of
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Line, Lines
from factorcli.reports.outcome import View

READ_AS = {
    "decimal": "read as decimal returns",
    "percent": "read as percent and divided by 100",
    "prices": "read as prices and turned into simple returns",
    "log": "read as log returns and turned into simple returns",
}
DOUBTS = {"percent": "percent", "prices": "prices", "gross": "prices or gross returns"}


def finding(loaded: Loaded, panel: Panel, summary: dict[str, Any]) -> str:
    if not loaded.holds_returns:
        how = "with their transform codes applied" if panel.transforms else "which are not returns"
    else:
        how = READ_AS["percent" if loaded.read.get("percent_signs") else loaded.units]
        doubt = DOUBTS.get(scale_of(panel).look) if loaded.units in ("decimal", "log") else None
        how += f", although they look like {doubt}" if doubt else ""
    n_missing = summary["n_missing"]
    gaps = f"Missing: {counted(n_missing, 'cell')} ({n_missing / panel.values.size:.1%})." if n_missing else ""
    spacing = "numbered" if panel.frequency == "integer" else panel.frequency
    return (
        f"{panel.n_assets:,} series over {counted(panel.n_periods, f'{spacing} period')}, {panel.extent}, {how}. "
        f"{gaps or 'No cell is missing.'}"
    )


def reading_view(read: dict[str, Any]) -> View:
    rows = []
    for key, value in read.items():
        if key == "tables":
            rows += [
                (f"table {at}" + " (read)" * (at == read["table"]), shorten(title, 70, placeholder=" ..."))
                for at, title in enumerate(value, 1)
            ]
        elif isinstance(value, list):
            rows.append((key, some(value)))
        elif isinstance(value, dict):
            rows.append((key, ", ".join(f"{code} ({count:,})" for code, count in value.items())))
        elif key != "table" and (value is not None or key == "header_line"):
            rows.append(
                (key, "none" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value))
            )
    frame = pd.DataFrame([(key.replace("_", " "), value) for key, value in rows], columns=["what", "read as"])
    return View(frame, "How it was read", max_rows=40)


def series_view(results: pd.DataFrame, loaded: Loaded, panel: Panel) -> View:
    figures = ["mean", "std", "min", "max"]
    dates = ["start", "end"] if results["n_missing"].any() and panel.frequency != "intraday" else []
    decimal = loaded.holds_returns and scale_of(panel).look not in DOUBTS
    return View(results[["asset", "n", *dates, *figures]], "Series", figures if decimal else (), max_rows=10)


def coverage_chart(panel: Panel) -> Chart:
    line = Line("Series with a value", panel.index, (~np.isnan(panel.values)).sum(axis=1))
    return Chart("coverage", "The number of series with a value in each period.", [Lines([line], y_label="Series")])
