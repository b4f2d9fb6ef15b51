"""Warnings of portfolios that have no return in a period, and of stocks that were sorted but could not be held."""

import numpy as np

from factorcli.analyses.stocks.checks import report_skipped
from factorcli.analyses.stocks.sample import Stocks
from factorcli.analyses.stocks.sort.fits import SignalSort
from factorcli.commands.sort import MOST_COST, Sort
from factorcli.context import Context
from factorcli.core.arrays import Mask
from factorcli.english import counted, some
from factorcli.errors import DataError, MethodError

CAUSES = {
    "too_few_stocks": ("too few stocks had the signal to form the portfolios", "Use fewer portfolios."),
    "empty_leg": ("ties at the breakpoints left it empty", "Use fewer portfolios, --cut, or the other --ties."),
    "thin_leg": ("too few of its stocks had a return and a weight", "Use fewer portfolios, or lower --min-stocks."),
}
"""By warning code: the cause of a portfolio's missing return, and its remedy."""


def causes(sort: SignalSort) -> dict[str, Mask]:
    """For each of CAUSES, a (T, P) mask of the missing portfolio returns that it explains. The masks are disjoint."""
    lacking = np.isnan(sort.portfolios.returns)
    members = sort.n_formed.sum(axis=1)
    unformed = np.broadcast_to(~members.any(axis=1, keepdims=True), members.shape)
    return {"too_few_stocks": unformed, "empty_leg": (members == 0) & ~unformed, "thin_leg": lacking & (members > 0)}


def reason(sort: SignalSort, portfolios: list[int]) -> str:
    """Why a series made of these portfolios has no return in any period: the commonest cause."""
    counts = {code: periods[:, portfolios].sum() for code, periods in causes(sort).items()}
    cause, remedy = CAUSES[max(counts, key=counts.__getitem__)]
    return f"{'A leg' if len(portfolios) > 1 else 'It'} has no return: {cause}. {remedy}"


def report_gaps(sorts: list[SignalSort], stocks: Stocks, settings: Sort, context: Context) -> None:
    if not any(sort.portfolios.is_held.any() for sort in sorts):
        lower = ", or lower --min-stocks" if settings.min_stocks > 1 else ""
        among = " Check --breakpoints-from too." if settings.breakpoints_from else ""
        if settings.within:
            among += f" Each group of '{settings.within}' (--within) needs a stock for each portfolio."
        raise MethodError(
            f"No period of {stocks.calendar.name} has enough stocks for a portfolio on {some(settings.signals)}. Use "
            f"fewer portfolios{lower}.{among}"
        )
    for sort in sorts:
        explained = sort.is_warming_up.copy()
        why = (
            f"'{sort.signal}' has no portfolios yet, since it begins later than another signal. Set --start to compare "
            "the signals over the same periods."
        )
        report_skipped(explained, stocks.calendar, "too_few_stocks", why, context)
        for code, lacking in causes(sort).items():
            cause, remedy = CAUSES[code]
            own = lacking[:, [0, -1]].any(axis=1) & ~explained
            why = f"a leg on '{sort.signal}' has no return, so the long-short return is null: {cause}. {remedy}"
            report_skipped(own, stocks.calendar, code, why, context)
            explained |= own
        empty = np.isnan(sort.portfolios.cell_returns).any(axis=(1, 2)) & ~explained
        averaged = ", and its portfolio is the mean of the other cells" if settings.control else ""
        why = f"a cell on '{sort.signal}' is empty. Its return is null{averaged}. The table 'cells' has the counts."
        report_skipped(empty, stocks.calendar, "empty_cells", why, context)
    _report_dropped(sorts, settings, context)
    if found := {sort.signal: sort.n_without_peers for sort in sorts if sort.n_without_peers}:
        context.sample["small_groups"] = found
        context.warn(
            "small_groups",
            f"A stock was not sorted if its '{settings.within}' was blank, or had fewer breakpoint stocks than "
            f"portfolios: {_cases(found)}. Use broader groups in --within, or fewer portfolios.",
        )


def check_costs(stocks: Stocks, held: Mask, column: str, context: Context) -> None:
    costs = stocks.weights(column)[held]
    known = costs[~np.isnan(costs)]
    if not len(known):
        raise DataError(f"No stock in the portfolios has a value of '{column}' (--cost). Check the column.")
    if known.min() < 0 or np.median(known) > MOST_COST:
        raise DataError(
            f"'{column}' (--cost) runs from {known.min():.4g} to {known.max():.4g}, with a median of "
            f"{np.median(known):.4g}. It must be a one-way cost as a decimal, such as 0.002, and never negative. "
            "Convert it with --define."
        )
    if count := len(costs) - len(known):
        context.sample["missing_costs"] = count
        context.warn(
            "missing_costs",
            f"'{column}' (--cost) is blank in {count:,} of {len(costs):,} rows that were held. Such a stock trades at "
            "its last cost, or else at the median of the others.",
        )


def _cases(counts: dict[str, int]) -> str:
    return some(f"{counted(count, 'case')} on '{signal}'" for signal, count in counts.items())


def _report_dropped(sorts: list[SignalSort], settings: Sort, context: Context) -> None:
    for code, counts, lacked, advice in (
        (
            "missing_returns",
            [sort.n_without_return for sort in sorts],
            "return",
            " If they were delisted, their last returns belong in the file.",
        ),
        ("missing_weights", [sort.n_without_weight for sort in sorts], f"positive '{settings.weight}'", ""),
    ):
        if found := {sort.signal: count for sort, count in zip(sorts, counts, strict=True) if count}:
            context.sample[code] = found
            context.warn(
                code, f"A sorted stock with no {lacked} was left out for that period: {_cases(found)}.{advice}"
            )
