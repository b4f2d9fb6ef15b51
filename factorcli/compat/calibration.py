"""The calibration of the defaults as an earlier release ran it, so that its reports can be checked."""

from functools import partial
from typing import Any

import pandas as pd

from factorcli.compat import RELEASES, defaults_of
from factorcli.compat.release import Release
from factorcli.validation.calibration.cells import Analyse, Answer
from factorcli.validation.calibration.defaults import default_experiments, intervals, loadings
from factorcli.validation.calibration.dgp import fit_dgp
from factorcli.validation.study import Experiment

DESIGNS_0_2_0 = {
    "test-alpha,": ("period-flips", "resampled", "ar1", "uneven lives", "narrow", "two omitted factors"),
    "test-factor by default,": ("T=60", "T=120"),
    "estimate by default,": ("shuffled", "period-flips"),
    "test-break,": ("5 factors", "25 assets", "reordered periods", "short lives"),
    "two-sample,": ("5 factors", "25 assets", "short lives"),
    "test-model": ("true model", "useless factor"),
    "compare-models": ("rivals",),
    "test-new-factor": ("zoo",),
    "risk-premia": ("jointly", "noisy factor alone", "weak factor alone", "four-split"),
    "treatment-effect,": ("independent", "AR 0.8", "AR 0.8, real controls"),
    "panel-regress,": ("AR 0.7", "AR 0.7, weak factor"),
    "forecast,": ("AR 0.8",),
    "estimate,": ("short lives",),
    "systematic-risk,": ("5 factors", "blocks of 60 periods", "short lives"),
    "test-factor,": ("short lives",),
}
"""The names of that release's experiments, by how they start."""
AFTER_0_3_0 = (
    "test-model true model, flipped years",
    "compare-models rivals, flipped years",
    "test-new-factor traded, flipped years",
)
"""The experiments that were added later."""


def released_experiments(
    version: str, returns: pd.DataFrame, analyse: Analyse, significance: float
) -> list[Experiment]:
    """`default_experiments` as that release had them, with each command under its defaults.

    Up to 0.3.0, the truth for pairs and intervals had a fixed number of factors, however many the panel has.
    """
    analyse = partial(_as_released, next(one for one in RELEASES if one.version == version), analyse)
    fixed = {
        one.name: one
        for module in (intervals, loadings)
        for one in module.experiments(returns, analyse, significance, fit_dgp)
    }
    experiments = [fixed.get(one.name, one) for one in default_experiments(returns, analyse, significance)]
    if version != "0.2.0":
        return [experiment for experiment in experiments if experiment.name not in AFTER_0_3_0]
    names = {f"{start} {end}" for start, ends in DESIGNS_0_2_0.items() for end in ends}
    return [experiment for experiment in experiments if experiment.name in names]


def _as_released(release: Release, analyse: Analyse, command: str, **settings: Any) -> Answer:
    return analyse(command, **(settings | defaults_of(release, command, settings, settings)))
