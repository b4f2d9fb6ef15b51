"""The test assets, the new factors and the zoo. Factors keep their gaps, and each moment uses the periods it can."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.common.gaps import fill_gaps
from factorcli.analyses.common.sample import describe_gaps, factors_for, load_test_assets, require_variation
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.core.pricing.specification.penalties import FOLDS, FactorZoo, complete_periods
from factorcli.english import some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel

FEWEST_PERIODS = 3 * FOLDS
"""Three periods for each fold, which computes covariances of its own."""
FEWEST_ASSETS = 5
"""A rule of thumb: fewer leave a cross-sectional regression almost no degrees of freedom."""


@dataclass(frozen=True)
class ZooSample:
    panel: Panel
    new: tuple[str, ...]
    controls: tuple[str, ...]
    zoo: FactorZoo


def load_zoo(settings: TestNewFactor, context: Context) -> ZooSample:
    names = tuple(dict.fromkeys(settings.factor))
    flags = dict.fromkeys(settings.control, "--control")
    panel, factors = load_test_assets(settings, (*names, *settings.control) if settings.control else (), context, flags)
    panel = fill_gaps(panel, settings, context)
    if panel.n_assets < FEWEST_ASSETS:
        raise MethodError(f"Double selection needs {FEWEST_ASSETS} test assets, and {panel.name} has {panel.n_assets}.")
    factors = factors_for(panel, factors)
    new = factors.take(columns=factors.find(names, "--factor"))
    controls = _usable(factors.take(columns=[name not in names for name in factors.columns]), context)
    context.chose("control", controls.columns)
    _check_periods(new, controls, context)
    return ZooSample(panel, names, controls.columns, FactorZoo.of(panel.values, controls.values, new.values))


def _usable(controls: Panel, context: Context) -> Panel:
    varies = np.array([len(np.unique(column[~np.isnan(column)])) > 1 for column in controls.values.T], dtype=bool)
    if not varies.any():
        raise DataError(f"{controls.name} has no other factor to serve as a control. Add the zoo with --factors FILE.")
    if not varies.all():
        flat = some(controls.take(columns=~varies).columns)
        context.warn("controls_dropped", f"Left out of the zoo, as empty or constant from {controls.extent}: {flat}.")
    return controls.take(columns=varies)


def _check_periods(new: Panel, controls: Panel, context: Context) -> None:
    rows = complete_periods(controls.values)
    worst = describe_gaps(controls)
    detail = f" ({worst})" if worst else ""
    for column, name in enumerate(new.columns):
        shared = rows & ~np.isnan(new.values[:, column])
        if shared.sum() < FEWEST_PERIODS:
            raise DataError(
                f"Only {shared.sum()} of {len(rows)} periods have {name} and every control{detail}"
                f", and {FEWEST_PERIODS} are needed. Use a longer sample, or name the controls with --control."
            )
        require_variation(new.take(shared, [column]))
    if worst:
        context.sample["periods_without_controls"] = int((~rows).sum())
        context.warn(
            "factor_gaps",
            f"The controls' covariances use the {rows.sum()} of {len(rows)} periods that have them all ({worst}). To "
            "use more, name the others with --control.",
        )
