"""The papers' simulation tables beside ours, and calibration on a user's panel."""

import pandas as pd

from factorcli.analyses.tools.replicate import display
from factorcli.analyses.tools.replicate.calibration import calibrate
from factorcli.analyses.tools.replicate.outputs import count_statuses, count_verdicts, judged_table
from factorcli.commands.replicate import CALIBRATION, Replicate
from factorcli.compat.studies_0_1_0 import first_release_studies
from factorcli.context import Context
from factorcli.errors import UsageError, suggest
from factorcli.reports.outcome import Outcome
from factorcli.validation.catalogue import all_studies
from factorcli.validation.measure import REPRODUCED_WITHIN, Measurement, measure
from factorcli.validation.study import Study
from factorcli.version import FIRST_RELEASE

NO_SIZES = {"n_assets": None, "n_periods": None}
LIST_THEM = "`factorcli replicate` lists them all."


def run(settings: Replicate, context: Context) -> Outcome:
    if settings.study == CALIBRATION:
        return calibrate(settings, context)
    studies = first_release_studies() if settings.part == FIRST_RELEASE else all_studies()
    if settings.study is None:
        listing = pd.DataFrame({"study": name, "draws": s.draws, "title": s.title} for name, s in studies.items())
        return Outcome(NO_SIZES, listing, display.HOW_TO_RUN)
    chosen = [
        s for name, s in studies.items() if settings.study in ("all", name) or name.startswith(f"{settings.study}-")
    ]
    if not chosen:
        names = [*studies, "all", CALIBRATION]
        raise UsageError(f"There is no study '{settings.study}'. {suggest(settings.study, names)} {LIST_THEM}")
    results = judged_table(chosen, [_measure(study, settings, context) for study in chosen])
    if len(chosen) == 1:
        context.chose("draws", settings.draws or chosen[0].draws)
    overview = pd.DataFrame(
        {
            "study": study.name,
            "title": study.title,
            "draws": settings.draws or study.draws,
            **count_statuses(results[results["study"] == study.name]),
            "notes": study.notes,
            **count_verdicts(results[results["study"] == study.name]),
        }
        for study in chosen
    )
    counts = count_statuses(results) | count_verdicts(results)
    summary = {**NO_SIZES, **counts, "reproduced_within": REPRODUCED_WITHIN, "passed": not counts["n_disagree"]}
    return Outcome(summary, results, display.finding(results, counts), {"studies": overview})


def _measure(study: Study, settings: Replicate, context: Context) -> list[Measurement]:
    return measure(study, settings.draws or study.draws, settings.seed, context.runner)
