"""Put a panel and its factors on one calendar, for weeks dated by Sunday and for markets with different holidays."""

from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.inputs.arrays import Mask
from factorcli.inputs.panels.holidays import closed_cells, compound_into_next
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.panels.units import trading_days
from factorcli.inputs.samples.factor_files import FactorFiles
from factorcli.inputs.samples.timing import Offset, find_offset
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import FRIDAY, SUNDAY

FEWEST_COMMON = 1 / 3
"""If the markets share less than this fraction of their trading days, the gaps are left as they are."""


def resolve_sunday_weeks(loaded: LoadedPanel, observed: FactorFiles, context: Context) -> LoadedPanel:
    """Decide whether a Sunday date ends a trading week or starts one.

    It ends one, unless the returns show otherwise.
    """
    if loaded.panel.frequency != "weekly":
        return loaded
    panel = loaded.returns(None, Context())
    own = panel.weekday == SUNDAY
    for at, (file, factors) in enumerate(zip(observed.files, observed.returns, strict=True)):
        if own == (factors.weekday == SUNDAY) or not factors.n_assets or "shift" in (loaded if own else file).read:
            continue
        offset = find_offset(panel, factors)
        if offset is None or offset.shift != (1 if own else -1):
            continue
        if own:
            _warn_of_sundays(panel, offset, context)
            return _a_week_on(loaded, min(factors.weekday, FRIDAY))
        _warn_of_sundays(factors, offset, context)
        observed.files[at] = _a_week_on(file, panel.weekday)
        observed.returns[at] = observed.files[at].returns(None, context)
    return loaded


def _a_week_on(loaded: LoadedPanel, weekday: int) -> LoadedPanel:
    def moved(panel: Panel) -> Panel:
        return replace(panel, index=panel.index + 1, weekday=weekday)

    return replace(loaded, panel=moved(loaded.panel), rate=loaded.rate and moved(loaded.rate))


def _warn_of_sundays(panel: Panel, offset: Offset, context: Context) -> None:
    context.warn(
        "weeks_start_on_sunday",
        f"{panel.name} dates its weeks by Sunday. They were taken to start then, as the panel's correlation with "
        f"{offset.factor} is {offset.moved:.2f} that way and {offset.as_dated:.2f} if they end then. "
        f"To have them end then, pass {panel.remedy('shift', 0)}.",
    )


def on_common_days(loaded: LoadedPanel, panel: Panel, others: list[Panel], context: Context) -> list[Panel]:
    """Keep the days on which every market of the panel traded, and compound the other days' returns into them."""
    if (found := _closed(loaded, panel)) is None:
        return [panel, *others]
    closed, priced = found
    panel = panel.take(priced)
    closed = closed[priced]
    blank = np.isnan(panel.values).all(axis=1) & (loaded.units != "prices")
    holidays = np.asarray(closed.any(axis=1))
    leaving = holidays | blank
    if not holidays.any() or (~leaving).sum() < FEWEST_COMMON * (~blank).sum():
        return [panel, *others]
    days, kept = panel.index[leaving], panel.index[~leaving]
    context.sample["n_holidays"] = len(days)
    context.warn(
        "holidays_differ",
        f"The series of {panel.name} have different holidays, such as {panel.label(int(holidays.argmax()))}. "
        f"The {len(kept):,} days on which all traded were kept, and the returns of the other {len(days):,} compounded "
        "into the next, for factors too. --frequency weekly avoids this.",
    )
    closed[blank] = True
    folds = [compound_into_next(panel, days, kept, closed)]
    for one in others:
        daily = one.frequency == "daily"
        folds.append(
            compound_into_next(one, one.index[one.index >= panel.index[0]].difference(kept), kept) if daily else one
        )
    return folds


def _closed(loaded: LoadedPanel, panel: Panel) -> tuple[Mask, slice] | None:
    """The mask of holidays, and the rows from the first on which every market can have a return.

    Holidays are detected in the whole file, whatever periods were asked for.
    """
    written = loaded.panel
    prices = loaded.units == "prices"
    if not written.frequency == panel.frequency == "daily" or not np.isnan(panel.values).any():
        return None
    if written.columns != panel.columns:
        written = written.take(columns=written.find(panel.columns, "--asset"))
    written = trading_days(written) if prices else written
    if (closed := closed_cells(written, prices)) is None:
        return None
    rows = written.index.get_indexer(panel.index)
    first = int(rows.searchsorted(closed.any(axis=1).argmin(), "right")) if prices else 0
    return closed[rows], slice(min(first, len(rows) - 1), None)
