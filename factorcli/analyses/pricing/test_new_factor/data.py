"""The test assets, the new factors and the zoo. A factor is never filled in, so its gaps cost periods."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.analyses.common.dominant_period import warn_of_dominant_period
from factorcli.analyses.common.gaps import fill_gaps
from factorcli.analyses.common.sample import describe_gaps, factors_for, load_test_assets, require_variation
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.core.arrays import Mask
from factorcli.core.pricing.specification.penalties import FOLDS, FactorZoo, complete_periods
from factorcli.english import some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel

FEWEST_PERIODS = 3 * FOLDS
"""Three periods for each fold, which computes covariances of its own."""
FEWEST_ASSETS = 5
"""A rule of thumb: fewer leave a cross-sectional regression almost no degrees of freedom."""


@dataclass(frozen=True)
class NewFactor:
    name: str
    rows: Mask  # (T,): the periods of the panel on which it is tested
    zoo: FactorZoo  # over those periods, with this as its only new factor
    is_traded: bool
    traded_controls: Mask  # (p,)


@dataclass(frozen=True)
class ZooSample:
    panel: Panel
    new: list[NewFactor]
    controls: tuple[str, ...]


def load_zoo(settings: TestNewFactor, context: Context) -> ZooSample:
    names = tuple(dict.fromkeys(settings.factor))
    flags = dict.fromkeys(settings.control, "--control")
    panel, factors = load_test_assets(
        settings,
        (*names, *settings.control) if settings.control else (),
        context,
        flags,
        is_traded=lambda name: name not in settings.non_traded,
    )
    panel = fill_gaps(panel, settings, context)
    if panel.n_assets < FEWEST_ASSETS:
        raise MethodError(f"Double selection needs {FEWEST_ASSETS} test assets, and {panel.name} has {panel.n_assets}.")
    factors = factors_for(panel, factors)
    new = factors.take(columns=factors.find(names, "--factor"))
    controls = _usable(factors.take(columns=[name not in names for name in factors.columns]), context)
    context.chose("control", controls.columns)
    context.chose("common_periods", settings.has_common_periods)
    factors.find(settings.non_traded, "--non-traded")
    _check_periods(new, controls, settings, context)
    warn_of_dominant_period(context, assets=panel, factors=new)
    return ZooSample(panel, _new_factors(panel, controls, new, settings), controls.columns)


def _new_factors(panel: Panel, controls: Panel, new: Panel, settings: TestNewFactor) -> list[NewFactor]:
    """Each is tested alone, so the gaps of one cost the others nothing."""
    traded_controls = np.array([name not in settings.non_traded for name in controls.columns])
    zoos: dict[bytes, FactorZoo] = {}
    factors = []
    for name, series in zip(new.columns, new.values.T, strict=True):
        rows = np.ones(panel.n_periods, dtype=bool)
        if settings.has_common_periods:
            rows = complete_periods(np.column_stack([series, controls.values]))
        if rows.tobytes() not in zoos:
            zoos[rows.tobytes()] = FactorZoo.of(panel.values[rows], controls.values[rows], new.values[rows])
        zoo = replace(zoos[rows.tobytes()], new=series[rows, None])
        factors.append(NewFactor(name, rows, zoo, name not in settings.non_traded, traded_controls))
    return factors


def _usable(controls: Panel, context: Context) -> Panel:
    varies = np.array([len(np.unique(column[~np.isnan(column)])) > 1 for column in controls.values.T], dtype=bool)
    if not varies.any():
        raise DataError(f"{controls.name} has no other factor to serve as a control. Add the zoo with --factors FILE.")
    if not varies.all():
        flat = some(controls.take(columns=~varies).columns)
        context.warn("controls_dropped", f"Left out of the zoo, as empty or constant from {controls.extent}: {flat}.")
    return controls.take(columns=varies)


def _check_periods(new: Panel, controls: Panel, settings: TestNewFactor, context: Context) -> None:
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
        users = "tests" if settings.has_common_periods else "controls' covariances"
        context.sample["periods_without_controls"] = int((~rows).sum())
        context.warn(
            "factor_gaps",
            f"The {users} use only the {rows.sum()} of {len(rows)} periods that have every control ({worst}). To use "
            "more, name the others with --control.",
        )
