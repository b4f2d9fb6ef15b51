"""The papers' simulation tables beside ours, and calibration on a user's panel."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from factorcli.commands.replicate import CALIBRATION, Replicate
from factorcli.context import Context
from factorcli.errors import UsageError, suggest
from factorcli.inputs.panels.sample import load_sample
from factorcli.reports.outcome import Outcome, View
from factorcli.studies.calibration import calibration_study
from factorcli.studies.catalogue import all_studies
from factorcli.studies.measure import Measurement, measure
from factorcli.studies.study import Study

CALIBRATION_RANK, CALIBRATION_WINDOWS = 3, (60, 120, 240)
SHOWN = ["cell", "published", "measured", "mc_se", "agrees"]
NO_SIZES = {"n_assets": None, "n_periods": None}


def run(settings: Replicate, context: Context) -> Outcome:
    if settings.study == CALIBRATION:
        return _calibrate(settings, context)
    studies = all_studies()
    if settings.study is None:
        return _listing(studies)
    chosen = [
        s for name, s in studies.items() if settings.study in ("all", name) or name.startswith(f"{settings.study}-")
    ]
    if not chosen:
        names = [*studies, "all", CALIBRATION]
        raise UsageError(f"There is no study '{settings.study}'. {suggest(settings.study, names)}")
    results = _results(chosen, [_measure(study, settings, context) for study in chosen])
    if len(chosen) == 1:
        context.chose("draws", settings.draws or chosen[0].draws)
    overview = pd.DataFrame(
        {
            "study": study.name,
            "title": study.title,
            "draws": settings.draws or study.draws,
            **_counts(results[results["study"] == study.name]),
            "notes": study.notes,
        }
        for study in chosen
    )
    counts = _counts(results)
    if len(chosen) == 1:
        views = [View(_explained(results, SHOWN), chosen[0].title, max_rows=len(results))]
    else:
        failed = results[results["status"] == "disagrees"]
        views = [
            View(overview.drop(columns=["title", "notes"]), max_rows=len(chosen)),
            View(failed[["study", *SHOWN]], "Cells that disagree"),
        ]
    finding = (
        f"{counts['n_agree']} of {counts['n_compared']} cells agree with the printed figure or the theory, within both "
        f"sides' simulation error and rounding. {counts['n_known_gaps']} are known gaps, each with its reason, and "
        f"{counts['n_disagree']} disagree otherwise."
    )
    summary = {**NO_SIZES, **counts, "passed": not counts["n_disagree"]}
    return Outcome(summary, results, finding, {"studies": overview}, views)


def _measure(study: Study, settings: Replicate, context: Context) -> list[Measurement]:
    return measure(study, settings.draws or study.draws, settings.seed, context.runner)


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


def _results(studies: Sequence[Study], measurements: Sequence[Sequence[Measurement]]) -> pd.DataFrame:
    rows = [_row(study, measured) for study, found in zip(studies, measurements, strict=True) for measured in found]
    return pd.DataFrame(rows).astype({"published": float, "agrees": "boolean"})


def _explained(results: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    shown = results[[*columns, *(["target"] if results["target"].any() else [])]]
    return shown.assign(reason=results["reason"].where(results["status"] == "known gap"))


def _counts(results: pd.DataFrame) -> dict[str, int]:
    counts = results["status"].value_counts()
    agree, gaps, disagree = (int(counts.get(status, 0)) for status in ("agrees", "known gap", "disagrees"))
    return {"n_compared": agree + gaps + disagree, "n_agree": agree, "n_known_gaps": gaps, "n_disagree": disagree}


def _listing(studies: Mapping[str, Study]) -> Outcome:
    results = pd.DataFrame({"study": name, "draws": s.draws, "title": s.title} for name, s in studies.items())
    finding = (
        "Run one by name, or 'all'. To check inference on your own data: factorcli replicate calibration --panel FILE"
    )
    return Outcome(NO_SIZES, results, finding, views=[View(results, max_rows=len(results))])


def _calibrate(settings: Replicate, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    rank, lengths = settings.rank or CALIBRATION_RANK, settings.window or CALIBRATION_WINDOWS
    study = calibration_study(panel.values, panel.labels, rank, lengths)
    for setting, value in (("rank", rank), ("window", lengths), ("draws", settings.draws or study.draws)):
        context.chose(setting, value)
    if too_long := [str(length) for length in lengths if length > panel.n_periods]:
        context.warn(
            "window_too_long", f"{panel.name} has {panel.n_periods} periods, too few for {', '.join(too_long)}."
        )
    measurements = _measure(study, settings, context)
    labels = pd.DataFrame([dict(measured.cell.labels) for measured in measurements])
    results = pd.concat([_results([study], [measurements]), labels], axis=1)
    table, counts = _side_by_side(results), _counts(results)
    inside = sum(m.cell.target[0] <= m.value <= m.cell.target[1] for m in measurements if m.cell.target)
    finding = (
        f"With the noise of {panel.name}, robust inference meets {inside} of {counts['n_compared']} targets at a "
        f"nominal 5% or 95%, and misses {counts['n_disagree']} by more than simulation error. {study.notes}"
    )
    shares = ("published", "published_se", "robust", "robust_se")
    summary = {"n_assets": panel.n_assets, "n_periods": panel.n_periods, **counts, "passed": not counts["n_disagree"]}
    return Outcome(
        summary, results, finding, {"calibration": table}, [View(table, percent=shares, max_rows=len(table))]
    )


def _side_by_side(results: pd.DataFrame) -> pd.DataFrame:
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
