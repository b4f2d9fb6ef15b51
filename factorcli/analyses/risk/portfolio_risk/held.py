"""The user's portfolio in the periods after one window, each with the holdings that were known before it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import RiskModel, Universe, past_returns
from factorcli.core.arrays import Floats, Indices
from factorcli.core.risk.tails import FilteredHistory, ewma_volatilities, historical_tail

RISKMETRICS = "riskmetrics"
RETURN_OF = {"volatility": "return", "tracking_error": "active_return"}
"""The return whose standard deviation each figure forecasts."""


def column(figure: str, model: str | float) -> str:
    """The name of a figure's forecasts by one model, or of a value at risk at one tail."""
    return f"{figure} {model}"


class HeldPortfolios:
    """Gives named columns with a value for each of the h `periods`, which is NaN where no holdings were known yet.

    `later` has those periods' returns of the window's assets, (h, n). Each forecast uses only the earlier of them.
    """

    def __init__(self, request: Request, universe: Universe, periods: Indices, later: Floats) -> None:
        self._request = request
        self._universe = universe
        self._later = later
        trades = [row + 1 for holdings in request.holdings.values() for row in holdings.known_at]
        starts = np.union1d(0, np.flatnonzero(np.isin(periods, trades))).tolist()
        self._spans = [
            (slice(start, stop), request.as_of(periods[start] - 1))
            for start, stop in zip(starts, [*starts[1:], len(periods)], strict=True)
        ]

    def from_returns(self) -> dict[str, Floats]:
        """The returns, and what is forecast from them alone: RiskMetrics, and the value at risk."""
        return self._columns(self._from_returns)

    def from_model(self, method: str, model: RiskModel) -> dict[str, Floats]:
        """The volatility and the tracking error by one method."""
        return self._columns(partial(self._from_model, method, model))

    def uncovered(self) -> Indices:
        """The assets that were held, and that the window does not cover."""
        held = [known.weights != 0 for _, known in self._spans if known.weights is not None]
        return np.setdiff1d(np.flatnonzero(np.any(held, axis=0)), self._universe.assets)

    def _columns(self, compute: Callable[[str, Floats], Iterator[tuple[str, Floats]]]) -> dict[str, Floats]:
        """`compute` holds one set of weights through all the periods, and each span takes its own part of that."""
        columns: dict[str, Floats] = {}
        for span, known in self._spans:
            portfolios = {"volatility": self._universe.weights(known)}
            has_holdings = known.weights is None or known.weights.any()
            if has_holdings and (active := self._universe.active_weights(known)) is not None:
                portfolios["tracking_error"] = active
            for figure, weights in portfolios.items():
                for name, values in compute(figure, weights):
                    columns.setdefault(name, np.full(len(values), np.nan))
                    if has_holdings:
                        columns[name][span] = values[span]
        return columns

    def _from_model(self, method: str, model: RiskModel, figure: str, weights: Floats) -> Iterator[tuple[str, Floats]]:
        volatilities = model.volatilities(weights, self._later @ weights)[:-1]
        yield column(figure, method), np.where(volatilities > 0, volatilities, np.nan)

    def _from_returns(self, figure: str, weights: Floats) -> Iterator[tuple[str, Floats]]:
        request = self._request
        rows = self._universe.rows
        later = self._later @ weights
        returns = np.append(past_returns(request, self._universe, weights), later)
        ahead = range(len(returns) - len(later), len(returns))
        yield RETURN_OF[figure], later
        yield column(figure, RISKMETRICS), ewma_volatilities(returns, request.defaults.riskmetrics_decay)[ahead]
        if figure != "volatility":
            return
        filtered = FilteredHistory(returns)
        yield "recent_volatility", filtered.volatilities[ahead]
        in_window = past_returns(request, self._universe, weights, rows.stop - rows.start)
        for tail in request.tails:
            losses = [historical_tail(filtered.scenarios(period), tail).value_at_risk for period in ahead]
            yield column("filtered", tail), np.array(losses)
            yield column("historical", tail), np.full(len(later), historical_tail(in_window, tail).value_at_risk)
