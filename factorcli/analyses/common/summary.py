"""The figures that head every report on a panel."""

from typing import Any

from factorcli.inputs.tables.panel import Panel


def sample_summary(panel: Panel) -> dict[str, Any]:
    start, end = panel.take([0, -1], slice(0)).labels
    sizes = {"n_assets": panel.n_assets, "n_periods": panel.n_periods}
    return {**sizes, "start": start, "end": end, "frequency": panel.frequency}
