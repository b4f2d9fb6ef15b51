"""Keep total and excess returns apart: which rate an excess return is compounded with, and whom it is taken from."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.panels.names import is_risk_free
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.panels.risk_free import accrued
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR, Panel
from factorcli.settings.returns import WithFactors, WithReturns


def as_excess(file: LoadedPanel, names: Collection[str]) -> LoadedPanel:
    """The file, with these of its series taken for excess returns too. Prices never give one."""
    if file.units == "prices":
        return file
    return replace(file, excess=file.excess | (set(names) - file.rate_names))


def with_rate(file: LoadedPanel, files: Sequence[LoadedPanel], settings: WithReturns) -> LoadedPanel:
    """The file, with the rate to compound its excess returns with: its own, or the one named, or another file's."""
    if file.compounding_rate or not file.excess or not file.is_compounded(settings.frequency):
        return file
    for other in files:
        if other.rate and file.panel.frequency in PERIODS_PER_YEAR:
            is_yearly = str(settings.risk_free_units).endswith("-a-year")
            return replace(
                file, compounding_rate=accrued(other.rate, file.panel, settings.frequency) if is_yearly else other.rate
            )
        if settings.risk_free in other.panel.columns:
            named = other.take(other.panel.find([settings.risk_free], "--risk-free"))
            return replace(file, compounding_rate=named.returns(None, Context()))
    return replace(
        file, compounding_rate=next((other.compounding_rate for other in files if other.compounding_rate), None)
    )


def less_rate(panel: Panel, rate: Panel, excess: Collection[str], context: Context) -> Panel:
    """Subtract the rate, in place, from every series but those that are `excess` returns already."""
    known = ~np.isnan(rate.values[:, 0])
    if not known.any():
        raise DataError(f"The risk-free rate '{rate.columns[0]}' has no value from {panel.extent}. Check {rate.name}.")
    if not known.all():
        context.sample["n_periods_without_risk_free"] = int((~known).sum())
        context.warn(
            "risk_free_missing",
            f"Left out {counted(int((~known).sum()), 'period')} in which '{rate.columns[0]}' of {rate.name} is "
            f"missing, the first {panel.label(int(known.argmin()))}.",
        )
        panel, rate = panel.take(known), rate.take(known)
    is_total = np.array([name not in excess for name in panel.columns])
    np.subtract(panel.values, rate.values, out=panel.values, where=is_total)
    return panel


def warn_of_not_subtracted(loaded: LoadedPanel, panel: Panel, borrowed: Sequence[str], context: Context) -> None:
    """Name the series of the panel's file from which `--risk-free` is not subtracted."""
    if excess := [name for name in panel.columns if name in loaded.excess]:
        column = loaded.read.get("value_column")
        what = f"the column {column}" if column and len(excess) == panel.n_assets else some(excess)
        warn_already_excess(what, panel.name, context)
    if unknown := [name for name in borrowed if name not in loaded.excess]:
        context.warn(
            "factor_not_excess",
            f"The risk-free rate was subtracted from the assets of {panel.name}, but not from {some(unknown)}. "
            "A factor must be an excess or long-short return already.",
        )


def warn_already_excess(what: str, file: str, context: Context) -> None:
    context.warn(
        "already_excess",
        f"The risk-free rate was not subtracted from {what} of {file}, since such a name means an excess or "
        "long-short return. Leave out --risk-free, or rename a column that holds total returns.",
    )


def warn_without_rate(
    loaded: LoadedPanel, beside: Sequence[str], has_factors: bool, settings: WithReturns, context: Context
) -> None:
    """Warn where a rate seems to have been forgotten. `beside` are the series of the factor files."""
    remedy = rate_remedy([*beside, *(loaded.compounding_rate.columns if loaded.compounding_rate else ())])
    if settings.factors and not isinstance(settings, WithFactors):
        context.warn(
            "option_ignored", f"--factors only supplies the risk-free rate here, and none was named. {remedy}."
        )
    elif has_factors and loaded.gives_total_returns:
        context.warn(
            "not_excess_returns",
            f"{loaded.panel.name} gives total returns, and no risk-free rate was subtracted, so the results "
            f"include it. {remedy}.",
        )


def rate_remedy(names: Sequence[str]) -> str:
    rate = next(filter(is_risk_free, names), None)
    return f"Pass --risk-free {shlex.quote(rate)}" if rate else "Name the risk-free rate with --risk-free"
