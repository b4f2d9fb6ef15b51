"""Read a portfolio's holdings as weights on a panel's assets. docs/holdings.md has the rules."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.holdings import checks
from factorcli.inputs.holdings.positions import Positions, read_positions
from factorcli.inputs.holdings.units import doubt_scale, find_units
from factorcli.inputs.panels.recording import own_reading, read_input
from factorcli.inputs.panels.sentences import file_name
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import edge_row
from factorcli.settings.returns import WithHoldings
from factorcli.settings.source import Source

CASH_VOLATILITY = 0.02
"""A series with less volatility than this a year can stand for a row of cash. A rule of thumb: bills have about 1%."""


@dataclass(frozen=True)
class Holdings:
    """A portfolio on each of its dates, oldest first. Undated holdings have one row, which is known throughout."""

    history: Floats
    """Dates by the panel's assets. Cash and unmatched rows have no column, and the rest is not rescaled."""
    dates: list[str]
    known_at: list[int]
    """For each date, the first row of the panel by whose end it was over. -1 if undated; past the last row if later."""
    left_out: Floats
    """For each date, the gross weight of the rows that have no returns in the panel, cash apart."""

    def latest(self, row: int) -> int | None:
        """The position of the last holdings that were known by the end of that row of the panel."""
        count = int(np.searchsorted(self.known_at, row, "right"))
        return count - 1 if count else None

    def current(self, panel: Panel) -> Floats:
        """The latest weights that are not after the sample's end, or the earliest if all are."""
        return self.history[self.latest(panel.n_periods - 1) or 0]


def load_holdings(
    source: Source, panel: Panel, settings: WithHoldings, context: Context, setting: str = "weights"
) -> Holdings:
    """`setting` is `weights` or `benchmark`. A file with a column for each gives each its own."""
    reading = own_reading(source, None)
    stated = reading.units if reading.units in ("decimal", "percent") else settings.weights_units
    arguments = (panel.columns, setting == "benchmark", stated == "values")
    positions = read_input(source, reading, context, setting, read_positions, *arguments, words_only=True)
    frame = _held_rows(positions.frame, panel)
    if not frame["amount"].abs().sum() > 0:
        raise DataError(f"{source.name}: every weight is zero. Give the portfolio at least one holding.")
    units = find_units(positions, frame["amount"], stated, source.name, context)
    frame = _with_weights(frame, units)
    holdings = _by_date(frame, panel, source)
    used = holdings.latest(panel.n_periods - 1) or 0
    today = frame[frame["date"] == holdings.dates[used]]
    checks.check_rows(today, positions, units, panel, settings.unmatched, source.name, context)
    all_new = used > 0 and not (holdings.history[used] * holdings.history[used - 1]).any()
    if all_new and units == "values" and positions.header and reading.date_column is None:
        context.doubt(f"the dates in {source.name} may be days of purchase, and only {holdings.dates[used]} was used")
    checks.warn_of_date(holdings.dates, used, holdings.known_at[used], panel, source.name, context)
    if not holdings.history[used].any():
        when = f" on {holdings.dates[used]}" if holdings.dates[used] else ""
        raise DataError(f"{source.name} holds no asset of the sample{when}. Give the portfolio at least one holding.")
    doubt_scale(holdings.history[used], today["weight"], panel, stated is not None, source.name, context)
    _record(today, positions, units, len(holdings.dates), source.name, setting, context)
    return holdings


def _held_rows(frame: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """The rows that are holdings. Only a security, or a future or bond with its own series, keeps its match."""
    frame = frame[(frame["kind"] != "total") & (frame["amount"].notna() | frame["asset"].notna())]
    kind = frame["kind"]
    scale = AnnualScale(panel.frequency)
    calm = []
    for asset in frame["asset"][kind == "cash"].dropna().unique():
        volatility = pd.Series(panel.values[:, panel.columns.index(asset)]).std()
        if scale.is_annual and volatility * scale.multiplier < CASH_VOLATILITY:
            calm.append(asset)
    kind = kind.mask((kind == "cash") & frame["asset"].isin(calm), "")
    own_series = kind.isin(["future", "bond"]) & ~frame["asset"].isin(frame["asset"][kind == ""])
    return frame.assign(kind=kind, asset=frame["asset"].where((kind == "") | own_series))


def _with_weights(frame: pd.DataFrame, units: str) -> pd.DataFrame:
    """`weight` is each row's share of the portfolio's value, and `exposure` differs from it only for a future."""
    if units == "values":
        capital = frame.groupby("date")["amount"].transform("sum")
    else:
        capital = pd.Series(100 if units == "percent" else 1, frame.index)
    divisor = capital.where(capital > 0)  # a date with no capital has no weights
    exposure = frame["notional"].fillna(frame["amount"]) / divisor
    return frame.assign(weight=frame["amount"] / divisor, exposure=exposure, capital=capital)


def _by_date(frame: pd.DataFrame, panel: Panel, source: Source) -> Holdings:
    if (frame["date"] != "").any():
        frame = frame[frame["date"] != ""]
    dates = sorted(frame["date"].unique(), key=lambda date: (len(date), date))
    place = f"{source.name} is dated, and so is matched with {panel.name}"
    undated = dates == [""] or (len(dates) == 1 and panel.frequency == "integer")
    known_at = [-1] if undated else [_known_at(date, panel, place) for date in dates]
    sums = frame.groupby(["date", "asset"])["exposure"].sum().unstack(fill_value=0.0)
    history = sums.reindex(index=dates, columns=list(panel.columns), fill_value=0.0).to_numpy(float)
    left_out = checks.unmatched_rows(frame)["exposure"].abs().groupby(frame["date"]).sum()
    return Holdings(np.ascontiguousarray(history), dates, known_at, left_out.reindex(dates, fill_value=0.0).to_numpy())


def _known_at(date: str, panel: Panel, place: str) -> int:
    """Holdings dated by a month, in a panel of days, are those of the month's end."""
    first = edge_row(panel.index, panel.weekday, date, False, place)
    last = edge_row(panel.index, panel.weekday, date, True, place) - 1
    if panel.frequency == "weekly" and last > first:  # a month's last week may end before the month does
        return min(last + 1, panel.n_periods - 1)
    return max(first, last)


def _record(
    today: pd.DataFrame, positions: Positions, units: str, n_dates: int, name: str, setting: str, context: Context
) -> None:
    """Say what was read, and keep its figures in the report."""
    net = today[today["asset"].notna()].groupby("asset")["exposure"].sum()
    gross = float(net.abs().sum())
    left_out = float(checks.unmatched_rows(today)["exposure"].abs().sum())
    cash = float(today["weight"][today["kind"] == "cash"].sum())
    date = today["date"].iloc[0]
    context.sample[setting] = {
        "units": units,
        "date": date or None,
        "net": float(net.sum()),
        "gross": gross,
        "cash": cash,
        "left_out": left_out,
    }
    column = f"'{positions.header}'" if positions.header else "a column for each asset"
    if positions.price_header:
        column += f" times '{positions.price_header}'"
    words = {"decimal": "in decimals", "percent": "in percent", "values": "as values over their sum"}[units]
    if positions.side_header:
        words += f", long or short by '{positions.side_header}'"
    when = f", on {date}" if date else ""
    if n_dates > 1:
        when += f" (of {n_dates:,} dates)"
    share = f"{gross / (gross + left_out):.1%}" if left_out else "all"
    in_cash = f", cash {cash:z.1%}" if cash else ""
    context.say_read(
        f"{setting.capitalize()} from {file_name(name)}: {column} {words}{when}; {share} matched, "
        f"net {net.sum():z.1%}, gross {gross:.1%}{in_cash}."
    )
