"""Size, power and coverage of the commands themselves, given nothing but the data.

Each module of this package is found by name, and defines

    experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]

`returns` is the user's panel, with its dates and its gaps. A design that does not fit in it is left out. A replication
draws a panel whose truth is known, and hands it to `analyse` with no setting that a user would not know.
"""

import pkgutil
from importlib import import_module

import pandas as pd

from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.study import Experiment


def default_experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return [experiment for module in modules for experiment in module.experiments(returns, analyse, significance)]
