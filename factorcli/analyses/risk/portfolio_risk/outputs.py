"""The stored figures of the latest forecast: decimal, and per period."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, wide_table
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import Forecast
from factorcli.analyses.risk.portfolio_risk.latest import Latest
from factorcli.analyses.risk.portfolio_risk.record import Record, Track
from factorcli.core.arrays import Floats, blocks
from factorcli.core.risk.accuracy import FEWEST_RETURNS, bias_statistic
from factorcli.core.risk.contributions import Contributions
from factorcli.core.risk.tails import FILTER_MEMORY, WARM_UP, TailRisk, historical_tail, normal_tail
from factorcli.reports.outcome import StreamedTable

SPECIFIC, UNGROUPED = "specific", "(no group)"
SUMMARY = (
    "method",
    "volatility",
    "tracking_error",
    "tail",
    "value_at_risk",
    "expected_shortfall",
    "portfolio_bias",
    "min_variance_forecast",
    "min_variance_correction",
)
SHORT_RECORD = f"A test out of sample needs {FEWEST_RETURNS} periods that have a forecast."


@dataclass(frozen=True)
class Figures:
    summary: dict[str, Any]
    results: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    saved: dict[str, StreamedTable]


def forecast_figures(request: Request, latest: Latest, record: Record) -> Figures:
    scenarios = latest.filtered.scenarios(len(latest.filtered.volatilities) - 1)
    filtered = {tail: historical_tail(scenarios, tail) for tail in request.tails}
    rows = [_row(method, tail, filtered[tail], latest, record) for method in request.methods for tail in request.tails]
    results, lead = pd.DataFrame(rows), rows[0]
    reasons = [lead["reason"], "There is no --benchmark, and so no tracking error." * (request.benchmark is None)]
    summary = {
        **sample_summary(latest.universe.panel),
        **{key: lead[key] for key in SUMMARY},
        "recent_volatility": latest.filtered.volatilities[-1],
        "n_forecasts": sum(len(spell.periods) for spell in record.spells),
        "n_scenarios": len(scenarios),
        "rank": latest.splits.rank,
        "reason": sentences(reasons) or None,
    }
    assets = _assets(request, latest)
    tables = {
        "assets": assets,
        "factors": _factors(latest),
        "tails": _tails(filtered, lead["volatility"], latest.window_returns),
    }
    if request.groups is not None:
        tables["groups"] = _groups(assets)
    if record.spells:
        tables["forecasts"] = _forecasts(request, record)
    if request.benchmark is None:
        results = results.drop(columns="tracking_error")
    return Figures(summary, results, tables, _matrices(request, latest))


def sentences(reasons: Sequence[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, reasons)))


def thin_tail(tail: float, warm_up: int = WARM_UP) -> str:
    """Why history gives no value at risk."""
    if tail * FILTER_MEMORY < 1 and warm_up:
        return f"Filtered history keeps {FILTER_MEMORY} returns, too few for a tail of {tail:g}. Raise --tail."
    return f"A tail of {tail:g} needs {np.ceil(1 / tail) + warm_up:.0f} returns of the portfolio. Raise --tail."


def _row(method: str, tail: float, risk: TailRisk, latest: Latest, record: Record) -> dict[str, Any]:
    forecast, track = latest.forecasts[method], record.tracks[method]
    volatility = raw = correction = bias = np.nan
    reasons = [thin_tail(tail) if np.isnan(risk.value_at_risk) else ""]
    if isinstance(forecast, str):
        reasons, risk = [forecast], TailRisk(np.nan, np.nan)
    else:
        volatility, raw = forecast.volatility, forecast.raw_min_variance
        if isinstance(track, str):
            reasons.append(track)
        else:
            correction, bias = track.corrections[-1], bias_statistic(record.joined("returns") / track.volatility)
            reasons.append(SHORT_RECORD if np.isnan(correction + bias) else "")
    return {
        "method": method,
        "tail": tail,
        "volatility": volatility,
        "tracking_error": latest.tracking_errors.get(method, np.nan),
        **asdict(risk),
        "portfolio_bias": bias,
        "min_variance_forecast": raw * correction,
        "min_variance_correction": correction,
        "reason": sentences(reasons),
    }


def _split(total: Contributions, active: Contributions | None, part: str) -> dict[str, Floats]:
    columns = {"contribution": getattr(total, part), "share": getattr(total, part) / total.volatility}
    return columns if active is None else {**columns, "tracking_contribution": getattr(active, part)}


def _assets(request: Request, latest: Latest) -> pd.DataFrame:
    universe, splits = latest.universe, latest.splits
    columns: dict[str, Any] = {"asset": list(universe.panel.columns)}
    if request.groups is not None:
        columns["group"] = [request.groups[at] or UNGROUPED for at in universe.assets]
    columns["weight"] = universe.weights(request)
    if request.benchmark is not None:
        columns["benchmark_weight"] = request.benchmark[universe.assets]
    columns |= {"volatility": splits.volatilities, **_split(splits.total, splits.active, "assets")}
    for method, forecast in latest.forecasts.items():
        if isinstance(forecast, Forecast):
            columns[_named("min_variance_weight", method, request)] = forecast.min_variance_weights
    return pd.DataFrame({**columns, "n_periods": np.sum(~np.isnan(universe.panel.values), axis=0)})


def _named(name: str, method: str, request: Request) -> str:
    return name if method == request.methods[0] else f"{name}_{method.replace('-', '_')}"


def _groups(assets: pd.DataFrame) -> pd.DataFrame:
    added = ("weight", "benchmark_weight", "contribution", "share", "tracking_contribution")
    by_group = assets.groupby("group")
    return by_group[[name for name in added if name in assets]].sum().assign(n_assets=by_group.size()).reset_index()


def _factors(latest: Latest) -> pd.DataFrame:
    splits = latest.splits
    names = [*factor_names(splits.rank), SPECIFIC]
    return pd.DataFrame({"factor": names, **_split(splits.total, splits.active, "factors")})


def _tails(filtered: dict[float, TailRisk], volatility: float, window_returns: Floats) -> pd.DataFrame:
    rows = []
    for tail, risk in filtered.items():
        models = {
            "filtered": (risk, thin_tail(tail)),
            "historical": (historical_tail(window_returns, tail), thin_tail(tail, 0)),
            "normal": (normal_tail(volatility, tail), ""),
        }
        for model, (found, reason) in models.items():
            lacking = np.isnan(found.value_at_risk)
            rows.append({"tail": tail, "model": model, **asdict(found), "reason": reason if lacking else None})
    return pd.DataFrame(rows)


def _forecasts(request: Request, record: Record) -> pd.DataFrame:
    """A row for each method and period. The value at risk is at the first tail."""
    shared = {
        "return": record.joined("returns"),
        "value_at_risk": record.joined("filtered")[:, 0],
        "recent_volatility": record.joined("recent_volatility"),
    }
    dates = request.panel.take(record.joined("periods"), slice(0)).labels
    frames = [
        pd.DataFrame(
            {
                "method": method,
                "date": dates,
                **shared,
                "volatility": track.volatility,
                "min_variance_return": track.returns,
                "min_variance_forecast": track.corrected,
                "min_variance_correction": track.corrections[:-1],
            }
        )
        for method, track in record.tracks.items()
        if isinstance(track, Track)
    ]
    return pd.concat(frames, ignore_index=True)


def _matrices(request: Request, latest: Latest) -> dict[str, StreamedTable]:
    names = latest.universe.panel.columns
    return {
        _named("covariance", method, request): StreamedTable(partial(_chunks, names, matrix), len(names))
        for method, matrix in latest.matrices.items()
    }


def _chunks(names: Sequence[str], matrix: Floats) -> Iterator[pd.DataFrame]:
    return (wide_table("asset", names[rows], names, matrix[rows]) for rows in blocks(len(names), len(names)))
