"""The stored figures of a backtest."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import Forecast
from factorcli.analyses.risk.portfolio_risk.outputs import Figures, sentences, thin_tail
from factorcli.analyses.risk.portfolio_risk.record import Record, Spell, Track
from factorcli.core.arrays import Floats
from factorcli.core.risk.accuracy import FEWEST_RETURNS, FEWEST_TO_COMPARE, bias_statistic, volatility_ratio
from factorcli.core.risk.coverage import Coverage, coverage
from factorcli.core.risk.tails import normal_tail
from factorcli.core.stats.multiple_testing import adjust_p_values

EQUAL = "equal-weights"
MEASURES = ("min_variance_volatility", "bias", "raw_bias", "turnover", "gross_weight")
TESTS = ("exceedance_rate", "kupiec_p_value", "christoffersen_p_value")


def with_backtest(found: Figures, request: Request, record: Record) -> Figures:
    covered = pd.DataFrame(_coverage_rows(request, record))
    filtered = covered[covered["model"] == "filtered"].set_index("tail")
    measured = {method: _measures(method, request, record) for method in request.methods}
    rows = []
    for row in found.results.to_dict("records"):
        measures, reason = measured[row["method"]]
        tests, has_track = filtered.loc[row["tail"]], isinstance(record.tracks[row["method"]], Track)
        own = {name: tests[name] if has_track else np.nan for name in TESTS}
        reasons = [row.pop("reason"), reason, tests["reason"]] if has_track else [row.pop("reason") or reason]
        rows.append({"method": row["method"], **measures, **own, **row, "reason": sentences(reasons)})
    dates = request.panel.take(record.joined("periods")[[0, -1]], slice(0)).labels
    summary = {
        **found.summary,
        **sample_summary(request.panel),
        "n_assets": found.summary["n_assets"],
        **{key: rows[0][key] for key in (*MEASURES, *TESTS)},
        "n_windows": len(record.spells),
        "first_forecast": dates[0],
        "last_forecast": dates[1],
        "reason": sentences([found.summary["reason"], measured[request.methods[0]][1]]) or None,
    }
    tables = {**found.tables, "comparisons": _comparisons(request, record), "coverage": covered}
    if "weights" in request.settings.save:
        tables["weights"] = _weights(request, record)
    return Figures(summary, pd.DataFrame(rows), tables, found.saved)


def _volatility(returns: Floats) -> float:
    return float(returns.std(ddof=1)) if len(returns) > 1 else np.nan


def _best_weights(spell: Spell, method: str) -> Floats:
    forecast = spell.forecasts[method]
    assert isinstance(forecast, Forecast)
    return forecast.min_variance_weights


def _measures(method: str, request: Request, record: Record) -> tuple[dict[str, float], str]:
    """Of the minimum-variance portfolio, with the reason for any that is lacking."""
    if isinstance(track := record.tracks[method], str):
        return dict.fromkeys(MEASURES, np.nan), track
    weights = np.zeros((len(record.spells), request.panel.n_assets))
    for row, spell in zip(weights, record.spells, strict=True):
        row[spell.assets] = _best_weights(spell, method)
    trades = np.abs(np.diff(weights, axis=0)).sum(axis=1)
    measures = {
        "min_variance_volatility": _volatility(track.returns),
        "bias": bias_statistic(track.returns / track.corrected),
        "raw_bias": bias_statistic(track.returns / track.raw),
        "turnover": trades.mean() if len(trades) else np.nan,
        "gross_weight": np.abs(weights).sum(axis=1).mean(),
    }
    reasons = [
        f"The corrected bias needs {2 * FEWEST_RETURNS} periods out of sample." if np.isnan(measures["bias"]) else "",
        "" if len(trades) else "Turnover needs a second window; shorten --step.",
    ]
    return measures, sentences(reasons)


def _comparisons(request: Request, record: Record) -> pd.DataFrame:
    """Each other portfolio's realised volatility over that of the leading method's minimum-variance portfolio."""
    returns = {method: track.returns for method, track in record.tracks.items() if isinstance(track, Track)}
    lead, significance = returns.pop(request.methods[0]), request.settings.significance
    returns[EQUAL] = record.joined("equal_returns")
    table = pd.DataFrame(
        {"method": name, "against": request.methods[0], "volatility": _volatility(own)}
        | asdict(volatility_ratio(own, lead, significance))
        for name, own in returns.items()
    )
    adjusted = adjust_p_values(table["p_value"].to_numpy(), "holm")
    reason = f"A test needs {FEWEST_TO_COMPARE} periods out of sample, in which the two portfolios differ."
    reasons = [reason if lacking else None for lacking in np.isnan(adjusted)]
    return table.assign(p_adjusted=adjusted, differs=adjusted < significance, reason=reasons)


def _coverage_rows(request: Request, record: Record) -> Iterator[dict[str, Any]]:
    """The portfolio's value at risk from history, and from each method's volatility with normal returns."""
    returns = record.joined("returns")
    for at, tail in enumerate(request.tails):
        models: list[tuple[str, str | None, Floats]]
        models = [(model, None, record.joined(model)[:, at]) for model in ("filtered", "historical")]
        for method, track in record.tracks.items():
            if isinstance(track, Track):
                models.append(("normal", method, normal_tail(1, tail).value_at_risk * track.volatility))
        for model, name, value_at_risk in models:
            row = {"tail": tail, "model": model, "method": name}
            hits = (returns < -value_at_risk)[~np.isnan(value_at_risk)]
            if len(hits):
                yield {**row, "exceedance_rate": hits.mean(), **asdict(coverage(hits, tail)), "reason": ""}
            else:
                blank = dict.fromkeys(("exceedance_rate", *Coverage.__annotations__), np.nan)
                reason = thin_tail(tail) if model == "filtered" else "No window has enough of the portfolio's returns."
                yield {**row, **blank, "n_periods": 0, "exceedances": 0, "reason": reason}


def _weights(request: Request, record: Record) -> pd.DataFrame:
    """`date` is the first period in which they are held."""
    names = np.array(request.panel.columns, dtype=object)
    frames = [
        pd.DataFrame(
            {
                "method": method,
                "date": request.panel.label(spell.periods[0]),
                "asset": names[spell.assets],
                "weight": _best_weights(spell, method),
            }
        )
        for method, track in record.tracks.items()
        if isinstance(track, Track)
        for spell in record.spells
    ]
    return pd.concat(frames, ignore_index=True)
