"""The study `calibration`: size, power and coverage with the noise of the user's own panel."""

from dataclasses import replace
from functools import partial

import pandas as pd

from factorcli.analyses.tools.replicate import display
from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.analyses.tools.replicate.outputs import count_statuses, defaults_table, results_table, side_by_side
from factorcli.analyses.tools.replicate.worst import worst_designs
from factorcli.commands.replicate import Replicate
from factorcli.compat.calibration import released_experiments
from factorcli.compat.studies_0_1_0 import first_release_calibration
from factorcli.context import Context
from factorcli.english import some
from factorcli.errors import MethodError
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.outcome import Outcome
from factorcli.validation.calibration import calibration_study
from factorcli.validation.calibration.defaults import default_experiments
from factorcli.validation.measure import measure
from factorcli.validation.study import Study
from factorcli.version import FIRST_RELEASE

RANK = 3
"""The number of factors in the simulated panels, unless --rank is given."""
WINDOWS = (60, 120, 240)
"""The sample lengths, unless --window is given: 5, 10 and 20 years of months."""
SIGNIFICANCE = 0.05


def calibrate(settings: Replicate, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    study = _study(panel, settings, context)
    context.chose("draws", settings.draws or study.draws)
    measurements = measure(study, settings.draws or study.draws, settings.seed, context.runner)
    labels = pd.DataFrame([dict(measured.cell.labels) for measured in measurements])
    results = pd.concat([results_table([study], [measurements]), labels], axis=1)
    by_default = results["inference"] == "defaults"
    counts = count_statuses(results)
    tables = {"defaults": defaults_table(results[by_default]), "calibration": side_by_side(results[~by_default])}
    tables = {name: table for name, table in tables.items() if len(table)}
    inside = sum(m.cell.target[0] <= m.value <= m.cell.target[1] for m in measurements if m.cell.target)
    summary = {"n_assets": panel.n_assets, "n_periods": panel.n_periods, **counts, "passed": not counts["n_disagree"]}
    finding = display.calibration_finding(panel.name, inside, counts, worst_designs(results[by_default]), study.notes)
    return Outcome(summary, results, finding, tables)


def _study(panel: Panel, settings: Replicate, context: Context) -> Study:
    rank = settings.rank or RANK
    lengths = settings.window or WINDOWS
    context.chose("rank", rank)
    context.chose("window", lengths)
    study = calibration_study(panel.values, panel.labels, rank, lengths, SIGNIFICANCE)
    if settings.part == FIRST_RELEASE:
        study = first_release_calibration(study, SIGNIFICANCE)
    if too_long := [str(length) for length in lengths if length > panel.n_periods]:
        context.warn(
            "window_too_long", f"{panel.name} has {panel.n_periods} periods, too few for {', '.join(too_long)}."
        )
    if settings.part == "defaults":
        study = replace(study, experiments=[], notes="")
    experiments = list(study.experiments)
    if settings.part in ("all", "defaults"):
        returns = pd.DataFrame(panel.values, panel.index, list(panel.columns))
        by_default = partial(released_experiments, settings.release) if settings.release else default_experiments
        experiments = by_default(returns, analyse, SIGNIFICANCE) + experiments
    wanted = [one for one in experiments if not settings.only or any(text in one.name for text in settings.only)]
    wanted = [one for one in wanted if not any(text in one.name for text in settings.skip)]
    if not wanted:
        raise MethodError(
            f"No design that fits {panel.name} is left by --only and --skip. They are: "
            f"{some(one.name for one in experiments)}."
        )
    return replace(study, experiments=wanted)
