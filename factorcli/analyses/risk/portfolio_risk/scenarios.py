"""The stored tables of the exposures and of the scenarios: past ranges, and shocks to a factor."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.exposures import NamedFactors, exposure_table, fit_named_factors, portfolios
from factorcli.analyses.risk.portfolio_risk.fits import Universe
from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults
from factorcli.analyses.risk.portfolio_risk.stress import Stress, replay
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.risk.scenarios import implied_moves
from factorcli.errors import UsageError, suggest


def with_scenarios(found: RiskResults, request: Request, universe: Universe, context: Context) -> RiskResults:
    """The results, with the exposures to any named factors, and any scenarios."""
    named = fit_named_factors(request, universe, context)
    weights = portfolios(request, universe)
    summary = dict(found.summary)
    tables = dict(found.tables)
    if named:
        tables["exposures"] = exposure_table(named, weights, summary)
        summary |= {"exposures_start": named.panel.label(0), "exposures_end": named.panel.label(-1)}
    stresses = replay(request, universe, named, context)
    rows = [_stress_row(stress, request) for stress in stresses]
    if stresses:
        tables["stress_paths"] = pd.concat(map(_path, stresses), ignore_index=True)
    shocks = []
    for shock in dict.fromkeys(request.settings.shock):
        moves = _moves(shock, named)
        assert named is not None
        by_factor = weights @ named.model.betas * moves
        rows.append({"scenario": shock, "kind": "shock", **_returns(by_factor.sum(axis=1))})
        columns = {"scenario": shock, "factor": named.panel.columns, "move": moves, "contribution": by_factor[0]}
        shocks.append(pd.DataFrame(columns))
    if shocks:
        tables["shocks"] = pd.concat(shocks, ignore_index=True)
    if rows:
        tables["scenarios"] = pd.DataFrame(rows)
    return replace(found, summary=summary, tables=tables)


def _returns(returns: Floats) -> dict[str, Any]:
    """The columns for the portfolio's return, and then any benchmark's, along the first axis."""
    if len(returns) == 1:
        return {"return": returns[0]}
    return {"return": returns[0], "benchmark_return": returns[1], "active_return": returns[0] - returns[1]}


def _stress_row(stress: Stress, request: Request) -> dict[str, Any]:
    gains = stress.gains[:, -1]
    row = {"scenario": str(stress.span), "kind": "stress", **_returns(gains.sum(axis=1))}
    if request.settings.risk_free:
        row["total_return"] = row["return"] + stress.cash_return
    largest = int(np.abs(gains[0]).argmax())
    return {
        **row,
        "start": stress.periods.label(0),
        "end": stress.periods.label(-1),
        "largest_asset": stress.periods.columns[largest],
        "largest_contribution": gains[0, largest],
        **dict(zip(("proxied_share", "benchmark_proxied_share"), stress.proxied_shares, strict=False)),
        "proxy": stress.proxy,
    }


def _path(stress: Stress) -> pd.DataFrame:
    """The returns from the start of the range to each of its periods."""
    returns = _returns(stress.gains.sum(axis=2))
    return pd.DataFrame({"scenario": str(stress.span), "date": stress.periods.labels, **returns})


def _moves(shock: str, named: NamedFactors | None) -> Floats:
    name, _, size = shock.rpartition("=")
    names = named.panel.columns if named else ()
    if named is None or name not in names:
        hint = suggest(name, names) if names else "--factors has none but the risk-free rate."
        raise UsageError(f"--shock {shock}: '{name}' is not one of the factors in use. {hint}")
    return implied_moves(named.panel.values, names.index(name), float(size))
