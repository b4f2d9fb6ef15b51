"""The papers' simulation tables beside ours, and calibration on a user's panel."""

import pandas as pd

from factorcli.analyses.tools.replicate import display
from factorcli.analyses.tools.replicate.tables import count_statuses, results_table, side_by_side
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


def run(settings: Replicate, context: Context) -> Outcome:
    if settings.study == CALIBRATION:
        return _calibrate(settings, context)
    studies = all_studies()
    if settings.study is None:
        return display.listing(studies)
    chosen = [
        s for name, s in studies.items() if settings.study in ("all", name) or name.startswith(f"{settings.study}-")
    ]
    if not chosen:
        names = [*studies, "all", CALIBRATION]
        raise UsageError(f"There is no study '{settings.study}'. {suggest(settings.study, names)}")
    results = results_table(chosen, [_measure(study, settings, context) for study in chosen])
    if len(chosen) == 1:
        context.chose("draws", settings.draws or chosen[0].draws)
    overview = pd.DataFrame(
        {
            "study": study.name,
            "title": study.title,
            "draws": settings.draws or study.draws,
            **count_statuses(results[results["study"] == study.name]),
            "notes": study.notes,
        }
        for study in chosen
    )
    counts = count_statuses(results)
    summary = {**display.NO_SIZES, **counts, "passed": not counts["n_disagree"]}
    return Outcome(summary, results, display.finding(counts), {"studies": overview}, display.views(results, overview))


def _measure(study: Study, settings: Replicate, context: Context) -> list[Measurement]:
    return measure(study, settings.draws or study.draws, settings.seed, context.runner)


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
    results = pd.concat([results_table([study], [measurements]), labels], axis=1)
    table, counts = side_by_side(results), count_statuses(results)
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
