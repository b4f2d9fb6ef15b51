"""The calibration of the defaults as release 0.2.0 ran it, so that its reports can be checked."""

from functools import partial
from typing import Any

import pandas as pd

from factorcli.compat import defaults_of
from factorcli.compat.release_0_2_0 import RELEASE
from factorcli.validation.calibration.cells import Analyse, Answer
from factorcli.validation.calibration.defaults import default_experiments
from factorcli.validation.study import Experiment

DESIGNS = {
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
"""The names of its experiments, by how they start."""


def released_experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    """`default_experiments`, without the later designs, and with each command under that release's defaults."""
    names = {f"{start} {end}" for start, ends in DESIGNS.items() for end in ends}
    experiments = default_experiments(returns, partial(_as_released, analyse), significance)
    return [experiment for experiment in experiments if experiment.name in names]


def _as_released(analyse: Analyse, command: str, **settings: Any) -> Answer:
    return analyse(command, **(settings | defaults_of(RELEASE, command, settings, settings)))
