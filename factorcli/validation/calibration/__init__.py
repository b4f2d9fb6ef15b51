"""Size, power and coverage, under published and robust inference, on designs made from any real panel.

Each module of this package may define either or both of these functions, and is found by name:

    panel_experiments(dgps: Sequence[DGP], significance: float) -> list[Experiment]
        Called once for each window length, with a data-generating process fitted to each window of that length.
        A replication takes one of them with `dgp.pick`.
    paper_experiments(significance: float) -> list[Experiment]
        Called once, for power on the Gaussian design of Fan, Yan and Zheng (2024).

Experiments have unique names. Their cells come from `cells.calibration_cell`, whose labels make one table:

    method     the command or quantity: test-break, two-sample, systematic-risk, test-factor, loadings, factors, ...
    measure    size, coverage, power, or power-gap (robust less published, at equal size)
    design     a `dgp.Noise`, or resampled, or paper
    inference  published or robust; only robust cells have a `target`
    n_periods  the window's length
"""

import pkgutil
from collections.abc import Callable, Sequence
from importlib import import_module

from factorcli.core.arrays import Floats
from factorcli.errors import MethodError
from factorcli.validation.calibration.dgp import ASSETS_PER_FACTOR, spread_dgps
from factorcli.validation.study import Experiment, Study

DRAWS = 200


def calibration_study(
    panel_values: Floats,
    labels: Sequence[str],
    rank: int,
    lengths: Sequence[int] = (60, 120, 240),
    significance: float = 0.05,
) -> Study:
    """The study for a (T, N) panel with NaN in its gaps. Lengths that do not fit in the panel are skipped."""
    by_length = [dgps for length in lengths if (dgps := spread_dgps(panel_values, labels, rank, length))]
    if not by_length:
        raise MethodError(
            f"Calibration needs a window of {min(lengths)} periods in which at least {ASSETS_PER_FACTOR * (rank + 1)} "
            f"assets have no gap, and the panel has none ({len(labels)} periods, {panel_values.shape[1]} assets). "
            "Use a larger panel, or lower --rank."
        )
    experiments = [
        experiment
        for provide in _providers("panel_experiments")
        for dgps in by_length
        for experiment in provide(dgps, significance)
    ]
    experiments += [experiment for provide in _providers("paper_experiments") for experiment in provide(significance)]
    windows = ", ".join(dgp.name for dgps in by_length for dgp in dgps)
    notes = (
        f"The truth is {rank} factors fitted to a window. Each figure averages the windows of its length: {windows}."
    )
    return Study("calibration", "Size, power and coverage with real noise", experiments, DRAWS, notes=notes)


def _providers(function: str) -> list[Callable[..., list[Experiment]]]:
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return [getattr(module, function) for module in modules if hasattr(module, function)]
