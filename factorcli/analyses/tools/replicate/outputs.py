"""The measured cells as tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from factorcli.validation.measure import Measurement
from factorcli.validation.study import Study

VERDICTS = {
    "reproduced": "n_reproduced",
    "too noisy to tell": "n_too_noisy",
    "different": "n_different",
    "check holds": "n_checks_held",
    "check fails": "n_checks_failed",
}
"""What the evidence says of a printed figure, or of a theory check, and the key that counts it."""


def _range(ends: tuple[float, float] | None) -> str:
    return "{:g} to {:g}".format(*ends) if ends else ""


def _verdict(study: Study, measured: Measurement) -> str:
    if measured.agrees is None:
        return "not compared"
    if study.theory:
        return "check holds" if measured.agrees else "check fails"
    return "reproduced" if measured.reproduced else "too noisy to tell" if measured.agrees else "different"


def _status(measured: Measurement) -> str:
    if measured.agrees is None:
        return "not compared"
    return "disagrees" if measured.fails else "agrees" if measured.agrees else "known gap"


def _row(study: Study, measured: Measurement) -> dict[str, Any]:
    cell = measured.cell
    status = _status(measured)
    if status == "known gap":
        reason = cell.gap
    elif measured.n_draws < 2:
        reason = "the estimator exists in fewer than two replications"
    elif not measured.as_recorded:
        reason = "this known gap has left its recorded range"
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
        "target": _range(cell.target),
        "draws": measured.n_draws,
        "reason": reason,
    }


def results_table(studies: Sequence[Study], measurements: Sequence[Sequence[Measurement]]) -> pd.DataFrame:
    rows = [_row(study, measured) for study, found in zip(studies, measurements, strict=True) for measured in found]
    return pd.DataFrame(rows).astype({"published": float, "agrees": "boolean"})


def judged_table(studies: Sequence[Study], measurements: Sequence[Sequence[Measurement]]) -> pd.DataFrame:
    """The `results_table`, with each cell's verdict and the relative precision of its comparison."""
    rows = [
        {
            "verdict": _verdict(study, measured),
            "precision": float("nan") if study.theory else measured.precision,
            "recorded": _range(measured.cell.recorded),
        }
        for study, found in zip(studies, measurements, strict=True)
        for measured in found
    ]
    results = pd.concat([results_table(studies, measurements), pd.DataFrame(rows)], axis=1)
    for rows_without, reason in (
        (results["verdict"].str.startswith("check"), "a theory check has no precision"),
        (results["published"] == 0, "a figure printed as zero has no relative precision"),
    ):
        results["reason"] = results["reason"].mask(rows_without & results["reason"].isna(), reason)
    return results


def count_verdicts(results: pd.DataFrame) -> dict[str, int]:
    return {key: int((results["verdict"] == verdict).sum()) for verdict, key in VERDICTS.items()}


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
