"""The measured cells as tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from factorcli.studies.measure import Measurement
from factorcli.studies.study import Study


def _status(measured: Measurement) -> str:
    if measured.agrees is None:
        return "not compared"
    return "agrees" if measured.agrees else "known gap" if measured.cell.gap else "disagrees"


def _row(study: Study, measured: Measurement) -> dict[str, Any]:
    cell, status = measured.cell, _status(measured)
    if status == "known gap":
        reason = cell.gap
    elif measured.n_draws < 2:
        reason = "the estimator exists in fewer than two replications"
    else:
        reason = "no figure is printed for this cell" if cell.published is None else None
    return {
        "study": study.name,
        "cell": cell.name,
        "published": cell.published,
        "measured": measured.value,
        "mc_se": measured.se,
        "agrees": measured.agrees,
        "status": status,
        "target": "{:g} to {:g}".format(*cell.target) if cell.target else "",
        "draws": measured.n_draws,
        "reason": reason,
    }


def results_table(studies: Sequence[Study], measurements: Sequence[Sequence[Measurement]]) -> pd.DataFrame:
    rows = [_row(study, measured) for study, found in zip(studies, measurements, strict=True) for measured in found]
    return pd.DataFrame(rows).astype({"published": float, "agrees": "boolean"})


def count_statuses(results: pd.DataFrame) -> dict[str, int]:
    counts = results["status"].value_counts()
    agree, gaps, disagree = (int(counts.get(status, 0)) for status in ("agrees", "known gap", "disagrees"))
    return {"n_compared": agree + gaps + disagree, "n_agree": agree, "n_known_gaps": gaps, "n_disagree": disagree}


def side_by_side(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each design, with published inference beside robust."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    keys = ("method", "measure", "design", "n_periods")
    for cell in results.to_dict("records"):
        row = rows.setdefault(tuple(cell[key] for key in keys), {key: cell[key] for key in keys})
        row |= {cell["inference"]: cell["measured"], f"{cell['inference']}_se": cell["mc_se"]}
        if cell["inference"] == "robust":
            row |= {"target": cell["target"], "agrees": cell["agrees"]}
    columns = [*keys, "published", "published_se", "robust", "robust_se", "target", "agrees"]
    table = pd.DataFrame(list(rows.values()), columns=columns).astype({"agrees": "boolean"})
    return table.sort_values(list(keys), ignore_index=True)


def defaults_table(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each figure of a command that was given only the data."""
    columns = ["method", "measure", "design", "n_periods", "measured", "mc_se", "target", "agrees"]
    return results[columns].reset_index(drop=True)
